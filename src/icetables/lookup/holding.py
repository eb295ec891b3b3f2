"""Which arrays of a lookup are held whole, and which are read a box at a time."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from icetables.lookup import batch
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.block_reader import BlockReader
from icetables.lookup.boxes import Boxes
from icetables.lookup.caller import Caller, Point, Request
from icetables.table.schema import Schema

# Steady use is this many points. A call counts as some too, since boxes cost it as much as they do.
_POINTS_OF_STEADY_USE, _POINTS_OF_A_CALL = 20_000, 500


class Holding:
    """A local array that fits in memory is read whole: at the first call, or with `sparing`, once
    it is in steady use."""

    def __init__(
        self, schema: Schema, readers: Mapping[str, ArrayReader], request: Request, *, sparing: bool
    ) -> None:
        self._schema, self.readers, self._request = schema, readers, request
        self._points_to_go = _POINTS_OF_STEADY_USE if sparing else 0
        self._by_chunk = {name: BlockReader(reader) for name, reader in readers.items()}
        self._lock = threading.Lock()
        # Set once every array is held whole.
        self.caller: Caller | None = None

    def hold_all(self) -> Caller:
        with self._lock:
            if self.caller is None:
                arrays = {name: reader.whole() for name, reader in self.readers.items()}
                self.caller = Caller(self._schema, arrays, self._request)
                self._by_chunk = {}
            return self.caller

    def run(
        self,
        inputs: Sequence[np.ndarray],
        outputs: Sequence[np.ndarray | None],
        shape: tuple[int, ...],
        threads: int | None,
    ) -> int:
        """As `batch.run`."""
        self._points_to_go -= _POINTS_OF_A_CALL + math.prod(shape)
        if self.caller or not (large := self.not_held()):
            return batch.run(self.caller or self.hold_all(), inputs, outputs, shape, threads)
        outcome, count = 0, len(self._schema.variables)
        for number, name in enumerate(self._schema.variables):
            slopes = outputs[count + number * len(inputs) :][: len(inputs)]
            boxes = Boxes(self._schema, name, self.readers, large, self._request)
            outcome |= boxes.run(inputs, [outputs[number], *slopes], shape)
        return outcome

    def caller_at(self, name: str, point: Point) -> Caller:
        """One that knows the variable `name` at a state."""
        if self.caller:
            return self.caller
        return next(self.callers_at(name, {key: it.reshape(1) for key, it in point.items()}))[1]

    def callers_at(
        self, name: str, states: Mapping[str, np.ndarray]
    ) -> Iterator[tuple[np.ndarray, Caller]]:
        """As `Boxes.around`."""
        boxes = Boxes(self._schema, name, self.readers, self.not_held(), self._request)
        return boxes.around(states)

    def not_held(self) -> dict[str, BlockReader]:
        """The arrays that are not to be held whole, or not yet."""

        def is_whole(reader: ArrayReader) -> bool:
            steady = self._points_to_go <= 0 and not reader.remote
            # A solver's check that its variable is monotonic reads most chunks in any case.
            wanted = reader.fits and (steady or bool(self._request.sought))
            return wanted or reader.is_small or reader.is_held

        return {name: it for name, it in self._by_chunk.items() if not is_whole(it.reader)}
