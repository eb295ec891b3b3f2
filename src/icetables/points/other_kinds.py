"""Refuse a file that is no list of points: name its kind, and say what to do."""

from pathlib import Path

from icetables._errors import UsageError
from icetables._file_kinds import FileKind, kind_of

_AS_CSV = "Save its values as CSV, with a column for each input and a row for each point."
_WITH_XARRAY = (
    "Open it with xarray and pass its variables to `table.ice.lookup` or `icetables.evaluate`, "
    "or save them as CSV."
)
_CURES = {
    FileKind.ZARR: _WITH_XARRAY,
    FileKind.NETCDF: _WITH_XARRAY,
    FileKind.HDF5: _WITH_XARRAY,
    FileKind.GRIB: _WITH_XARRAY,
    FileKind.FOLDER: "Name one file in it.",
    FileKind.COMPRESSED: "Unpack it first, or unpack it into a pipe and give --points -.",
    FileKind.XLS: "Save it as .xlsx or CSV.",
    FileKind.OPEN_DOCUMENT: "Save it as .xlsx or CSV.",
    FileKind.CAMPBELL_BINARY: "Convert it to TOA5, as Campbell's CardConvert does.",
    FileKind.SMET_BINARY: "Write it as SMET ASCII.",
    FileKind.HTML: "If it came from a download, fetch the data file that the page links to.",
}
# A workbook is a zip, and the rows of a Perple_X file are points under a header.
_READ = (FileKind.OTHER, FileKind.ZIP, FileKind.PERPLEX)


def readable_kind(path: Path, label: str) -> FileKind:
    """The kind of the file at `path`, which messages call `label`."""
    kind = kind_of(path)
    if kind not in _READ:
        raise UsageError(
            f"{label} is {kind.value}, which --points does not read. {_CURES.get(kind, _AS_CSV)}"
        )
    return kind
