"""One array of an opened table: a zarr array whose chunks are checked as they are read."""

import hashlib
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from icetables._errors import TableError
from icetables.table.checked_store import CheckedStore, Damaged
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
        self._store = CheckedStore(files, array, manifest.checksums[name])
        self._seal = manifest.seal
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
        """As zarr's, given a number or a rising slice for each axis."""
        try:
            values = run(self._array.open_unsharded(self._store).getitem(key))
        except Damaged:
            if self._was_replaced():
                raise TableError(
                    f"The table {self.files} was replaced after it was opened. Open it again."
                ) from None
            raise
        # zarr's type names its byte order, which netCDF4 minds.
        return np.asarray(values, self.dtype).view(self.dtype)

    def whole(self) -> np.ndarray:
        return self[(slice(None),) * self.ndim]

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
