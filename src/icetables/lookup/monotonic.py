"""Whether a variable rises or falls with the input that it is to be solved for."""

from collections.abc import Iterator, Mapping

import numpy as np

from icetables._errors import UsageError
from icetables.lookup import refusal
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.caller import Request, Trend
from icetables.lookup.holding import Holding
from icetables.table.reach import without_margins
from icetables.table.schema import Schema

# Through each branch of a variable that is too large to hold.
_LINES = 256
# Stands for the open end of a range.
_MOST = 1e100


def direction_of(schema: Schema, readers: Mapping[str, ArrayReader], sought: str) -> int:
    """It is 1 if the schema's only variable rises, and -1 if it falls. Any other is refused."""
    (name,) = schema.variables
    trends = list(_trends(schema, readers, name, sought))
    refused = f"so it cannot be solved for {sought}"
    rising = next((it.rising for it in trends if it.rising), None)
    falling = next((it.falling for it in trends if it.falling), None)
    if not (rising or falling):
        raise UsageError(f"{name} does not change with {sought} by more than its error, {refused}.")
    if not (rising and falling):
        return 1 if rising else -1
    rises, falls = (
        refusal.place(schema, {key: state[key] for key in schema.inputs(name)})
        for state in (rising, falling)
    )
    raise UsageError(
        f"{name} is not monotonic in {sought}, {refused}: it rises at {rises}, and falls at "
        f"{falls}. Cut the table down to a part where it does only one, with .sel or "
        "`icetables export`."
    )


def _trends(
    schema: Schema, readers: Mapping[str, ArrayReader], name: str, sought: str
) -> Iterator[Trend]:
    inputs = (name, *(key for key in schema.inputs(name) if key != sought))
    holding = Holding(schema, readers, Request(inputs, "nan", sought), sparing=False)
    if not holding.not_held():
        yield holding.hold_all().trend()
        return
    # The engine's own choice of lines would lead it out of any box.
    random, variable = np.random.default_rng(0), schema.variables[name]
    for array in [branch.array for branch in variable.branches] or [name]:
        states = _spread_like_nodes(schema, name, array, random) | {name: np.zeros(_LINES)}
        for group, caller in holding.callers_at(name, {key: states[key] for key in inputs}):
            for line in group:
                yield caller.trend({key: states[key][line] for key in inputs})


def _spread_like_nodes(
    schema: Schema, name: str, array: str, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Random states in a variable's ranges, many of them on an end."""
    ranges = schema.variables[name].ranges
    nodes = {key: np.clip(ranges[key], -_MOST, _MOST) for key in schema.inputs(name)}
    for axis in map(schema.grid.__getitem__, schema.arrays[array].axes):
        del nodes[axis.input]
        nodes[axis.coordinate] = np.unique(np.clip(axis.nodes, *ranges[axis.coordinate]))
    states = {
        key: np.interp(random.uniform(-0.15, 1.15, _LINES), np.linspace(0, 1, along.size), along)
        for key, along in nodes.items()
    }
    return {key: np.clip(x, *ranges[key]) for key, x in without_margins(schema, states).items()}
