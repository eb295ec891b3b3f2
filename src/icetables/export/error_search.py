"""Find the largest error of a reader of a grid: at random states, and then around the worst."""

from collections.abc import Callable

import numpy as np

from icetables._bisection import bisect
from icetables.export.columns import Arrays

_TEST_STATES = 100_000
_KEPT = 200  # the worst states, around which worse ones are sought
_NARROWEST = 1e-8  # relative to its nodes, the cell that is split no further

Function = Callable[[Arrays], np.ndarray]


def largest(nodes: Arrays, errors_at: Function, points: np.ndarray) -> float:
    """`points` has a row for each input."""
    random = np.random.default_rng(1)
    for reach in (8, 8, 3, 1, 1, 0.3, 0.1, 0.03, 0):
        errors = errors_at(as_state(nodes, points))
        kept = points[:, np.argsort(-errors)[:_KEPT]]
        points = np.hstack([kept, _near(nodes, kept.repeat(50, axis=1), reach, random)])
    return float(errors.max())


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


def _near(
    nodes: Arrays, points: np.ndarray, reach: float, random: np.random.Generator
) -> np.ndarray:
    """`points`, with half of their coordinates moved by about `reach` cells."""
    rows = []
    for axis, row in zip(nodes.values(), points, strict=True):
        places = np.arange(axis.size)
        moved = np.interp(row, axis, places) + reach * random.standard_normal(row.size)
        cell = np.clip(moved.astype(int), 0, axis.size - 2)
        moves = can_split(axis)[cell] & (random.random(row.size) < 0.5)
        rows.append(np.where(moves, np.interp(moved, places, axis), row))
    return np.array(rows)
