"""Open a user's file of gridded data, lazily: NetCDF, Zarr, or a Perple_X .tab."""

import warnings
from pathlib import Path

import xarray as xr

from icetables._errors import UsageError
from icetables._file_types import FileType, type_of
from icetables.importing.gridded_data import DECODING
from icetables.importing.perplex import read_perplex

_FORMATS = "NetCDF, Zarr and Perple_X's .tab"
_WITH_XARRAY = "Read it into an xarray.Dataset, and give that to icetables.from_dataset."
_CURES = {
    FileType.COMPRESSED: "Unpack it first.",
    FileType.ZIP: "Unpack it first.",
    FileType.FOLDER: "Name one file in it.",
    FileType.LUT: "The C and Fortran readers take it as it is.",
}


def open_data(location: str) -> tuple[xr.Dataset, FileType]:
    """The data at a path, or in a Zarr store at an fsspec URL, and the type of its file."""
    path = Path(location).expanduser()
    file_type = FileType.ZARR if "://" in location else type_of(path)
    if file_type is FileType.PERPLEX:
        return read_perplex(path, location), file_type
    if file_type not in (FileType.ZARR, FileType.NETCDF, FileType.HDF5):
        raise UsageError(
            f"{location} is {file_type.value}, and only {_FORMATS} are imported. "
            f"{_CURES.get(file_type, _WITH_XARRAY)}"
        )
    try:
        if file_type is FileType.NETCDF:
            _check_length(path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            engine = "zarr" if file_type is FileType.ZARR else "netcdf4"
            source = location if "://" in location else path
            return xr.open_dataset(source, engine=engine, **DECODING), file_type
    except (OSError, ValueError, KeyError, TypeError, IndexError, ImportError) as error:
        raise UsageError(
            f"{location} cannot be read as {file_type.value} ({error}). Is it cut short or damaged?"
        ) from error


def _check_length(path: Path) -> None:
    """Past the end of a classic file, the NetCDF library reads zeros. scipy raises an error."""
    from scipy.io import netcdf_file

    with path.open("rb") as file:
        # scipy does not know the rare version 5.
        if file.read(4) != b"CDF\x05":
            netcdf_file(path, mmap=True).close()
