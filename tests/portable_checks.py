"""Hold an interpolator or a solver in another array library to the engine."""

import numpy as np
from trying_states import beside_own_boundaries, trying_states

from icetables.table.schema import Schema
from icetables.table.stencil import cell_of


def states_for(table, name, count):
    """Of a variable's own inputs: valid and not, and to either side of its boundaries."""
    schema = Schema.of(table)
    parts = trying_states(schema, count), beside_own_boundaries(table, name, count // 6)
    return {key: np.concatenate([it[key] for it in parts]) for key in schema.inputs(name)}


def assert_same_values(table, name, on_invalid, state, found):
    expected = table.ice.interpolator(name, on_invalid=on_invalid)(**state)
    floor = Schema.of(table).variables[name].error_floor
    np.testing.assert_allclose(found, expected, 1e-12, 1e-12 * floor, err_msg=name)
    assert np.isfinite(expected).any()


def assert_same_slopes(table, name, on_invalid, state, found):
    """A state that is refused has the derivative 0, where the engine has NaN."""
    look, schema = table.ice.interpolator(name, on_invalid=on_invalid), Schema.of(table)
    size = np.nan_to_num(np.abs(look(**state))) + schema.variables[name].error_floor
    axes = [
        schema.grid[it] for array in schema.arrays_read(name) for it in schema.arrays[array].axes
    ]
    for key, expected in look.gradient(**state).items():
        # A slope has the round-off of the values, over the width of a cell.
        width, expected = np.ptp(schema.variables[name].ranges[key]), np.nan_to_num(expected)
        for axis in (it for it in axes if it.input == key):
            widths = np.where(axis.steps, np.inf, np.diff(axis.nodes))
            cell = cell_of(axis.nodes, state[key]) if axis.coordinate == key else widths.argmin()
            width = np.minimum(width, np.minimum(widths[cell], widths[np.maximum(cell - 1, 0)]))
        allowed = 1e-9 * np.abs(expected) + 1e-12 * size / width
        wrong = ~(np.abs(found[key] - expected) <= allowed)
        assert not wrong.any(), (name, key, {k: x[wrong][:3] for k, x in state.items()})


def values_to_solve(table, name, sought, count):
    """States with the variable's value in place of `sought`. Some values are out of its reach."""
    state = states_for(table, name, count)
    value = table.ice.interpolator(name, on_invalid="clamp")(**state)
    del state[sought]
    value[::4] = np.roll(value, 1)[::4]
    return state | {name: value}


def assert_same_answers(table, name, sought, on_invalid, state, found):
    expected = table.ice.solver(sought, name, on_invalid=on_invalid)(**state)
    np.testing.assert_allclose(found, expected, 1e-12, 1e-11 * np.nanmedian(expected))
    assert np.isfinite(expected).mean() > 0.1
