"""Run the engine on arrays that are held whole, or on the chunks that a call's points touch."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from icetables.lookup import batch, paging
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.batch import Outcome, Task
from icetables.lookup.session import Session

# A local array that fits in memory is read whole once this many points have been looked up in it.
# A call counts as some points too: reading by chunk costs a call as much as they would.
_PATIENCE = 20_000
_CALL = 500


class Engine:
    """`open_session` takes the names of the arrays to read by chunk."""

    def __init__(
        self,
        readers: Mapping[str, ArrayReader],
        open_session: Callable[[frozenset[str]], Session],
        *,
        patient: bool,
    ) -> None:
        self.readers, self._open = readers, open_session
        # Set once every array is held whole.
        self.ready: Session | None = None
        self._latest: tuple[frozenset[str], Session] | None = None
        self._patience = _PATIENCE if patient else 0
        self._lock = threading.Lock()

    def session(self, *, whole: bool = False) -> Session:
        if self.ready:
            return self.ready
        paged = frozenset(() if whole else self._by_chunk())
        with self._lock:
            if self._latest is None or self._latest[0] != paged:
                self._latest = paged, self._open(paged)
            if not paged:
                self.ready = self.ready or self._latest[1]
            return self.ready or self._latest[1]

    def run(
        self,
        inputs: Sequence[np.ndarray],
        outputs: Sequence[np.ndarray | None],
        shape: tuple[int, ...],
        threads: int | None,
        *,
        gradients: bool,
        strict: bool,
    ) -> Outcome:
        if not self.ready:
            self._patience -= _CALL + math.prod(shape)
        task = Task(self.session(), gradients, strict)
        if task.session.paged:
            return paging.run(task, inputs, outputs, shape)
        return batch.run(task, inputs, outputs, shape, threads)

    def _by_chunk(self) -> list[str]:
        """The arrays that are not to be held whole, or not yet."""
        return [
            name
            for name, reader in self.readers.items()
            if not (reader.is_held or reader.is_small)
            and (self._patience > 0 or reader.remote or not reader.fits)
        ]
