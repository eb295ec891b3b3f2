"""Files on a web server, which need not list its folders nor take Range requests."""

import mmap
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote

import yarl

from icetables.table.files import Options
from icetables.table.http_options import session_options
from icetables.table.http_transfer import NoRanges, Transfer
from icetables.table.remote_files import Remote

_MOST_COPIES = 64


class HttpFiles(Remote):
    def __init__(self, url: str, options: Options = None) -> None:
        # A query goes with the request for every file. It may be a signature, so it is sent just
        # as it was given, and left out of messages.
        url, _, query = url.partition("#")[0].partition("?")
        super().__init__(url, session_options(url, options or {}))
        self._query = quote(query, safe="!$%&'()*+,/:;=?@[]~")
        self._copies: dict[str, bytes | mmap.mmap] = {}
        self._locks: dict[int, threading.Lock] = {}  # by process

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_copies": {}, "_locks": {}}

    def read(self, key: str) -> bytes | None:
        with self._reading(key):
            return b"".join(self._transfer(key))
        return None

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        with self._reading(key):
            if key not in self._copies:
                with suppress(NoRanges):
                    return b"".join(self._transfer(key, start, stop)) if start < stop else b""
            return self._copy(key)[start:stop]
        return None

    def size(self, key: str) -> int | None:
        with self._reading(key):
            transfer = self._transfer(key, 0, 1)
            with suppress(NoRanges):
                list(transfer)
            return len(self._copy(key)) if transfer.size is None else transfer.size
        return None

    def _blocks(self, key: str, start: int) -> Iterator[tuple[bytes, int | None]]:
        transfer = self._transfer(key, start)
        return ((block, transfer.size) for block in transfer)

    def _transfer(self, key: str, start: int = 0, stop: int | None = None) -> Transfer:
        url = str(self.fs.encode_url(f"{self.root}/{key}"))
        url += f"?{self._query}" if self._query else ""
        return Transfer(self.fs, yarl.URL(url, encoded=True), start, stop)

    def _copy(self, key: str) -> bytes | mmap.mmap:
        """All of a file that is not to be had in parts. The latest few stay in temporary files."""
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            if key not in self._copies:
                with tempfile.TemporaryFile() as file:
                    if not self.download(key, file):
                        raise FileNotFoundError(key)
                    file.flush()
                    size = file.tell()
                    self._copies[key] = mmap.mmap(file.fileno(), size) if size else b""
                if len(self._copies) > _MOST_COPIES:
                    del self._copies[next(iter(self._copies))]
            return self._copies[key]
