"""Solving a variable for one of its inputs."""

import pickle

import numpy as np
import pint
import pytest
import xarray as xr
from awkward_table import awkward_table, melting
from branched_table import JUMP, LATENT_HEAT, branched_table, transition
from solvable import CASES
from trying_states import trying_states

import icetables
from icetables import OutOfRangeError
from icetables.table.schema import Schema


def random_valid_states(table, name, count):
    schema, random = Schema.of(table), np.random.default_rng(0)
    state = {}
    for key in schema.inputs(name):
        low, high = schema.variables[name].ranges[key]
        state[key] = np.clip(
            random.uniform(low - 0.02 * (high - low), high + 0.02 * (high - low), 5 * count),
            low,
            high,
        )
    if name == "brine":  # With no salt it does not change.
        state["salinity"] = np.maximum(state["salinity"], 1e-4)
    if {"temperature", "pressure"} <= state.keys():
        state["temperature"][::50] = melting(state["pressure"][::50])
        state["temperature"][1::100] = JUMP
    valid = np.isfinite(table.ice.lookup(name, on_invalid="nan", **state))
    return {key: x[valid][:count] for key, x in state.items()}


@pytest.mark.parametrize(("kind", "name", "sought"), CASES.values(), ids=CASES)
def test_the_input_comes_back(kind, name, sought):
    table = branched_table(17) if kind == "branched" else awkward_table(kind)
    state = random_valid_states(table, name, 100_000)
    value, expected = table.ice.lookup(name, **state), state.pop(sought)
    assert value.size == 100_000
    found = table.ice.solve(sought, **state, **{name: value})
    span = np.ptp(expected) if sought != "grain_size" else 0
    atol = 1e-9 if sought == "temperature" else 1e-12 * span
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=atol)
    back = table.ice.lookup(name, **state, **{sought: found})
    np.testing.assert_allclose(
        back, value, rtol=1e-10, atol=1e-12 * np.abs(value).mean() * (name == "enthalpy")
    )

    solve = table.ice.solver(sought, name)
    alone = [
        solve(**{k: float(x[i]) for k, x in (state | {name: value}).items()}) for i in range(500)
    ]
    np.testing.assert_array_equal(alone, found[:500])


def test_a_value_inside_a_jump_gives_its_place(branched):
    pressure, share = np.linspace(0, 1e8, 9), np.linspace(0.01, 0.99, 9)
    ice = branched.ice.lookup("enthalpy", temperature=melting(pressure), pressure=pressure)
    found = branched.ice.solve("temperature", enthalpy=ice + share * LATENT_HEAT, pressure=pressure)
    np.testing.assert_allclose(found, melting(pressure), rtol=0, atol=2e-7)

    light = branched.ice.lookup("enthalpy", temperature=240, pressure=transition(240) - 1)
    found = branched.ice.solve("temperature", enthalpy=light + 1e4, pressure=transition(240))
    assert found > 240

    state = {"pressure": 1e6, "grain_size": 1e-3}
    warm = branched.ice.lookup("viscosity", temperature=JUMP, **state)
    found = branched.ice.solve("temperature", viscosity=warm * (1 + share), **state)
    np.testing.assert_allclose(found, JUMP, rtol=1e-15)


@pytest.mark.parametrize("thermal", ["temperature", "undercooling"])
def test_a_value_beyond_the_ends_is_invalid_or_gives_that_end(thermal):
    table, state = (
        awkward_table(thermal),
        {"enthalpy": [-np.inf, -1e9, 1e9, np.nan], "pressure": 3e7},
    )
    assert np.isnan(table.ice.solve("temperature", on_invalid="nan", **state)).all()
    warmest = melting(3e7) - (0.05 if thermal == "undercooling" else 0)
    found = table.ice.solve("temperature", on_invalid="clamp", **state)
    np.testing.assert_allclose(found, [233.15, 233.15, warmest, np.nan], rtol=0, atol=1e-4)
    with pytest.raises(
        OutOfRangeError, match=r"enthalpy = 1e\+09 J/kg.* 233.15 to 270\.\d+ K. 1 of 1"
    ):
        table.ice.solve("temperature", enthalpy=1e9, pressure=3e7)
    with pytest.raises(OutOfRangeError, match=r"pressure = 3e\+09 Pa"):
        table.ice.solve("temperature", enthalpy=0, pressure=3e9)


def test_clamping_gives_a_limit_that_has_no_closed_form(branched):
    state = {"pressure": 1e6, "salinity": 0.02}
    found = branched.ice.solve("temperature", brine=0.9, on_invalid="clamp", **state)
    assert np.isfinite(branched.ice.lookup("brine", temperature=found, **state))
    assert np.isnan(
        branched.ice.lookup("brine", temperature=found + 1e-9, on_invalid="nan", **state)
    )


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_any_state_gets_the_same_bits_alone_and_an_answer_that_is_valid(either_format, on_invalid):
    pressure = trying_states(Schema.of(either_format), 1000)["pressure"]
    heat = np.linspace(-1.2e5, 4e5 if "phase" in either_format else 4e4, 1000)
    solve = either_format.ice.solver("temperature", "enthalpy", on_invalid=on_invalid)
    found = solve(enthalpy=heat, pressure=pressure)
    alone = [solve(enthalpy=q, pressure=p) for q, p in zip(heat, pressure, strict=True)]
    np.testing.assert_array_equal(alone, found)
    back = either_format.ice.lookup(
        "enthalpy", temperature=found, pressure=pressure, on_invalid=on_invalid
    )
    np.testing.assert_array_equal(np.isnan(back), np.isnan(found))
    assert np.isfinite(found).mean() > (0.99 if on_invalid == "clamp" else 0.2)


@pytest.mark.parametrize(
    ("sought", "state", "message"),
    [
        (
            "pressure",
            {"enthalpy": 0, "temperature": 250},
            "not monotonic in pressure.* rises at .* falls at",
        ),
        (
            "pressure",
            {"conductivity": 2, "temperature": 250, "salinity": 0},
            "does not change with pressure",
        ),
        (
            "salinity",
            {"enthalpy": 0, "temperature": 250},
            "not one of its inputs.* temperature, pressure",
        ),
        ("temperature", {"pressure": 0}, "none is given. Its variables are: enthalpy"),
        ("temperature", {"enthalpy": 0, "phase": 1, "pressure": 0}, "enthalpy and phase are both"),
        ("temperature", {"enthalpy": 0}, "needs pressure"),
        ("temperature", {"enthalpy": 0, "pressure": 0, "temperature": 250}, "is what is sought"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_reason(branched, sought, state, message):
    with pytest.raises(ValueError, match=message):
        branched.ice.solve(sought, **state)


def test_the_ripple_of_interpolation_is_not_taken_for_a_change(standard):
    # It is stored on undercooling and pressure, but its model takes temperature alone.
    with pytest.raises(ValueError, match="does not change with pressure"):
        icetables.open(standard("glacier")).ice.solver("pressure", "ice_thermal_conductivity")


def test_a_small_jump_backwards_is_seen():
    table = awkward_table("temperature")
    table["conductivity"].values[3:] -= 1.0001
    with pytest.raises(ValueError, match=r"falls at density = 600 kg"):
        table.ice.solver("density", "conductivity")


def test_it_takes_and_gives_what_a_lookup_does():
    table = awkward_table("temperature")
    plain = table.ice.solve("temperature", enthalpy=-2e4, pressure=3e7)
    given = {"enthalpy": pint.Quantity(-20, "kJ/kg"), "pressure": pint.Quantity(30, "MPa")}
    assert table.ice.solve("temperature", **given).m_as("K") == plain
    field = xr.DataArray([-20.0], {"z": [7]}, attrs={"units": "kJ/kg"}).chunk()
    lazy = table.ice.solve("temperature", enthalpy=field, pressure=3e7)
    assert lazy.chunks and lazy.attrs["units"] == "K" and lazy.sel(z=7) == plain
    solve, out = (
        pickle.loads(pickle.dumps(table.ice.solver("temperature", "enthalpy"))),
        np.empty(2),
    )
    assert solve(enthalpy=[-2e4, -2e4], pressure=3e7, out=out) is out and (out == plain).all()
