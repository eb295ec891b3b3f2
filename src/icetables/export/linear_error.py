"""How far multilinear interpolation in the values of a grid, with no logarithms, is from the table.

No grid holds a jump that lies across its axes. The cells that one crosses are kept narrow, and
their error is stated apart.
"""

import itertools
from functools import partial

import numpy as np

from icetables._bisection import bisect
from icetables.export.columns import Arrays, ColumnGrid, ColumnLookup
from icetables.export.trial_states import (
    as_state,
    can_split,
    largest,
    random_points,
    trial_points,
)
from icetables.table.axis import Axis, mesh
from icetables.table.stencil import Stencil, interpolate, stencil

# A cell that a jump crosses is at most this share of each axis, as far as the rows allow.
_CROSSED_WIDTH = 1 / 250


def jumps(lookup: ColumnLookup, nodes: Arrays, heading: str, tolerance: float) -> bool:
    """Whether a column changes by more than `tolerance` across some boundary between branches."""
    if not lookup.has_branches(heading):
        return False
    one, other = np.split(random_points(nodes, 8000), 2, axis=1)
    side, beyond = (lookup.side(heading, as_state(nodes, it)) for it in (one, other))
    apart = np.abs(side - beyond) > 0
    if not apart.any():
        return False

    def on_side(points: np.ndarray) -> np.ndarray:
        return lookup.side(heading, as_state(nodes, points)) == side[apart]

    pair = bisect(on_side, one[:, apart], other[:, apart], 45)
    values = (lookup.at(heading, as_state(nodes, it)) for it in pair)
    return bool(lookup.errors(heading, *values).max() > tolerance / 4)


def edge_errors(lookup: ColumnLookup, grid: ColumnGrid, name: str, allowed: float) -> np.ndarray:
    """For each cell along one input, the worst error half-way across it, or on a limit.

    A cell that a jump crosses gets `allowed` times the square of how much too wide it is.
    """
    axis, position = grid.nodes[name], list(grid.nodes).index(name)
    halfway = mesh(grid.nodes | {name: (axis[:-1] + axis[1:]) / 2})
    too_wide = np.diff(axis) / np.ptp(axis) / _CROSSED_WIDTH
    worst = np.zeros(axis.size - 1)

    def along(values: np.ndarray) -> np.ndarray:
        return np.moveaxis(values, position, 0).reshape(values.shape[position], -1)

    for heading, values in grid.values.items():
        column, true = along(values), along(lookup.at(heading, halfway))
        errors = lookup.errors(heading, (column[:-1] + column[1:]) / 2, true)
        if heading in grid.sides:
            sides, middle = along(grid.sides[heading]), along(lookup.side(heading, halfway))
            crossed = (np.abs(sides[:-1] - middle) > 0) | (np.abs(sides[1:] - middle) > 0)
            errors = np.where(crossed, allowed * too_wide[:, None].clip(max=2) ** 2, errors)
        worst = np.maximum(worst, errors.max(axis=1))
        if lookup.invalid == "fill":
            np.maximum.at(worst, *_limit_errors(lookup, grid, heading, name))
    return np.where(can_split(axis), worst, 0.0)


def _limit_errors(
    lookup: ColumnLookup, grid: ColumnGrid, heading: str, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Cells between a valid node and a filled one, and the error at their last valid state."""
    axis, position = grid.nodes[name], list(grid.nodes).index(name)
    valid, column = grid.valid[heading], grid.values[heading]
    edges = np.diff(valid, axis=position)
    if heading in grid.sides:
        edges &= np.diff(grid.sides[heading], axis=position) == 0
    starts = np.nonzero(edges)
    cell = starts[position]
    state = {key: grid.nodes[key][index] for key, index in zip(grid.nodes, starts, strict=True)}

    def true_at(share: np.ndarray) -> np.ndarray:
        return lookup.at(heading, state | {name: axis[cell] + share * np.diff(axis)[cell]})

    if not cell.size:
        return cell, np.zeros(0)
    # As a share of its cell, the valid node is at 0 or at 1.
    valid_end = np.where(valid[starts], 0.0, 1.0)
    last, _ = bisect(lambda share: ~np.isnan(true_at(share)), valid_end, 1 - valid_end, 10)
    read = column[starts] + last * np.diff(column, axis=position)[starts]
    return cell, lookup.errors(heading, read, true_at(last))


def measure(
    lookup: ColumnLookup, grid: ColumnGrid, heading: str, *, crossed: bool = False
) -> float:
    """A column's largest error: outside the cells that a jump crosses, or else in them."""

    def errors_at(state: Arrays) -> np.ndarray:
        stencils = stencils_at(grid.nodes, state)
        read = interpolate(grid.values[heading], stencils)
        errors = lookup.errors(heading, read, lookup.at(heading, state))
        return errors * (is_crossed(lookup, grid, heading, state) == crossed)

    return largest(grid.nodes, errors_at, trial_points(grid.nodes, partial(lookup.at, heading)))


def is_crossed(lookup: ColumnLookup, grid: ColumnGrid, heading: str, state: Arrays) -> np.ndarray:
    """Which states lie across a jump from some corner of their cell."""
    crossed = np.zeros(len(next(iter(state.values()))), bool)
    if heading in grid.sides:
        side = lookup.side(heading, state)
        for corner in itertools.product(*(it.nodes for it in stencils_at(grid.nodes, state))):
            crossed |= np.abs(grid.sides[heading][corner] - side) > 0
    return crossed


def stencils_at(nodes: Arrays, state: Arrays) -> list[Stencil]:
    """Those of a reader that knows nothing of scales or steps."""
    axes = (Axis(name, "", "", "linear", along, breaks=()) for name, along in nodes.items())
    return [stencil(axis, state[axis.name]) for axis in axes]
