"""Cut the grid into tiles, each of which is one chunk of every array that it owns.

An array belongs to the tiles at index 0 of the axes that it lacks. Tiles are taken a window at a
time, so that no graph or list ever holds them all.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from icetables._errors import RecipeError
from icetables.table.encoding import Index
from icetables.table.schema import Schema

# A few megabytes: enough to be worth a task and a request, little to fetch for one lookup.
CHUNK_VALUES = 2**20
TILE_BYTES = 2**26
# What a recipe's [chunks] may ask for.
MAX_CHUNK_VALUES = 2**25
MAX_CHUNKS = 10**7

Window = dict[str, range]  # the tiles along each axis


@dataclass(frozen=True)
class Tiling:
    sizes: Mapping[str, int]  # the nodes of each axis
    chunks: Mapping[str, int]  # the nodes of each axis in one tile
    arrays: Mapping[str, tuple[str, ...]]  # the axes of each array

    @classmethod
    def choose(
        cls, schema: Schema, dtypes: Mapping[str, np.dtype], asked: Mapping[str, int]
    ) -> "Tiling":
        """Tiles as near to cubes as they can be, so that close states share a chunk."""
        sizes = {name: axis.nodes.size for name, axis in schema.axes.items()}
        arrays = {name: array.axes for name, array in schema.arrays.items()}
        chunks = {axis: min(asked.get(axis, size), size) for axis, size in sizes.items()}
        while True:
            values = {name: math.prod(chunks[a] for a in axes) for name, axes in arrays.items()}
            nbytes = sum(count * np.dtype(dtypes[name]).itemsize for name, count in values.items())
            largest = max(values.values())
            most = CHUNK_VALUES if nbytes <= TILE_BYTES else min(CHUNK_VALUES, largest - 1)
            large = {axis for name in arrays if values[name] > most for axis in arrays[name]}
            free = [axis for axis in sizes if axis in large - set(asked) and chunks[axis] > 1]
            if not free:
                break
            axis = max(free, key=chunks.__getitem__)
            # Equal pieces leave the least padding in the last one.
            chunks[axis] = _pieces(sizes[axis], _pieces(sizes[axis], chunks[axis] - 1))
        tiling = cls(sizes, chunks, arrays)
        if largest > MAX_CHUNK_VALUES:
            raise RecipeError(
                f"[chunks] makes chunks of {largest:,} values, and the limit is "
                f"{MAX_CHUNK_VALUES:,}. Give smaller lengths, or leave them out."
            )
        if tiling.chunk_count > MAX_CHUNKS:
            raise RecipeError(
                f"The table would have {tiling.chunk_count:,} chunks, and the limit is "
                f"{MAX_CHUNKS:,}. Give larger lengths under [chunks], or use fewer nodes."
            )
        return tiling

    @property
    def counts(self) -> dict[str, int]:
        """The number of tiles along each axis."""
        return {axis: _pieces(size, self.chunks[axis]) for axis, size in self.sizes.items()}

    @property
    def chunk_count(self) -> int:
        counts = self.counts
        return sum(math.prod(counts[axis] for axis in axes) for axes in self.arrays.values())

    def windows(self, most: int) -> Iterator[Window]:
        """Boxes of at most `most` tiles, which between them hold every chunk once."""
        counts, steps = self.counts, {}
        for axis in reversed(list(self.sizes)):
            steps[axis] = _pieces(counts[axis], _pieces(counts[axis], most))
            most //= steps[axis]
        kinds = list(dict.fromkeys(map(frozenset, self.arrays.values())))
        for done, kind in enumerate(kinds):
            starts = (range(0, counts[a] if a in kind else 1, steps[a]) for a in self.sizes)
            for corner in itertools.product(*starts):
                start = dict(zip(self.sizes, corner, strict=True))
                moved = {axis for axis, at in start.items() if at}
                if not any(moved <= earlier for earlier in kinds[:done]):
                    yield {a: range(at, min(at + steps[a], counts[a])) for a, at in start.items()}

    def tiles(self, window: Window) -> dict[Index, list[str]]:
        """The tiles of a window that own anything, with the arrays that each owns."""
        owned: dict[Index, list[str]] = {}
        for name, axes in self.arrays.items():
            spans = (span if a in axes else range(span.start, 1) for a, span in window.items())
            for tile in itertools.product(*spans):
                owned.setdefault(tile, []).append(name)
        return owned

    def region(self, tile: Index) -> dict[str, slice]:
        return {
            axis: slice(at * self.chunks[axis], min((at + 1) * self.chunks[axis], size))
            for (axis, size), at in zip(self.sizes.items(), tile, strict=True)
        }

    def chunk(self, tile: Index, name: str) -> Index:
        """Which of an array's chunks a tile is."""
        axes = self.arrays[name]
        return tuple(at for axis, at in zip(self.sizes, tile, strict=True) if axis in axes)


def _pieces(size: int, step: int) -> int:
    return -(-size // step)
