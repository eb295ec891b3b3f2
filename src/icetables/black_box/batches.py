"""Cut some states into the batches that tasks evaluate."""

import math
from collections.abc import Callable, Iterator
from operator import itemgetter
from statistics import median

import numpy as np

from icetables.black_box.function import Batch

# A batch is what a kill loses, and what one worker does while another may be idle.
_SECONDS = 0.1
# Each is a file too, so in a long build it takes this share of the time so far, up to a limit.
_SHARE_OF_TIME, _MOST_SECONDS = 0.002, 30
# The last ones are shorter, so that workers end together.
_SHARE_OF_REST, _LEAST_SECONDS = 0.25, 0.02
# But a batch lasts this many times what a call costs however few its states are.
_TIMES_OVERHEAD = 10
# That cost is judged from so many of the smallest batches, since a busy machine's times scatter.
_SMALLEST = 5
_FIRST_SIZE, _LARGEST_SIZE = 8, 2**18


class Pace:
    """How long a function takes, as its batches show."""

    def __init__(self) -> None:
        self._seconds = 0.0  # in all
        # The least yet. Other batches have more overhead in them, or the function's first imports.
        self._seconds_a_state = math.inf
        self._smallest: list[tuple[int, float]] = []  # the states and the seconds of those batches

    def note(self, states: int, seconds: float) -> None:
        self._seconds += seconds
        self._seconds_a_state = min(self._seconds_a_state, max(seconds / states, 1e-9))
        self._smallest = sorted([(states, seconds), *self._smallest], key=itemgetter(0))[:_SMALLEST]

    def size(self, left: float) -> int:
        """The states that the next batch should hold, of those that are `left`."""
        if not self._smallest:
            return _FIRST_SIZE
        a_state = self._seconds_a_state
        overhead = median(seconds - states * a_state for states, seconds in self._smallest)
        usual = np.clip(_SHARE_OF_TIME * self._seconds, _SECONDS, _MOST_SECONDS)
        usual = np.clip(_SHARE_OF_REST * left * a_state, _LEAST_SECONDS, usual)
        # Batches of one state would never show what is overhead.
        return int(np.clip(max(usual, _TIMES_OVERHEAD * overhead) / a_state, 2, _LARGEST_SIZE))


def flat_batches(states: np.ndarray, size: Callable[[int], int]) -> Iterator[Batch]:
    """`states` has a row for each input. `size` is asked anew for each batch."""
    while states.size:
        count = size(states.shape[1])
        yield list(states[:, :count])
        states = states[:, count:]


def grid_batches(states: np.ndarray, size: Callable[[int], int]) -> Iterator[Batch]:
    """Grids that between them hold just these states, which must all differ."""
    waiting, left = list(_grids(states)), states.shape[1]
    while waiting:
        edges = waiting.pop()
        longest = int(np.argmax([edge.size for edge in edges]))
        if (count := math.prod(edge.size for edge in edges)) < 2 * size(left):
            left -= count
            yield edges
        else:
            halves = np.array_split(edges[longest], 2)
            waiting += [[*edges[:longest], half, *edges[longest + 1 :]] for half in halves[::-1]]


def _grids(states: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Values of the first input share a grid if they go with the same values of the others."""
    if len(states) == 1:
        yield [np.sort(states[0])]
        return
    states = states[:, np.lexsort(states[::-1])]
    firsts, starts = np.unique(states[0], return_index=True)
    alike: dict[bytes, tuple[list[float], np.ndarray]] = {}
    for first, others in zip(firsts, np.split(states[1:], starts[1:], axis=1), strict=True):
        alike.setdefault(others.tobytes(), ([], others))[0].append(first)
    for edge, others in alike.values():
        for edges in _grids(others):
            yield [np.array(edge), *edges]
