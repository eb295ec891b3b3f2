import json

import pytest
from awkward_table import awkward_table
from stored_table import write_table

import icetables


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("info") / "awkward.zarr"
    dataset = awkward_table()
    dataset["huge"].attrs.update(warning="Far too large.", extrapolated=1)
    write_table(dataset, path)
    return path


def test_text_has_axes_errors_ranges_limits_fixed_inputs_and_warnings(cli, table):
    text = " ".join(cli("info", table).stdout.split())
    for fact in (
        "undercooling 0.05 to 40 K log 9",
        "melt_weakening = 30",
        "viscosity [Pa s]",
        "largest found 0.002; 99 % within 0.001",
        "density 320 to 800 kg/m^3",
        "limit_gas 0 to 0.55",
        "Far too large. Its models' ranges were waived.",
    ):
        assert fact in text


def test_naming_a_variable_gives_it_alone_with_its_sources(cli, table):
    text = cli("info", table, "enthalpy").stdout
    assert "Ångström (1861)" in text
    assert "viscosity" not in text


def test_json_is_strict(cli, table):
    document = json.loads(cli("info", table, "--json").stdout, parse_constant=pytest.fail)
    assert document["axes"]["pressure"]["nodes"] == 5
    viscosity = document["variables"]["viscosity"]
    assert viscosity["inputs"][0] == "temperature"
    assert viscosity["limits"][1] == {
        "long_name": "limit_size",
        "units": "1",
        "low": None,
        "high": 0.8,
    }


def test_a_catalog_is_listed_and_its_tables_are_found_by_name(cli, standard, tmp_path):
    icetables.publish([standard("glacier")], tmp_path / "site")
    assert cli("info", tmp_path / "site").stdout.splitlines()[1].split()[:2] == ["glacier", "1"]
    assert json.loads(cli("info", tmp_path / "site", "--json").stdout)["tables"][0]["latest"] == 1
    for command, *words in (["info"], ["lookup", "ice_density", "temperature=260", "pressure=1e6"]):
        by_name = cli(command, "glacier", *words, "--catalog", tmp_path / "site", "--version", 1)
        assert by_name.returncode == 0
        assert by_name.stdout == cli(command, standard("glacier"), *words).stdout
