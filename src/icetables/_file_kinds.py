"""Tell the kind of a file from its first bytes, whatever its name is."""

import re
from enum import Enum
from pathlib import Path

_START = 4096


class FileKind(Enum):
    """Each value completes the sentence "FILE is ..."."""

    ZARR = "a Zarr store"
    FOLDER = "a folder"
    NETCDF = "a NetCDF file"
    HDF5 = "a NetCDF-4 or HDF5 file"
    HDF4 = "an HDF4 file"
    GRIB = "a GRIB file"
    MATLAB = "a MATLAB file"
    NUMPY = "a numpy array"
    PARQUET = "a Parquet file"
    SQLITE = "an SQLite database or a GeoPackage"
    LUT = "a .lut table"
    PDF = "a PDF document"
    IMAGE = "an image"
    COMPRESSED = "a compressed file"
    XLS = "an .xls or a locked workbook"
    OPEN_DOCUMENT = "an OpenDocument file"
    ZIP = "a zip archive"
    CAMPBELL_BINARY = "a Campbell logger's binary table"
    SMET_BINARY = "a binary SMET file"
    SNOWPACK = "a SNOWPACK .pro or .met file"
    PERPLEX = "a Perple_X .tab file"
    CAAML = "a CAAML snow profile, in XML"
    HTML = "a web page"
    XML = "an XML file"
    JSON = "a JSON file"
    OTHER = "of no known kind"


_BINARY = {
    FileKind.NETCDF: rb"CDF[\x01\x02\x05]",
    FileKind.HDF5: rb"\x89HDF\r\n",
    FileKind.HDF4: rb"\x0e\x03\x13\x01",
    FileKind.GRIB: rb"GRIB...[\x01\x02]",
    FileKind.MATLAB: rb"MATLAB \d\.\d MAT-file",
    FileKind.NUMPY: rb"\x93NUMPY",
    FileKind.PARQUET: rb"PAR1\x15",
    FileKind.SQLITE: rb"SQLite format 3\x00",
    FileKind.LUT: rb"\x89ICELUT",
    FileKind.PDF: rb"%PDF-\d",
    FileKind.IMAGE: rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*",
    FileKind.COMPRESSED: rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf",
    FileKind.XLS: rb"\xd0\xcf\x11\xe0",
    FileKind.OPEN_DOCUMENT: rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    FileKind.ZIP: rb"PK\x03\x04",
}
_TAG = rb"<(?:\?xml|!--|[\w:]+\s+xmlns)"
_TEXT = {
    FileKind.CAMPBELL_BINARY: rb'"TOB\d"',
    FileKind.SMET_BINARY: rb"SMET [\d.]+ BINARY",
    FileKind.SNOWPACK: rb"\[STATION_PARAMETERS\]",
    FileKind.PERPLEX: rb"\|\d\.\d\.\d",
    FileKind.HTML: rb"<!doctype html|<html",
    FileKind.CAAML: _TAG + rb".*caaml",
    FileKind.XML: _TAG,
    FileKind.JSON: rb'[\[{\s]*\{\s*"[^"]*"\s*:|\[\s*\[',
}


def kind_of(path: Path) -> FileKind:
    if path.is_dir():
        is_zarr = any((path / name).exists() for name in ("zarr.json", ".zgroup", ".zarray"))
        return FileKind.ZARR if is_zarr else FileKind.FOLDER
    with path.open("rb") as file:
        start = file.read(_START)
    for kind, pattern in _BINARY.items():
        if re.match(pattern, start, re.DOTALL):
            return kind
    # Without its zeros and its byte-order mark, ASCII text is the same in every encoding.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()
    for kind, pattern in _TEXT.items():
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            return kind
    return FileKind.OTHER
