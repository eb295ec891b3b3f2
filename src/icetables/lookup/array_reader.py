"""One array of a table, read whole or by chunk."""

import itertools
import math
import threading
import uuid
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from icetables.table.schema import Variable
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

    def __init__(self, source: Any, array: Variable, remote: bool) -> None:
        self._source, self.array, self.remote = source, array, remote
        self.shape: tuple[int, ...] = source.shape
        self.dtype = source.dtype
        self.size = math.prod(self.shape)
        self.chunk_shape = _chunk_shape(source)
        self.grid = [-(-n // step) for n, step in zip(self.shape, self.chunk_shape, strict=True)]
        self._whole: np.ndarray | None = None
        self._key = uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        """A small array travels as its values; a worker reads a large one from the store."""
        source = read(self._source) if self.is_small else self._source
        return ArrayReader, (source, self.array, self.remote)

    @property
    def fits(self) -> bool:
        return self.size <= MOST_VALUES

    @property
    def is_small(self) -> bool:
        """Whether to hold it whole costs no more reading than one point would."""
        return self.fits and (isinstance(self._source, np.ndarray) or math.prod(self.grid) == 1)

    @property
    def is_held(self) -> bool:
        return self._whole is not None

    @property
    def may_change(self) -> bool:
        """What is in memory may be changed in place, and is quick to take again."""
        return isinstance(self._source, np.ndarray)

    def whole(self) -> np.ndarray:
        if self._whole is None:
            self._whole = self.array.for_engine(
                read(self._source) if self.is_small else self._read()
            )
        return self._whole

    def _read(self) -> np.ndarray:
        values = np.empty(self.shape, self.dtype)
        regions = list(map(self.region, range(math.prod(self.grid))))
        parts = read_ahead(lambda region: read(self._source, region), regions)
        for region, part in zip(regions, parts, strict=True):
            values[region] = part
        return values

    def chunks(self, numbers: Collection[int]) -> Iterator[tuple[int, np.ndarray]]:
        """Those in the cache come first, before the others can push them out."""
        with _CHUNKS_LOCK:
            cached = {it: CHUNKS[self._key, it] for it in numbers if (self._key, it) in CHUNKS}
        others = [number for number in numbers if number not in cached]
        while cached:
            yield cached.popitem()
        yield from read_ahead(self._read_chunk, others) if others else ()

    def _read_chunk(self, number: int) -> tuple[int, np.ndarray]:
        chunk = np.ascontiguousarray(read(self._source, self.region(number)))
        if not self.may_change and chunk.nbytes <= CHUNKS.maxsize:
            with _CHUNKS_LOCK:
                CHUNKS[self._key, number] = chunk
        return number, chunk

    def region(self, number: int) -> tuple[slice, ...]:
        pairs = zip(np.unravel_index(number, self.grid), self.chunk_shape, strict=True)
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
