"""Read one array of a stored table, a chunk at a time, and only the very chunks that it listed.

Left to itself, zarr reads a lost chunk as NaN, and a chunk of a later build as one of this.
"""

import hashlib
import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from icetables._errors import TableError
from icetables.table.encoding import NO_CHUNK, Encoding, Index, passes_checksum, stated_checksum
from icetables.table.files import Files
from icetables.table.manifest import ROOT, Manifest

if TYPE_CHECKING:
    import xarray as xr

# Where an opened variable keeps its StoredArray, in `.encoding`.
ENCODING_KEY = "icetables_stored_array"


class Damaged(TableError):
    """A file is truly absent, or is not what it should be. No other failure justifies a rebuild."""

    @classmethod
    def because(cls, files: Files, cause: str) -> Self:
        return cls(f"The table {files} is damaged: {cause}. Build or fetch it again.")


class ChunkReader:
    """Fetches the encoded chunks of an array, and checks them."""

    def __init__(self, files: Files, encoding: Encoding) -> None:
        self.files, self.encoding = files, encoding
        self._shard_indexes: dict[Index, np.ndarray] = {}

    def fetch(self, chunk: Index, checksum: int) -> bytes:
        file, within = self.encoding.place(chunk)
        key = self.encoding.key(file)
        if self.encoding.shards:
            offset, length = map(int, self._shard_index(file)[within])
            what = f"the chunk {within} of the shard {key}"
            listed = offset != NO_CHUNK
            data = self.files.read_part(key, offset, offset + length) if listed else None
        else:
            what, data = f"the chunk {key}", self.files.read(key)
        data = self._sound(data, what)
        if stated_checksum(data) != checksum:
            raise Damaged.because(self.files, f"{what} belongs to another place or another build")
        return data

    def check(self, file: Index, checksums: Iterable[int]) -> None:
        """Read through a file, given the checksums of its chunks in order."""
        for chunk, checksum in zip(self.encoding.chunks_in(file), checksums, strict=True):
            try:
                self.fetch(chunk, checksum)
            except Damaged:
                # Damage gets a table replaced, so make sure that it did not happen on the way.
                self._shard_indexes.pop(file, None)
                self.fetch(chunk, checksum)

    def _shard_index(self, file: Index) -> np.ndarray:
        if (index := self._shard_indexes.get(file)) is None:
            key, size = self.encoding.key(file), self.encoding.shard_index_bytes
            data = self._sound(self.files.read_part(key, 0, size), f"the shard {key}")
            index = self._shard_indexes[file] = self.encoding.decode_shard_index(data)
        return index

    def _sound(self, data: bytes | None, what: str) -> bytes:
        if data is None:
            raise Damaged.because(self.files, f"{what} is missing")
        if not passes_checksum(data):
            raise Damaged.because(self.files, f"{what} fails its checksum")
        return data


class StoredArray:
    """It pickles without the rest of the manifest, and any number of threads may read it."""

    def __init__(self, files: Files, manifest: Manifest, name: str) -> None:
        self.files, self._encoding = files, manifest.encodings[name]
        self._reader = ChunkReader(files, self._encoding)
        self._checksums, self._seal = manifest.checksums[name], manifest.seal
        self.dims, self.shape = self._encoding.dims, self._encoding.shape
        self.chunks, self.dtype = self._encoding.chunks, self._encoding.dtype
        self.ndim = len(self.shape)
        # Its name in Dask: the same only for the same values in the same place.
        digest = hashlib.sha256(f"{files!s} {manifest.seal}".encode(errors="replace"))
        self.token = f"{name}-{digest.hexdigest()[:32]}"

    def __dask_tokenize__(self) -> str:
        return self.token

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def read(self, chunk: Index) -> np.ndarray:
        """The values of one chunk. Those at the far edges are smaller than `chunks`."""
        try:
            data = self._reader.fetch(chunk, int(self._checksums[chunk]))
        except Damaged:
            if self._was_replaced():
                raise TableError(
                    f"The table {self.files} was replaced after it was opened. Open it again."
                ) from None
            raise
        inside = tuple(slice(part.stop - part.start) for part in self._encoding.region(chunk))
        return np.asarray(self._encoding.decode(data)[inside])

    def whole(self) -> np.ndarray:
        return self._box([range(size) for size in self.shape])

    def __getitem__(self, key: tuple[int | slice, ...]) -> np.ndarray:
        """As numpy's, given a number or a slice for each axis. Dask reads through this."""
        wanted = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        nodes = [it if isinstance(it, range) else range(it, it + 1) for it in wanted]
        around = [range(min(it, default=0), max(it, default=-1) + 1) for it in nodes]
        pick = (slice(None, None, it.step) if isinstance(it, range) else 0 for it in wanted)
        return self._box(around)[(*pick, ...)]

    def _box(self, nodes: list[range]) -> np.ndarray:
        """The values at a run of nodes on each axis."""
        values = np.empty([len(run) for run in nodes], self.dtype)
        pairs = zip(nodes, self.chunks, strict=True)
        touched = (range(run.start // step, -(-run.stop // step)) for run, step in pairs)
        for chunk in itertools.product(*touched):
            source, target = [], []
            for run, part in zip(nodes, self._encoding.region(chunk), strict=True):
                low, high = max(run.start, part.start), min(run.stop, part.stop)
                source.append(slice(low - part.start, high - part.start))
                target.append(slice(low - run.start, high - run.start))
            values[tuple(target)] = self.read(chunk)[tuple(source)]
        return values

    def _was_replaced(self) -> bool:
        text = self.files.read(ROOT)
        return text is not None and self._seal.encode() not in text


def stored_array(variable: "xr.Variable") -> StoredArray | None:
    """The stored array that a variable still is: not if it was loaded, cut or computed with."""
    stored = variable.encoding.get(ENCODING_KEY)
    if (
        stored
        and variable.chunks is not None
        and getattr(variable.data, "name", "") == stored.token
    ):
        return stored
    return None
