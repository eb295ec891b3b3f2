"""Interpolators and solvers in other array libraries. `make interop` tries much more."""

import pickle

import array_api_strict as strict
import numpy as np
import pint
import pytest
from awkward_table import awkward_table
from branched_table import branched_table
from portable_checks import (
    assert_same_answers,
    assert_same_slopes,
    assert_same_values,
    states_for,
    values_to_solve,
)
from solvable import CASES

import icetables

OTHER_DEVICE = strict.Device("device1")


def on_other_device(function, state):
    found = function(**{key: strict.asarray(x, device=OTHER_DEVICE) for key, x in state.items()})
    assert found.device == OTHER_DEVICE
    return np.asarray(found.to_device(strict.Device("CPU_DEVICE")))


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
@pytest.mark.parametrize("name", ["enthalpy", "brine", "cold_viscosity", "conductivity"])
def test_it_keeps_to_the_standard_and_to_the_device_of_its_inputs(branched, name, on_invalid):
    look = branched.ice.interpolator(name, on_invalid=on_invalid, xp=strict)
    state = states_for(branched, name, 300)
    assert_same_values(branched, name, on_invalid, state, on_other_device(look, state))


def test_a_solver_keeps_to_the_standard_through_the_liquidus(standard):
    table = icetables.open(standard("mushy-layer"))
    state = values_to_solve(table, "sea_ice_enthalpy", "temperature", 60)
    solve = table.ice.solver("temperature", "sea_ice_enthalpy", on_invalid="clamp", xp=strict)
    found = on_other_device(solve, state)
    assert_same_answers(table, "sea_ice_enthalpy", "temperature", "clamp", state, found)


@pytest.mark.parametrize(
    ("case", "on_invalid"),
    [
        ("across branches that jump", "nan"),
        ("on a last axis, in logarithms", "clamp"),
        ("on a cubic undercooling axis", "clamp"),
        ("format 1, along two axes at once", "nan"),
        ("format 1, within limits", "clamp"),
    ],
)
def test_a_solver_gives_the_engines_answers(case, on_invalid):
    kind, name, sought = CASES[case]
    table = branched_table(17) if kind == "branched" else awkward_table(kind)
    state = values_to_solve(table, name, sought, 60)
    found = table.ice.solver(sought, name, on_invalid=on_invalid, xp=np)(**state)
    assert_same_answers(table, name, sought, on_invalid, state, found)


def test_jax_compiles_and_differentiates_it_and_is_asked_for_float64(standard):
    import jax

    table, name = icetables.open(standard("mushy-layer")), "liquid_fraction"
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        table.ice.interpolator(name, on_invalid="nan", xp=jax.numpy)
    with jax.enable_x64(True):
        look = table.ice.interpolator(name, on_invalid="nan", xp=jax.numpy)
        state = states_for(table, name, 600)
        values, slopes = jax.jit(jax.vmap(jax.value_and_grad(lambda it: look(**it))))(state)
        slopes = {key: np.asarray(it) for key, it in slopes.items()}
    assert_same_values(table, name, "nan", state, values)
    assert_same_slopes(table, name, "nan", state, slopes)
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        look(**state)


def test_it_broadcasts_and_takes_what_an_interpolator_does(awkward, state):
    names = ["conductivity", "latent_heat"]
    look = pickle.loads(pickle.dumps(awkward.ice.interpolator(names, on_invalid="nan", xp=strict)))
    state |= {"density": strict.asarray([[600], [900]]), "melt_weakening": [30, 25, 30]}
    found = {name: np.asarray(values) for name, values in look(**state).items()}
    np.testing.assert_array_equal(found["conductivity"], [[2, np.nan, 2], [np.nan] * 3])
    np.testing.assert_array_equal(found["latent_heat"], [[333e3, np.nan, 333e3]] * 2)
    assert float(awkward.ice.interpolator(names[1], on_invalid="nan", xp=strict)()) == 333e3


def test_a_value_that_lies_among_invalid_states_has_no_answer(standard):
    # At 260 K the ice is Ih at low pressures, and V beyond a stretch of liquid.
    table = icetables.open(standard("hydrosphere"))
    density = table.ice.lookup("ice_density", temperature=260, pressure=[5e7, 5e8, 1.5e9])
    solve = table.ice.solver("pressure", "ice_density", on_invalid="clamp", xp=np)
    found = solve(ice_density=[*density, 1100], temperature=260)
    np.testing.assert_allclose(found, [5e7, 5e8, 1.5e9, np.nan], rtol=1e-10)


def test_a_mistake_is_named(branched):
    def look(on_invalid="nan", xp=np, **state):
        branched.ice.interpolator("enthalpy", on_invalid=on_invalid, xp=xp)(**state)

    for arguments, message in [
        ({"on_invalid": "raise"}, "cannot raise, so give on_invalid='nan' or 'clamp'"),
        ({"xp": "jax"}, "array library, such as jax.numpy"),
        ({"temperature": 250}, "needs pressure"),
        ({"temperature": 250, "presure": 0}, "Did you mean 'pressure'"),
        ({"temperature": 250, "pressure": pint.Quantity(1, "MPa")}, "pressure is a Quantity"),
    ]:
        with pytest.raises(ValueError, match=message):
            look(**arguments)
    with pytest.raises(ValueError, match="not monotonic"):
        branched.ice.solver("pressure", "enthalpy", on_invalid="nan", xp=np)
