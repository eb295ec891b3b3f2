"""A recipe given as a dict."""

import tomllib

import numpy as np
import pint
import pytest

import icetables
from icetables import RecipeError

units = pint.UnitRegistry()
RECIPE = {
    "method": "cubic",
    "tolerance": np.float64(1e-6),
    "title": None,
    "axes": {
        "temperature": {"min": units.Quantity(-30, "degC"), "max": "-5 degC"},
        "pressure": {"values": np.linspace(0, 3, 4) * units.MPa},
    },
    "variables": {"density_of_ice": "ice_density"},
}


def test_it_builds_a_table_that_keeps_it_as_toml(tmp_path, cli):
    table = icetables.build(RECIPE, tmp_path / "mine.zarr")
    assert table.attrs["name"] == "mine"
    assert table.temperature[0] == pytest.approx(243.15) and table.pressure[-1] == 3e6
    state = {"temperature": 251.3, "pressure": 1.7e6}
    true = icetables.evaluate("ice_density", **state)
    assert table.ice.lookup("density_of_ice", **state) == pytest.approx(true, rel=1e-6)
    assert tomllib.loads(table.attrs["recipe"])["variables"] == RECIPE["variables"]
    assert cli("verify", tmp_path / "mine.zarr").returncode == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tolerence": 1e-3}, "Did you mean 'tolerance'"),
        ({"variables": {"x": np.exp}}, r"variables\.x .* icetables\.tabulate"),
        ({"axes": {"temperature": (240, 260)}}, r"axes\.temperature should be like"),
    ],
)
def test_a_mistake_is_named(change, message, tmp_path):
    with pytest.raises(RecipeError, match=message):
        icetables.build(RECIPE | change, tmp_path / "mine.zarr")


def test_it_needs_a_target():
    with pytest.raises(ValueError, match="give a target"):
        icetables.build(RECIPE)
