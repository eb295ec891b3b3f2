"""The states at which a reader of a resampled grid is tried, and its largest error from them."""

from collections.abc import Callable

import numpy as np

from icetables._bisection import bisect
from icetables.export.columns import Arrays
from icetables.table.axis import Axis
from icetables.table.error_search import ErrorSearch

_TEST_STATES = 100_000
_CLIMBERS, _TRIES = 150, 40
_NARROWEST = 1e-8  # relative to its nodes, the cell that is split no further

Function = Callable[[Arrays], np.ndarray]


def largest(nodes: Arrays, errors_at: Function, points: np.ndarray) -> float:
    """`points` has a row for each input."""
    axes = {
        name: Axis(name, "", "", "linear", along, breaks=tuple(along[1:][~can_split(along)]))
        for name, along in nodes.items()
    }
    box = {name: (along[0], along[-1]) for name, along in nodes.items()}
    search, states = ErrorSearch(axes, box, np.random.default_rng(1)), as_state(nodes, points)
    _, errors = search.climb(states, errors_at(states), errors_at, _CLIMBERS, _TRIES)
    return float(errors[0])


def trial_points(nodes: Arrays, values_at: Function) -> np.ndarray:
    """Random states, as many in a small cell as in a large, and some on each limit."""
    points = random_points(nodes, _TEST_STATES)

    def is_valid(points: np.ndarray) -> np.ndarray:
        return ~np.isnan(values_at(as_state(nodes, points)))

    valid = is_valid(points)
    if valid.all() or not valid.any():
        return points
    random = np.random.default_rng(0)
    good, bad = (
        points[:, random.choice(np.flatnonzero(side), _TEST_STATES // 5)]
        for side in (valid, ~valid)
    )
    return np.hstack([points, bisect(is_valid, good, bad, 20)[0]])


def random_points(nodes: Arrays, count: int) -> np.ndarray:
    random, rows = np.random.default_rng(0), []
    for axis in nodes.values():
        cells = random.choice(np.flatnonzero(can_split(axis)), count)
        # The error of a cell often peaks on its faces.
        weight = random.uniform(-0.1, 1.1, count).clip(0, 1)
        rows.append((axis[cells] + weight * np.diff(axis)[cells]).clip(axis[0], axis[-1]))
    return np.array(rows)


def as_state(nodes: Arrays, points: np.ndarray) -> Arrays:
    return dict(zip(nodes, points, strict=True))


def can_split(axis: np.ndarray) -> np.ndarray:
    """Which cells have room for a state: not those that hold a jump."""
    return np.diff(axis) > _NARROWEST * np.abs(axis[1:])
