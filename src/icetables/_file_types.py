"""Tell the type of a file from its first bytes, whatever its name is."""

import re
from enum import Enum
from pathlib import Path

_START = 4096


class FileType(Enum):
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
    OTHER = "of no known type"


_BINARY = {
    FileType.NETCDF: rb"CDF[\x01\x02\x05]",
    FileType.HDF5: rb"\x89HDF\r\n",
    FileType.HDF4: rb"\x0e\x03\x13\x01",
    FileType.GRIB: rb"GRIB...[\x01\x02]",
    FileType.MATLAB: rb"MATLAB \d\.\d MAT-file",
    FileType.NUMPY: rb"\x93NUMPY",
    FileType.PARQUET: rb"PAR1\x15",
    FileType.SQLITE: rb"SQLite format 3\x00",
    FileType.LUT: rb"\x89ICELUT",
    FileType.PDF: rb"%PDF-\d",
    FileType.IMAGE: rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*",
    FileType.COMPRESSED: rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf",
    FileType.XLS: rb"\xd0\xcf\x11\xe0",
    FileType.OPEN_DOCUMENT: rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    FileType.ZIP: rb"PK\x03\x04",
}
_TAG = rb"<(?:\?xml|!--|[\w:]+\s+xmlns)"
_TEXT = {
    FileType.CAMPBELL_BINARY: rb'"TOB\d"',
    FileType.SMET_BINARY: rb"SMET [\d.]+ BINARY",
    FileType.SNOWPACK: rb"\[STATION_PARAMETERS\]",
    FileType.PERPLEX: rb"\|\d\.\d\.\d",
    FileType.HTML: rb"<!doctype html|<html",
    FileType.CAAML: _TAG + rb".*caaml",
    FileType.XML: _TAG,
    FileType.JSON: rb'[\[{\s]*\{\s*"[^"]*"\s*:|\[\s*\[',
}


def type_of(path: Path) -> FileType:
    if path.is_dir():
        is_zarr = any((path / name).exists() for name in ("zarr.json", ".zgroup", ".zarray"))
        return FileType.ZARR if is_zarr else FileType.FOLDER
    with path.open("rb") as file:
        start = file.read(_START)
    for file_type, pattern in _BINARY.items():
        if re.match(pattern, start, re.DOTALL):
            return file_type
    # Without its zeros and its byte-order mark, ASCII text is the same in every encoding.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()
    for file_type, pattern in _TEXT.items():
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            return file_type
    return FileType.OTHER
