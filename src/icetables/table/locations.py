"""From a path or a URL to the files there. Only a URL imports fsspec."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from icetables._errors import TableError
from icetables.table.files import Files, Folder, Location, Options, failing_to
from icetables.table.zipped import Zip

if TYPE_CHECKING:
    from icetables.table.remote_files import Remote


def has_suffix(location: Location, *suffixes: str) -> bool:
    """Whether a file's name ends so, in any case. A URL's query is no part of its name."""
    text = os.fspath(location)
    if "://" in text and not text.startswith("file:"):
        text = text.partition("?")[0]
    if _is_http(text):
        text = text.partition("#")[0]
    return text.lower().endswith(suffixes)


def folder_at(location: Location, storage_options: Options = None) -> "Folder | Remote":
    """The files under a path or a URL."""
    text = os.fspath(location)
    if "://" not in text and not text.startswith(("zip::", "simplecache::")):
        return Folder(Path(text))
    with failing_to("reach", text):
        try:
            return _behind_url(text, dict(storage_options or {}))
        except ImportError as error:
            cure = " (the extra icetables[s3] has it)" if text.startswith("s3") else ""
            raise TableError(f"Cannot reach {text}: {error}{cure}.") from error


def files_at(location: Location | Files, storage_options: Options = None) -> Files:
    """The files of the table at a path or a URL, which may be that of a zip."""
    if not isinstance(location, str | os.PathLike):
        return location
    files = folder_at(location, storage_options)
    if isinstance(files, Folder):
        if files.path.suffix.lower() == ".zip" and not files.path.is_dir():
            return Zip(Folder(files.path.parent), files.path.name)
    elif files.root.partition("?")[0].lower().endswith(".zip"):
        return Zip(*files.split())
    return files


def local_copy(location: Location, storage_options: Options = None) -> Path:
    """A table that is one file, on this machine. A download lasts as long as the process."""
    found = folder_at(location, storage_options)
    if isinstance(found, Folder):
        if not found.path.is_file():
            folder = f"{location} is not a file, so it is not a NetCDF table."
            raise TableError(folder if found.path.exists() else f"There is no table at {location}.")
        return found.path.resolve()
    parent, name = found.split()
    with failing_to("fetch", found):
        copy = Path(tempfile.mkdtemp(prefix="icetables-"), "table.nc")
        atexit.register(shutil.rmtree, copy.parent, ignore_errors=True)
        with copy.open("wb") as file:
            if not parent.download(name, file):
                raise TableError(f"There is no table at {found}.")
    return copy


def _behind_url(url: str, options: dict) -> "Folder | Remote":
    from fsspec.implementations.local import LocalFileSystem

    from icetables.table.remote_files import Remote

    if _is_http(url):
        from icetables.table.http_files import HttpFiles

        return HttpFiles(url, options)
    if "::" in url and _is_http(last := url.rpartition("::")[2]):
        from icetables.table.http_options import session_options

        scheme = last.partition(":")[0]
        options[scheme] = session_options(last, options.get(scheme, {}))
    remote = Remote(url, options)
    return Folder(Path(remote.root or "/")) if isinstance(remote.fs, LocalFileSystem) else remote


def _is_http(url: str) -> bool:
    return url.startswith(("http://", "https://"))
