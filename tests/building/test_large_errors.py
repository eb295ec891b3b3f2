"""A table whose error is large says so."""

import warnings

import pytest

import icetables

COARSE = {
    "method": "cubic",
    "axes": {
        "temperature": {"min": "-22 degC", "max": "-0.2 degC", "points": 12},
        "salinity": {"min": 0, "max": "12 g/kg", "points": 8},
    },
    "variables": {"capacity": "sea_ice_heat_capacity", "conductivity": "ice_thermal_conductivity"},
}


def test_a_build_names_the_variable_its_error_and_the_cure(tmp_path, cli):
    with pytest.warns(UserWarning, match="Build it with a tolerance") as caught:
        table = icetables.build(COARSE, tmp_path / "coarse.zarr")
    assert table.capacity.max_error > 1
    assert f"{table.capacity.max_error:g} (" in str(caught[0].message)
    assert "in capacity." in str(caught[0].message) and "conductivity" not in str(caught[0].message)

    (tmp_path / "coarse.toml").write_text(table.attrs["recipe"])
    again = cli("build", tmp_path / "coarse.toml", "-o", tmp_path)
    assert "up to date" in again.stdout and str(caught[0].message) in again.stderr


def test_an_absolute_tolerance_allows_a_large_relative_error(tmp_path):
    brine = {"model": "brine_salinity", "absolute_tolerance": 0.05}
    recipe = {"axes": {"temperature": {"min": 255, "max": 272}}, "variables": {"brine": brine}}
    with warnings.catch_warnings(action="error"):
        assert icetables.build(recipe, tmp_path / "brine.zarr").brine.max_error > 0.05
