"""Fill the nodes at which a function has no value, by polynomials through the nodes nearby."""

from collections.abc import Sequence

import numpy as np

# A polynomial goes through this many nodes at most. With two more than a cubic stencil has, its
# error a cell or two beyond them is no larger than the table's own.
_MOST_NODES = 6
# It reaches this many cells from the nearest of them.
_REACH = 3


def continued(values: np.ndarray, places: Sequence[np.ndarray], wanted: np.ndarray) -> np.ndarray:
    """`values` with their NaNs filled, where `wanted` and within reach of known values.

    `places` has the nodes of each axis, in its scale. Each node is filled along the axis on which
    that is surest. Further passes reach round corners, from the nodes that were filled before.
    """
    values, errors = values.copy(), np.zeros(values.shape)
    for _ in range(values.ndim + 1):
        holes = np.nonzero(np.isnan(values) & wanted)
        if not holes[0].size:
            break
        tries = np.array([_along(values, errors, holes, *it) for it in enumerate(places)])
        best = np.argmin(tries[:, 1], axis=0)
        values[holes], errors[holes] = tries[best, :, np.arange(best.size)].T
    return values


def lagrange_weights(nodes: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The weights of the rows of `nodes` in the polynomial through them, at `at`."""
    weights = np.ones(nodes.shape)
    for row, node in enumerate(nodes):
        for other in np.delete(nodes, row, axis=0):
            weights[row] *= (at - other) / (node - other)
    return weights


def _along(
    values: np.ndarray,
    errors: np.ndarray,
    holes: tuple[np.ndarray, ...],
    axis: int,
    places: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """A value for each hole from its line along one axis, and its likely error; or NaN and inf."""
    distances = np.repeat(np.arange(1, _REACH + _MOST_NODES), 2)
    offsets = distances * np.resize([-1, 1], distances.size)
    rows = holes[axis] + offsets[:, None]
    on_axis = (rows >= 0) & (rows < places.size)
    rows = np.clip(rows, 0, places.size - 1)
    known = on_axis & ~np.isnan(values[(*holes[:axis], rows, *holes[axis + 1 :])])
    nearest = np.argsort(~known, axis=0, kind="stable")[:_MOST_NODES]
    rows, known = (np.take_along_axis(it, nearest, axis=0) for it in (rows, known))
    nodes = (*holes[:axis], rows, *holes[axis + 1 :])
    on_nodes, of_nodes = values[nodes], errors[nodes]

    guess, error = np.full(rows.shape[1], np.nan), np.full(rows.shape[1], np.inf)
    going, lower = distances[nearest[0]] <= _REACH, on_nodes[0]
    with np.errstate(all="ignore"):
        for count in range(2, _MOST_NODES + 1):
            weights = lagrange_weights(places[rows[:count]], places[holes[axis]])
            higher = np.sum(weights * on_nodes[:count], axis=0)
            likely = np.abs(higher - lower) + np.sum(np.abs(weights) * of_nodes[:count], axis=0)
            going &= known[count - 1]
            # Past the cubic, a term that does not shrink holds more noise than function.
            better = going & ((count <= 4) | (likely < error))
            guess, error = np.where(better, higher, guess), np.where(better, likely, error)
            lower = higher
    return guess, error
