"""The files of a table, by key: in a folder, behind an fsspec URL or in a zip.

Each kind pickles, so that it can go to Dask workers, and turns its failures into TableError.
"""

import io
import os
import shutil
import threading
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import fsspec
from fsspec.implementations.local import LocalFileSystem

from icetables._errors import TableError

Location = str | os.PathLike[str]
Options = Mapping[str, Any] | None


class Files(Protocol):
    """All that reading a table takes. Its `str` names the table in messages."""

    def read(self, key: str) -> bytes | None:
        """The content, or None if there is no such file."""


@contextmanager
def failing_to(verb: str, where: object) -> Iterator[None]:
    """Report any failure as a TableError: each fsspec back end has exceptions of its own."""
    try:
        yield
    except TableError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise TableError(f"Cannot {verb} {where}: {cause.rstrip('.')}.") from error


class Folder:
    """Files on a disk of this machine."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()

    def __str__(self) -> str:
        return str(self.path)

    def below(self, key: str) -> "Folder":
        return Folder(self.path / key)

    def read(self, key: str) -> bytes | None:
        absent = (FileNotFoundError, NotADirectoryError, IsADirectoryError)
        with failing_to("read", f"{self}/{key}"), suppress(*absent):
            return (self.path / key).read_bytes()
        return None

    def write(self, key: str, data: bytes) -> None:
        path = self.path / key
        with failing_to("write", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)

    def replace(self, key: str, data: bytes) -> None:
        """Write so that no reader sees a part."""
        self.write(f"{key}.tmp", data)
        with failing_to("write", self.path / key):
            (self.path / f"{key}.tmp").replace(self.path / key)

    def keys(self) -> Iterator[str]:
        for folder, _, names in os.walk(self.path):
            within = Path(folder).relative_to(self.path)
            yield from ((within / name).as_posix() for name in names)

    def delete(self, keys: Iterable[str]) -> None:
        with failing_to("delete from", self):
            for key in keys:
                (self.path / key).unlink(missing_ok=True)

    def clear(self) -> None:
        with failing_to("delete", self), suppress(FileNotFoundError):
            shutil.rmtree(self.path)


class Remote:
    """Files behind an fsspec URL."""

    def __init__(self, fs: fsspec.AbstractFileSystem, root: str, url: str) -> None:
        self.fs, self.root, self.url = fs, root.rstrip("/"), url.rstrip("/")

    def __str__(self) -> str:
        return self.url

    def below(self, key: str) -> "Remote":
        return Remote(self.fs, f"{self.root}/{key}", f"{self}/{key}")

    def read(self, key: str) -> bytes | None:
        # fsspec's archives say KeyError for a file that they lack.
        with failing_to("read", f"{self}/{key}"), suppress(FileNotFoundError, KeyError):
            return self.fs.cat_file(f"{self.root}/{key}")
        return None

    def write(self, key: str, data: bytes) -> None:
        path = f"{self.root}/{key}"
        with failing_to("write", f"{self}/{key}"):
            # Object stores, which are the asynchronous ones, have no folders: on them this
            # would create a bucket whose name was misspelt.
            if not self.fs.async_impl:
                self.fs.makedirs(path.rpartition("/")[0], exist_ok=True)
            self.fs.pipe_file(path, data)

    # An object store shows an object whole or not at all.
    replace = write

    def keys(self) -> Iterator[str]:
        with failing_to("list", self):
            self.fs.invalidate_cache()
            paths = self.fs.find(self.root)
            self.fs.invalidate_cache()
        within = (path.removeprefix(f"{self.root}/") for path in paths)
        return (key for key in within if key and not key.endswith("/"))

    def delete(self, keys: Iterable[str]) -> None:
        paths = [f"{self.root}/{key}" for key in keys]
        with failing_to("delete from", self):
            # `rm` deletes in bulk, but takes these characters for a pattern.
            if paths and not set("*?[") & set(self.root):
                self.fs.rm(paths)
            else:
                for path in paths:
                    self.fs.rm_file(path)

    def clear(self) -> None:
        self.delete(self.keys())


class Zip:
    """The files in a zip, which is itself in a folder or behind a URL. For reading only."""

    def __init__(self, parent: Folder | Remote, name: str) -> None:
        self.parent, self.name = parent, name
        self._lock = threading.Lock()
        self._opened: tuple[int, zipfile.ZipFile, str] | None = None

    def __str__(self) -> str:
        return f"{self.parent}/{self.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Zip, (self.parent, self.name)

    def read(self, key: str) -> bytes | None:
        with self._lock, failing_to("read", self), suppress(FileNotFoundError, KeyError):
            # A forked process must not share its parent's position in the file.
            if self._opened is None or self._opened[0] != os.getpid():
                archive = self._open()
                roots = (name for name in archive.namelist() if name.endswith("zarr.json"))
                top = min(roots, key=len, default="").removesuffix("zarr.json")
                self._opened = os.getpid(), archive, top
            _, archive, top = self._opened
            return archive.read(top + key)
        return None

    def _open(self) -> zipfile.ZipFile:
        if isinstance(self.parent, Folder):
            return zipfile.ZipFile(self.parent.path / self.name)
        fs, path = self.parent.fs, f"{self.parent.root}/{self.name}"
        try:
            return zipfile.ZipFile(fs.open(path))
        except (ValueError, zipfile.BadZipFile):  # The server takes no Range requests.
            return zipfile.ZipFile(io.BytesIO(fs.cat_file(path)))


def folder_at(location: Location, storage_options: Options = None) -> Folder | Remote:
    """The files under a path or a URL."""
    text = os.fspath(location)
    if "://" not in text and not text.startswith(("zip::", "simplecache::")):
        return Folder(Path(text))
    with failing_to("reach", text):
        try:
            fs, root = fsspec.url_to_fs(text, **(storage_options or {}))
        except ImportError as error:
            cure = " (the extra icetables[s3] has it)" if text.startswith("s3") else ""
            raise TableError(f"Cannot reach {text}: {error}{cure}.") from error
    return Folder(Path(root)) if isinstance(fs, LocalFileSystem) else Remote(fs, root, text)


def files_at(location: Location | Files, storage_options: Options = None) -> Files:
    """The files of the table at a path or a URL, which may be that of a zip."""
    if not isinstance(location, str | os.PathLike):
        return location
    files = folder_at(location, storage_options)
    if isinstance(files, Folder):
        if files.path.suffix.lower() == ".zip" and not files.path.is_dir():
            return Zip(Folder(files.path.parent), files.path.name)
    elif files.root.partition("?")[0].lower().endswith(".zip"):
        parent, _, name = files.root.rpartition("/")
        return Zip(Remote(files.fs, parent, files.url.removesuffix(name)), name)
    return files
