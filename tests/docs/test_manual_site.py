"""The manual builds as a site with no broken link, and takes nothing from another server."""

import re
from pathlib import Path

import pytest
from sphinx.cmd.build import build_main

import icetables
from icetables.cli import icetables as command_line

pytestmark = pytest.mark.filterwarnings("ignore:'myst_parser.* is deprecated")

DOCS = Path(__file__).parents[2] / "docs"
# What a browser fetches without a click.
FETCHED = re.compile(r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import\s+)["']?([^"')\s>]+)""")


def build(source, site):
    return build_main(["--quiet", "--fail-on-warning", "-c", str(DOCS), str(source), str(site)])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert build(DOCS, folder) == 0
    return folder


def test_every_resource_is_in_the_site(site):
    fetched = [
        (file, address)
        for file in (*site.rglob("*.html"), *site.rglob("*.css"))
        for address in FETCHED.findall(file.read_text("utf-8"))
        if not address.startswith(("data:", "#"))
    ]
    assert any(address.endswith(".png") for _, address in fetched)
    assert [it for it in fetched if not (it[0].parent / it[1].partition("?")[0]).is_file()] == []


def test_the_references_cover_the_public_interface_and_no_more(site):
    python, commands = ((site / name).read_text("utf-8") for name in ("api.html", "cli.html"))
    for name in {*icetables.__all__} - {"__version__", "methods"}:
        assert f'id="icetables.{name}"' in python
    assert 'id="table.ice.solve"' in python
    assert "_melting_curve" not in python
    for name in command_line.commands:
        assert f"Usage: icetables {name}" in commands


@pytest.mark.parametrize("link", ["absent.md", "index.md#absent"])
def test_a_broken_link_fails_the_build(link, tmp_path, capsys):
    (tmp_path / "index.md").write_text(f"# Title\n\n[text]({link})\n")
    assert build(tmp_path, tmp_path / "site") != 0
    assert "absent" in capsys.readouterr().err
