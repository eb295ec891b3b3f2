"""How one array lies in a Zarr v3 store: its metadata, and the keys and bytes of its files.

A file holds one chunk or, in a sharded array, an index and then a box of chunks. They are encoded
here and not by zarr, because a build needs the checksum of each chunk, must never skip one that is
all NaN, and writes them before there is any metadata.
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
# Zarr's two ways to name a file, "c/0/1" and "0.1". No key of one is a key of the other.
Naming = Literal["default", "v2"]

_COMPRESSOR, _LEVEL = "lz4", 5
_LITTLE_ENDIAN = {"name": "bytes", "configuration": {"endian": "little"}}
_CRC, _CRC_BYTES = {"name": "crc32c"}, 4
# The CRC-32C of any bytes that end with their own CRC-32C.
_CRC_RESIDUE = 0x48674BC7
_OFFSET_TYPE = np.dtype("<u8")
# The offset of a chunk that a shard lacks, as one beyond the array's edge.
NO_CHUNK = 2**64 - 1


@dataclass(frozen=True)
class Encoding:
    name: str
    dims: tuple[str, ...]
    shape: Index
    chunks: Index
    dtype: np.dtype
    naming: Naming = "default"
    shards: Index | None = None  # in nodes, and a multiple of `chunks`

    @classmethod
    def from_metadata(cls, name: str, metadata: Mapping[str, Any]) -> "Encoding":
        outer = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"])
        codec = metadata["codecs"][0]
        sharded = codec["name"] == "sharding_indexed"
        return cls(
            name,
            tuple(metadata["dimension_names"]),
            tuple(metadata["shape"]),
            tuple(codec["configuration"]["chunk_shape"]) if sharded else outer,
            np.dtype(metadata["data_type"]),
            metadata["chunk_key_encoding"]["name"],
            outer if sharded else None,
        )

    @cached_property
    def grid(self) -> Index:
        """The number of chunks along each axis."""
        return _pieces(self.shape, self.chunks)

    @cached_property
    def file_grid(self) -> Index:
        """The number of files along each axis."""
        return _pieces(self.shape, self.shards or self.chunks)

    @cached_property
    def _per_file(self) -> Index:
        """The number of chunks along each axis of a file."""
        return _pieces(self.shards or self.chunks, self.chunks)

    @property
    def count(self) -> int:
        """Of chunks."""
        return math.prod(self.grid)

    def files(self) -> Iterator[Index]:
        return itertools.product(*map(range, self.file_grid))

    def chunks_in(self, file: Index) -> list[Index]:
        spans = zip(file, self._per_file, self.grid, strict=True)
        return list(
            itertools.product(*(range(at * n, min(at * n + n, end)) for at, n, end in spans))
        )

    def place(self, chunk: Index) -> tuple[Index, Index]:
        """The file that holds a chunk, and which of that file's chunks it is."""
        pairs = list(zip(chunk, self._per_file, strict=True))
        return tuple(at // n for at, n in pairs), tuple(at % n for at, n in pairs)

    def region(self, chunk: Index) -> tuple[slice, ...]:
        steps = zip(chunk, self.chunks, self.shape, strict=True)
        return tuple(slice(at * step, min(at * step + step, size)) for at, step, size in steps)

    def key(self, file: Index) -> str:
        if self.naming == "v2":
            return f"{self.name}/{'.'.join(map(str, file)) or 0}"
        return "/".join([self.name, "c", *map(str, file)])

    def has_key(self, key: str) -> bool:
        parts = key.removeprefix(f"{self.name}/").replace(".", "/").split("/")
        file = tuple(int(part) for part in parts if part.isdecimal())[: len(self.shape)]
        inside = len(file) == len(self.shape) and all(map(int.__lt__, file, self.file_grid))
        return inside and self.key(file) == key

    def encode(self, values: np.ndarray) -> bytes:
        """One chunk as it is stored. Those at the far edges are filled out with NaN.

        Call this off the main thread: there Blosc uses threads of its own, which order its blocks
        by chance, and two builds would not give the same bytes.
        """
        dtype = self.dtype.newbyteorder("<")
        if values.shape != self.chunks:
            whole = np.full(self.chunks, np.nan, dtype)
            whole[tuple(map(slice, values.shape))] = values
            values = whole
        blosc = numcodecs.blosc.Blosc(_COMPRESSOR, _LEVEL, numcodecs.blosc.SHUFFLE)
        return _with_checksum(blosc.encode(np.ascontiguousarray(values, dtype)))

    def decode(self, data: bytes) -> np.ndarray:
        """A chunk that has passed its checksum, with its filling."""
        values = np.empty(self.chunks, self.dtype.newbyteorder("<"))
        numcodecs.blosc.decompress(memoryview(data)[:-_CRC_BYTES], values.reshape(-1))
        return values

    def assemble(self, encoded: Mapping[Index, bytes]) -> list[bytes]:
        """The pieces of a file, given each of its chunks."""
        if not self.shards:
            return list(encoded.values())
        index = np.full((*self._per_file, 2), NO_CHUNK, _OFFSET_TYPE)
        offset = self.shard_index_bytes
        for chunk, data in encoded.items():
            index[self.place(chunk)[1]] = offset, len(data)
            offset += len(data)
        return [_with_checksum(index.tobytes()), *encoded.values()]

    @property
    def shard_index_bytes(self) -> int:
        return 2 * _OFFSET_TYPE.itemsize * math.prod(self._per_file) + _CRC_BYTES

    def decode_shard_index(self, data: bytes) -> np.ndarray:
        """The offset and length of each chunk of a shard."""
        return np.frombuffer(data[:-_CRC_BYTES], _OFFSET_TYPE).reshape(*self._per_file, 2)

    def metadata(self, attrs: Mapping[Any, Any]) -> dict[str, Any]:
        """The array's zarr.json."""
        blosc = {
            "cname": _COMPRESSOR,
            "clevel": _LEVEL,
            "shuffle": "shuffle",
            "typesize": self.dtype.itemsize,
            "blocksize": 0,
        }
        codecs: list[Any] = [_LITTLE_ENDIAN, {"name": "blosc", "configuration": blosc}, _CRC]
        if self.shards:
            sharding = {
                "chunk_shape": list(self.chunks),
                "codecs": codecs,
                "index_codecs": [_LITTLE_ENDIAN, _CRC],
                # Not every server can send the end of a file whose length we do not know.
                "index_location": "start",
            }
            codecs = [{"name": "sharding_indexed", "configuration": sharding}]
        outer = {"chunk_shape": list(self.shards or self.chunks)}
        separator = "." if self.naming == "v2" else "/"
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self.shape),
            "data_type": self.dtype.name,
            "dimension_names": list(self.dims),
            "chunk_grid": {"name": "regular", "configuration": outer},
            "chunk_key_encoding": {"name": self.naming, "configuration": {"separator": separator}},
            "fill_value": "NaN",
            "codecs": codecs,
            "attributes": dict(attrs),
        }


def stated_checksum(data: bytes) -> int:
    """The CRC-32C with which a stored chunk ends."""
    return int.from_bytes(data[-_CRC_BYTES:], "little")


def passes_checksum(data: bytes) -> bool:
    """Whether a stored chunk, or a shard's index, agrees with the CRC-32C that it ends with."""
    return len(data) > _CRC_BYTES and google_crc32c.value(data) == _CRC_RESIDUE


def _with_checksum(data: bytes) -> bytes:
    return data + google_crc32c.value(data).to_bytes(_CRC_BYTES, "little")


def _pieces(sizes: Index, steps: Index) -> Index:
    return tuple(-(-size // step) for size, step in zip(sizes, steps, strict=True))
