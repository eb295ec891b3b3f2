"""Every standard table in JAX and in PyTorch, against the engine."""

import io
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from awkward_table import awkward_table, melting
from branched_table import LATENT_HEAT, branched_table
from portable_checks import (
    assert_same_answers,
    assert_same_slopes,
    assert_same_values,
    states_for,
    values_to_solve,
)
from solvable import CASES

import icetables
from icetables.table.schema import Schema

pytestmark = pytest.mark.interop

ROOT = Path(__file__).parents[2]
TABLES = sorted({path.stem for path in (ROOT / "tables").glob("*.toml")} - {"atlas"})


class Jax:
    def __init__(self):
        import jax

        jax.config.update("jax_enable_x64", True)
        self.jax, self.xp = jax, jax.numpy

    def variables_of(self, schema):
        """Each takes seconds to compile, so two of the most involved stand for the others."""
        kinds = {
            (len(it.ranges), bool(it.limits), bool(it.branches)): name
            for name, it in reversed(schema.variables.items())
            if it.ranges and not it.codes
        }
        return [kinds[kind] for kind in sorted(kinds)[-2:]]

    def values(self, function, state):
        return np.asarray(self.jax.jit(self.jax.vmap(lambda it: function(**it)))(state))

    def with_slopes(self, function, state):
        both = self.jax.vmap(self.jax.value_and_grad(lambda it: function(**it)))
        return self.jax.tree.map(np.asarray, self.jax.jit(both)(state))

    def curvature(self, function, x):
        return np.asarray(self.jax.jit(self.jax.vmap(self.jax.grad(self.jax.grad(function))))(x))


class Torch:
    def __init__(self):
        import torch

        self.xp = torch

    def variables_of(self, schema):
        return [name for name, it in schema.variables.items() if it.ranges]

    def values(self, function, state):
        return function(**{key: self.xp.tensor(x) for key, x in state.items()}).numpy()

    def with_slopes(self, function, state):
        state = {key: self.xp.tensor(x, requires_grad=True) for key, x in state.items()}
        found = function(**state)
        slopes = self.xp.autograd.grad(found.sum(), [*state.values()], materialize_grads=True)
        return found.detach().numpy(), dict(zip(state, (it.numpy() for it in slopes), strict=True))

    def curvature(self, function, x):
        x, grad = self.xp.tensor(x, requires_grad=True), self.xp.autograd.grad
        return grad(grad(function(x).sum(), x, create_graph=True)[0].sum(), x)[0].numpy()


@pytest.fixture(params=[Jax, Torch], scope="module")
def library(request):
    return request.param()


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
@pytest.mark.parametrize("source", ["branched", *TABLES])
def test_values_and_derivatives_are_the_engines(library, standard, source, on_invalid):
    table = branched_table() if source == "branched" else icetables.open(standard(source))
    schema = Schema.of(table)
    for name in library.variables_of(schema):
        look = table.ice.interpolator(name, on_invalid=on_invalid, xp=library.xp)
        state = states_for(table, name, 600)
        is_constant = not schema.arrays[schema.arrays_read(name)[0]].axes
        if is_constant or (on_invalid == "nan" and source not in ("ice", "mushy-layer")):
            values = library.values(look, state)
        else:
            values, slopes = library.with_slopes(look, state)
            assert_same_slopes(table, name, on_invalid, state, slopes)
        assert_same_values(table, name, on_invalid, state, values)


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
@pytest.mark.parametrize(("kind", "name", "sought"), CASES.values(), ids=CASES)
def test_a_solver_gives_the_engines_answers(kind, name, sought, on_invalid):
    table = branched_table(17) if kind == "branched" else awkward_table(kind)
    state = values_to_solve(table, name, sought, 60)
    found = table.ice.solver(sought, name, on_invalid=on_invalid, xp=np)(**state)
    assert_same_answers(table, name, sought, on_invalid, state, found)


def test_a_solvers_derivatives_are_those_of_the_inverse_through_the_liquidus(library, standard):
    table, name = icetables.open(standard("mushy-layer")), "sea_ice_enthalpy"
    solve = table.ice.solver("temperature", name, on_invalid="nan", xp=library.xp)
    state = values_to_solve(table, name, "temperature", 600)
    found, slopes = library.with_slopes(solve, state)
    assert_same_answers(table, name, "temperature", "nan", state, found)
    assert all(np.isfinite(it).all() for it in slopes.values())

    at = {"temperature": np.linspace(215, 283, len(found)), "salinity": np.full(len(found), 0.02)}
    assert 0 < np.mean(table.ice.lookup("liquid_fraction", **at) < 0.999) < 1
    state = {name: table.ice.lookup(name, **at), "salinity": at["salinity"]}
    (_, slopes), by = library.with_slopes(solve, state), table.ice.gradient(name, **at)
    np.testing.assert_allclose(slopes[name], 1 / by["temperature"], 1e-8)
    np.testing.assert_allclose(slopes["salinity"], -by["salinity"] / by["temperature"], 1e-8, 1e-8)


def test_a_solvers_second_derivative_is_right(library):
    table, temperature = branched_table(), np.array([233.0, 241.0, 262.0])
    solve = table.ice.solver("temperature", "conductivity", on_invalid="nan", xp=library.xp)
    look = table.ice.interpolator("conductivity")
    held = {"salinity": 0.001, "pressure": 0.0}
    below, slope, above = (
        look.gradient(temperature=temperature + step, **held)["temperature"]
        for step in (-1e-3, 0, 1e-3)
    )
    values = look(temperature=temperature, **held)
    found = library.curvature(lambda value: solve(conductivity=value, **held), values)
    np.testing.assert_allclose(found, -(above - below) / 2e-3 / slope**3, 1e-6)


def test_an_answer_in_a_jump_or_on_an_end_follows_the_melting_curve(library, standard):
    pressure = np.array([1e6, 2e7, 4e7])
    sheet, table = icetables.open(standard("ice-sheet")), branched_table()
    ice = table.ice.lookup("enthalpy", temperature=melting(pressure), pressure=pressure)
    of_sheet = sheet.ice.gradient("melting_temperature", pressure=pressure)["pressure"]
    for source, name, value, slope in [
        (table, "enthalpy", ice + LATENT_HEAT / 2, -7.4e-8 - 3e-16 * pressure),
        (sheet, "ice_enthalpy", np.full(3, -2e5), of_sheet),
    ]:
        solve = source.ice.solver("temperature", name, on_invalid="clamp", xp=library.xp)
        _, slopes = library.with_slopes(solve, {name: value, "pressure": pressure})
        np.testing.assert_allclose(slopes["pressure"], slope, 1e-3)
        assert not slopes[name].any()


def test_the_example_recovers_the_salinity(standard, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["recover_salinity.py", str(standard("mushy-layer"))])
    runpy.run_path(str(ROOT / "examples" / "recover_salinity.py"), run_name="__main__")
    salinity, misfit = np.loadtxt(io.StringIO(capsys.readouterr().out)).T
    assert salinity[0] == 30
    assert salinity[-1] == pytest.approx(12, abs=0.2)
    assert misfit[-1] == pytest.approx(0.02, rel=0.2)  # which is the noise
