"""Look up in arrays that are held whole, or in the chunks that a call's points touch."""

import math
import threading
from collections.abc import Mapping, Sequence

import numpy as np

from icetables.lookup import batch
from icetables.lookup.program import Assembler, Program
from icetables.lookup.records import CELLS
from icetables.lookup.source import Source
from icetables.table.schema import Schema, Variable

# The corners that one call holds at a time. More points than that are taken in turns.
MOST_CORNERS = 2**25
# A local array that fits in memory is read whole once this many points have been looked up in it.
# A call counts as some points too: reading by chunk costs a call as much as they would.
_PATIENCE = 20_000
_CALL = 500


def arrays_of(variable: Variable) -> tuple[str, ...]:
    return (variable.name, *(limit.on for limit in variable.limits))


class Engine:
    def __init__(
        self,
        schema: Schema,
        sources: Mapping[str, Source],
        variables: Sequence[Variable],
        on_invalid: str,
        *,
        patient: bool,
    ) -> None:
        self.assembler = Assembler(schema, sources, variables, on_invalid)
        # By task, once every array is held whole.
        self.ready: dict[int, Program] = {}
        self._sources = {name: sources[name] for v in variables for name in arrays_of(v)}
        self._patience = _PATIENCE if patient else 0
        self._lock = threading.Lock()

    def whole(self, task: int) -> Program:
        """The program that holds every array whole."""
        with self._lock:
            if task not in self.ready:
                self.ready[task] = self.assembler.program(task)
            return self.ready[task]

    def run(
        self,
        task: int,
        inputs: Sequence[np.ndarray],
        outputs: Sequence[np.ndarray],
        shape: tuple[int, ...],
        threads: int | None,
    ) -> batch.Failures:
        if task in self.ready:
            return batch.run(self.ready[task], inputs, outputs, shape, threads)
        size = math.prod(shape)
        self._patience -= _CALL + size
        if not (by_chunk := self._by_chunk()):
            return batch.run(self.whole(task), inputs, outputs, shape, threads)

        assembler = self.assembler
        reads = {
            (name, assembler.searches_of(variable, name)): None
            for variable in assembler.variables
            for name in arrays_of(variable)
            if name in by_chunk
        }
        room = sum(2 ** len(searches) for _, searches in reads) + len(assembler.searches)
        turn, failed, culprit = max(MOST_CORNERS // max(room, 32), 1), 0, -1
        for first in range(0, size, turn):
            part = slice(first, min(first + turn, size))
            some = [np.broadcast_to(values, shape).flat[part] for values in inputs]
            count = part.stop - first
            cells = dict(
                zip(assembler.searches, np.empty((len(assembler.searches), count)), strict=True)
            )
            batch.run(self.whole(CELLS), some, list(cells.values()), (count,), threads)
            gathered = {}
            for name, searches in reads:
                wanted = ~np.isnan(sum(cells[search] for search in searches))
                found = [cells[search][wanted].astype(np.int64) for search in searches]
                gathered[name, searches] = self._sources[name].corners(found, wanted)
            with self._lock:
                program = assembler.program(task, gathered)
            results = [values.reshape(-1)[part] for values in outputs]
            more, index = batch.run(program, some, results, (count,), threads)
            failed, culprit = failed + more, first + index if more and not failed else culprit
            del gathered, program
        return failed, culprit

    def _by_chunk(self) -> set[str]:
        """The arrays that are not to be held whole, or not yet."""
        return {
            name
            for name, source in self._sources.items()
            if not (source.is_held or source.is_small)
            and (self._patience > 0 or source.remote or not source.fits)
        }
