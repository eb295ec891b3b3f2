"""One array of a table, as the kernel reads it: whole, or only the corners of some cells."""

import math
import uuid
import weakref
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from dask.local import get_sync
from xarray.core.indexing import ImplicitToExplicitIndexingAdapter

from icetables.lookup.chunk_cache import CACHE
from icetables.table.schema import to_scale

# An array with more values than this is never held whole. Each takes 8 bytes.
MOST_VALUES = 2**25
# Chunks in flight: enough to hide the latency of a remote store.
_READ_AHEAD = 4

Index = tuple[int, ...]


def read(array: xr.Variable, region: tuple[slice, ...] = ()) -> np.ndarray:
    """The values, read in this thread whatever Dask scheduler is active."""
    if array.chunks:
        # Dask would go through the keys of all chunks for each one. So if the array is still as
        # xarray opened it, ask the store.
        key = f"original-{array.data.name}"
        opened = array.data.dask.layers.get(key, {}).get(key)
        if isinstance(opened, ImplicitToExplicitIndexingAdapter):
            return np.asarray(opened[region])
    return np.asarray(array[region].compute(scheduler=get_sync).data)


class Source:
    """Its prepared values are doubles in the array's scale, after one NaN for invalid states."""

    def __init__(self, array: xr.Variable, log: bool, remote: bool) -> None:
        self.array, self.log, self.remote = array, log, remote
        self.axes, self.shape = array.dims, array.shape
        self.stamp: Any = None  # of the Dataset's array that it stands for
        self._edges = _chunk_edges(array)
        self._whole: np.ndarray | None = None
        self._key = uuid.uuid4().hex
        weakref.finalize(self, CACHE.release, self._key).atexit = False

    def __reduce__(self) -> tuple[Any, ...]:
        """A small array travels as its values; a worker reads a large one from the store."""
        array = xr.Variable(self.axes, read(self.array)) if self.is_small else self.array
        return Source, (array, self.log, self.remote)

    @property
    def fits(self) -> bool:
        return self.array.size <= MOST_VALUES

    @property
    def is_small(self) -> bool:
        """Whether a lookup of one point would read all of it anyway."""
        return self.fits and all(edges.size == 2 for edges in self._edges)

    @property
    def is_held(self) -> bool:
        return self._whole is not None

    def whole(self) -> np.ndarray:
        if self._whole is None:
            values = np.empty(1 + self.array.size)
            nodes = values[1:].reshape(self.shape)
            indices = product(*(range(edges.size - 1) for edges in self._edges))
            for index, chunk in self._chunks(indices, keep=False):
                nodes[self._region(index) or ...] = chunk
            self._whole = self._prepared(values)
            CACHE.release(self._key)
        return self._whole

    def corners(self, cells: Sequence[np.ndarray], wanted: np.ndarray) -> np.ndarray:
        """The corners of each point's cell in turn, as a 2 x 2 x ... array. NaN if not `wanted`.

        `cells` has the cell on each axis of the `wanted` points. Each chunk is read once.
        """
        count = 2 ** len(cells)
        values = np.full(1 + wanted.size * count, np.nan)
        rows, points = values[1:].reshape(wanted.size, count), np.flatnonzero(wanted)
        visitors = self._visitors(cells)
        for index, chunk in self._chunks(visitors, keep=True):
            some = visitors[index]
            at, inside = [], np.ones((some.size, *[1] * len(cells)), bool)
            for axis, (cell, part) in enumerate(zip(cells, self._region(index), strict=True)):
                sides = np.arange(2).reshape([-1 if k == axis else 1 for k in range(len(cells))])
                node = (cell[some] - part.start).reshape(-1, *[1] * len(cells)) + sides
                at.append(node.clip(0, chunk.shape[axis] - 1))
                inside = inside & (at[-1] == node)
            found, inside = chunk[tuple(at)].reshape(-1, count), inside.reshape(-1, count)
            rows[points[some]] = np.where(inside, found, rows[points[some]])
        return self._prepared(values)

    def _visitors(self, cells: Sequence[np.ndarray]) -> dict[Index, np.ndarray]:
        """For each chunk, the points with a corner in it. A cell on a border lies in several."""
        points = np.arange(cells[0].size)
        chunks = np.zeros(points.size, np.int64)
        grid = [edges.size - 1 for edges in self._edges]
        for cell, edges, count in zip(cells, self._edges, grid, strict=True):
            of_node = np.repeat(np.arange(count), np.diff(edges))
            lower, upper = of_node[cell[points]], of_node[cell[points] + 1]
            across = lower != upper
            chunks = np.concatenate([chunks * count + lower, (chunks * count + upper)[across]])
            points = np.concatenate([points, points[across]])
        order = np.argsort(chunks, kind="stable")
        numbers, starts = np.unique(chunks[order], return_index=True)
        indices = zip(*(along.tolist() for along in np.unravel_index(numbers, grid)), strict=True)
        return dict(zip(indices, np.split(points[order], starts)[1:], strict=True))

    def _chunks(self, indices: Iterable[Index], keep: bool) -> Iterator[tuple[Index, np.ndarray]]:
        """Those in the cache come first, before the others can push them out."""
        if is_in_memory(self.array):
            yield from ((index, self.array.data) for index in indices)
            return
        absent = []
        for index in indices:
            if (chunk := CACHE.get(self._key, index)) is None:
                absent.append(index)
            else:
                yield index, chunk
        for index, chunk in zip(absent, self._read(absent), strict=True):
            if keep:
                CACHE.put(self._key, index, chunk)
            yield index, chunk

    def _read(self, indices: list[Index]) -> Iterator[np.ndarray]:
        pending: deque[Future[np.ndarray]] = deque()
        with ThreadPoolExecutor(_READ_AHEAD) as pool:
            for index in indices:
                pending.append(pool.submit(read, self.array, self._region(index)))
                if len(pending) == _READ_AHEAD:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _region(self, index: Index) -> tuple[slice, ...]:
        pairs = zip(self._edges, index, strict=True)
        return tuple(slice(int(edges[k]), int(edges[k + 1])) for edges, k in pairs)

    def _prepared(self, values: np.ndarray) -> np.ndarray:
        values[0] = np.nan
        return to_scale(values, self.log)


def is_in_memory(array: xr.Variable) -> bool:
    # Asking for .data would load an array that xarray itself keeps lazy.
    return isinstance(array._data, np.ndarray)


def _chunk_edges(array: xr.Variable) -> list[np.ndarray]:
    if array.chunks:
        return [np.unique(np.cumsum((0, *sizes))) for sizes in array.chunks]
    stored = {} if is_in_memory(array) else array.encoding.get("preferred_chunks", {})
    # An array that is stored in one piece is read in cubes of about a million values.
    side = math.inf if is_in_memory(array) else round(2 ** (20 / max(array.ndim, 1)))
    steps = [min(stored.get(axis, side), size) for axis, size in array.sizes.items()]
    return [np.append(np.arange(0, n, step), n) for n, step in zip(array.shape, steps, strict=True)]
