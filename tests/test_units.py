import subprocess
import sys

import numpy as np
import pint
import pytest

from icetables import _bounds, _units
from icetables._errors import UsageError
from icetables._units import everyday

UNITS = {
    "temperature": "K",
    "undercooling": "K",
    "dew": "K",
    "temperature_gradient": "K/m",
    "pressure": "Pa",
    "ice_vapor_pressure": "Pa",
    "density": "kg/m^3",
    "salinity": "kg/kg",
    "liquid_fraction": "1",
    "grain_size": "m",
    "conductivity": "W/(m K)",
    "heat_capacity": "J/(kg K)",
    "viscosity": "Pa s",
    "strain_rate": "1/s",
    "angular_frequency": "rad/s",
    "rate_factor": "1/(Pa^3 s)",
    "speed": "m/s",
}


def parse(name, text):
    return _units.parse(text, UNITS[name], name)


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("name", "number", "spellings", "expected"),
    [
        ("temperature", "-22.9", "degC|°C|C|c|ºC|℃|° C|oC|degree_C|degrees_Celsius", 250.25),
        ("temperature", "−40", "deg C|DEGC|Celsius|degF|°F|F|degrees C|deg. C", 233.15),
        ("temperature", "-213.15", "degC", 60),
        ("temperature", "250", "|K|k|kelvin|Kelvin|degK|°K", 250),
        ("undercooling", "0.05", "degC|°C|K|delta_degC", 0.05),
        ("undercooling", "9", "degF", 5),
        ("temperature_gradient", "0.2", "degC/cm|°C cm-1|K/cm|C/cm", 20),
        ("pressure", "30", "MPa|mpa|MPA|Mpa|megapascal|N/mm2|1e6 Pa|10^6 Pa", 30e6),
        ("pressure", "30", "mPa", 0.03),
        ("pressure", "30", "dbar|DBAR|db|decibars", 3e5),
        ("pressure", "2", "atm|ATM", 202650),
        ("pressure", "1013", "hPa|mbar|mb|HPA", 101300),
        ("pressure", "7", "pa|PA|N m-2", 7),
        ("density", "0.905", "g/cm3|g cm-3|g/cm³|g cm⁻³|G/CM3|g/cc|Mg/m3|MG/M3|gcm-3|g/ml", 905),
        ("density", "905", "kg m-3|kg/m3|kg.m-3|kg·m−3|kg m^-3|kg/m**3|KG/M3|kgm-3|kg m^{-3}", 905),
        (
            "salinity",
            "8.1",
            "psu|PSU|ppt|‰|1e-3|0.001|g/kg|g kg-1|G/KG|per mil|PSS-78|o/oo",
            0.0081,
        ),
        ("density", "905", "kgm3|KGM3|kgperm3", 905),
        ("density", "0.905", "gcm3|gcc|gml", 905),
        ("salinity", "8.1", "gkg", 0.0081),
        ("conductivity", "2.1", "WmK", 2.1),
        ("salinity", "0.5", "%", 0.005),
        ("salinity", "0.005", "1|kg/kg|kg kg-1|-", 0.005),
        ("salinity", "5", "mg/kg|MG/KG|ppm", 5e-6),
        ("liquid_fraction", "7", "%|percent|vol%", 0.07),
        ("liquid_fraction", "0.07", "m3/m3|m3 m-3|1", 0.07),
        ("grain_size", "0.3", "mm|MM|millimetres|Millimeters", 3e-4),
        ("grain_size", "50", "µm|μm|um|microns", 5e-5),
        ("conductivity", "2.1", "W m-1 K-1|W/m/K|W/(m K)|W/mK|W/m K|Wm-1K-1|W/(m °C)", 2.1),
        ("heat_capacity", "2.1", "kJ/kg/K|J g-1 K-1|kJ/kgK|kJ (kg K)-1", 2100),
        ("viscosity", "1.8", "mPa s|mPa.s|cP", 1.8e-3),
        ("viscosity", "1.8", "MPa s", 1.8e6),
        ("strain_rate", "1e-10", "/s|1/s|s-1|s^-1|per second", 1e-10),
        ("strain_rate", "31.5576", "a-1|/yr|1/year", 1e-6),
        ("angular_frequency", "2e-5", "rad/s|1/s|rad s-1", 2e-5),
        ("rate_factor", "2.4e-24", "Pa-3 s-1|s-1 Pa-3", 2.4e-24),
        ("speed", "2", "ms-1|m s-1", 2),
    ],
)
def test_spellings_give_exactly_the_decimal_meant(name, number, spellings, expected):
    for spelling in spellings.split("|"):
        assert parse(name, f"{number} {spelling}") == expected, spelling


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("pressure", "3 mm", "such as Pa.*'mm', which is a length"),
        ("pressure", "3 psig", "unknown units 'psig'"),
        ("viscosity", "2 MPA S", "Write mPa or MPa"),
        ("ice_vapor_pressure", "2 mpa", "Write mPa or MPa"),
        ("grain_size", "2 Mm", "megametres"),
        ("grain_size", "2 ?m", "unknown units"),
        ("salinity", "5 g/L", "such as kg/kg"),
        ("salinity", "5 pi", "unknown units"),
        ("salinity", "5 2", "unknown units"),
        ("angular_frequency", "1 Hz", "2π"),
        ("dew", "5 degC", "ambiguous"),
        ("temperature", "5 øC", "unknown units"),
        ("temperature", "5 deg", "K or degC"),
        ("density", "917,5", "decimal point"),
        ("pressure", "101 325 Pa", "thousands"),
        ("density", "9 kg/(m3", "unknown units"),
        ("density", "9 kg/m3/", "unknown units"),
        ("density", "dense", "not a finite number"),
        ("density", "1e999", "not a finite number"),
        ("density", True, "not a finite number"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(name, text, cause):
    with pytest.raises(UsageError, match=cause):
        parse(name, text)


def test_every_hundredth_of_a_degree_lands_on_its_decimal():
    hundredths = np.arange(-27314, 100)
    kelvin = _units.convert(hundredths / 100, "degC", "K", "temperature")
    np.testing.assert_array_equal(kelvin, (hundredths + 27315) / 100)


def test_other_values_move_by_round_off_at_most():
    rng = np.random.default_rng(0)
    values = np.append(10 ** rng.uniform(-40, 40, 5000), [0, np.nan, np.inf, -np.inf])
    converted = _units.convert(values, "mm", "m", "grain_size")
    np.testing.assert_allclose(converted, values / 1000, rtol=2e-15)


@pytest.mark.parametrize(
    ("given", "wanted", "typed", "meant"),
    [
        ("degC", "K", np.arange(-21315, 2) / 100, np.arange(6000, 27317) / 100),
        ("g/cm3", "kg/m^3", np.arange(50, 1000) / 1000, np.arange(50.0, 1000)),
        ("psu", "kg/kg", np.arange(1, 400) / 10, np.arange(1, 400) / 1e4),
    ],
)
def test_float32_stays_float32_on_the_upper_branch_and_in_the_slack(given, wanted, typed, meant):
    converted = _units.convert(typed.astype("f4"), given, wanted, "temperature")
    assert converted.dtype == np.float32
    slack = [_bounds.slack(end, wanted, float32=True) for end in meant]
    assert np.all((converted >= meant) & (converted <= meant + slack))


def test_quantities_are_converted_by_their_own_registry():
    own = pint.UnitRegistry()
    own.define("snowflake = 3 mm")
    own.define("psu = []")
    assert _units.magnitude(own.Quantity(2, "snowflake"), "m", "grain_size") == 0.006
    assert _units.magnitude(own.Quantity(35, "psu"), "kg/kg", "salinity") == 0.035


def test_quantities_of_temperature_and_of_its_differences(registry):
    assert _units.magnitude(registry.Quantity(-22.9, "degC"), "K", "temperature") == 250.25
    assert _units.magnitude(registry.Quantity(2, "degC"), "K", "undercooling") == 2
    assert _units.magnitude(registry.Quantity(5), "kg/kg", "salinity") == 5
    with pytest.raises(UsageError, match=r"pressure needs units such as Pa.*length"):
        _units.magnitude(registry.Quantity(5, "m"), "Pa", "pressure")


def test_everyday_units_convert_to_the_last_bit_as_pint_has_them(monkeypatch):
    def conversions():
        return [
            _units.conversion.__wrapped__(spelling, wanted, name)
            for wanted, spellings in everyday.EVERYDAY.items()
            for spelling in spellings
            for name in ("temperature", "undercooling")
        ]

    quick = conversions()
    monkeypatch.setattr(_units, "EVERYDAY", {})
    assert quick == conversions()


def test_pint_is_imported_only_for_rarer_units():
    code = (
        "import sys; from icetables import _units;"
        "_units.parse('917 kg m-3', 'kg/m^3', 'density'); _units.parse(250, 'K', 'temperature');"
        "_units.parse('-5 °C', 'K', 'temperature'); _units.parse('10MPa', 'Pa', 'pressure');"
        "sys.exit('pint' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("units", ["1", "W/(m K)", "kg/m^3", "Pa s", "1/(Pa^3 s)", "m**2", "kg/kg"])
def test_stored_units_that_pint_reads_as_si(units, registry):
    _units.require_si(units, "x")
    assert registry.Quantity(1, units).to_base_units().magnitude == 1


@pytest.mark.parametrize(
    "units", ["mm", "degC", "%", "", "dimensionless", "g/kg", "1e-3", "Pa m^0.5", "apples", None]
)
def test_stored_units_must_be_si(units):
    with pytest.raises(UsageError, match="needs SI symbols"):
        _units.require_si(units, "x")


def test_stored_units_in_a_spelling_that_pint_lacks_are_spelt_out():
    with pytest.raises(UsageError, match=r"as 'W m\^-1 K\^-1'"):
        _units.require_si("W m-1 K-1", "x")


@pytest.mark.parametrize(
    ("kelvins", "names"),
    [
        (
            278.15,
            "temperature mean_temperature terrain_temperature freezing_point T T2m surfaceTemp",
        ),
        (5, "undercooling temperature_step delta_temperature deltaT T_anomaly T_err temp_std"),
        (None, "droplet_temperature cooling_water_temperature heat_exchanger_temperature theta"),
    ],
)
def test_celsius_is_a_temperature_a_difference_or_refused_by_name(kelvins, names):
    for name in names.split():
        if kelvins is None:
            with pytest.raises(ValueError, match="Give it in K"):
                _units.parse("5 degC", "K", name)
        else:
            assert _units.parse("5 degC", "K", name) == pytest.approx(kelvins), name
