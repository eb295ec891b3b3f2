"""How one array lies in a Zarr v3 store: its metadata, and the keys and bytes of its chunks.

Chunks are encoded here and not by zarr, which reads them, because a build needs the checksum of
each, must never skip one that is all NaN, and writes them before there is any metadata.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import google_crc32c
import numcodecs.blosc
import numpy as np

Index = tuple[int, ...]
# Zarr's two ways to name a chunk, "c/0/1" and "0.1". No key of one is a key of the other.
Naming = Literal["default", "v2"]

_COMPRESSOR, _LEVEL = "lz4", 5
# With threads of its own, Blosc orders its blocks by chance. zarr turns them off too.
numcodecs.blosc.use_threads = False


@dataclass(frozen=True)
class Encoding:
    name: str
    dims: tuple[str, ...]
    shape: Index
    chunks: Index
    dtype: np.dtype
    naming: Naming = "default"

    @classmethod
    def from_metadata(cls, name: str, metadata: Mapping[str, Any]) -> "Encoding":
        return cls(
            name,
            tuple(metadata["dimension_names"]),
            tuple(metadata["shape"]),
            tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"]),
            np.dtype(metadata["data_type"]),
            metadata["chunk_key_encoding"]["name"],
        )

    @cached_property
    def grid(self) -> Index:
        """The number of chunks along each axis."""
        return tuple(-(-size // step) for size, step in zip(self.shape, self.chunks, strict=True))

    @property
    def count(self) -> int:
        return math.prod(self.grid)

    @property
    def nbytes(self) -> int:
        """Before compression."""
        return math.prod(self.shape) * self.dtype.itemsize

    def indices(self) -> Iterator[Index]:
        return itertools.product(*map(range, self.grid))

    def region(self, index: Index) -> tuple[slice, ...]:
        steps = zip(index, self.chunks, strict=True)
        return tuple(slice(at * step, (at + 1) * step) for at, step in steps)

    def key(self, index: Index) -> str:
        if self.naming == "v2":
            return f"{self.name}/{'.'.join(map(str, index)) or 0}"
        return "/".join([self.name, "c", *map(str, index)])

    def index(self, key: str) -> Index | None:
        """The chunk that `key` names, if it is one of this array's."""
        parts = key.removeprefix(f"{self.name}/").replace(".", "/").split("/")
        index = tuple(int(part) for part in parts if part.isdecimal())[: len(self.shape)]
        inside = len(index) == len(self.grid) and all(map(int.__lt__, index, self.grid))
        return index if inside and self.key(index) == key else None

    def encode(self, values: np.ndarray) -> bytes:
        """One chunk as it is stored. Those at the far edges are filled out with NaN."""
        dtype = self.dtype.newbyteorder("<")
        if values.shape != self.chunks:
            whole = np.full(self.chunks, np.nan, dtype)
            whole[tuple(map(slice, values.shape))] = values
            values = whole
        blosc = numcodecs.blosc.Blosc(_COMPRESSOR, _LEVEL, numcodecs.blosc.SHUFFLE)
        packed = blosc.encode(np.ascontiguousarray(values, dtype))
        return packed + google_crc32c.value(packed).to_bytes(4, "little")

    def metadata(self, attrs: Mapping[Any, Any]) -> dict[str, Any]:
        """The array's zarr.json."""
        blosc = {
            "cname": _COMPRESSOR,
            "clevel": _LEVEL,
            "shuffle": "shuffle",
            "typesize": self.dtype.itemsize,
            "blocksize": 0,
        }
        separator = "." if self.naming == "v2" else "/"
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self.shape),
            "data_type": self.dtype.name,
            "dimension_names": list(self.dims),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunks)}},
            "chunk_key_encoding": {"name": self.naming, "configuration": {"separator": separator}},
            "fill_value": "NaN",
            "codecs": [
                {"name": "bytes", "configuration": {"endian": "little"}},
                {"name": "blosc", "configuration": blosc},
                {"name": "crc32c"},
            ],
            "attributes": dict(attrs),
        }


def stated_checksum(chunk: bytes) -> int:
    """The CRC-32C with which a stored chunk ends."""
    return int.from_bytes(chunk[-4:], "little")


def fault_in(chunk: bytes | None, checksum: int) -> str | None:
    """What is wrong with a stored chunk that should have this checksum, if anything is."""
    if chunk is None:
        return "is missing"
    if len(chunk) <= 4 or google_crc32c.value(chunk[:-4]) != stated_checksum(chunk):
        return "fails its checksum"
    if stated_checksum(chunk) != checksum:
        return "belongs to another place or another build"
    return None
