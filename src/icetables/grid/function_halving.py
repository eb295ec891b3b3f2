"""Cells of a black box's grid that are halved for other reasons than their error."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from icetables.black_box.box import Reading
from icetables.grid.function_nodes import FunctionNodes, over_corners
from icetables.table.axis import Axis

# Cells on the rim of a failed region are halved until they hold under this share of the valid
# states, but only while the grid has fewer nodes than this or gains under this share by it.
_MOST_REFUSED, _FEW_NODES, _SMALL_GAIN = 0.02, 5000, 0.1
# A cell may be so many times as wide as the one beside it.
_WIDEST_BESIDE = 3


def narrow_rim(nodes: FunctionNodes, variable: Reading, failing: Mapping[str, np.ndarray]) -> None:
    """Mark the cells that refuse many valid states."""
    refused, has_value = nodes.refused(variable), ~np.isnan(variable.of(nodes.true))
    if not refused.any():
        return
    valid = nodes.volumes * over_corners(np.add, has_value * 1.0)
    wasted = valid * over_corners(np.logical_or, refused)
    if wasted.sum() <= _MOST_REFUSED * valid.sum():
        return
    gains = {}
    for place, name in enumerate(nodes.coords):
        crossed = over_corners(np.logical_or, np.diff(refused, axis=place), but=place)
        others = tuple(it for it in range(refused.ndim) if it != place)
        gains[name] = (wasted * crossed).sum(axis=others) * (name in failing)
    best = max(gain.max() for gain in gains.values())
    halved = {name: gain > best / 4 for name, gain in gains.items() if name in failing}
    growth = math.prod(1 + cells.mean() for cells in halved.values())
    if refused.size < _FEW_NODES or growth < 1 + _SMALL_GAIN:
        for name, cells in halved.items():
            failing[name][cells] = True


def grade(axis: Axis, halved: np.ndarray) -> None:
    """Mark also the cells that would be left far wider than a neighbour.

    A stencil across both would magnify noise, and the error of any continued node.
    """
    widths = np.diff(axis.warp(axis.nodes))
    while halved.any():
        after = np.where(halved, widths / 2, widths)
        beside = np.minimum(*sliding_window_view(np.pad(after, 1, "edge"), 3).T[::2])
        if not (wide := ~halved & (after > _WIDEST_BESIDE * beside)).any():
            return
        halved |= wide
