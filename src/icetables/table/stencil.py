"""Interpolation in plain numpy, as "Stencils" in docs/table-format.md has it.

Lookups run the C engine. This is for work on tables that are not yet written, or are being cut,
and it is what the engine is tested against.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from icetables.table.axis import Axis


class Stencil(NamedTuple):
    """Where some values lie on one axis."""

    cell: np.ndarray
    nodes: np.ndarray  # indices; one row for each node of the stencil
    weights: np.ndarray  # likewise


def cell_of(nodes: np.ndarray, values: Any, top: float = np.inf) -> np.ndarray:
    """The cell that a lookup takes for `values`, in a range that ends at `top`."""
    last = min(max(int(np.searchsorted(nodes, top, side="left")) - 1, 0), nodes.size - 2)
    return np.clip(np.searchsorted(nodes, values, side="right") - 1, 0, last)


def first_nodes(axis: Axis) -> np.ndarray:
    """Where each cell's stencil starts. It is -1 in a piece that is too short to hold one."""
    cells = np.arange(axis.nodes.size - 1)
    if axis.method == "linear":
        return cells
    # A step counts as the end of the piece below it.
    tops = np.append(np.flatnonzero(axis.steps), axis.nodes.size - 1)
    piece = np.searchsorted(tops, cells)
    lowest, highest = np.append(0, tops + 1)[piece], tops[piece] - 3
    return np.where(lowest <= highest, np.clip(cells - 1, lowest, highest), -1)


def stencil(axis: Axis, values: Any, top: float = np.inf, *, slope: bool = False) -> Stencil:
    """The nodes and weights for `values`. With `slope`, the weights of the derivative by them."""
    values = np.asarray(values, dtype=float)
    cell = cell_of(axis.nodes, values, top)
    in_step = axis.steps[cell]
    above = in_step & (values >= axis.nodes[cell + 1])
    first = np.where(above, cell + 2 - axis.width, first_nodes(axis)[cell])
    rows = np.arange(axis.width).reshape(-1, *[1] * values.ndim)
    nodes = np.minimum(np.maximum(first, 0) + rows, axis.nodes.size - 1)
    with np.errstate(all="ignore"):
        weights = _lagrange(axis.warp(axis.nodes)[nodes], axis.warp(values), slope)
        if slope and axis.scale == "log":
            weights /= values
    # On the upper node of a step, and anywhere in a linear axis's, one node has all the weight.
    on_node = above | (in_step & (axis.method == "linear"))
    weights = np.where(on_node, (nodes == cell + above) * (not slope), weights)
    return Stencil(cell, nodes, np.where(first < 0, np.nan, weights))


def _lagrange(nodes: np.ndarray, x: np.ndarray, slope: bool) -> np.ndarray:
    weights = np.empty(nodes.shape)
    for j in range(len(nodes)):
        value: Any = 1.0
        rise: Any = 0.0
        for other in np.delete(nodes, j, axis=0):
            gap = nodes[j] - other
            if slope:
                rise = (rise * (x - other) + value) / gap
            value = value * ((x - other) / gap)
        weights[j] = rise if slope else value
    return weights


def open_mesh(rows: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Each axis's rows on a dimension of its own, before those of the states."""
    return tuple(
        along[(None,) * place + (slice(None),) + (None,) * (len(rows) - place - 1)]
        for place, along in enumerate(rows)
    )


def weighted_sum(block: Any, weights: Sequence[np.ndarray]) -> np.ndarray:
    """Interpolate in `block`, the values on an `open_mesh` of stencils. NaN spoils the sum."""
    with np.errstate(all="ignore"):
        for along in weights:
            block = sum(block[min(j, len(block) - 1)] * weight for j, weight in enumerate(along))
    return np.asarray(block)


def interpolate(values: np.ndarray, stencils: Sequence[Stencil]) -> np.ndarray:
    """An array, already in its scale, at the states of one stencil for each of its axes."""
    block = np.asarray(values)[open_mesh([it.nodes for it in stencils])]
    return weighted_sum(block, [it.weights for it in stencils])


def covering(axis: Axis, low: float, high: float) -> slice:
    """The nodes of every stencil that a range touches."""
    bottom, top = cell_of(axis.nodes, [low, high], high)
    first = first_nodes(axis)[bottom : top + 1]
    first = first[first >= 0]
    start = int(first.min(initial=bottom))
    return slice(start, int(max(first.max(initial=start) + axis.width, top + 2)))
