"""docs/table-format.md, "Looking up", in plain numpy: what the compiled lookup is held against."""

import itertools

import numpy as np

from icetables._bounds import slack
from icetables.table.axis import STEP_WIDTH, input_name
from icetables.table.schema import Schema


def by_the_rule(table, name, state, clamp=False, schema=None):
    """The variable at each state, or NaN."""
    schema = schema or Schema.of(table)
    variable = schema.variable(name)
    shape = np.broadcast_shapes(*(np.shape(value) for value in state.values()))
    single = {key: np.asarray(value).dtype == np.float32 for key, value in state.items()}
    good, x = np.ones(shape, bool), {}

    def move(value, low, high, below, above):
        near = clamp | ((value >= low - below) & (value <= high + above))
        good[...] &= near & ~np.isnan(value)
        return np.clip(np.where(np.isnan(value), low, value), low, high)

    for key in schema.inputs(name):
        ends, units = variable.ranges[key], schema.input_units()[key]
        given = np.broadcast_to(state[key], shape).astype(float)
        x[key] = move(given, *ends, *(slack(end, units, float32=single[key]) for end in ends))
    if variable.uses_melting_curve:
        melting = schema.melting_curve(x.get("pressure", np.zeros(shape)))
        low, high = variable.ranges["undercooling"]
        either = single["temperature"] or ("pressure" in x and single["pressure"])
        more = slack(0, "K", float32=either) + 1e-7
        moved = move(x["temperature"], melting - high, melting - low, more, more)
        own = np.clip(moved, *variable.ranges["temperature"])
        good &= (abs(own - moved) <= more) | (abs(moved - x["temperature"]) <= more)
        on_undercooling = "undercooling" in variable.axes
        own = np.where(abs(moved - x["temperature"]) <= more, x["temperature"], own)
        x["temperature"] = np.clip(melting - moved, low, high) if on_undercooling else own

    cells = {axis: _cell(schema.axes[axis], x[input_name(axis)], variable.ranges[axis][1])
             for axis in variable.axes}  # fmt: skip
    for limit in variable.limits:
        found = _interpolate(table, schema.limit_arrays[limit.on], cells)
        good &= (found >= limit.low - limit.band) & (found <= limit.high + limit.band)
    return np.where(good, _interpolate(table, variable, cells), np.nan)


def _cell(axis, value, top):
    nodes = axis.nodes
    cell = np.searchsorted(nodes, value, "right") - 1
    cell = np.clip(np.minimum(cell, np.searchsorted(nodes, top, "left") - 1), 0, nodes.size - 2)
    low, high = nodes[cell], nodes[cell + 1]
    with np.errstate(all="ignore"):
        if axis.scale == "log":
            weight = np.log(value / low) / np.log(high / low)
        else:
            weight = (value - low) / (high - low)
    return cell, np.where(high - low < STEP_WIDTH * abs(high), value >= high, weight)


def _interpolate(table, array, cells):
    values, total = table[array.name].to_numpy(), 0.0
    with np.errstate(all="ignore"):
        for corner in itertools.product((0, 1), repeat=len(array.axes)):
            sides = list(zip(corner, (cells[axis] for axis in array.axes), strict=True))
            term = values[tuple(cell + side for side, (cell, _) in sides)].astype(float)
            if array.interpolation == "log":
                term = np.log(term)
            for side, (_, weight) in sides:
                term = term * (weight if side else 1 - weight)
            total = total + term
        return np.exp(total) if array.interpolation == "log" else total
