"""Which nodes some valid cell touches. The others are stored as NaN."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from icetables import _bounds
from icetables.grid.sampling import cell_of
from icetables.table.schema import Schema, Variable


def touched(
    schema: Schema, variable: Variable, window: Mapping[str, slice], values: Mapping[str, Any]
) -> np.ndarray:
    """Where a cell of `window` that may hold a valid state has a corner.

    `values` holds the limit arrays, temperature and undercooling on the window's nodes, each with
    a dimension for every axis of the window, of length 1 where it does not vary. So does the
    result. An interpolant takes its extremes on corners, so corners settle it.
    """
    cells = np.ones((1,) * len(window), dtype=bool)
    for place, (axis, part) in enumerate(window.items()):
        if axis in variable.axes:
            low, high = variable.ranges[axis]
            first, last = cell_of(schema.axes[axis].nodes, np.array([low, high]), high)
            index = np.arange(part.start, part.stop - 1)
            inside = (first <= index) & (index <= last)
            if not inside.any():
                return np.zeros((1,) * len(window), dtype=bool)
            if not inside.all():
                cells = cells & inside.reshape([-1 if p == place else 1 for p in range(cells.ndim)])
    for limit in variable.limits:
        cells = cells & _reaches(values[limit.on], limit.low - limit.band, limit.high + limit.band)
    if variable.uses_melting_curve:
        across = "temperature" if "undercooling" in variable.axes else "undercooling"
        low, high = variable.ranges[across]
        slack = 2 * _bounds.slack(0, "K", float32=True)
        cells = cells & _reaches(values[across], low - slack, high + slack)
    for place in range(cells.ndim):
        if cells.shape[place] > 1:
            padded = np.pad(cells, [(1, 1) if p == place else (0, 0) for p in range(cells.ndim)])
            cells = np.logical_or(*_neighbours(padded, place))
    return cells


def _reaches(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """The cells whose corners are all known, and span some of `low` to `high`."""
    known, under, over = ~np.isnan(values), values <= high, values >= low
    for place in range(values.ndim):
        if values.shape[place] > 1:
            known = np.logical_and(*_neighbours(known, place))
            under = np.logical_or(*_neighbours(under, place))
            over = np.logical_or(*_neighbours(over, place))
    return known & under & over


def _neighbours(array: np.ndarray, place: int) -> tuple[np.ndarray, np.ndarray]:
    before = (slice(None),) * place
    return array[(*before, slice(None, -1))], array[(*before, slice(1, None))]
