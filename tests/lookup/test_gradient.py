"""Derivatives against finite differences."""

import numpy as np
import pint
import pytest
import xarray as xr

import icetables
from icetables.table.schema import Schema

STEP = 1e-7


def assert_matches_differences(table, name, state, on_invalid):
    look = table.ice.interpolator(name, on_invalid=on_invalid)
    value, gradient = look(**state), look.gradient(**state)
    assert tuple(gradient) == Schema.of(table).inputs(name)
    for key, slope in gradient.items():
        step = 1e-6 if key == "temperature" else STEP * state[key]
        up, down = (look(**state | {key: state[key] + s}) - value for s in (step, -step))
        np.testing.assert_array_equal(np.isnan(slope), np.isnan(value))
        # A step may cross a node, where the slope changes, or a limit.
        smooth = np.abs(up + down) <= 1e-4 * np.abs(up) + 1e-13 * np.abs(value)
        assert smooth.sum() > 0.95 * np.isfinite(value).sum() > 100
        miss = np.abs(2 * step * slope - (up - down))
        assert np.all((miss <= 1e-4 * np.abs(up) + 1e-12 * np.abs(value))[smooth]), (name, key)


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_every_kind_of_axis_and_of_clamping(awkward, on_invalid):
    random = np.random.default_rng(0)
    state = {
        "temperature": random.uniform(225, 278, 3000),
        "pressure": random.uniform(-2e7, 2.2e8, 3000),
        "density": random.uniform(280, 930, 3000),
        "grain_size": np.exp(random.uniform(-9.5, -4.4, 3000)),
    }
    for name in ("viscosity", "enthalpy", "conductivity", "holed", "huge"):
        assert_matches_differences(awkward, name, state, on_invalid)


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_cubic_axes_branches_and_every_melting_limit(branched, on_invalid):
    random = np.random.default_rng(0)
    state = {
        "temperature": random.uniform(228, 276, 3000),
        "pressure": random.uniform(-2e7, 2.2e8, 3000),
        "salinity": random.uniform(1e-3, 0.042, 3000),
        "grain_size": np.exp(random.uniform(-9.5, -4.4, 3000)),
    }
    for name in ("enthalpy", "viscosity", "brine", "conductivity"):
        assert_matches_differences(branched, name, state, on_invalid)


def test_five_axes_with_undercooling(standard):
    random = np.random.default_rng(0)
    state = {
        "temperature": random.uniform(255, 268, 2000),
        "pressure": random.uniform(1e6, 4e7, 2000),
        "density": random.uniform(860, 915, 2000),
        "salinity": random.uniform(1e-4, 4e-3, 2000),
        "grain_size": random.uniform(2e-4, 9e-3, 2000),
    }
    table = icetables.open(standard("briny-ice"))
    assert_matches_differences(table, "compaction_length", state, "nan")


def test_the_slope_of_enthalpy_is_the_heat_capacity(standard):
    ice, state = icetables.open(standard("ice")), {"temperature": 231.7, "pressure": 4.4e7}
    slope = ice.ice.gradient("ice_enthalpy", **state)["temperature"]
    assert slope == pytest.approx(icetables.evaluate("ice_heat_capacity", **state), rel=5e-3)


def test_derivatives_carry_si_units(awkward, state):
    plain = awkward.ice.gradient(["enthalpy", "conductivity"], **state)
    assert {name: list(slopes) for name, slopes in plain.items()} == {
        "enthalpy": ["temperature", "pressure"],
        "conductivity": ["density"],
    }
    expected = plain["enthalpy"]["pressure"]
    given = state | {"pressure": pint.Quantity(31, "MPa")}
    slope = awkward.ice.gradient("enthalpy", **given)["pressure"]
    assert slope.m_as("m^3/kg") == pytest.approx(expected)
    given = state | {"pressure": xr.DataArray([310], dims="x", attrs={"units": "bar"})}
    slope = awkward.ice.gradient("enthalpy", **given)["pressure"]
    assert pint.Quantity(slope.item(), slope.attrs["units"]).m_as("m^3/kg") == pytest.approx(
        expected
    )


def test_an_invalid_state_has_no_derivative(awkward, state):
    with pytest.raises(icetables.OutOfRangeError, match="density = 200"):
        awkward.ice.gradient("conductivity", **state | {"density": 200.0})
