"""Tables as CF-1.11 NetCDF-4 files.

HDF5 leaves its chunk index unchecked, and can crash on a damaged file. So a seal, which is a CRC-32
of the whole file, follows the HDF5 data, where other readers ignore it. It is checked before
HDF5 sees the file.
"""

import os
import re
import warnings
import zlib
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from icetables._errors import TableError
from icetables._version import __version__
from icetables.export.atomic import replacing
from icetables.export.slabs import slab_shape, slabs
from icetables.table.axis import input_name
from icetables.table.files import Options
from icetables.table.locations import local_copy
from icetables.table.schema import Schema, Variable

_CHUNK_VALUES = 2**18
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_SEAL_MARK = b"icetables crc32 "
_SEAL_SIZE = len(_SEAL_MARK) + 8
_FLAGS = ("flag_values", "flag_meanings")
_CURE = "Copy or export it again."


def write_netcdf(table: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write `table`, a slab at a time. The same table and libraries give the same bytes."""
    schema = Schema.of(table)
    # Made anew from the schema, so that a table cut down with xarray states its true ranges.
    table = schema.to_dataset({name: table[name].variable for name in schema.arrays})
    # CF takes an axis in pascals for the vertical, and wants that last.
    last = (it for name in schema.input_names for it in schema.grid.values() if it.input == name)
    table = table.transpose(..., *(axis.name for axis in last if axis.units == "Pa"))
    for variable in schema.variables.values():
        table[variable.name].attrs |= _flags(variable, table[variable.name].dtype)
    with replacing(path) as scratch:
        try:
            with netCDF4.Dataset(scratch, "w", format="NETCDF4") as file:
                file.setncatts(_portable(_cf_attrs(schema) | table.attrs))
                for name, coordinate in table.coords.items():
                    file.createDimension(str(name), coordinate.size)
                    _write_array(file, str(name), coordinate.variable, fill=False)
                for name, array in table.data_vars.items():
                    _write_array(file, str(name), array.variable, fill=np.nan)
        except RuntimeError as error:
            raise TableError(
                f"Cannot write to {path} ({error}). It is as it was. Is the disk full?"
            ) from error
        seal = _seal(scratch, scratch.stat().st_size)
        with scratch.open("ab") as sealed:
            sealed.write(seal)


def read_netcdf(location: str | os.PathLike[str], storage_options: Options = None) -> xr.Dataset:
    """Check the file at a path or fsspec URL, and open it lazily. A remote one is downloaded."""
    path = local_copy(location, storage_options)
    ending = _ending(path)
    sealed = _check_seal(path, str(location))
    try:
        store = NetCDF4DataStore(CachingFileManager(_open_same, path, ending, mode="r"))
        table = xr.open_dataset(store, chunks={}, decode_times=False, decode_timedelta=False)
        if not sealed:
            # Another program saved it. Reading it through tries the checksums that it does have.
            for array in table.variables.values():
                for region in slabs(array.shape):
                    array[region].to_numpy()
    except (OSError, RuntimeError, AttributeError, ValueError) as error:
        raise TableError(f"{location} is damaged ({error}). {_CURE}") from error
    for attrs in (table.attrs, *(array.attrs for array in table.variables.values())):
        attrs |= {
            key: value.item() for key, value in attrs.items() if isinstance(value, np.generic)
        }
    for variable in table.data_vars.values():
        variable.attrs.setdefault("references", "")
        for key in _FLAGS:
            variable.attrs.pop(key, None)
    table.encoding["source"] = str(path)
    _restore_order(table)
    try:
        Schema.of(table)
    except TableError as error:
        table.close()
        raise TableError(f"{location}: {error}") from error
    if not sealed:
        warnings.warn(
            f"{location} was saved by other software, so its values may not be those whose error "
            "it states. `icetables verify` checks them.",
            stacklevel=3,
        )
    return table


def _restore_order(table: xr.Dataset) -> None:
    """Put the axes of each array back in the order of the table's inputs."""
    input_of = {name: table[name].attrs.get("input", input_name(str(name))) for name in table.dims}
    inputs = [input_of.get(name) for name in str(table.attrs.get("axes", "")).split()]
    for name, stored in table.data_vars.items():
        if all(input_of[dim] in inputs for dim in stored.dims):
            order = tuple(sorted(stored.dims, key=lambda dim: inputs.index(input_of[dim])))
            if order != stored.dims:
                table[name] = stored.variable.transpose(*order)


def _flags(variable: Variable, dtype: np.dtype) -> dict[str, Any]:
    """A variable's codes, as CF has them."""
    words = (re.sub(r"[^\w.+@-]+", "_", it, flags=re.ASCII) for it in variable.codes.values())
    flags = np.array(list(variable.codes), dtype), " ".join(words)
    return dict(zip(_FLAGS, flags, strict=True)) if variable.codes else {}


def _open_same(path: Path, ending: bytes, mode: Literal["r"]) -> netCDF4.Dataset:
    """xarray opens a file again by its path, as on a Dask worker. It must still be the same."""
    if _ending(path) != ending:
        raise TableError(f"The table {path} was replaced after it was opened. Open it again.")
    return netCDF4.Dataset(path, mode)


def _ending(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _SEAL_SIZE, 0))
        return file.read()


def _cf_attrs(schema: Schema) -> dict[str, str]:
    comment = (
        "Nodes just outside the valid region continue the model, so that cells on its edge "
        "interpolate. The ranges and limits of each variable say where it is valid."
    )
    if schema.errors_are_estimates:
        comment = "The nodes are imported data, in which NaN is a hole. Errors are estimates."
    return {
        "Conventions": "CF-1.11",
        "source": f"icetables {schema.software.get('icetables', __version__)}",
        "history": f"Exported from the table {schema.name} by icetables {__version__}",
        "references": "\n".join(citation.get("text", "") for citation in schema.citations),
        "comment": comment,
    }


def _write_array(file: netCDF4.Dataset, name: str, array: xr.Variable, fill: float) -> None:
    storage: dict[str, Any] = {}
    if array.ndim:
        chunks = slab_shape(array.shape, _CHUNK_VALUES)
        storage = {"compression": "zlib", "complevel": 1, "fletcher32": True, "chunksizes": chunks}
    dims = tuple(map(str, array.dims))
    stored = file.createVariable(name, array.dtype.name, dims, fill_value=fill, **storage)
    stored.setncatts(_portable(array.attrs))
    for region in slabs(array.shape):
        stored[region or ...] = array[region].to_numpy()


def _portable(attrs: dict[Any, Any]) -> dict[str, Any]:
    """Attributes in the types of classic NetCDF, which Fortran programs expect."""
    portable: dict[str, Any] = {}
    for key, value in attrs.items():
        if isinstance(value, str):
            # CF forbids empty references.
            if value or key != "references":
                portable[key] = value.encode()
        else:
            portable[key] = np.int32(value) if isinstance(value, int) else value
    return portable


def _seal(path: Path, size: int) -> bytes:
    """What follows the first `size` bytes of a sound file."""
    crc = 0
    with path.open("rb") as file:
        while block := file.read(min(size - file.tell(), 2**22)):
            crc = zlib.crc32(block, crc)
    return _SEAL_MARK + b"%08x" % crc


def _check_seal(path: Path, location: str) -> bool:
    """Refuse a damaged file. False if it is whole but has no seal."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head, tail = file.read(64), _ending(path)
    if tail.startswith(_SEAL_MARK):
        if tail != _seal(path, size - _SEAL_SIZE):
            raise TableError(f"{location} is damaged: its checksum does not match. {_CURE}")
        return True
    if len(head) < 64 or not head.startswith(_HDF5_MAGIC):
        raise TableError(f"{location} is not a NetCDF-4 file, or is cut short. {_CURE}")
    # Where each version of the HDF5 superblock keeps the length of the file.
    start = {0: 40, 1: 44}.get(head[8], 28)
    if size != int.from_bytes(head[start : start + 8], "little"):
        raise TableError(f"{location} is cut short or damaged. {_CURE}")
    return False
