"""One array of a table, as the engine reads it: doubles in its scale, whole or by chunk."""

import itertools
import math
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from icetables.table.schema import to_scale
from icetables.table.stored_array import StoredArray

# An array with more values than this is never held whole. Each takes 8 bytes.
MOST_VALUES = 2**25
# The chunks that this process read last, from any table.
CHUNKS: LRUCache[tuple[str, int], np.ndarray] = LRUCache(2**28, lambda chunk: chunk.nbytes)
_CHUNKS_LOCK = threading.Lock()
# Chunks in flight: enough to hide the latency of a remote store.
_READ_AHEAD = 4
# Where an array has no chunks, it is taken in cubes of this many values.
_CUBE_ON_DISK, _CUBE_IN_MEMORY = 2**20, 2**12

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class ArrayReader:
    """Its source is a numpy array, a StoredArray, or a lazy xarray Variable."""

    def __init__(self, source: Any, log: bool, remote: bool) -> None:
        self._source, self.log, self.remote = source, log, remote
        self.shape: tuple[int, ...] = source.shape
        self.size = math.prod(self.shape)
        self.chunk_shape = _chunk_shape(source)
        self._grid = [-(-n // step) for n, step in zip(self.shape, self.chunk_shape, strict=True)]
        self._whole: np.ndarray | None = None
        self._key = uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        """A small array travels as its values; a worker reads a large one from the store."""
        source = read(self._source) if self.is_small else self._source
        return ArrayReader, (source, self.log, self.remote)

    @property
    def fits(self) -> bool:
        return self.size <= MOST_VALUES

    @property
    def is_small(self) -> bool:
        """Whether to hold it whole costs no more reading than one point would."""
        return self.fits and (isinstance(self._source, np.ndarray) or math.prod(self._grid) == 1)

    @property
    def is_held(self) -> bool:
        return self._whole is not None

    @property
    def may_change(self) -> bool:
        """What is in memory may be changed in place, and is quick to take again."""
        return isinstance(self._source, np.ndarray)

    def whole(self) -> np.ndarray:
        if self._whole is None:
            values = np.empty(self.shape)
            if self.is_small:
                values[...] = read(self._source)
            else:
                regions = list(map(self._region, range(math.prod(self._grid))))
                parts = read_ahead(lambda region: read(self._source, region), regions)
                for region, part in zip(regions, parts, strict=True):
                    values[region] = part
            self._whole = to_scale(values, self.log)
        return self._whole

    def chunk(self, number: int) -> np.ndarray:
        """One at a far edge is filled out to the shape of the others."""
        with _CHUNKS_LOCK:
            chunk = CHUNKS.get((self._key, number))
        if chunk is None:
            part = self.stored_chunk(number)
            chunk = np.full(self.chunk_shape, np.nan)
            chunk[tuple(map(slice, part.shape))] = part
            to_scale(chunk, self.log)
            if not self.may_change and chunk.nbytes <= CHUNKS.maxsize:
                with _CHUNKS_LOCK:
                    CHUNKS[self._key, number] = chunk
        return chunk

    def stored_chunk(self, number: int) -> np.ndarray:
        """As the source has it, and not from the cache."""
        if isinstance(self._source, StoredArray):
            return self._source.read(tuple(map(int, np.unravel_index(number, self._grid))))
        return read(self._source, self._region(number))

    def _region(self, number: int) -> tuple[slice, ...]:
        pairs = zip(np.unravel_index(number, self._grid), self.chunk_shape, strict=True)
        return tuple(slice(int(at) * step, (int(at) + 1) * step) for at, step in pairs)


def read(source: Any, region: tuple[slice, ...] | None = None) -> np.ndarray:
    """The values of a source, read in this thread whatever Dask scheduler is active."""
    part = source[(slice(None),) * len(source.shape) if region is None else region]
    if isinstance(source, np.ndarray | StoredArray):
        return np.asarray(part)
    return np.asarray(part.compute(scheduler="synchronous").data)


def read_ahead(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """As `map`, with a few calls under way at a time."""
    items = iter(items)
    with ThreadPoolExecutor(_READ_AHEAD) as pool:
        first = itertools.islice(items, _READ_AHEAD)
        pending: deque[Future[_Result]] = deque(pool.submit(function, item) for item in first)
        while pending:
            result = pending.popleft().result()
            pending.extend(pool.submit(function, item) for item in itertools.islice(items, 1))
            yield result


def _chunk_shape(source: Any) -> tuple[int, ...]:
    if isinstance(source, StoredArray):
        return source.chunks
    in_memory = isinstance(source, np.ndarray)
    if not in_memory and source.chunks:
        return tuple(map(max, source.chunks))
    cube = _CUBE_IN_MEMORY if in_memory else _CUBE_ON_DISK
    side = round(cube ** (1 / max(len(source.shape), 1)))
    stored = {} if in_memory else source.encoding.get("preferred_chunks", {})
    sides = [side] * source.ndim if in_memory else [stored.get(dim, side) for dim in source.dims]
    return tuple(map(min, sides, source.shape))
