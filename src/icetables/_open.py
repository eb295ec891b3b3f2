"""Open a table, wherever it is kept."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from icetables._errors import UsageError
from icetables.table.locations import has_suffix
from icetables.table.store import find_table, open_store
from icetables.table.stored_table import StoredTable

if TYPE_CHECKING:
    import xarray as xr

_Table = TypeVar("_Table")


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
    return _open_with(open_store, os.fspath(location), catalog, version, storage_options)


def open_lightly(
    location: str, *, catalog: str | None = None, version: str | None = None
) -> "StoredTable | xr.Dataset":
    """Open a table for a command that only looks up. Only a .nc file needs xarray."""
    return _open_with(
        lambda found, options: StoredTable(*find_table(found, options)), location, catalog, version
    )


def _open_with(
    read_store: Callable[[Any, Any], _Table],
    location: str,
    catalog: str | os.PathLike[str] | None,
    version: int | str | None,
    storage_options: Mapping[str, Any] | None = None,
) -> "_Table | xr.Dataset":
    if catalog is not None:
        from icetables.catalog.fetch import locate

        return read_store(locate(location, catalog, version, storage_options), storage_options)
    if version is not None:
        raise UsageError("A version is chosen from a catalog: give catalog= too.")
    if has_suffix(location, ".nc"):
        from icetables.export.netcdf import read_netcdf

        return read_netcdf(location, storage_options)
    return read_store(location, storage_options)
