"""Cubic grids: their order, their size, and the errors that they state."""

import math

import numpy as np
import pytest
from recipes import built

import icetables
from icetables._resources import shipped

RNG = np.random.default_rng


def nodes_of(table, name):
    return math.prod(table[name].shape)


def melting(pressure):
    return icetables.evaluate("melting_temperature", pressure=pressure)


def largest_error(table, name, model, **state):
    """Among the valid states, none of which may be refused."""
    true = icetables.evaluate(model, on_invalid="nan", **state)
    found, valid = table.ice.lookup(name, on_invalid="nan", **state), np.isfinite(true)
    assert valid.mean() > 0.1
    size = np.maximum(np.abs(true), table[name].attrs["error_floor"])
    return np.max((np.abs(found - true) / size)[valid])


def up_to_melting(rng, coldest, pressure):
    """Temperatures, a fifth of them on the melting curve."""
    warmest = melting(pressure)
    return np.where(rng.random(pressure.size) < 0.2, warmest, rng.uniform(coldest, warmest))


def test_the_error_falls_sixteenfold_when_the_spacing_halves(tmp_path):
    text = """
    method = "cubic"
    [axes]
    temperature = {{ min = 200, max = 250, points = {points} }}
    [variables]
    k = "ice_thermal_conductivity"
    """
    temperature = np.linspace(200, 250, 20001)
    errors, slopes = [], []
    for points in (21, 41, 81):
        table = built(tmp_path, text.format(points=points), f"n{points}")
        errors.append(
            largest_error(table, "k", "ice_thermal_conductivity", temperature=temperature)
        )
        assert errors[-1] <= table.k.attrs["max_error"] <= 1.1 * errors[-1]
        # The model is 612/T. Its slope is steepest, and furthest off, at the cold end.
        slope = table.ice.gradient("k", temperature=temperature)["temperature"]
        slopes.append(np.abs(slope * temperature**2 / 612 + 1).max())
        assert table.k.attrs["max_gradient_error"] == pytest.approx(slopes[-1], rel=0.1)
        chords = np.interp(temperature, table.temperature, table.k)
        linear = np.abs(chords * temperature / 612 - 1).max()
        assert table.k.attrs["max_error_linear"] == pytest.approx(linear, rel=0.1)
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 16, rtol=0.05)
    np.testing.assert_allclose(np.divide(slopes[:-1], slopes[1:]), 8, rtol=0.05)


def test_pure_ice_meets_eight_digits_in_few_nodes_and_its_enthalpy_has_the_right_slope(tmp_path):
    text = (shipped("tables") / "ice.toml").read_text("utf-8")
    table, rng = built(tmp_path, text.replace('"40 K"', '"60 K"').replace("208.566", "208")), RNG(0)
    assert nodes_of(table, "ice_density") < 5e4
    pressure = rng.uniform(0, 208e6, 50_000)
    state = {"temperature": up_to_melting(rng, 60, pressure), "pressure": pressure}
    for name in table.attrs["variables"].split():
        assert largest_error(table, name, name, **state) <= 1e-8, name
    slope = table.ice.gradient("ice_enthalpy", **state)["temperature"]
    np.testing.assert_allclose(slope, icetables.evaluate("ice_heat_capacity", **state), rtol=1e-5)


def test_the_composite_creep_law_meets_four_digits_in_under_four_million_nodes(tmp_path):
    text = """
    method = "cubic"
    tolerance = 1e-4
    [axes]
    temperature = { min = "80 K", max = "273.16 K" }
    pressure = { min = 0, max = "208 MPa" }
    grain_size = { min = "0.1 mm", max = "10 mm", scale = "log" }
    stress = { min = "1 kPa", max = "1 MPa", scale = "log" }
    [variables]
    viscosity = "ice_viscosity:goldsby_kohlstedt2001"
    """
    table, rng = built(tmp_path, text), RNG(0)
    assert nodes_of(table, "viscosity") < 4e6
    pressure = rng.uniform(0, 208e6, 200_000)
    state = {
        "temperature": up_to_melting(rng, 80, pressure),
        "pressure": pressure,
        "grain_size": 10 ** rng.uniform(-4, -2, pressure.size),
        "stress": 10 ** rng.uniform(3, 6, pressure.size),
    }
    assert largest_error(table, "viscosity", "ice_viscosity:goldsby_kohlstedt2001", **state) <= 1e-4


def test_compaction_length_on_five_axes_takes_under_a_million_nodes(standard):
    """tests/tables/ holds this table to its tolerance."""
    table = icetables.open(standard("briny-ice"))
    assert (table.tolerance, table.compaction_length.ndim) == (1e-4, 5)
    assert nodes_of(table, "compaction_length") < 1e6
    # Every variable is a power of grain size, so nothing curves along it.
    assert (table.grain_size.attrs["method"], table.grain_size.size) == ("linear", 2)


def test_one_axis_can_be_cubic_by_itself(tmp_path):
    text = """
    tolerance = 1e-6
    [axes]
    temperature = { min = 100, max = 250, method = "cubic" }
    pressure = { min = 0, max = "100 MPa" }
    [variables]
    rho = "ice_density"
    """
    table = built(tmp_path, text)
    assert [table[axis].attrs["method"] for axis in table.rho.dims] == ["cubic", "linear"]
    state = {
        "temperature": RNG(0).uniform(100, 250, 9999),
        "pressure": RNG(1).uniform(0, 1e8, 9999),
    }
    assert largest_error(table, "rho", "ice_density", **state) <= 1e-6


@pytest.mark.parametrize(
    "axis", ["{ values = [250, 256, 265] }", "{ min = 250, max = 258, points = 2 }"]
)
def test_each_piece_of_a_given_axis_gets_a_whole_stencil(tmp_path, axis):
    text = f"""
    method = "cubic"
    [axes]
    temperature = {axis}
    [fixed]
    grain_size = "1 mm"
    stress = "0.5 MPa"
    [variables]
    viscosity = "ice_viscosity:goldsby_kohlstedt2001"
    """
    table = built(tmp_path, text)
    temperature = np.append(np.linspace(250, 258, 801), np.nextafter([255, 258], 0))
    state = {"temperature": temperature, "grain_size": 1e-3, "stress": 5e5}
    assert largest_error(table, "viscosity", "ice_viscosity:goldsby_kohlstedt2001", **state) < 1e-3


def test_a_piece_ends_where_a_model_cannot_be_continued(tmp_path):
    @icetables.model("ice_density:root", source="A test", ranges={"temperature": (200, 260)})
    def root(temperature):
        return np.where((temperature >= 200) & (temperature <= 260), np.sqrt(temperature), np.nan)

    text = """
    method = "cubic"
    tolerance = 1e-7
    [axes]
    temperature = { min = 100, max = 270 }
    [variables]
    root = "ice_density:root"
    k = "ice_thermal_conductivity"
    """
    table, temperature = built(tmp_path, text), np.linspace(100, 270, 1701)
    for name, model in (("root", "ice_density:root"), ("k", "ice_thermal_conductivity")):
        assert largest_error(table, name, model, temperature=temperature) <= 1e-7


def test_each_variable_can_have_its_own_tolerance(tmp_path):
    text = """
    [axes]
    pressure = {{ min = 0, max = "200 MPa" }}
    [variables]
    melting = {{ model = "melting_temperature", absolute_tolerance = "{}" }}
    slope = {{ model = "melting_slope", tolerance = 1e-2 }}
    """
    table, pressure = built(tmp_path, text.format("1 mK")), np.linspace(0, 200e6, 20001)
    error = np.abs(table.ice.lookup("melting", pressure=pressure) - melting(pressure)).max()
    assert 0.5e-3 < error <= table.melting.attrs["max_absolute_error"] <= 1e-3
    assert table.slope.attrs["max_error"] < table.slope.attrs["tolerance"] == 1e-2
    with pytest.raises(icetables.RecipeError, match="Give it in K"):
        built(tmp_path, text.format("0.001 degC"), "celsius")


def test_each_variable_lies_on_the_temperature_axis_that_suits_it(tmp_path):
    text = """
    method = "cubic"
    tolerance = 1e-5
    [axes]
    temperature = { min = 150, max = 273.16 }
    undercooling = { min = 0.05, max = 20, scale = "log" }
    pressure = { min = 0, max = "100 MPa" }
    [fixed]
    salinity = "0.5 g/kg"
    [variables]
    pure = "ice_density"
    briny = "sea_ice_heat_capacity:coupled"
    """
    table, rng = built(tmp_path, text), RNG(0)
    assert table.pure.dims == ("temperature", "pressure")
    assert table.briny.dims == ("undercooling", "pressure")
    pressure = rng.uniform(0, 1e8, 9999)
    state = {"temperature": melting(pressure) - rng.uniform(0.05, 20, 9999), "pressure": pressure}
    assert largest_error(table, "pure", "ice_density", **state) <= 1e-5
    model = "sea_ice_heat_capacity:coupled"
    assert largest_error(table, "briny", model, salinity=5e-4, **state) <= 1e-5
