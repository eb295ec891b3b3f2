"""A stored table with no xarray around it, for commands that must start quickly."""

import numpy as np

from icetables.table.files import Files
from icetables.table.manifest import Manifest
from icetables.table.stored_array import StoredArray


class StoredVariable:
    """As much of an xarray Variable as a description and a lookup need."""

    def __init__(self, files: Files, manifest: Manifest, name: str) -> None:
        self.stored = StoredArray(files, manifest, name)
        self.dims, self.shape = self.stored.dims, self.stored.shape
        self.attrs = manifest.array_attrs[name]

    @property
    def data(self) -> np.ndarray:
        return self.stored.whole()


class StoredTable:
    def __init__(self, files: Files, manifest: Manifest) -> None:
        self.attrs, self.encoding = manifest.attrs, {"source": str(files)}
        self.variables = {name: StoredVariable(files, manifest, name) for name in manifest.arrays}
