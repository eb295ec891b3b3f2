"""Interpolation as "Stencils" in docs/table-format.md has it, in the array API standard.

Lookups run the C engine. This serves rule.py, and in numpy, work on tables that are not yet written
or are being cut.

Sums and products are taken in the engine's order. Close to melting, a change in the last bit of the
melting curve can change a value by 1e-11.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from icetables.table.array_library import NUMPY, Array, ArrayLibrary
from icetables.table.axis import Axis

# For each node of a cubic stencil.
_OTHER_NODES = ((1, 2, 3), (0, 3, 2), (3, 0, 1), (2, 1, 0))


class Stencil(NamedTuple):
    """Where some values lie on one axis."""

    cell: Array
    nodes: Array  # indices; one row for each node of the stencil
    weights: Array  # likewise


def cell_of(nodes: np.ndarray, values: Any, top: float = np.inf, on: ArrayLibrary = NUMPY) -> Array:
    """The cell that a lookup takes for `values`, in a range that ends at `top`."""
    inner = nodes[1:-1]
    return on.xp.searchsorted(on.array(inner[inner < top]), values, side="right")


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


def stencil(axis: Axis, values: Any, top: float = np.inf, on: ArrayLibrary = NUMPY) -> Stencil:
    """The nodes and weights for `values`."""
    xp, values = on.xp, np.asarray(values, float) if on is NUMPY else values
    cell = cell_of(axis.nodes, values, top, on)

    def of_cell(each: np.ndarray) -> Array:
        return on.array(each)[cell]

    first, rows = first_nodes(axis), np.arange(axis.width)[:, None]
    is_short, is_linear_step = first < 0, axis.steps & (axis.method == "linear")
    indices = np.minimum(np.maximum(first, 0) + rows, axis.nodes.size - 1)
    # Weights that are replaced below must put no NaN in a derivative meanwhile.
    places = np.where(is_short | is_linear_step, rows, axis.warp(axis.nodes)[indices])
    with np.errstate(all="ignore"):
        scaled = xp.log(values) if axis.scale == "log" else values
        weights = xp.stack(_lagrange(places, scaled, of_cell))
    nodes = xp.stack([of_cell(row) for row in indices])
    if not (axis.steps.any() or is_short.any()):
        return Stencil(cell, nodes, weights)

    # On the upper node of a step, and anywhere in a linear axis's, one node has all the weight.
    above = of_cell(axis.steps) & (values >= of_cell(axis.nodes[1:]))
    ending_above = np.maximum(np.arange(first.size) + 2 - axis.width + rows, 0)
    nodes = xp.where(above, xp.stack([of_cell(row) for row in ending_above]), nodes)
    alone = xp.where(nodes == xp.where(above, cell + 1, cell), xp.ones_like(weights), 0.0)
    weights = xp.where(above | of_cell(is_linear_step), alone, weights)
    has_none = xp.where(above, cell + 2 < axis.width, of_cell(is_short))
    return Stencil(cell, nodes, xp.where(has_none, math.nan, weights))


def _lagrange(places: np.ndarray, x: Array, of_cell: Callable[[np.ndarray], Array]) -> list[Array]:
    """`places` has a row for each node of a stencil, and a column for each cell."""
    if len(places) == 2:
        share = (x - of_cell(places[0])) * of_cell(1 / (places[1] - places[0]))
        return [1 - share, share]
    weights, distances = [], [x - of_cell(row) for row in places]
    for node, others in zip(places, _OTHER_NODES, strict=True):
        first, second, third = (distances[it] for it in others)
        factor = 1 / np.prod(node - places[list(others)], axis=0)
        weights.append(of_cell(factor) * first * (second * third))
    return weights


def open_mesh(rows: Sequence[Array]) -> tuple[Array, ...]:
    """Each axis's rows on a dimension of its own, before those of the states."""
    return tuple(
        along[(None,) * place + (slice(None),) + (None,) * (len(rows) - place - 1) + (...,)]
        for place, along in enumerate(rows)
    )


def weighted_sum(block: Array, weights: Sequence[Array], on: ArrayLibrary = NUMPY) -> Array:
    """Interpolate in `block`, the values on an `open_mesh` of stencils. NaN spoils the sum."""
    with np.errstate(all="ignore"):
        for number, along in enumerate(weights, 1):
            rows = [block[min(j, block.shape[0] - 1), ...] for j in range(along.shape[0])]
            if len(rows) == 1:
                block = rows[0] * along[0, ...]
            elif len(rows) == 2:
                block = rows[0] + on.product(along[1, ...], rows[1] - rows[0])
            else:
                a, b, c, d = (on.product(along[j, ...], row) for j, row in enumerate(rows))
                block = (a + c) + (b + d) if number == len(weights) else (a + b) + (c + d)
    return np.asarray(block) if on is NUMPY else block


def interpolate(values: np.ndarray, stencils: Sequence[Stencil]) -> np.ndarray:
    """An array, already in its scale, at the states of one stencil for each of its axes."""
    block = np.asarray(values)[open_mesh([it.nodes for it in stencils])]
    return np.asarray(weighted_sum(block, [it.weights for it in stencils]))


def covering(axis: Axis, low: float, high: float) -> slice:
    """The nodes of every stencil that a range touches."""
    bottom, top = cell_of(axis.nodes, [low, high], high)
    first = first_nodes(axis)[bottom : top + 1]
    first = first[first >= 0]
    start = int(first.min(initial=bottom))
    return slice(start, int(max(first.max(initial=start) + axis.width, top + 2)))
