"""Cuts of a table with every feature of format 2 give the whole table's values and verdicts."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from awkward_table import melting
from branched_table import JUMP, branched_table, transition
from trying_states import trying_states

import icetables
from icetables._errors import UsageError
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.export.selection import select
from icetables.table.schema import Schema

WHOLE = branched_table()
SCHEMA = Schema.of(WHOLE)
ALL = list(SCHEMA.variables)
OFF_MARGINS = [name for name in ALL if name != "brine"]
WARM = [name for name in ALL if name != "cold_viscosity"]
COUNT = 3000


@pytest.mark.parametrize(
    ("names", "region"),
    [
        (ALL, {}),
        (ALL, {"pressure": 1.3e8}),
        (ALL, {"pressure": 2e8, "salinity": 0.01}),
        (ALL, {"grain_size": 3e-3, "salinity": 0.04}),
        (OFF_MARGINS, {"temperature": 245.0}),
        (OFF_MARGINS, {"temperature": JUMP}),
        (OFF_MARGINS, {"temperature": JUMP - 1e-9, "grain_size": 1e-3}),
        (["enthalpy", "phase", "viscosity", "conductivity"], {"temperature": 271.5}),
        (WARM, {"temperature": 262.0, "pressure": 5e7}),
        (WARM, {"undercooling": 4.0, "pressure": 5e7}),
        (["brine"], {"undercooling": 25.0}),
        (ALL, {"temperature": 250.0, "pressure": 1.5e8, "salinity": 0.01, "grain_size": 1e-3}),
        (ALL, {"temperature": (240.0, JUMP), "pressure": (1.1e8, 1.4e8)}),
        (ALL, {"temperature": (JUMP, 262.0), "grain_size": (2e-4, 2.5e-4)}),
        (ALL, {"temperature": (252.0, 258.0), "salinity": (0.01, 0.02), "pressure": 1.28e8}),
    ],
    ids=str,
)
def test_the_cut_agrees_with_the_whole(names, region, tmp_path):
    cut = select(WHOLE.chunk(), names, region).compute()
    write_lut(cut, tmp_path / "cut.lut")
    pins = {name: at for name, at in region.items() if not isinstance(at, tuple)}
    state = trying_states(SCHEMA, COUNT) | pins
    for name in region.keys() - pins.keys():
        low, high = region[name]
        # Most states are moved into the region, and some onto its ends.
        moved = np.random.default_rng(2).uniform(low - (high - low) / 9, high * 1.002, COUNT)
        state[name] = moved.clip(low, high)
    if "undercooling" in pins:
        curve = SCHEMA.curves["undercooling"]
        state["temperature"] = curve(state) - state.pop("undercooling")
    for name in names:
        expected = WHOLE.ice.lookup(name, **state, on_invalid="nan")
        own = {key: state[key] for key in Schema.of(cut).inputs(name)}
        found = cut.ice.lookup(name, **own, on_invalid="nan")
        found, expected = (np.broadcast_to(it, COUNT) for it in (found, expected))
        assert np.isfinite(expected).any()
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-9, err_msg=name)


def test_narrowing_keeps_just_the_stencils_that_it_needs():
    cut = select(WHOLE, ["viscosity"], {"temperature": (240.0, 241.0)})
    np.testing.assert_array_equal(cut["temperature"], WHOLE["temperature"][2:6])


def test_a_curve_along_a_pinned_input_becomes_a_range_or_a_limit():
    cut = Schema.of(select(WHOLE, ["viscosity", "conductivity"], {"temperature": 272.0}))
    assert not cut.curves and not cut.limit_arrays
    assert melting(cut.variables["viscosity"].ranges["pressure"][1]) == pytest.approx(272, abs=1e-5)
    assert cut.variables["conductivity"].ranges["salinity"][1] == pytest.approx(1.15 / 54, 1e-5)

    turning = WHOLE.assign(melting_curve=WHOLE.melting_curve.copy(data=[273, 262, 258, 262, 273.0]))
    cut = select(turning, ["viscosity"], {"temperature": 265.0})
    state = {"pressure": np.linspace(0, 2e8, 41), "grain_size": 1e-3, "on_invalid": "nan"}
    expected = turning.ice.lookup("viscosity", temperature=265, **state)
    assert np.isnan(expected[20]) and np.isfinite(expected[[0, -1]]).all()
    np.testing.assert_allclose(cut.ice.lookup("viscosity", **state), expected, rtol=1e-12)


def test_the_own_array_of_a_code_holds_codes():
    cut = select(WHOLE, ["phase"], {"pressure": 1.3e8})
    temperature = cut["temperature"].to_numpy()
    solid = np.where(transition(temperature) <= 1.3e8, 2, 1)
    np.testing.assert_array_equal(cut["phase"], np.where(temperature > melting(1.3e8), 0, solid))


@pytest.mark.parametrize(
    ("name", "region"),
    [
        ("conductivity", {"temperature": 260.0, "pressure": 1e7}),
        ("enthalpy", {"temperature": 240.0, "pressure": 1.5e8}),
    ],
)
def test_a_cut_that_needs_nothing_of_format_2_is_format_1(name, region):
    assert select(WHOLE, [name], region).attrs["icetables_format"] == 1


@pytest.mark.parametrize(
    ("name", "region", "cause"),
    [
        ("brine", {"temperature": 260.0}, "Pin pressure, pin undercooling instead, or narrow"),
        ("viscosity", {"undercooling": 5.0}, "Pin pressure, pin temperature instead, or narrow"),
        ("is_coarse", {"undercooling": 5.0}, "Pin pressure, pin temperature instead, or narrow"),
        ("conductivity", {"temperature": 272.5, "salinity": 0.03}, "valid nowhere.*liquidus"),
        ("cold_viscosity", {"undercooling": 5.0, "pressure": 0.0}, "valid at no temperature"),
    ],
)
def test_what_cannot_be_cut_is_refused_with_the_cause(name, region, cause):
    with pytest.raises(UsageError, match=cause):
        select(WHOLE, [name], region)


def test_netcdf_carries_all_of_format_2(tmp_path):
    write_netcdf(WHOLE, tmp_path / "table.nc")
    found = icetables.open(tmp_path / "table.nc")
    xr.testing.assert_identical(found.drop_attrs(deep=False), WHOLE.drop_attrs(deep=False))
    assert Schema.of(found).variables == SCHEMA.variables
    with netCDF4.Dataset(tmp_path / "table.nc") as file:
        assert file["phase"].flag_values.tolist() == [0, 1, 2]
        assert file["phase"].flag_meanings == "liquid light dense"
        assert file["limit_brine"].dimensions == ("undercooling__2", "salinity", "pressure")
