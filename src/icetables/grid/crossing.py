"""Find where each of many paths meets a boundary, without stepping over it."""

from collections.abc import Callable

import numpy as np

_MOST_STEPS = 40
# A path ends where its margin has fallen to this share of what it started with.
_CLOSE = 1e-10


def last_before_zero(
    margin: Callable[[np.ndarray, np.ndarray], np.ndarray], first: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """How far along each path, from 0 to 1, its margin keeps the sign that it starts with.

    `first` and `last` are the margins at the ends, and `margin(paths, places)` gives those between.
    NaN counts as the other sign. This is Anderson and Björck's false position.
    """
    reached = np.ones(first.size)
    with np.errstate(all="ignore"):
        # Aiming a little short of zero lands on the near side of it.
        paths = np.flatnonzero(~(last / first > 0) & (first != 0) & np.isfinite(first))
        reached[(first == 0) & (last != 0)] = 0
        near, far = np.zeros(paths.size), np.ones(paths.size)
        at_near, at_far = np.full(paths.size, 1 - _CLOSE), last[paths] / first[paths] - _CLOSE
        for step in range(_MOST_STEPS):
            if not paths.size:
                break
            place = near + (far - near) * at_near / (at_near - at_far)
            halve = ~((near < place) & (place < far)) | (step > 8 and step % 2 == 1)
            place = np.where(halve, (near + far) / 2, place)
            found = margin(paths, place) / first[paths] - _CLOSE
            short = found > -_CLOSE
            damping = 1 - found / np.where(short, at_near, at_far)
            damping = np.where(halve | (step == 0), 1.0, np.where(damping > 0, damping, 0.5))
            near, at_near = np.where(short, place, near), np.where(short, found, at_near * damping)
            far, at_far = np.where(short, far, place), np.where(short, at_far * damping, found)
            reached[paths] = near
            going = ~(np.abs(found) < _CLOSE) & (far - near > _CLOSE * near)
            paths, near, far, at_near, at_far = (
                part[going] for part in (paths, near, far, at_near, at_far)
            )
    return reached
