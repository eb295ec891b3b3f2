"""Random states of a table, valid and not, many of them where a lookup could go wrong."""

import numpy as np

from icetables.table.axis import input_name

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
    if curve := schema.melting_curve:
        melting = curve(state.get("pressure", 0.0))
        if "undercooling" in state:
            state["undercooling"] = melting - state["undercooling"]
        else:
            near = random.random(count) < 0.1
            state["temperature"] = np.where(near, melting * (1 + nudges()), state["temperature"])
    # In reverse, since a caller's order need not be the table's.
    return {input_name(n): some(state[n], 0.005, _NOT_IN_RANGE) for n in reversed(state)}
