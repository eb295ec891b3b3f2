"""A table with every feature of format 2, in a catalog."""

import html
import json
import re

import pystac
import pytest
from branched_table import branched_table
from pystac.validation import JsonSchemaSTACValidator
from stored_table import write_table

import icetables
from icetables.catalog import showcase
from icetables.catalog.index import INDEX

SCHEME = "Some model (kind=2)"


@pytest.fixture(scope="module")
def catalog(tmp_path_factory):
    work, table = tmp_path_factory.mktemp("branched"), branched_table()
    table.attrs["variables"] = "phase brine enthalpy"
    table["phase"].attrs["warning"] = "Made up."
    facts = {"max_gradient_error": 3e-3, "max_error_linear": 0.4, "tolerance": 2e-4}
    table["enthalpy"].attrs.update(facts, scheme=SCHEME)
    write_table(table, work / "table")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(showcase, "MAX_PLOTS", 1)
        icetables.publish(work / "table", work / "site")
    return work / "site"


def page_text(catalog):
    return html.unescape(
        re.sub(r"<[^>]+>", "", (catalog / "tables/branched/index.html").read_text())
    )


def test_the_page_has_the_facts_of_format_2(catalog):
    text = " ".join(page_text(catalog).split())
    for fact in (
        f"Scheme: {SCHEME}",
        "Methodcubic",
        "Tolerance0.02 %",
        "gradient is at most 0.3 %",
        "is up to 40 % off",
        "2: dense",
        "dense: pressure at or above the curve_dense",
        "Pass temperature, not undercooling",
    ):
        assert fact in text


def test_a_leading_code_is_the_picture_and_the_snippet_runs(catalog, capsys):
    (version,) = json.loads((catalog / INDEX).read_text())["versions"]
    assert version["plots"] == ["phase"] and version["example"]["variable"] == "brine"
    snippet = re.search(r"import icetables.*?print\(value\)", page_text(catalog), re.DOTALL)[0]
    exec(snippet.replace('"PATH OR URL OF THIS CATALOG"', repr(str(catalog))), {})
    assert float(capsys.readouterr().out) == version["example"]["value"]


def test_stac_is_valid_and_names_the_scheme(catalog):
    item = json.loads((catalog / "tables/branched/item.json").read_text())
    pystac.validation.validate_dict(item, validator=JsonSchemaSTACValidator(allow_list=[]))
    variables = item["properties"]["cube:variables"]
    assert variables["enthalpy"]["icetables:scheme"] == SCHEME
    assert variables["phase"]["values"] == [0, 1, 2]
    assert {*variables["brine"]["dimensions"]} <= {*item["properties"]["cube:dimensions"]}
