import json

import pytest
from datacite import schema45

import icetables
from icetables._errors import UsageError
from icetables._resources import standard_tables
from icetables.catalog.description import load_description, standard_description

pytestmark = pytest.mark.usefixtures("no_plots")


def describe(folder, text, **templates):
    (folder / "look").mkdir(exist_ok=True)
    for name, template in templates.items():
        (folder / "look" / name.replace("_", ".")).write_text(template)
    (folder / "catalog.toml").write_text(text + "\ntemplates = 'look'" * bool(templates))
    return folder / "catalog.toml"


def test_the_shipped_description_lists_the_standard_tables():
    assert sorted(standard_description().tables) == standard_tables()


def test_a_users_table_gets_neither_our_name_nor_our_licence(firn, tmp_path, snapshot, cli):
    result = cli("publish", firn(name="snow"), "-o", tmp_path / "site")
    assert "--description" in result.stderr
    for path, (content, _) in snapshot(tmp_path / "site").items():
        assert b"icetables developers" not in content, path
    record = json.loads((tmp_path / "site/tables/snow/v1/datacite.json").read_text())
    schema45.validator.validate(record)
    assert record["creators"] == [{"name": "(:unav)"}]
    assert "rightsList" not in record


def test_a_description_and_its_templates_are_kept_and_touch_no_data(site, firn, tmp_path, snapshot):
    data = snapshot(site / "data")
    description = describe(
        tmp_path,
        "title = 'Ours'\nurl = 'https://example.org/ice/'",
        base_html='{% extends "default/base.html" %}'
        "{% block footer %}By {{ catalog.title }}{% endblock %}",
        site_css="body { color: red }",
    )
    icetables.publish([], site, description=description)
    assert snapshot(site / "data") == data
    description.unlink()
    icetables.publish(firn(3), site)
    for page in ("index.html", "tables/firn/v1/index.html", "tables/firn/v3/index.html"):
        assert "By Ours" in (site / page).read_text()
    assert (site / "site.css").read_text() == "body { color: red }"
    record = json.loads((site / "tables/firn/v3/datacite.json").read_text())
    assert record["url"] == "https://example.org/ice/tables/firn/v3/index.html"


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("\n{% if %}", r"index\.html, line 2"),
        ("{{ catalog.titel }}", "titel"),
        ("{% include 'logo.svg' %}", r"needs logo\.svg"),
        ("{% extends 'index.html' %}", "default/"),
        ("{{ catalog.__class__.__mro__ }}", "unsafe"),
    ],
)
def test_a_faulty_template_changes_nothing(site, tmp_path, snapshot, template, message):
    before = snapshot(site)
    with pytest.raises(UsageError, match=message):
        icetables.publish(
            [], site, description=describe(tmp_path, "title='T'", index_html=template)
        )
    assert snapshot(site) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a line title"),
        ("title = Ours", "not valid TOML.*line 1"),
        ("title =\xa0'T'", r"line 1.*title =\\xa0"),
        ("title = 5", "title = 5 is wrong"),
        ("title = 'T'\npublsher = 'P'", "Did you mean 'publisher'"),
        ("title = 'T'\ncreators = 'Us'", "creators must be a list"),
        ("title = 'T'\nlicense_url = 'javascript:alert(1)'", "must start with https"),
        ("title = 'T'\ntemplates = 'absent'", "there are none in"),
    ],
)
def test_a_faulty_description_is_explained(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        load_description(describe(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_description_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "catalog.toml").write_bytes('title = "Névé"\r\n'.encode(encoding))
    assert load_description(tmp_path)[0].title == "Névé"
