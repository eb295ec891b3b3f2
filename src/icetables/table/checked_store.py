"""A Zarr store that gives zarr only the very chunks that a table lists.

Left to itself, zarr reads a lost chunk as NaN, and a chunk of a later build as one of this.
"""

import re
from collections.abc import Iterable
from typing import Any, NoReturn, Self

import google_crc32c
import numpy as np
from zarr.abc.store import Store

from icetables._errors import TableError
from icetables.table.array_definition import ArrayDefinition, Box, Index, shape_of
from icetables.table.event_loop import run
from icetables.table.files import Files
from icetables.table.shards import unpack

CHECKSUM_TYPE = np.dtype("<u4")


class Damaged(TableError):
    """A file is truly absent, or is not what it should be. No other failure justifies a rebuild."""

    @classmethod
    def because(cls, files: Files, cause: str) -> Self:
        return cls(f"The table {files} is damaged: {cause}. Build or fetch it again.")


class _StoreToRead(Store):
    """As much of a store as reading an array takes, once its metadata is known."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self) -> None:
        super().__init__(read_only=True)

    def __eq__(self, other: object) -> bool:
        return other is self

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[Any]) -> list[Any]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    def _unsupported(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("This store can only be read from.")

    exists = set = delete = list = list_prefix = list_dir = _unsupported


class CheckedStore(_StoreToRead):
    """The chunks of one array, each under a key of its own even if it lies in a shard."""

    def __init__(self, files: Files, array: ArrayDefinition, checksums: np.ndarray) -> None:
        super().__init__()
        self._chunks, self._array, self._checksums = _Chunks(files, array), array, checksums

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        chunk = [int(number) for number in re.findall(r"\d+", key)][: self._checksums.ndim]
        box = tuple(slice(at, at + 1) for at in chunk)
        (encoded,) = await self._chunks.fetch(box, self._checksums[box])
        return prototype.buffer.from_bytes(encoded)


def check_file(files: Files, array: ArrayDefinition, file: Index, listed: np.ndarray) -> None:
    """Read through a file, given the checksums of its chunks."""
    chunks = _Chunks(files, array)
    try:
        run(chunks.fetch(array.chunks_in(file), listed))
    except Damaged:
        # Damage gets a table replaced, so make sure that it did not happen on the way.
        run(chunks.fetch(array.chunks_in(file), listed))


def stated_checksum(encoded: bytes | memoryview) -> int:
    """The CRC-32C with which zarr ends a chunk."""
    return int.from_bytes(encoded[-CHECKSUM_TYPE.itemsize :], "little")


class _Chunks:
    """Fetches the encoded chunks of an array, and checks them."""

    def __init__(self, files: Files, array: ArrayDefinition) -> None:
        self._files, self._array, self._shards = files, array, _ShardStore(files)

    async def fetch(self, chunks: Box, listed: np.ndarray) -> list[bytes | memoryview]:
        """Some chunks of one file, in C order, given their checksums."""
        first = [part.start for part in chunks]
        per_file = self._array.chunks_a_file
        key = self._array.key(tuple(at // n for at, n in zip(first, per_file, strict=True)))
        try:
            found = await self._read(key, chunks)
            for offset, encoded in zip(np.ndindex(shape_of(chunks)), found, strict=True):
                if fault := _fault_in(encoded, int(listed[offset])):
                    place = tuple((np.add(first, offset) % per_file).tolist())
                    which = f"{place} of the shard {key}" if self._array.shards else key
                    raise Damaged.because(self._files, f"the chunk {which} {fault}")
        except Damaged:
            self._shards.indexes.clear()
            raise
        return found

    async def _read(self, key: str, chunks: Box) -> list[Any]:
        if not self._array.shards:
            return [self._files.read(key)]
        try:
            return [it or None for it in (await unpack(self._array, self._shards, chunks)).flat]
        except TableError:
            raise
        except ValueError as error:
            raise Damaged.because(self._files, f"the shard {key} fails its checksum") from error


class _ShardStore(_StoreToRead):
    """The files of a table as they are. It keeps the index of each shard that it has read from."""

    def __init__(self, files: Files) -> None:
        super().__init__()
        self._files = files
        self.indexes: dict[tuple[str, int], bytes] = {}  # by key and length

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is None:
            data = self._complete(key, self._files.read(key), least=1)
        else:
            data = self._part(key, byte_range.start, byte_range.end)
        return None if data is None else prototype.buffer.from_bytes(data)

    def _part(self, key: str, start: int, stop: int) -> bytes | None:
        is_index = start == 0
        if is_index and (index := self.indexes.get((key, stop))):
            return index
        data = self._complete(key, self._files.read_part(key, start, stop), least=stop - start)
        if is_index and data:
            self.indexes[key, stop] = data
        return data

    def _complete(self, key: str, data: bytes | None, least: int) -> bytes | None:
        """zarr would take nothing for a chunk that was never written."""
        if data is not None and len(data) < least:
            cause = f"the shard {key} is cut short, and so fails its checksum"
            raise Damaged.because(self._files, cause)
        return data


def _fault_in(encoded: bytes | memoryview | None, listed: int) -> str | None:
    if encoded is None:
        return "is missing"
    content = np.frombuffer(encoded, np.uint8)[: -CHECKSUM_TYPE.itemsize]
    if not content.size or google_crc32c.value(content) != stated_checksum(encoded):
        return "fails its checksum"
    if stated_checksum(encoded) != listed:
        return "belongs to another place or another build"
    return None
