"""Random states of a table, valid and not, many of them where a lookup could go wrong."""

import numpy as np

import icetables
from icetables.lookup.branch_number import branch_numbers
from icetables.lookup.interpolator import interpolator_of
from icetables.table.schema import Schema

_NUDGES = np.array([0, 0, 0, 5e-10, 2e-9, 1e-8, 1e-7, 2e-7, 1e-4])
_NOT_IN_RANGE = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e30]


def trying_states(schema, count, seed=0):
    """Mostly inside the axes; the rest on or near a node or an end, outside, or not numbers."""
    random = np.random.default_rng(seed)

    def some(values, share, others):
        return np.where(random.random(count) < share, random.choice(others, count), values)

    def nudges():
        return random.choice(_NUDGES, count) * random.choice([-1, 1], count)

    state = {}
    for name, axis in schema.axes.items():
        to, back = (np.log, np.exp) if axis.scale == "log" else (np.asarray, np.asarray)
        low, high = to(axis.nodes[[0, -1]])
        anywhere = back(low + (high - low) * random.uniform(-0.02, 1.02, count))
        ends = [end for v in schema.variables.values() for end in v.ranges.get(name, ())]
        special = some(random.choice(axis.nodes, count), 0.4, ends or axis.nodes)
        state[name] = np.where(random.random(count) < 0.2, special * (1 + nudges()), anywhere)
    # Some are put on or beside each curve, and those of an axis on a margin as that has them.
    for curve in sorted(schema.curves.values(), key=lambda it: it.margin not in state):
        level = curve(state)
        if curve.margin in state:
            share = 0.5 if curve.along in state else 1
            placed = level - state.pop(curve.margin)
        else:
            share, placed = 0.3 / (2 + len(schema.curves)), level * (1 + nudges())
        if curve.along in schema.input_names:
            state[curve.along] = np.where(
                random.random(count) < share, placed, state.get(curve.along, 0)
            )
    # In reverse, since a caller's order need not be the table's.
    return {name: some(state[name], 0.005, _NOT_IN_RANGE) for name in reversed(schema.input_names)}


def beside_phase_boundaries():
    """States 1e-4 K or 1 kPa to either side of each melting curve and each solid boundary."""
    pressure = np.linspace(1e3, 2215e6, 4001)
    melting = icetables.evaluate("melting_temperature:hydrosphere", pressure=pressure)
    parts = [(melting + off, pressure) for off in (-1e-4, 1e-4)]
    for model in icetables.models("transition_pressure:*"):
        temperature = np.linspace(*model.ranges["temperature"][:2], 500)
        on_it = icetables.evaluate(model.name, temperature=temperature)
        parts += [(temperature, on_it + off) for off in (-1e3, 1e3)]
    return dict(
        zip(("temperature", "pressure"), map(np.concatenate, zip(*parts, strict=True)), strict=True)
    )


def beside_own_boundaries(table, name, count):
    """States on each side of where a variable changes branch or ends, 1e-9 of a range apart."""
    schema, branch_of = Schema.of(table), interpolator_of(table, name, "nan")
    if schema.variables[name].branches:
        branch_of = branch_numbers(table, name)

    def side(state):
        return np.nan_to_num(branch_of(**state) * bool(schema.variables[name].branches), nan=-1)

    ends = [trying_states(schema, 4 * count, seed) for seed in (1, 2)]
    usable = np.all([np.abs(x) < 1e29 for end in ends for x in end.values()], axis=0)
    differ = np.flatnonzero(usable & (side(ends[0]) != side(ends[1])))[:count]
    near, far = ({key: x[differ] for key, x in end.items()} for end in ends)
    for _ in range(30):
        middle = {key: (near[key] + far[key]) / 2 for key in near}
        same = side(middle) == side(near)
        near = {key: np.where(same, middle[key], near[key]) for key in near}
        far = {key: np.where(same, far[key], middle[key]) for key in near}
    return {key: np.r_[near[key], far[key]] for key in near}
