"""A stored table as an xarray Dataset of Dask arrays, with one Dask chunk for each stored chunk."""

from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import xarray as xr

from icetables.table.files import AT_ONCE, Files
from icetables.table.manifest import Manifest
from icetables.table.stored_array import ENCODING_KEY, StoredArray


def lazy_dataset(files: Files, manifest: Manifest) -> xr.Dataset:
    """Only the axes, and arrays of a single value, are read."""
    arrays = {name: StoredArray(files, manifest, name) for name in manifest.arrays}
    eager = {name: it for name, it in arrays.items() if it.dims in ((), (name,))}
    with ThreadPoolExecutor(AT_ONCE) as pool:
        loaded = dict(zip(eager, pool.map(StoredArray.whole, eager.values()), strict=True))
    variables = {}
    for name, array in arrays.items():
        encoding = {
            "chunks": array.chunks,
            "preferred_chunks": dict(zip(array.dims, array.chunks, strict=True)),
            "dtype": array.dtype,
            ENCODING_KEY: array,
        }
        data = loaded[name] if name in loaded else _dask_array(array)
        variables[name] = xr.Variable(array.dims, data, manifest.array_attrs[name], encoding)
    table = xr.Dataset(variables, attrs=manifest.attrs)
    table.encoding["source"] = str(files)
    return table


def _dask_array(array: StoredArray) -> dask.array.Array:
    meta = np.empty((0,) * array.ndim, array.dtype)
    return dask.array.from_array(array, array.chunks, array.token, fancy=False, meta=meta)
