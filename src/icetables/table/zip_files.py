"""The files in a zip, which is itself in a folder or behind a URL. For reading only."""

import io
import os
import struct
import threading
import zipfile
from contextlib import suppress
from typing import TYPE_CHECKING, Any, BinaryIO

from icetables.table.files import Folder, failing_to

if TYPE_CHECKING:
    from icetables.table.remote_files import Remote

# Of a member's header, only the lengths of the name and the extra field, which follow it.
_HEADER = struct.Struct("<26xHH")
_REMOTE_BUFFER_BYTES = 2**18


class Zip:
    def __init__(self, parent: "Folder | Remote", name: str) -> None:
        self.parent, self.name = parent, name
        # By process: a forked one must not share its parent's position in the file, nor its lock.
        self._archives: dict[int, _Archive] = {}

    def __str__(self) -> str:
        return f"{self.parent}/{self.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Zip, (self.parent, self.name)

    def read(self, key: str) -> bytes | None:
        with failing_to("read", self), suppress(FileNotFoundError):
            return self._archive().read(key)
        return None

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        with failing_to("read", self), suppress(FileNotFoundError):
            return self._archive().read_part(key, start, stop)
        return None

    def _archive(self) -> "_Archive":
        if os.getpid() not in self._archives:
            self._archives[os.getpid()] = _Archive(self._open())
        return self._archives[os.getpid()]

    def _open(self) -> BinaryIO:
        if isinstance(self.parent, Folder):
            return (self.parent.path / self.name).open("rb")
        return io.BufferedReader(_RemoteFile(self.parent, self.name), _REMOTE_BUFFER_BYTES)


class _Archive:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._lock = file, threading.Lock()
        self._zip = zipfile.ZipFile(file)
        roots = (name for name in self._zip.namelist() if name.endswith("zarr.json"))
        top = min(roots, key=len, default="").removesuffix("zarr.json")
        self._members = {it.filename.removeprefix(top): it for it in self._zip.infolist()}

    def __del__(self) -> None:
        self._file.close()

    def read(self, key: str) -> bytes | None:
        with self._lock:
            return self._zip.read(self._members[key]) if key in self._members else None

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        if (member := self._members.get(key)) is None:
            return None
        count = max(min(stop, member.file_size) - start, 0)
        with self._lock:
            if member.compress_type != zipfile.ZIP_STORED:
                with self._zip.open(member) as unpacked:
                    unpacked.seek(start)
                    return unpacked.read(count)
            # zipfile would read its way to `start`.
            self._file.seek(member.header_offset)
            skipped = sum(_HEADER.unpack(self._file.read(_HEADER.size)))
            self._file.seek(skipped + start, os.SEEK_CUR)
            return self._file.read(count)


class _RemoteFile(io.RawIOBase):
    """A remote file as zipfile wants it, read in parts."""

    def __init__(self, parent: "Remote", name: str) -> None:
        if (size := parent.size(name)) is None:
            raise FileNotFoundError(name)
        self._parent, self._name, self._size, self._position = parent, name, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max((0, self._position, self._size)[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, stop = self._position, min(self._position + len(buffer), self._size)
        data = self._parent.read_part(self._name, start, stop) if start < stop else b""
        if data is None:
            raise FileNotFoundError(self._name)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
