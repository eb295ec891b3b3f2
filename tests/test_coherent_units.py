import pint
import pytest

from icetables import _units
from icetables._units.coherent import si_units

SI = {
    "MPa": "Pa",
    "kJ/kg/K": "J/(kg K)",
    "W m-1 K-1": "W/(m K)",
    "g/kg": "kg/kg",
    "mmol/kg": "mol/kg",
    "mol/L": "mol/m^3",
    "cP": "Pa s",
    "km/year": "m/s",
    "1/bar": "1/Pa",
    "mS/cm": "S/m",
    "percent": "1",
    "1": "1",
    "rad": "rad",
    "kilogram / meter ** 3": "kg/m^3",
}


@pytest.mark.parametrize("given", SI)
def test_each_symbol_gives_way_to_a_coherent_one(given):
    assert si_units(given, "x") == SI[given]
    _units.require_si(SI[given], "x")
    one = pint.Quantity(1.0, given.replace("-1", "^-1"))
    assert _units.convert(1.0, given, SI[given], "x") == pytest.approx(one.m_as(SI[given]))


@pytest.mark.parametrize("given", ["degC", "°C", "C", "degrees_Celsius", "F"])
def test_degrees_are_kelvins(given):
    assert si_units(given, "x") == "K"


@pytest.mark.parametrize(("given", "cause"), [("J/kg K", "two ways"), ("arb", "unknown units")])
def test_units_that_leave_doubt_are_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        si_units(given, "x")
