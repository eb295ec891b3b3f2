"""Open a table, wherever it is kept."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from icetables._errors import UsageError
from icetables.table.locations import has_suffix
from icetables.table.store import open_store

if TYPE_CHECKING:
    import xarray as xr


def open(
    location: str | os.PathLike[str],
    *,
    catalog: str | os.PathLike[str] | None = None,
    version: int | str | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> "xr.Dataset":
    """Open a table as a lazy Dataset, in which `.ice` looks values up.

    Args:
        location: A Zarr folder, a .zip of one or an exported .nc file, as a path or an fsspec
            URL. With `catalog`, the name of a table.
        catalog: The path or URL of a published catalog.
        version: Which of the catalog's versions of the table; by default the latest.
        storage_options: Passed to fsspec for a URL: credentials, an endpoint.

    Raises:
        TableError: The table is absent, unfinished, damaged or too new. A damaged chunk raises
            it when that chunk is read.
    """
    location = os.fspath(location)
    if catalog is not None:
        from icetables.catalog.fetch import locate

        found = locate(location, catalog, version, storage_options)
        return open_store(found, storage_options)
    if version is not None:
        raise UsageError("A version is chosen from a catalog: give catalog= too.")
    if has_suffix(location, ".nc"):
        from icetables.export.netcdf import read_netcdf

        return read_netcdf(location, storage_options)
    return open_store(location, storage_options)
