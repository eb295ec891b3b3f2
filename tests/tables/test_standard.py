"""The standard tables as users meet them."""

import json

import numpy as np
import pint
import pint_xarray  # noqa: F401  (It registers the .pint accessor.)
import pytest
import xarray as xr

import icetables
from icetables import OutOfRangeError

STATE = ["temperature=-6degC", "pressure=30MPa", "density=915", "salinity=2g/kg", "grain_size=1mm"]


def last_number(done):
    assert done.returncode == 0, done.stderr
    return float(done.stdout.split(",")[-1].split()[-1])


def test_a_lookup_agrees_with_the_model_on_the_command_line(standard, cli):
    looked_up = cli("lookup", standard("briny-ice"), "compaction_length", *STATE)
    evaluated = cli("eval", "compaction_length", *STATE, "melt_weakening=30")
    assert last_number(looked_up) == pytest.approx(last_number(evaluated), rel=1e-2)


@pytest.mark.parametrize("name", ["briny-ice", "glacier", "snow", "atlas"])
def test_plain_xarray_and_pint_read_a_table(standard, name):
    plain = xr.open_zarr(standard(name))
    assert plain.attrs["icetables_format"] == 1
    quantified = plain.pint.quantify()
    for variable in plain.data_vars:
        one = 1.0 * quantified[variable].pint.units
        assert one.to_base_units().magnitude == pytest.approx(1), f"{variable} is not in SI"


def test_the_ends_of_the_valid_region_are_valid(standard):
    snow = icetables.open(standard("snow"))
    for temperature in (pint.Quantity(-40, "degC"), 273.15 - 40, np.float32(233.15)):
        assert snow.ice.lookup("snow_vapor_conductivity", temperature=temperature) > 0
    for name, top in (("ice", 208e6), ("ice-shell", 208e6), ("glacier", 30e6)):
        table, pressure = icetables.open(standard(name)), np.linspace(101325, top, 5001)
        melting = icetables.evaluate("melting_temperature", pressure=pressure)
        assert table.ice.lookup("ice_density", temperature=melting, pressure=pressure).min() > 916
        above = {"temperature": melting + 2e-6, "pressure": pressure}
        assert np.isnan(table.ice.lookup("ice_density", on_invalid="nan", **above)).all()


def test_clamp_takes_warm_ice_to_the_melting_point(standard):
    glacier = icetables.open(standard("glacier"))
    melting = icetables.evaluate("melting_temperature", pressure=20e6)
    warm = {"temperature": melting + 0.2, "pressure": 20e6}
    with pytest.raises(OutOfRangeError, match=r"0\.2 K above the melting point"):
        glacier.ice.lookup("glen_rate_factor", **warm)
    true = icetables.evaluate("glen_rate_factor", temperature=melting, pressure=20e6)
    clamped = glacier.ice.lookup("glen_rate_factor", on_invalid="clamp", **warm)
    assert clamped == pytest.approx(true, rel=1e-3, abs=0)


def test_each_variable_is_judged_by_itself(standard):
    sea_ice = icetables.open(standard("sea-ice"))
    names = ["liquid_fraction", "liquid_fraction__yen1981", "sea_ice_enthalpy"]
    state = {"temperature": 260, "density": [900, 945], "salinity": 0.005}
    found = sea_ice.ice.lookup(names, on_invalid="nan", **state)
    assert [np.isfinite(found[name]).tolist() for name in names] == [
        [True, False],  # The second state is denser than ice without gas.
        [False, False],  # Yen's range ends at -8.2 degC.
        [True, True],
    ]
    with pytest.raises(OutOfRangeError, match=r"gas_fraction = -0\.02.*1 of 2 points"):
        sea_ice.ice.lookup("liquid_fraction", **state)


def test_the_atlas_holds_every_model_within_its_stated_error(standard):
    atlas = icetables.open(standard("atlas"))
    axes = atlas.attrs["axes"].split()
    assert np.prod([atlas.sizes[axis] for axis in axes]) >= 1e8
    fixed = {name: held["value"] for name, held in json.loads(atlas.attrs["fixed"]).items()}
    states = {
        "temperature": np.array([20, 100, 200, 251.3, 255.1, 262.2, 269.1])[:, None],
        "pressure": 1.2e6,
        "density": np.array([110, 420, 540, 890]),
        "salinity": 0.0033,
        "grain_size": 1.1e-3,
    }
    for model in icetables.models():
        name = model.name.replace(":", "__")
        true = icetables.evaluate(model.name, on_invalid="nan", **states, **fixed)
        found = atlas.ice.lookup(name, on_invalid="nan", **states)
        assert np.isfinite(true).any(), name
        np.testing.assert_array_equal(np.isnan(found), np.isnan(true), name)
        attrs = atlas[name].attrs
        error = np.abs(found - true) / np.maximum(np.abs(true), attrs["error_floor"])
        assert np.nanmax(error) <= attrs["max_error"] + 1e-12, name
