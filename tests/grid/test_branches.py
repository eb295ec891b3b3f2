"""Branches and boundaries, and which format a recipe's table gets."""

import json

import numpy as np
import pytest
from recipes import built, recipe_file
from stored_table import write_table

import icetables
from icetables.building.verify import verify
from icetables.grid.planning import make_plan
from icetables.recipe.loading import load_recipe

GLEN = """
{top}
[axes]
undercooling = {{ min = 0, max = 30 }}
pressure = {{ min = 0, max = "40 MPa" }}
[variables]
cuffey_paterson2010 = "glen_rate_factor:cuffey_paterson2010"
paterson_budd1982 = "glen_rate_factor:paterson_budd1982"
"""
SEA_ICE = """
{top}
tolerance = 1e-2
[axes]
temperature = {{ min = 260, max = 272.5 }}
density = {{ min = 850, max = 950 }}
salinity = {{ min = 0, max = 0.02 }}
[variables]
gas = "gas_fraction:cox_weeks1983"
"""


def schema_of(folder, text):
    return make_plan(load_recipe(recipe_file(folder, text))).schema


@pytest.fixture(scope="module")
def glen(tmp_path_factory):
    text = GLEN.format(top='method = "cubic"\ntolerance = 1e-6')
    return built(tmp_path_factory.mktemp("glen"), text).load()


@pytest.mark.parametrize(
    ("name", "slope"), [("cuffey_paterson2010", 7e-8), ("paterson_budd1982", 7.9e-8)]
)
def test_both_rate_factors_meet_six_digits_across_their_switch(glen, name, slope):
    rng = np.random.default_rng(0)
    pressure = np.append(rng.uniform(0, 40e6, 50_000), 101325)
    switch = 263.15 - slope * (pressure - 101325)
    melting = icetables.evaluate("melting_temperature", pressure=pressure)
    off = 10 ** rng.uniform(-6, 0.5, pressure.size)
    for temperature in (switch, switch - off, switch + off, melting, melting - 10 * off / 1.1):
        state = {"temperature": temperature, "pressure": pressure}
        true = icetables.evaluate(f"glen_rate_factor:{name}", **state)
        np.testing.assert_allclose(glen.ice.lookup(name, **state), true, rtol=1e-6)


@pytest.mark.parametrize(
    "name", ["branch_paterson_budd1982__cold", "curve_paterson_budd_switch", "paterson_budd1982"]
)
def test_verify_sees_one_altered_node_of_any_array(glen, tmp_path, name):
    assert not any(verdict.fault for verdict in verify(glen, seed=0))
    altered = glen.copy(deep=True)
    altered[name].data[(1,) * altered[name].ndim] *= 1 + 1e-7
    write_table(altered, tmp_path / "altered.zarr")
    verdicts = verify(icetables.open(tmp_path / "altered.zarr"), seed=0)
    assert name in [verdict.name for verdict in verdicts if verdict.fault]


@pytest.mark.parametrize(
    ("top", "format"),
    [
        ("tolerance = 1e-2", 1),
        ("format = 1\ntolerance = 1e-2", 1),
        ("tolerance = 1e-3", 2),
        ("format = 2\ntolerance = 1e-2", 2),
    ],
)
def test_a_linear_recipe_gets_branches_only_if_it_asks_or_a_jump_demands(tmp_path, top, format):
    """Paterson and Budd's law jumps by 0.3 %."""
    schema = schema_of(tmp_path, GLEN.format(top=top))
    assert schema.format == format
    assert bool(schema.variables["paterson_budd1982"].branches) == (format == 2)
    assert schema.method("paterson_budd1982") == "linear"


def test_a_liquidus_is_a_limit_array_in_format_1_and_a_curve_in_format_2(tmp_path):
    old, new = (schema_of(tmp_path, SEA_ICE.format(top=top)) for top in ("", "format = 2"))
    assert (old.format, list(old.curves)) == (1, [])
    assert "limit_below_liquidus" in old.limit_arrays
    (curve,) = new.curves.values()
    assert (curve.along, curve.long_name) == ("temperature", "liquidus temperature")
    assert list(new.limit_arrays) == ["limit_gas_fraction__cox_weeks1983"]


def test_a_limit_is_placed_within_a_hundred_millionth_of_its_axis(tmp_path):
    table, rng = built(tmp_path, SEA_ICE.format(top="format = 2")), np.random.default_rng(0)
    state = {"temperature": rng.uniform(260, 272, 5000), "salinity": rng.uniform(0, 0.005, 5000)}
    solid = icetables.evaluate("sea_ice_density:cox_weeks1983", **state)
    assert np.isfinite(table.ice.lookup("gas", density=solid, **state)).all()
    # The models themselves allow a gas fraction of -1e-9, which is 1e-6 kg/m^3.
    beyond = solid + 1e-6 + 1e-6 * 1.5
    assert np.isnan(table.ice.lookup("gas", density=beyond, on_invalid="nan", **state)).all()


def test_a_limit_that_cannot_bind_is_not_stored(tmp_path):
    text = SEA_ICE.format(top="format = 2").replace("max = 950", "max = 910")
    assert not schema_of(tmp_path, text).limit_arrays


def test_a_jump_in_temperature_is_kept_square_under_an_undercooling_axis(tmp_path):
    text = """
    tolerance = 1e-2
    [axes]
    undercooling = { min = 5, max = 20 }
    pressure = { min = 0, max = "10 MPa" }
    [fixed]
    grain_size = "1 mm"
    stress = "0.5 MPa"
    [variables]
    viscosity = "ice_viscosity:goldsby_kohlstedt2001"
    """
    temperature = np.array([np.nextafter(255, 0), 255, np.nextafter(258, 0), 258, 253.2, 267.4])
    state = {"temperature": temperature[:, None], "pressure": np.linspace(0, 9e6, 7)}
    true = icetables.evaluate(
        "ice_viscosity:goldsby_kohlstedt2001", grain_size=1e-3, stress=5e5, **state
    )
    np.testing.assert_allclose(built(tmp_path, text).ice.lookup("viscosity", **state), true, 1e-2)


def test_a_code_is_never_interpolated_even_on_given_nodes(tmp_path):
    text = """
    [axes]
    temperature = { min = 200, max = 300, points = 3 }
    pressure = { min = 0, max = "800 MPa", points = 3 }
    [variables]
    phase = "stable_phase"
    """
    table, rng = built(tmp_path, text), np.random.default_rng(0)
    state = {"temperature": rng.uniform(200, 300, 9999), "pressure": rng.uniform(0, 8e8, 9999)}
    true = icetables.evaluate("stable_phase", **state)
    np.testing.assert_array_equal(table.ice.lookup("phase", **state), true)
    branches = json.loads(table.phase.attrs["branches"])
    assert [table[branch["array"]].ndim for branch in branches] == [0] * 6


@pytest.mark.parametrize(
    ("axes", "fixed"),
    [
        ("pressure = { min = 0, max = 1e9 }", "temperature = 245"),
        ("temperature = { min = 100, max = 300 }", "pressure = 3e8"),
    ],
)
def test_a_section_through_the_phases_has_their_boundaries(tmp_path, axes, fixed):
    text = f"""
    method = "cubic"
    tolerance = 1e-6
    [axes]
    {axes}
    [fixed]
    {fixed}
    [variables]
    rho = "h2o_density"
    """
    table = built(tmp_path, text)
    (axis,), (held, value) = table.rho.dims, fixed.split(" = ")
    state = {axis: np.linspace(*table[axis].values[[0, -1]], 5001), held: float(value)}
    true = icetables.evaluate("h2o_density", **state)
    np.testing.assert_allclose(table.ice.lookup("rho", **state), true, rtol=1e-6)


def test_the_branches_of_one_phase_share_axes_and_equal_ones_are_stored_once(standard):
    table = icetables.open(standard("hydrosphere"))
    arrays = {
        name: [branch["array"] for branch in json.loads(table[name].attrs["branches"])]
        for name in ("h2o_density", "ice_density", "ice_entropy")
    }
    assert arrays["ice_density"] == arrays["h2o_density"][:-1]
    for density, entropy in zip(arrays["ice_density"], arrays["ice_entropy"], strict=True):
        assert table[density].dims == table[entropy].dims


def test_a_jump_along_an_undercooling_axis_is_a_step_that_a_limit_may_lie_on(tmp_path):
    text = """
    method = "cubic"
    tolerance = 1e-3
    [axes]
    undercooling = { min = 3, max = 5 }
    pressure = { min = 0, max = "1 MPa" }
    [fixed]
    salinity = "10 g/kg"
    density = 929
    [variables]
    gas_fraction = "gas_fraction:mgso4"
    liquid_fraction = "liquid_fraction:mgso4"
    """
    table, pressure = built(tmp_path, text), np.linspace(0, 1e6, 7)
    eutectic = icetables.evaluate("eutectic_temperature:mgso4", pressure=pressure)
    state = {"temperature": eutectic + np.array([[-1e-6], [1e-6]]), "pressure": pressure}
    for name in ("gas_fraction", "liquid_fraction"):
        fixed = {"salinity": 0.01, "density": 929}
        true = icetables.evaluate(f"{name}:mgso4", on_invalid="nan", **state, **fixed)
        # Once the brine has frozen, such ice is denser than it can be.
        assert np.isnan(true[0]).all() == (name == "gas_fraction")
        found = table.ice.lookup(name, on_invalid="nan", **state)
        np.testing.assert_allclose(found, true, rtol=1e-3, atol=1e-5)
