"""What zarr is told of a table's array, and which of its files and chunks hold which nodes."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, Self

import numpy as np
import zarr
from zarr.abc.store import Store
from zarr.codecs import BloscCodec, BytesCodec, Crc32cCodec
from zarr.storage import MemoryStore, StorePath

from icetables.table.event_loop import run

Index = tuple[int, ...]
Box = tuple[slice, ...]
# Zarr's two ways to name a file, "c/0/1" and "0.1". No key of one is a key of the other.
Naming = Literal["default", "v2"]

# A chunk that is all NaN is written too, so that it can be told from one that is lost.
CONFIG: Any = {"write_empty_chunks": True, "order": "C"}


@dataclass(frozen=True)
class ArrayDefinition:
    """A file of the array holds one chunk or, if it is sharded, a box of chunks."""

    name: str
    metadata: Any  # zarr's, without the attributes

    @classmethod
    def new(
        cls,
        name: str,
        dims: tuple[str, ...],
        shape: Index,
        chunks: Index,
        dtype: np.dtype,
        naming: Naming = "default",
        shards: Index | None = None,
    ) -> Self:
        """`shards` is in nodes, and a multiple of `chunks`."""
        metadata = _metadata_of_values(shape, chunks, shards, naming, dtype)
        # Left to itself zarr omits the names of no dimensions, and xarray needs them.
        return cls(name, replace(metadata, dimension_names=dims))

    @classmethod
    def from_document(cls, name: str, document: Mapping[str, Any]) -> Self:
        """Given the content of its zarr.json."""
        return cls(name, _parsed(json.dumps({**document, "attributes": {}})))

    def document(self, attrs: Mapping[Any, Any]) -> dict[str, Any]:
        return self.metadata.to_dict() | {"attributes": dict(attrs)}

    def open_unsharded(self, store: Store) -> zarr.AsyncArray:
        """The array in a store that holds nothing else, and has a key for each of its chunks."""
        return zarr.AsyncArray(self._unsharded, StorePath(store), CONFIG)

    @cached_property
    def _unsharded(self) -> Any:
        if not self.shards:
            return self.metadata
        metadata = _metadata_of_values(self.shape, self.chunks, None, self.naming, self.dtype)
        return replace(metadata, codecs=self.metadata.codecs[0].codecs)

    @property
    def dims(self) -> tuple[str, ...]:
        return self.metadata.dimension_names or ()

    @property
    def shape(self) -> Index:
        return self.metadata.shape

    @property
    def dtype(self) -> np.dtype:
        return self.metadata.data_type.to_native_dtype().newbyteorder("=")

    @property
    def chunks(self) -> Index:
        return self.metadata.chunks

    @property
    def shards(self) -> Index | None:
        return self.metadata.shards

    @property
    def naming(self) -> Naming:
        return self.metadata.chunk_key_encoding.name

    @cached_property
    def grid(self) -> Index:
        """The number of chunks along each axis."""
        return _pieces(self.shape, self.chunks)

    @cached_property
    def chunks_a_file(self) -> Index:
        """The number of chunks along each axis of a file."""
        return _pieces(self.shards or self.chunks, self.chunks)

    @property
    def count(self) -> int:
        """Of chunks."""
        return math.prod(self.grid)

    def files(self) -> Iterator[Index]:
        return itertools.product(*map(range, _pieces(self.grid, self.chunks_a_file)))

    def key(self, file: Index) -> str:
        return f"{self.name}/{self.metadata.encode_chunk_key(file)}"

    def chunks_in(self, file: Index) -> Box:
        """As a box of the `grid`."""
        return _piece(file, self.chunks_a_file, self.grid)

    def nodes_by_chunk(self, file: Index) -> Iterator[Box]:
        """The nodes of each chunk of a file, in C order."""
        chunks = itertools.product(*(range(it.start, it.stop) for it in self.chunks_in(file)))
        return (_piece(chunk, self.chunks, self.shape) for chunk in chunks)


def shape_of(box: Box) -> Index:
    return tuple(part.stop - part.start for part in box)


def new_metadata(
    shape: Index, chunks: Index, shards: Index | None, naming: Naming, **options: Any
) -> Any:
    """The metadata that `zarr.create_array` gives an array whose files are laid out as ours."""
    # Not every server can send the end of a file whose length we do not know.
    sharding: Any = shards and {"shape": shards, "index_location": "start"}
    keys: Any = {"name": naming, "separator": "." if naming == "v2" else "/"}
    creating = zarr.api.asynchronous.create_array(
        MemoryStore(),
        shape=shape,
        chunks=chunks,
        shards=sharding,
        chunk_key_encoding=keys,
        filters=None,
        zarr_format=3,
        **options,
    )
    return run(creating).metadata


# This and the next are cached because a table may have hundreds of arrays of a few shapes.
@lru_cache(1024)
def _metadata_of_values(
    shape: Index, chunks: Index, shards: Index | None, naming: Naming, dtype: np.dtype
) -> Any:
    blosc = BloscCodec(cname="lz4", clevel=5, shuffle="shuffle", typesize=dtype.itemsize)
    return new_metadata(
        shape,
        chunks,
        shards,
        naming,
        dtype=dtype,
        fill_value=np.nan,
        serializer=BytesCodec(endian="little"),
        compressors=[blosc, Crc32cCodec()],
    )


@lru_cache(1024)
def _parsed(document: str) -> Any:
    return zarr.AsyncArray.from_dict(StorePath(MemoryStore()), json.loads(document)).metadata


def _pieces(sizes: Index, steps: Index) -> Index:
    return tuple(-(-size // step) for size, step in zip(sizes, steps, strict=True))


def _piece(place: Index, steps: Index, sizes: Index) -> Box:
    spans = zip(place, steps, sizes, strict=True)
    return tuple(slice(at * step, min(at * step + step, size)) for at, step, size in spans)
