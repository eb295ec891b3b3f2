"""Scattered blocks of an array's nodes, collected by reading each chunk once."""

import math
from collections import deque
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.footprint import Footprint
from icetables.table.stencil import open_mesh

# The states of the next call, as of a model's next step, are often in the same cells. So the blocks
# that the latest calls read are kept, unless they have more values than this.
_CALLS_KEPT, _MOST_KEPT = 8, 2**21
# So few values stay in the processor's cache.
_COPIED_AT_A_TIME = 2**16


class _Kept(NamedTuple):
    starts: np.ndarray  # as rising flat indices
    blocks: np.ndarray


class BlockReader:
    def __init__(self, reader: ArrayReader) -> None:
        self.reader = reader
        self._kept: deque[_Kept] = deque(maxlen=_CALLS_KEPT)

    def read(self, wanted: Footprint) -> np.ndarray:
        """The values of a `distinct` footprint's blocks, in the array's scale."""
        starts = wanted.flat_starts()
        blocks = np.empty((starts.size, *wanted.widths), self.reader.dtype)
        lacking = np.ones(starts.size, bool)
        for kept in self._kept.copy():
            if kept.blocks.shape[1:] == wanted.widths:
                places = np.searchsorted(kept.starts[:-1], starts)
                found = kept.starts[places] == starts
                blocks[found] = kept.blocks[places[found]]
                lacking &= ~found
        if lacking.any():
            blocks[lacking] = new = self._from_chunks(wanted.starts[:, lacking], wanted.widths)
            if new.size <= _MOST_KEPT and not self.reader.may_change:
                self._kept.append(_Kept(starts[lacking], new))
        return self.reader.array.in_scale(blocks)

    def _from_chunks(self, starts: np.ndarray, widths: Sequence[int]) -> np.ndarray:
        blocks = np.empty((starts.shape[1], *widths), self.reader.dtype)
        touching = self._blocks_by_chunk(starts, widths)
        at_a_time = max(_COPIED_AT_A_TIME // math.prod(widths), 1)
        for number, chunk in self.reader.chunks(touching):
            corner = np.array([part.start for part in self.reader.region(number)])
            for first in range(0, touching[number].size, at_a_time):
                which = touching[number][first : first + at_a_time]
                _copy_overlaps(chunk, starts[:, which] - corner[:, None], blocks, which)
        return blocks

    def _blocks_by_chunk(self, starts: np.ndarray, widths: Sequence[int]) -> dict[int, np.ndarray]:
        """For each chunk that any block reaches into, the numbers of those that do."""
        which = np.arange(starts.shape[1])
        numbers = np.zeros_like(which)
        sides, counts = self.reader.chunk_shape, self.reader.grid
        for start, width, side, count in zip(starts, widths, sides, counts, strict=True):
            first, last = start[which] // side, (start[which] + width - 1) // side
            # A block is listed again for each further chunk along this axis.
            again, further = np.nonzero(np.arange(width // side + 2) <= (last - first)[:, None])
            which, numbers = which[again], (numbers * count + first)[again] + further
        order = np.argsort(numbers)
        touched, firsts = np.unique(numbers[order], return_index=True)
        return dict(zip(touched.tolist(), np.split(which[order], firsts[1:]), strict=True))


def _copy_overlaps(
    chunk: np.ndarray, starts: np.ndarray, blocks: np.ndarray, which: np.ndarray
) -> None:
    """Fill in what a chunk holds of the blocks `which`, whose `starts` count from its corner."""
    window, offsets, inside = [], [], []
    for start, width, size, stride in zip(
        starts, blocks.shape[1:], chunk.shape, chunk.strides, strict=True
    ):
        low, high = max(-start.max(), 0), min(size - start.min(), width)
        nodes = np.arange(low, high)[:, None] + start
        window.append(slice(low, high))
        offsets.append(nodes * (stride // chunk.itemsize))
        inside.append((nodes >= 0) & (nodes < size))
    values = chunk.take(sum(open_mesh(offsets)), mode="clip")
    part: Any = (which, *window)
    mask = reduce(np.logical_and, open_mesh(inside))
    blocks[part] = np.where(np.moveaxis(mask, -1, 0), np.moveaxis(values, -1, 0), blocks[part])
