"""The two tables of frozen oceans, beside their jumps and down through a shell."""

import numpy as np
import pytest
from ocean_states import beside_ocean_jumps
from scipy.optimize import brentq

import icetables
from icetables import OutOfRangeError, evaluate
from icetables.physics.oceans.shipped import SHIPPED

EUROPA = {"using": {"liquid_fraction": "europa_chloride"}, "melt_weakening": 30}


@pytest.mark.parametrize(("name", "tolerance"), [("frozen-oceans", 1e-5), ("europa-ice", 1e-3)])
def test_a_millikelvin_to_either_side_of_every_jump_is_within_tolerance(standard, name, tolerance):
    table, state = icetables.open(standard(name)), beside_ocean_jumps(name)
    for variable in table.attrs["variables"].split():
        attrs = table[variable].attrs
        true = evaluate(attrs["model"].partition(";")[0], on_invalid="nan", **state, **EUROPA)
        found = table.ice.lookup(variable, on_invalid="nan", **state)
        assert np.isfinite(true).any(), variable
        floor = tolerance * attrs["error_floor"]
        np.testing.assert_allclose(found, true, rtol=tolerance, atol=floor, err_msg=variable)


def column(ocean, salinity, base_pressure):
    """A conducting shell from 100 K to the ocean's freezing point, and where it has no brine."""
    melting = evaluate("melting_temperature", pressure=base_pressure)

    def excess(temperature):
        state = {"temperature": temperature, "pressure": base_pressure}
        return evaluate(f"brine_salinity:{ocean}", **state) - salinity

    base, depth = brentq(excess, melting - 3, melting - 0.02), np.linspace(0, 1, 5001)
    state = {"temperature": 100 * (base / 100) ** depth, "pressure": base_pressure * depth}
    frozen = state["temperature"] < evaluate(f"eutectic_temperature:{ocean}", **state)
    return state | {"salinity": salinity}, frozen


@pytest.mark.parametrize("ocean", [ocean.name for ocean in SHIPPED])
def test_a_column_from_100_k_to_the_freezing_point_has_its_brine(standard, ocean):
    table, (state, frozen) = icetables.open(standard("frozen-oceans")), column(ocean, 0.005, 24e6)
    brine = table.ice.lookup(f"brine_mass_fraction__{ocean}", **state)
    assert (brine[frozen] == 0).all() and (brine[~frozen] > 0).all()
    assert brine[-1] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("base_pressure", [1e5, 24e6, 100e6])
def test_a_column_of_europa_has_a_liquid_fraction_at_every_depth(standard, base_pressure):
    table = icetables.open(standard("europa-ice"))
    state, frozen = column("europa_chloride", 0.003082, base_pressure)
    liquid = table.ice.lookup("liquid_fraction", density=920, **state)
    assert (liquid[frozen] == 0).all() and frozen.mean() > 0.8
    true = evaluate("liquid_fraction:europa_chloride", density=920, **state)
    np.testing.assert_allclose(liquid, true, rtol=1e-3)


def test_frozen_ice_has_no_permeability_and_no_compaction_length(standard):
    table = icetables.open(standard("europa-ice"))
    state = {"temperature": 200, "pressure": 1e7, "density": 920, "salinity": 0.003}
    assert table.ice.lookup("melt_permeability", grain_size=1e-3, **state) == 0
    with pytest.raises(OutOfRangeError, match="liquid_fraction"):
        table.ice.lookup("compaction_length", grain_size=1e-3, **state)


def test_a_eutectic_that_lies_across_temperature_and_pressure_gets_branches(tmp_path):
    recipe = {
        "method": "cubic",
        "tolerance": 1e-3,
        "axes": {"temperature": {"min": 260, "max": 270}, "pressure": {"min": 0, "max": 2e7}},
        "fixed": {"salinity": 0.01},
        "variables": {"brine": "brine_mass_fraction:mgso4"},
    }
    table, pressure = icetables.build(recipe, tmp_path / "brine.zarr"), np.linspace(0, 2e7, 9)
    eutectic = evaluate("eutectic_temperature:mgso4", pressure=pressure)
    state = {"temperature": eutectic + np.array([[-1e-5], [1e-5]]), "pressure": pressure}
    frozen, wet = table.ice.lookup("brine", **state)
    assert (frozen == 0).all()
    np.testing.assert_allclose(wet, 0.01 / 0.16668, rtol=1e-3)
