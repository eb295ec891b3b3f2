"""A function's values at any states: from memory if it has been asked before, or else from Dask."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from icetables._budget import Budget
from icetables._errors import TableError
from icetables.black_box.batches import Pace, flat_batches, grid_batches
from icetables.black_box.function import Function, Result
from icetables.black_box.kept import KeptFiles, evaluate_and_keep, joined, kept

Map = Callable[[Callable[..., Any], Any, Iterable[Any]], Iterator[Any]]  # a Runner's

# Of the kept states, this share is tried again, within these counts.
_SHARE_TRIED, _FEWEST_TRIED, _MOST_TRIED = 0.03, 9, 100
# They are picked from about this many.
_MOST_CANDIDATES = 100_000
# Two values that differ by less than this share of an output's size are the same.
_ROUND_OFF = 1e-10
# A function that does not repeat itself may differ from old values by this many times as much.
_TIMES_SCATTER = 5
# A batch of single calls holds no more than this share of the evaluations so far.
_SHARE_IN_BATCH = 0.02


class Evaluations:
    """States have a row for each input, and values lie by phase, output and state."""

    def __init__(self, function: Function, run: Map, budget: Budget, bar: tqdm) -> None:
        self.function, self.budget, self.bar, self._run = function, budget, bar, run
        self._pace = Pace()
        self._files: KeptFiles | None = None
        self._shared: tuple[Function, KeptFiles | None] = function, None
        shape = (len(function.phases), len(function.outputs), 0)
        self._remember(Result(np.empty((len(function.inputs), 0)), np.empty(shape), "", 0.0))

    @property
    def count(self) -> int:
        """Of the states that are known."""
        return len(self._index)

    def resume(self, files: KeptFiles, wanted: Callable[[np.ndarray], np.ndarray]) -> int:
        """Keep evaluations there, and take up the earlier ones unless the function has changed.

        The axes or limits may have narrowed since, so only `wanted` states count. Returns how many
        it took up.
        """
        old = joined([self.known.at(slice(0)), *kept(files)])
        old = old.at(wanted(old.states)) if old.states.size else old
        if count := old.states.shape[1]:
            tried = int(np.clip(_SHARE_TRIED * count, _FEWEST_TRIED, _MOST_TRIED))
            some = _far_apart(old.states, tried)
            states = old.states[:, some]
            if same_values(old.values[..., some], self.at(states), lambda: self.afresh(states)):
                self._remember(joined([old, self.known]))
            else:
                files.clear()
                count = 0
        self._files, self._shared = files, (self.function, files)
        return count

    def forget(self) -> None:
        """Delete the kept evaluations."""
        if self._files is not None:
            self._files.clear()

    def at(self, states: np.ndarray) -> np.ndarray:
        asked = _index_of(states)
        places = self._index.get_indexer(asked)
        if (places < 0).any():
            new = states[:, (places < 0) & ~asked.duplicated()]
            self._remember(joined([self.known, self._evaluate(new)]))
            places = self._index.get_indexer(asked)
        return self.known.values[..., places]

    def afresh(self, states: np.ndarray) -> np.ndarray:
        """The values of a further call, which are not remembered."""
        asked = _index_of(states)
        result = self._evaluate(states[:, ~asked.duplicated()])
        return result.values[..., _index_of(result.states).get_indexer(asked)]

    def _remember(self, known: Result) -> None:
        index = _index_of(known.states)
        first = ~index.duplicated()
        self._index = index[first]
        self.known = known.at(first)

    def _evaluate(self, states: np.ndarray) -> Result:
        phases, results = len(self.function.phases), []
        self.budget.spend(phases * states.shape[1])
        batches = grid_batches if self.function.calls == "grid" else flat_batches
        for result in self._run(evaluate_and_keep, self._shared, batches(states, self._size)):
            results.append(result)
            self._pace.note(result.states.shape[1], result.seconds)
            self.bar.update(phases * result.states.shape[1])
        if self._files is not None and not self.count and not any(self._files.keys()):
            raise TableError(
                f"Dask's workers do not see {self._files}. On a cluster, build into a shared "
                "folder or an object store."
            )
        return joined(results)

    def _size(self, left: int) -> int:
        if self.function.calls != "points":
            return self._pace.size(left)
        return min(self._pace.size(left), max(int(_SHARE_IN_BATCH * self.count), 4))


def same_values(old: np.ndarray, new: np.ndarray, again: Callable[[], np.ndarray]) -> bool:
    """Whether two sets of values, with states last, come from one function.

    If they differ, `again` gives the new ones a second time. That shows the function's own noise,
    and which of its failures come and go.
    """
    size = np.nanmax(np.abs(old), axis=-1, initial=0, keepdims=True)
    size = np.maximum(np.abs(np.nan_to_num(old)), 1e-3 * size) + np.finfo(float).tiny
    change, failures = np.nan_to_num(np.abs(new - old) / size), np.isnan(old) != np.isnan(new)
    if change.max() <= _ROUND_OFF and not failures.any():
        return True
    repeated = again()
    scatter = np.nan_to_num(np.abs(repeated - new) / size).max(axis=-1)
    # One old failure that has gone may have been chance.
    lasting = failures & (np.isnan(old) != np.isnan(repeated))
    lost, gained = (
        np.any(lasting & it, axis=(0, 1)).sum() for it in (~np.isnan(old), np.isnan(old))
    )
    close = change.max(axis=-1) <= _ROUND_OFF + _TIMES_SCATTER * scatter
    return bool(close.all() and not lost and gained <= 1)


def _far_apart(states: np.ndarray, count: int) -> np.ndarray:
    """The numbers of some states, each the farthest from those before: the corners come first."""
    stride = -(-states.shape[1] // _MOST_CANDIDATES)
    states = states[:, ::stride]
    spans = np.ptp(states, axis=1, keepdims=True)
    places = states / np.where(spans > 0, spans, 1)
    chosen, distances = [0], np.full(states.shape[1], np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.abs(places - places[:, chosen[-1:]]).sum(axis=0))
        chosen.append(int(np.argmax(distances)))
    return np.unique(chosen) * stride


def _index_of(states: np.ndarray) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays(list(states))
