"""Cut a table's arrays into chunks, and its chunks into the tiles that tasks write.

Arrays on the same axes form a group, and are computed together, so a model that feeds several of
them runs once. A tile is one file of each array of a group: a chunk or, in a large table, a shard.
Tiles are made one by one, so that no graph or list ever holds them all.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from icetables._errors import RecipeError
from icetables.table.array_definition import Index
from icetables.table.schema import Schema

# A few megabytes: enough to be worth a request, little to fetch for one lookup.
CHUNK_VALUES = 2**20
# The chunks that are computed at once, one of each array of a group.
BLOCK_BYTES = 2**26
# What a recipe's [chunks] may ask for.
MAX_CHUNK_VALUES = 2**25
MAX_CHUNKS = 10**7

# A smaller table is not sharded, so that readers of format 1 take it.
SHARDED_FROM_VALUES = 2**28
# Shards grow with the table, which keeps files few and leaves tasks for a cluster to share.
SHARDS_A_TABLE, LEAST_SHARD_BYTES = 256, 2**24
# A task holds its tile in memory, and a reader the index of each shard that it has used.
TILE_BYTES, MOST_CHUNKS_A_SHARD = 2**28, 1024


@dataclass(frozen=True)
class Group:
    names: tuple[str, ...]
    axes: tuple[str, ...]
    itemsizes: tuple[int, ...]  # of each array
    shards: Index | None = None  # the nodes along each axis


class Tile(NamedTuple):
    names: tuple[str, ...]
    file: Index


@dataclass(frozen=True)
class Tiling:
    sizes: Mapping[str, int]  # the nodes of each axis
    # The nodes of each axis in one chunk. All arrays agree, as xarray wants of a Dataset.
    chunks: Mapping[str, int]
    groups: tuple[Group, ...]

    @classmethod
    def choose(
        cls, schema: Schema, dtypes: Mapping[str, np.dtype], asked: Mapping[str, int]
    ) -> "Tiling":
        """Chunks as near to cubes as they can be, so that close states share a chunk.

        `asked` gives the length of a chunk along every axis of some inputs.
        """
        sizes = {name: axis.nodes.size for name, axis in schema.grid.items()}
        groups = _groups(schema, dtypes)
        inputs = {axis: schema.grid[axis].coordinate for group in groups for axis in group.axes}
        held = {axis: asked[name] for axis, name in inputs.items() if name in asked}
        chunks = {axis: min(held.get(axis, size), size) for axis, size in sizes.items()}
        for group in sorted(groups, key=lambda it: -_product(sizes, it.axes)):
            most = min(CHUNK_VALUES, BLOCK_BYTES // sum(group.itemsizes))
            free = [axis for axis in group.axes if axis not in held]
            while _product(chunks, group.axes) > most and _product(chunks, free) > 1:
                axis = max(free, key=chunks.__getitem__)
                chunks[axis] = _next_shorter(sizes[axis], chunks[axis])
        tiling = cls(sizes, chunks, groups)
        tiling._check_limits()
        return tiling._sharded()

    @property
    def shards(self) -> dict[str, Index]:
        """The shape of a shard, for each array that has them."""
        return {name: it.shards for it in self.groups if it.shards for name in it.names}

    @property
    def chunk_count(self) -> int:
        return sum(len(it.names) * math.prod(self.chunk_grid(it)) for it in self.groups)

    def chunk_grid(self, group: Group) -> Index:
        """The number of chunks along each axis."""
        return tuple(_pieces(self.sizes[axis], self.chunks[axis]) for axis in group.axes)

    def file_grid(self, group: Group) -> Index:
        """The number of tiles along each axis."""
        if group.shards is None:
            return self.chunk_grid(group)
        return tuple(map(_pieces, (self.sizes[axis] for axis in group.axes), group.shards))

    def tiles(self) -> Iterator[Tile]:
        for group in self.groups:
            for file in itertools.product(*map(range, self.file_grid(group))):
                yield Tile(group.names, file)

    def _check_limits(self) -> None:
        largest = max(_product(self.chunks, group.axes) for group in self.groups)
        if largest > MAX_CHUNK_VALUES:
            raise RecipeError(
                f"[chunks] makes chunks of {largest:,} values, and the limit is "
                f"{MAX_CHUNK_VALUES:,}. Give smaller lengths, or leave them out."
            )
        if self.chunk_count > MAX_CHUNKS:
            raise RecipeError(
                f"The table would have {self.chunk_count:,} chunks, and the limit is "
                f"{MAX_CHUNKS:,}. Give larger lengths under [chunks], or use fewer nodes."
            )

    def _sharded(self) -> "Tiling":
        nodes = [(_product(self.sizes, group.axes), group) for group in self.groups]
        if sum(count * len(group.names) for count, group in nodes) < SHARDED_FROM_VALUES:
            return self
        table_bytes = sum(count * sum(group.itemsizes) for count, group in nodes)
        shard_bytes = max(table_bytes // SHARDS_A_TABLE, LEAST_SHARD_BYTES)
        groups = (replace(it, shards=self._shard_shape(it, shard_bytes)) for it in self.groups)
        return replace(self, groups=tuple(groups))

    def _shard_shape(self, group: Group, shard_bytes: int) -> Index | None:
        """None if a shard would hold but one chunk."""
        nodes = min(shard_bytes // max(group.itemsizes), TILE_BYTES // sum(group.itemsizes))
        most = min(max(nodes // _product(self.chunks, group.axes), 1), MOST_CHUNKS_A_SHARD)
        grid = self.chunk_grid(group)
        counts = list(grid)
        while math.prod(counts) > most:
            longest = counts.index(max(counts))
            counts[longest] = _next_shorter(grid[longest], counts[longest])
        shape = tuple(count * self.chunks[a] for count, a in zip(counts, group.axes, strict=True))
        return shape if math.prod(counts) > 1 else None


def _groups(schema: Schema, dtypes: Mapping[str, np.dtype]) -> tuple[Group, ...]:
    names_on: dict[tuple[str, ...], list[str]] = {}
    for name, array in schema.arrays.items():
        names_on.setdefault(array.axes, []).append(name)
    return tuple(
        Group(tuple(names), axes, tuple(np.dtype(dtypes[name]).itemsize for name in names))
        for axes, names in names_on.items()
    )


def _product(lengths: Mapping[str, int], axes: Iterable[str]) -> int:
    return math.prod(lengths[axis] for axis in axes)


def _next_shorter(size: int, length: int) -> int:
    """The next length of equal pieces, which leave the least padding in the last one."""
    return _pieces(size, _pieces(size, length - 1))


def _pieces(size: int, step: int) -> int:
    return -(-size // step)
