"""`xarray.open_dataset(path, engine="icetables")`.

xarray imports this module whenever it looks for an engine, so it must import little.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing


class IcetablesBackend(BackendEntrypoint):
    description = "Open a table of icetables, which is refused if it is unfinished or damaged"

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        catalog: Any = None,
        version: int | str | None = None,
        storage_options: Mapping[str, Any] | None = None,
    ) -> xr.Dataset:
        from icetables._open import open

        table = open(
            filename_or_obj, catalog=catalog, version=version, storage_options=storage_options
        )
        # xarray wants arrays that read on demand, and adds Dask itself if it is given `chunks`.
        for variable in table.variables.values():
            if variable.chunks is not None:
                variable.data = indexing.LazilyIndexedArray(_OnDemand(variable))
        return table.drop_vars(drop_variables, errors="ignore") if drop_variables else table


class _OnDemand(BackendArray):
    def __init__(self, variable: xr.Variable) -> None:
        from icetables.table.stored_array import stored_array

        self.shape, self.dtype = variable.shape, variable.dtype
        self._source = stored_array(variable) or variable.data  # The second is that of a .nc file.

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> np.ndarray:
        part: Any = self._source[key]
        is_lazy = hasattr(part, "compute")
        return np.asarray(part.compute(scheduler="synchronous") if is_lazy else part)
