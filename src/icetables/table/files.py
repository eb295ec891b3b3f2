"""The files of a table, by key, and the simplest place for them: a folder.

Every kind of place pickles, so that it can go to Dask workers, and works in a forked process. Each
tells a file that is absent (None) from one that cannot be had just now (TableError).
"""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from icetables._errors import TableError

Location = str | os.PathLike[str]
Options = Mapping[str, Any] | None

# How many small files are read or written at once, to hide the latency of a server.
AT_ONCE = 8
_ABSENT = (FileNotFoundError, NotADirectoryError, IsADirectoryError)


class Files(Protocol):
    """All that reading a table takes. Its `str` names the table in messages."""

    def read(self, key: str) -> bytes | None:
        """The content, or None if there is no such file."""

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        """As `read(key)[start:stop]`."""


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
        with failing_to("read", f"{self}/{key}"), suppress(*_ABSENT):
            return (self.path / key).read_bytes()
        return None

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        path = self.path / key
        with failing_to("read", path), suppress(*_ABSENT), path.open("rb") as file:
            file.seek(start)
            return file.read(stop - start)
        return None

    def write(self, key: str, data: bytes | memoryview) -> None:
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
