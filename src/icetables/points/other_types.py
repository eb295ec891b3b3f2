"""Refuse a file that is no list of points: name its type, and say what to do."""

from pathlib import Path

from icetables._errors import UsageError
from icetables._file_types import FileType, type_of

_AS_CSV = "Save its values as CSV, with a column for each input and a row for each point."
_WITH_XARRAY = (
    "Open it with xarray and pass its variables to `table.ice.lookup` or `icetables.evaluate`, "
    "or save them as CSV."
)
_CURES = {
    FileType.ZARR: _WITH_XARRAY,
    FileType.NETCDF: _WITH_XARRAY,
    FileType.HDF5: _WITH_XARRAY,
    FileType.GRIB: _WITH_XARRAY,
    FileType.FOLDER: "Name one file in it.",
    FileType.COMPRESSED: "Unpack it first, or unpack it into a pipe and give --points -.",
    FileType.XLS: "Save it as .xlsx or CSV.",
    FileType.OPEN_DOCUMENT: "Save it as .xlsx or CSV.",
    FileType.CAMPBELL_BINARY: "Convert it to TOA5, as Campbell's CardConvert does.",
    FileType.SMET_BINARY: "Write it as SMET ASCII.",
    FileType.HTML: "If it came from a download, fetch the data file that the page links to.",
}
# A workbook is a zip, and the rows of a Perple_X file are points under a header.
_READ = (FileType.OTHER, FileType.ZIP, FileType.PERPLEX)


def readable_type(path: Path, label: str) -> FileType:
    """The type of the file at `path`, which messages call `label`."""
    file_type = type_of(path)
    if file_type not in _READ:
        cure = _CURES.get(file_type, _AS_CSV)
        raise UsageError(f"{label} is {file_type.value}, which --points does not read. {cure}")
    return file_type
