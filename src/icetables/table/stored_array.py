"""One array of an opened table: a zarr array whose chunks are checked as they are read."""

import hashlib
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from icetables._errors import TableError
from icetables.table.array_definition import Box, cut
from icetables.table.checked_store import CheckedStore, Damaged, Parts
from icetables.table.event_loop import run
from icetables.table.files import Files
from icetables.table.manifest import ROOT, Manifest

if TYPE_CHECKING:
    import xarray as xr

# Where an opened variable keeps its StoredArray, in `.encoding`.
ENCODING_KEY = "icetables_stored_array"


class StoredArray:
    """It pickles without the rest of the manifest, and any number of threads may read it."""

    def __init__(self, files: Files, manifest: Manifest, name: str) -> None:
        array = manifest.arrays[name]
        self.files, self._array = files, array
        self._checksums, self._seal = manifest.checksums[name], manifest.seal
        self._shard_indexes: Parts = {}
        self.dims, self.shape, self.ndim = array.dims, array.shape, len(array.shape)
        self.chunks, self.dtype = array.chunks, array.dtype
        # Its name in Dask: the same only for the same values in the same place.
        digest = hashlib.sha256(f"{files!s} {manifest.seal}".encode(errors="replace"))
        self.token = f"{name}-{digest.hexdigest()[:32]}"

    def __dask_tokenize__(self) -> str:
        return self.token

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __getitem__(self, key: tuple[int | slice, ...]) -> np.ndarray:
        """As numpy's, given a number or a slice for each axis."""
        # The box around the nodes is read, so that zarr decodes just the chunks that were checked.
        wanted = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        box = tuple(map(_span, wanted))
        pick = (slice(None, None, it.step) if isinstance(it, range) else 0 for it in wanted)
        try:
            return run(self._read(box))[(*pick, ...)]
        except Damaged:
            if self._was_replaced():
                raise TableError(
                    f"The table {self.files} was replaced after it was opened. Open it again."
                ) from None
            raise

    def whole(self) -> np.ndarray:
        return self[(slice(None),) * self.ndim]

    async def _read(self, nodes: Box) -> np.ndarray:
        array = self._array
        store = CheckedStore(self.files, array, self._shard_indexes)
        for file, chunks in cut(array.chunks_holding(nodes), array.chunks_a_file):
            await store.check(file, chunks, self._checksums[chunks])
        values = np.asarray(await array.open(store).getitem(nodes), self.dtype)
        return values.view(self.dtype)  # zarr's type names its byte order, which netCDF4 minds.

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


def _span(nodes: int | range) -> slice:
    """From the least of some nodes to the greatest."""
    if isinstance(nodes, int):
        return slice(nodes, nodes + 1)
    return slice(min(nodes[0], nodes[-1]), max(nodes[0], nodes[-1]) + 1) if nodes else slice(0, 0)
