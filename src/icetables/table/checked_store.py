"""A Zarr store that lets zarr decode only the very chunks that a table lists.

Left to itself, zarr reads a lost chunk as NaN, and a chunk of a later build as one of this.
"""

from collections.abc import Iterable
from typing import Any, NoReturn, Self

import numpy as np
from zarr.abc.store import ByteRequest, RangeByteRequest, Store

from icetables._errors import TableError
from icetables.table.array_definition import ArrayDefinition, Box, Index
from icetables.table.checksums import FAILED, MISSING, read_checksums
from icetables.table.event_loop import run
from icetables.table.files import Files

# By key, start and stop. A whole file has neither.
Parts = dict[tuple[str, int | None, int | None], bytes]

_FAULTS = {MISSING: "is missing", FAILED: "fails its checksum"}


class Damaged(TableError):
    """A file is truly absent, or is not what it should be. No other failure justifies a rebuild."""

    @classmethod
    def because(cls, files: Files, cause: str) -> Self:
        return cls(f"The table {files} is damaged: {cause}. Build or fetch it again.")


class CheckedStore(Store):
    """For one read of one array. `check` fetches chunks, and the store then serves those bytes."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, files: Files, array: ArrayDefinition, indexes: Parts | None = None) -> None:
        """`indexes` keeps those of the array's shards from one read to the next."""
        super().__init__(read_only=True)
        self._files, self._array = files, array
        self._indexes = {} if indexes is None else indexes
        self._parts: Parts = {}
        self._is_checking = False
        self._failure: TableError | None = None

    async def check(self, file: Index, chunks: Box, listed: np.ndarray) -> None:
        """Fetch some chunks of one file, and refuse them unless they have the `listed` sums."""
        key = self._array.key(file)
        self._is_checking = True
        try:
            found = await read_checksums(self, self._array, file, chunks)
        except ValueError as error:
            raise Damaged.because(self._files, f"the shard {key} fails its checksum") from error
        finally:
            self._is_checking = False
        if self._failure:
            raise self._failure
        if (wrong := found != listed).any():
            what = f"the chunk {key}"
            if self._array.shards:
                chunk = np.argwhere(wrong)[0] + [part.start for part in chunks]
                place = tuple((chunk % self._array.chunks_a_file).tolist())
                what = f"the chunk {place} of the shard {key}"
            fault = _FAULTS.get(int(found[wrong][0]), "belongs to another place or another build")
            raise Damaged.because(self._files, f"{what} {fault}")
        # A shard starts with its index.
        self._indexes |= {part: data for part, data in self._parts.items() if part[1] == 0}

    async def get(self, key: str, prototype: Any, byte_range: ByteRequest | None = None) -> Any:
        if not isinstance(byte_range, RangeByteRequest | None):
            self._unsupported()
        part = (key, byte_range.start, byte_range.end) if byte_range else (key, None, None)
        if part not in self._parts:
            if not self._is_checking:
                raise TableError(f"zarr asked for bytes of {self._files}/{key} that are unchecked.")
            if (data := self._indexes.get(part) or self._fetch(key, byte_range)) is None:
                return None
            self._parts[part] = data
        return prototype.buffer.from_bytes(self._parts[part])

    def _fetch(self, key: str, span: RangeByteRequest | None) -> bytes | None:
        """A failure is kept for `check` to raise: zarr would wrap it, and go on fetching."""
        if self._failure:
            return None
        try:
            if span is None:
                data, least = self._files.read(key), 1
            else:
                data = self._files.read_part(key, span.start, span.end)
                least = span.end - span.start
            if data is None or len(data) >= least:
                return data
            cause = f"the file {key} is cut short, and so fails its checksum"
            self._failure = Damaged.because(self._files, cause)
        except TableError as error:
            self._failure = error
        return None

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[Any]) -> list[Any]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    def __eq__(self, other: object) -> bool:
        return other is self

    def _unsupported(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("This store only reads chunks and parts of shards.")

    exists = set = delete = list = list_prefix = list_dir = _unsupported


def check_file(files: Files, array: ArrayDefinition, file: Index, listed: np.ndarray) -> None:
    """Read through a file, given the checksums of its chunks."""
    chunks = array.chunks_in(file)
    try:
        run(CheckedStore(files, array).check(file, chunks, listed))
    except Damaged:
        # Damage gets a table replaced, so make sure that it did not happen on the way.
        run(CheckedStore(files, array).check(file, chunks, listed))
