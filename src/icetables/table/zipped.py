"""The files in a zip, in a folder or behind a URL, as zarr's ZipStore reads them."""

import io
import os
import sys
import threading
import zipfile
from contextlib import suppress
from typing import TYPE_CHECKING, Any, BinaryIO

from zarr.abc.store import RangeByteRequest
from zarr.buffer import default_buffer_prototype
from zarr.storage import ZipStore

from icetables.table.event_loop import run
from icetables.table.files import Folder, failing_to

if TYPE_CHECKING:
    from icetables.table.remote_files import Remote

_REMOTE_BUFFER_BYTES = 2**18


class Zip:
    def __init__(self, parent: "Folder | Remote", name: str) -> None:
        self.parent, self.name = parent, name
        # By process: a forked one must not share its parent's position in the file, nor its lock.
        self._stores: dict[int, _TableZipStore] = {}
        self._locks: dict[int, threading.Lock] = {}

    def __str__(self) -> str:
        return f"{self.parent}/{self.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Zip, (self.parent, self.name)

    def read(self, key: str) -> bytes | None:
        return self._get(key, None)

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        return self._get(key, RangeByteRequest(start, stop))

    def _get(self, key: str, span: RangeByteRequest | None) -> bytes | None:
        with failing_to("read", self), suppress(FileNotFoundError):
            store = self._store()
            found = run(store.get(store.top_folder + key, default_buffer_prototype(), span))
            return None if found is None else found.to_bytes()
        return None

    def _store(self) -> "_TableZipStore":
        process = os.getpid()
        with self._locks.setdefault(process, threading.Lock()):
            if process not in self._stores:
                self._stores[process] = run(_TableZipStore.open(self._open_file()))
            return self._stores[process]

    def _open_file(self) -> BinaryIO:
        if isinstance(self.parent, Folder):
            return (self.parent.path / self.name).open("rb")
        return io.BufferedReader(_RemoteFile(self.parent, self.name), _REMOTE_BUFFER_BYTES)


class _TableZipStore(ZipStore):
    """Of an open file, in which the table may be inside a folder."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__("", mode="r")
        # zarr 3.1 takes only a path, but passes it on to zipfile as it is.
        self.path = self._file = file  # type: ignore[assignment]

    def __del__(self) -> None:
        self._file.close()

    async def _open(self) -> None:
        await super()._open()
        roots = [key async for key in self.list() if key.endswith("zarr.json")]
        self.top_folder = min(roots, key=len, default="").removesuffix("zarr.json")

    if sys.version_info < (3, 12):
        # There zipfile seeks by reading, so one chunk would cost all of the shard before it.

        async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
            member = self._zf.NameToInfo.get(key)
            if not (byte_range and member and member.compress_type == zipfile.ZIP_STORED):
                return await super().get(key, prototype, byte_range)
            count = max(min(byte_range.end, member.file_size) - byte_range.start, 0)
            with self._lock, self._zf.open(member):  # which leaves the file at its first byte
                self._file.seek(byte_range.start, os.SEEK_CUR)
                return prototype.buffer.from_bytes(self._file.read(count))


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
