import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from awkward_table import awkward_table
from branched_table import branched_table
from stored_table import write_table

import icetables
from icetables.catalog import showcase
from icetables.table.schema import Schema, Variable


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("info") / "awkward.zarr"
    dataset = awkward_table()
    dataset["huge"].attrs.update(warning="Far too large.", extrapolated=1)
    write_table(dataset, path)
    return path


@pytest.fixture(scope="module")
def branched(tmp_path_factory):
    path = tmp_path_factory.mktemp("info") / "branched.zarr"
    dataset = branched_table()
    facts = {"max_gradient_error": 3e-3, "max_error_linear": 0.4, "tolerance": 2e-4}
    dataset["enthalpy"].attrs.update(facts, scheme="Some model (kind=2)")
    write_table(dataset, path)
    return path


def words(done):
    return " ".join(done.stdout.split())


def test_the_overview_has_a_row_for_each_variable(cli, table):
    done = cli("info", table)
    assert len(done.stdout.splitlines()) < 25
    for fact in (
        "undercooling 0.05 to 40 K log 9",
        "melt_weakening = 30",
        "viscosity Pa s 0.002",
        "huge ! 1 0.002",
    ):
        assert fact in words(done)


def test_naming_variables_gives_them_alone_in_detail(cli, table):
    text = words(cli("info", table, "viscosity", "conductivity", "huge"))
    assert "enthalpy" not in text
    for fact in (
        "viscosity [Pa s]",
        "largest found 0.002; 99 % within 0.001",
        "density 320 to 800 kg/m^3",
        "temperature 0.05 to 40 K below the melting temperature limit_gas 0 to 0.55",
        "Far too large. Its models' ranges were waived.",
        "Ångström (1861)",
    ):
        assert fact in text


def test_a_table_of_many_variables_is_listed_by_property(cli, tmp_path):
    many = {
        f"k{n}": Variable(f"k{n}", (), "1", "", "linear", quantity=f"p{n % 50}", material="ice")
        for n in range(100)
    }
    schema = replace(Schema.of(awkward_table()), variables=many, limit_arrays={})
    write_table(schema.to_dataset(dict.fromkeys(many, np.array(1.0))), tmp_path / "many.zarr")
    text = cli("info", tmp_path / "many.zarr").stdout
    assert len(text.splitlines()) < 30 and "p49(2)" in text
    assert re.findall(r"(k\d+) \[", cli("info", tmp_path / "many.zarr", "p7").stdout) == [
        "k7",
        "k57",
    ]


def test_the_facts_of_format_2_are_in_the_text(cli, branched):
    assert "Scheme Some model (kind=2): enthalpy" in words(cli("info", branched))
    text = words(cli("info", branched, "enthalpy", "phase"))
    for fact in (
        "method cubic tolerance 0.0002",
        "of the gradient: 0.003 of a multilinear reader: 0.4",
        "dense: pressure at or above the curve_dense light: otherwise",
        "codes 0 liquid, 1 light, 2 dense",
    ):
        assert fact in text


def test_the_facts_of_format_2_are_in_the_json(cli, branched):
    document = json.loads(cli("info", branched, "--json").stdout, parse_constant=pytest.fail)
    enthalpy = document["variables"]["enthalpy"]
    assert (enthalpy["method"], enthalpy["max_gradient_error"]) == ("cubic", 3e-3)
    (condition,) = enthalpy["branches"][1]["where"]
    assert (condition["low"], condition["high"]) == (None, 0)
    assert document["curves"][condition["margin"]]["along"] == "pressure"
    assert document["variables"]["phase"]["codes"]["2"] == "dense"
    assert document["axes"]["temperature"]["breaks"] == [255]


def test_info_needs_no_xarray(table):
    program = (
        "import sys; from icetables.cli import info; "
        "info.command.main(sys.argv[1:], standalone_mode=False); "
        "assert not {'xarray', 'dask', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, table], check=True)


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


def test_a_catalog_is_listed_and_its_tables_are_found_by_name(cli, table, tmp_path, monkeypatch):
    monkeypatch.setattr(showcase, "MAX_PLOTS", 1)
    icetables.publish([table], tmp_path / "site")
    assert cli("info", tmp_path / "site").stdout.splitlines()[1].split()[:2] == ["awkward", "1"]
    assert json.loads(cli("info", tmp_path / "site", "--json").stdout)["tables"][0]["latest"] == 1
    for command, *words in (["info"], ["lookup", "enthalpy", "temperature=260", "pressure=1e6"]):
        by_name = cli(command, "awkward", *words, "--catalog", tmp_path / "site", "--version", 1)
        assert by_name.returncode == 0
        assert by_name.stdout == cli(command, table, *words).stdout
