"""Placing nodes on one axis: those that a jump or a range demands, and those between them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import grey_closing

from icetables.recipe.region import between
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import STEP_WIDTH, Axis, narrow_cells

StepNodes = tuple[float, float]

# A cubic stencil that is shifted inward errs more, so the end cells of a piece are narrower.
_END_CELL = {"linear": 1.0, "cubic": 0.8}
# Cubic cells widen by no more than this share of the distance from a narrower one.
_GRADING = 0.5
# A cell narrower than this share of its nodes' size is lost in round-off.
_NARROWEST = 1e-14


def skeleton(axis: Axis, spec: AxisSpec, steps: Iterable[StepNodes], ends: Iterable[float]) -> Axis:
    """`axis` with just the nodes that it must keep: the recipe's, the steps' and those on `ends`.

    If `axis.breaks` is None it stays so, and steps are told by their width.
    """
    steps = sorted(step for step in steps if spec.low <= step[0] and step[1] <= spec.high)
    nodes = np.unique([spec.low, spec.high, *(node for step in steps for node in step)])
    for more, room in ((spec.nodes, 1e-12 * (axis.breaks is not None)), (sorted(ends), STEP_WIDTH)):
        more = np.asarray(() if more is None else more, dtype=float)
        size = np.abs(more) if axis.scale == "log" else np.maximum(np.abs(more), np.ptp(nodes))
        nearest = np.abs(more[:, None] - nodes).min(axis=1)
        apart = (nearest > room * size) & (spec.low < more) & (more < spec.high)
        nodes = np.union1d(nodes, more[apart])
    breaks = None if axis.breaks is None else tuple(upper for _, upper in steps)
    return replace(axis, nodes=nodes, breaks=breaks)


def filled(axis: Axis) -> Axis:
    """`axis` with the widest cells halved until each piece has a whole stencil."""
    while True:
        widths = np.diff(axis.warp(axis.nodes))
        short = [
            start + np.argmax(widths[start:stop])
            for start, stop in _pieces(axis)
            if 0 < stop - start < axis.width - 1
        ]
        finer = split(axis, np.array(short, dtype=int))
        if finer.nodes.size == axis.nodes.size:
            return axis
        axis = finer


def split(axis: Axis, cells: np.ndarray) -> Axis:
    """`axis` with those `cells` halved."""
    cells = cells[~axis.steps[cells]]
    low, high = axis.nodes[cells], axis.nodes[cells + 1]
    return _with(axis, axis.nodes, _short(between(axis.scale, low, high, 0.5), high - low))


def spread(axis: Axis, kept: np.ndarray, cells: np.ndarray) -> Axis:
    """New nodes, given how many `cells` each present one should become. Those in `kept` stay."""
    warped, placed = axis.warp(axis.nodes), [np.empty(0)]
    for start, stop in pairwise(np.searchsorted(axis.nodes, kept)):
        if axis.steps[start]:
            continue
        edges = warped[start : stop + 1]
        # Sampling misses the worst state of some cells, and a fourth derivative has zeros.
        window = 3 + 2 * (cells.size // 100)
        density = grey_closing(cells[start:stop] / np.diff(edges), window, mode="nearest")
        if axis.method == "cubic":
            edges, density = _graded(edges, density)
        total = np.concatenate([[0], np.cumsum(density * np.diff(edges) + 1e-9)])
        count = cell_count(axis, total[-1])
        levels = (_END_CELL[axis.method] + np.arange(count - 1)) * total[-1]
        levels /= most_for_count(axis, count)
        inner = np.interp(np.concatenate([[0], levels, total[-1:]]), total, edges)
        inner = np.exp(inner) if axis.scale == "log" else inner
        placed.append(_short(inner[1:-1], np.minimum(np.diff(inner)[1:], np.diff(inner)[:-1])))
    return filled(_with(axis, kept, np.concatenate(placed)))


def cell_count(axis: Axis, needed: float) -> int:
    """How many cells a piece gets that needs so many inner cells."""
    return max(math.ceil(needed + 2 * (1 - _END_CELL[axis.method])), axis.width - 1)


def most_for_count(axis: Axis, count: int) -> float:
    """How many inner cells the `count` cells of a piece are worth."""
    return count - 2 * (1 - _END_CELL[axis.method])


def _pieces(axis: Axis) -> list[tuple[int, int]]:
    """The first and last node of each."""
    steps = np.flatnonzero(axis.steps)
    return list(zip([0, *steps + 1], [*steps, axis.nodes.size - 1], strict=True))


def _graded(edges: np.ndarray, density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A density of cells on finer edges, raised so that no cell is far wider than its neighbours.

    A cubic stencil reaches into the cells beside it, also where those hold no valid state.
    """
    parts = 8
    fine = np.interp(np.arange(density.size * parts + 1) / parts, np.arange(edges.size), edges)
    widths = np.repeat(1 / np.maximum(density, 1 / np.ptp(edges)), parts)
    reach = _GRADING * ((fine[1:] + fine[:-1]) / 2 - fine[0])
    from_below = np.minimum.accumulate(widths - reach) + reach
    from_above = np.minimum.accumulate((widths + reach)[::-1])[::-1] - reach
    return fine, 1 / np.maximum(np.minimum(from_below, from_above), widths.min())


def _short(values: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """To a thousandth of a cell, so that the last bits of a logarithm do not reach the grid."""
    with np.errstate(all="ignore"):
        places = np.clip(np.nan_to_num(3 - np.floor(np.log10(widths))), -300, 300).astype(int)
    return np.array([round(x, n) for x, n in zip(values.tolist(), places.tolist(), strict=True)])


def _with(axis: Axis, kept: np.ndarray, new: np.ndarray) -> Axis:
    """`axis` on these nodes, less any new one that is too near another to be told from it."""
    nodes = np.union1d(kept, np.clip(new, kept[0], kept[-1]))
    narrow = (
        narrow_cells(nodes)
        if axis.breaks is None
        else np.diff(nodes) < _NARROWEST * np.abs(nodes[1:])
    )
    close = np.concatenate([[False], narrow, [False]])
    return replace(axis, nodes=nodes[np.isin(nodes, kept) | ~(close[:-1] | close[1:])])
