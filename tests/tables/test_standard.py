"""The standard tables as users meet them."""

import numpy as np
import pint
import pint_xarray  # noqa: F401  (It registers the .pint accessor.)
import pytest
import xarray as xr

import icetables
from icetables import OutOfRangeError
from icetables.building.verify import verify

STATE = ["temperature=-6degC", "pressure=30MPa", "density=915", "salinity=2g/kg", "grain_size=1mm"]


def last_number(done):
    assert done.returncode == 0, done.stderr
    return float(done.stdout.split(",")[-1].split()[-1])


def test_a_lookup_agrees_with_the_model_on_the_command_line(standard, cli):
    looked_up = cli("lookup", standard("briny-ice"), "compaction_length", *STATE)
    evaluated = cli("eval", "compaction_length", *STATE, "melt_weakening=30")
    assert last_number(looked_up) == pytest.approx(last_number(evaluated), rel=1e-4)


@pytest.mark.parametrize("name", ["briny-ice", "glacier", "snow", "atlas"])
def test_plain_xarray_and_pint_read_a_table(standard, name):
    plain = xr.open_zarr(standard(name))
    assert plain.attrs["icetables_format"] == 2
    quantified = plain.pint.quantify()
    for variable in plain.data_vars:
        one = 1.0 * quantified[variable].pint.units
        assert one.to_base_units().magnitude == pytest.approx(1), f"{variable} is not in SI"


def test_the_ends_of_the_valid_region_are_valid(standard):
    snow = icetables.open(standard("snow"))
    for temperature in (pint.Quantity(-100, "degC"), 273.15 - 100, np.float32(173.15)):
        assert snow.ice.lookup("snow_vapor_conductivity", temperature=temperature) > 0
    for name, top in (("ice", 208.566e6), ("ice-shell", 208.566e6), ("glacier", 45e6)):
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
    assert clamped == pytest.approx(true, rel=1e-6, abs=0)


def test_each_variable_is_judged_by_itself(standard):
    sea_ice = icetables.open(standard("sea-ice"))
    names = ["gas_fraction", "liquid_fraction__yen1981", "sea_ice_enthalpy"]
    state = {"temperature": 260, "density": [900, 945], "salinity": 0.005}
    found = sea_ice.ice.lookup(names, on_invalid="nan", **state)
    assert [np.isfinite(found[name]).tolist() for name in names] == [
        [True, False],  # The second state is denser than ice without gas.
        [False, False],  # Yen's range ends at -8.2 degC.
        [True, True],
    ]
    with pytest.raises(OutOfRangeError, match=r"gas_fraction = -0\.02.*1 of 2 points"):
        sea_ice.ice.lookup("gas_fraction", **state)


def test_the_atlas_holds_every_model_but_those_of_oceans_and_of_pressures_beyond_it(standard):
    held = set(icetables.open(standard("atlas")).attrs["variables"].split())
    for model in icetables.models():
        beyond = model.name.endswith(("_v", "_vi")) and "_pressure:" not in model.name
        # The melting pressure of ice VI takes temperatures above those of ice Ih.
        beyond |= model.name == "melting_pressure:iapws2011_vi"
        assert (model.name.replace(":", "__") in held) != (beyond or bool(model.ocean)), model.name


def test_variables_say_which_scheme_they_belong_to_and_what_their_codes_mean(standard):
    mushy, sea_ice = (icetables.open(standard(name)) for name in ("mushy-layer", "sea-ice"))
    assert "ktherm=2" in mushy.sea_ice_enthalpy.attrs["scheme"]
    assert "ktherm=1" in sea_ice.sea_ice_enthalpy.attrs["scheme"]
    assert '"6": "ice VI"' in icetables.open(standard("hydrosphere")).stable_phase.attrs["codes"]


@pytest.mark.parametrize("name", ["mushy-layer", "ice-sheet", "sea-ice"])
def test_a_table_passes_verify(standard, name):
    assert [it.fault for it in verify(icetables.open(standard(name)), seed=3) if it.fault] == []
