"""Other projects' readers judge the STAC, Intake, DataCite and BibTeX files."""

import hashlib
import json
from pathlib import Path

import intake
import numpy as np
import pybtex.database
import pystac
import pytest
import xarray as xr
from datacite import schema45
from pystac.validation import JsonSchemaSTACValidator

import icetables


@pytest.fixture(params=["disk", "http"])
def catalog(request, published, serve):
    return str(published) if request.param == "disk" else serve(published).url


@pytest.mark.parametrize(("entry", "version", "scale"), [("firn", None, 2), ("firn.v1", 1, 1)])
def test_three_readers_give_the_same_values(catalog, entry, version, scale):
    (item,) = pystac.Catalog.from_file(f"{catalog}/catalog.json").get_items(entry, recursive=True)
    ours = icetables.open("firn", catalog=catalog, version=version)
    expected = scale * np.outer(ours["temperature"], ours["density"]) / 1e5
    np.testing.assert_array_equal(ours["conductivity"], expected)
    xr.testing.assert_equal(intake.open_catalog(f"{catalog}/intake.yaml")[entry].read(), ours)
    xr.testing.assert_equal(xr.open_zarr(item.assets["zarr"].get_absolute_href()), ours)


def test_stac_validates_offline_and_its_sums_are_true(published):
    validator = JsonSchemaSTACValidator(allow_list=[])
    root = pystac.Catalog.from_file(published / "catalog.json")
    items = list(root.get_items(recursive=True))
    assert len(items) == 3 + 4
    for node in (root, *root.get_children(), *items):
        written = json.loads(Path(node.self_href).read_text())
        schemas = pystac.validation.validate_dict(written, validator=validator)
        assert len(schemas) == (4 if node in items else 1)
        assert all(Path(link.absolute_href).is_file() for link in node.links)
    for asset in (asset for item in items for asset in item.assets.values()):
        path = Path(asset.get_absolute_href())
        assert path.exists()
        if "data" in asset.roles and path.is_file():
            assert asset.ext.file.checksum == "1220" + hashlib.sha256(path.read_bytes()).hexdigest()
            assert asset.ext.file.size == path.stat().st_size


def test_a_stac_item_describes_its_table(published):
    item = pystac.Item.from_file(published / "tables/firn/item.json")
    assert (item.geometry, item.bbox, item.ext.sci.doi) == (None, None, None)
    assert item.ext.cube.dimensions["density"].extent == [100, 900]
    assert item.ext.cube.variables["conductivity"].dimensions == ["temperature", "density"]
    assert [source.doi for source in item.ext.sci.publications] == ["10.5555/test_1", None]


def test_intake_keeps_text_as_text(published, odd):
    reader = intake.open_catalog(str(published / "intake.yaml"))[odd.name]
    assert reader.metadata["title"] == odd.title
    assert reader.metadata["description"].startswith(odd.description)
    assert reader.read()["speed"][0] == 460


def test_datacite_is_valid_and_claims_no_doi(published):
    records = [json.loads(path.read_text()) for path in published.glob("tables/*/*/datacite.json")]
    assert len(records) == 4
    for record in records:
        schema45.validator.validate(record)
        assert not {"doi", "url", "geoLocations"} & record.keys()
        assert [one["name"] for one in record["creators"]] == [
            "Surname, Given",
            "Snow and Ice Group",
        ]
        assert record["rightsList"] == [{"rights": "CC-BY-4.0"}]
    cited = {one["relatedIdentifier"] for it in records for one in it.get("relatedIdentifiers", [])}
    assert cited == {"10.5555/test_1"}


def test_bibtex_has_every_model_and_keeps_names_whole(published):
    table, paper, notes = pybtex.database.parse_file(
        published / "tables/firn/v1/references.bib"
    ).entries.values()
    assert [str(one) for one in table.persons["author"]] == [
        "Surname, Given",
        "{Snow and Ice Group}",
    ]
    assert [one.last_names for one in paper.persons["author"]] == [["Yen"], ["Bader"]]
    assert (paper.key, paper.fields["doi"]) == ("yen1981", "10.5555/test_1")
    assert paper.fields["annote"] == r"Models: k:made\_up"
    assert notes.fields["annote"] == "Models: porosity:mine"
    assert not {"year", "doi"} & set(notes.fields)
    (author,) = notes.persons["author"]
    assert r"50\% \textbraceleft{}done \& \textbackslash{}input" in str(author)


def test_a_standard_table_cites_each_of_its_models(standard, tmp_path, no_plots):
    icetables.publish(standard("glacier"), tmp_path / "site", formats="zarr")
    folder = tmp_path / "site/tables/glacier/v1"
    entries = pybtex.database.parse_file(folder / "references.bib").entries.values()
    cited = " ".join(entry.fields.get("annote", "") for entry in entries).replace("\\", "")
    for variable in icetables.open(standard("glacier")).filter_by_attrs(role="variable").values():
        assert f"{variable.attrs['quantity']}:" in cited
    assert json.loads((folder / "datacite.json").read_text())["rightsList"][0]["rights"] == "MIT"
