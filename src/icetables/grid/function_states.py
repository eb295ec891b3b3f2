"""The states at which a black box is tried. They lie on grids, which suits every way of calling."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from icetables.black_box.box import BlackBox, Coords
from icetables.grid.sampling import States
from icetables.recipe.region import between
from icetables.table.axis import Axis, mesh

Edges = Mapping[str, np.ndarray]  # the values of each input on a grid

# With calls="grid", each state on a limit's curve takes a call, so there are no more than this.
_MOST_CALLS_ON_A_CURVE = 200


def grid_states(box: BlackBox, edges: Edges) -> States:
    """The states of a grid that the limits allow."""
    coords = mesh(edges)
    allowed = box.allows(coords)
    kept = {name: np.broadcast_to(coords[name], allowed.shape)[allowed] for name in box.spans}
    return States(kept, int(allowed.sum()))


def on_limits(box: BlackBox, edges: Edges) -> States:
    """Where the lines of a grid meet each limit, just on its valid side."""
    found = [states_in(box, [])]
    for limit in box.limits:
        others = {name: edges[name] for name in box.spans if name != limit.along}
        if box.evaluations.function.calls == "grid":
            most = math.floor(_MOST_CALLS_ON_A_CURVE ** (1 / len(limit.takes)))
            others |= {name: thinned(others[name], most) for name in limit.takes}
        meshed = np.meshgrid(*others.values(), indexing="ij")
        coords = {name: it.ravel() for name, it in zip(others, meshed, strict=True)}
        level, (low, high) = limit.nearest(coords), box.spans[limit.along][0]
        states = States(coords | {limit.along: level}, level.size)
        found.append(states[(low <= level) & (level <= high) & box.allows(states.coords)])
    return States.join(found)


def states_in(box: BlackBox, parts: Sequence[Coords]) -> States:
    coords = {name: np.concatenate([[], *(it[name] for it in parts)]) for name in box.spans}
    return States(coords, sum(it[next(iter(box.spans))].size for it in parts))


def even_edges(box: BlackBox, count: int) -> dict[str, np.ndarray]:
    """So many values of each input, from end to end of its axis."""
    weights = np.linspace(0, 1, count)
    return {name: between(scale, *ends, weights) for name, (ends, scale) in box.spans.items()}


def middles(axis: Axis) -> np.ndarray:
    return between(axis.scale, axis.nodes[:-1], axis.nodes[1:], 0.5)


def thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Evenly, with both ends."""
    return values[np.unique(np.linspace(0, values.size - 1, most).round().astype(int))]
