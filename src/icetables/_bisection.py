"""Find boundaries by bisection, where only the side that a point is on can be told."""

from collections.abc import Callable

import numpy as np


def bisect(
    holds: Callable[[np.ndarray], np.ndarray],
    inside: np.ndarray,
    outside: np.ndarray,
    halvings: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Bring pairs of points together on the place where a test stops holding.

    The pairs lie along the last dimension, and `holds` gives one verdict for each.
    """
    for _ in range(halvings):
        middle = (inside + outside) / 2
        passes = holds(middle)
        inside, outside = np.where(passes, middle, inside), np.where(passes, outside, middle)
    return inside, outside
