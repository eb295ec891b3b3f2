"""Whatever a lookup gives, a solve finds, for every input in which a variable is monotonic."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from trying_states import trying_states

import icetables
from icetables._resources import standard_tables
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

STATES = 300

pytestmark = pytest.mark.filterwarnings("ignore")


def assert_solves_back(table, name, solve, sought, state):
    look = table.ice.interpolator(name, on_invalid="nan")
    values = look(**state)
    valid = np.isfinite(values)
    values, others = values[valid], {key: x[valid] for key, x in state.items() if key != sought}
    answers = solve(**others, **{name: values})
    assert not np.isnan(answers).any(), (name, sought, np.flatnonzero(valid)[np.isnan(answers)])
    floor = table[name].attrs["error_floor"]
    back = look(**others, **{sought: answers})
    np.testing.assert_allclose(back, values, 1e-9, 1e-9 * floor, err_msg=f"{name}, {sought}")
    return values.size


@cache
def solvers_of(path):
    table, solvers = icetables.open(path), {}
    schema = Schema.of(table)
    for name in schema.variables:
        for sought in schema.inputs(name):
            try:
                solvers[name, sought] = table.ice.solver(sought, name, on_invalid="nan")
            except ValueError as refusal:
                assert "not monotonic" in str(refusal) or "does not change" in str(refusal)
    return table, schema, solvers


@pytest.mark.parametrize("source", [name for name in standard_tables() if name != "atlas"])
@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32))
def test_standard_tables(source, standard, seed):
    table, schema, solvers = solvers_of(standard(source))
    states, solved = trying_states(schema, STATES, seed), 0
    for (name, sought), solve in solvers.items():
        state = {key: states[key] for key in schema.inputs(name)}
        solved += assert_solves_back(table, name, solve, sought, state)
    assert solved > len(solvers) > 0


def test_a_ripple_at_the_end_of_a_flat_stretch():
    nodes = np.linspace(0, 12, 13)
    axes = {"x": Axis("x", "1", "x", "linear", nodes, "cubic")}
    f = Variable("f", ("x",), "1", "", "linear", {"x": (0, 12)}, max_error=1e-2)
    values = 1 + np.minimum(nodes, 9) + 1e-5 * np.sin(2 * nodes)
    table = Schema("made-up", "", axes, {"f": f}).to_dataset({"f": values})
    state = {"x": np.linspace(0, 12, 2001)}
    solve = table.ice.solver("x", "f", on_invalid="nan")
    assert assert_solves_back(table, "f", solve, "x", state) == 2001
    assert np.isnan(solve(f=10.1))
