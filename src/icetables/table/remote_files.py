"""Files behind an fsspec URL."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any, BinaryIO, Self

import fsspec
from fsspec.archive import AbstractArchiveFileSystem
from tqdm import tqdm

from icetables.table.files import Options, failing_to

BLOCK_BYTES = 2**20


class Remote:
    def __init__(self, url: str, options: Options = None) -> None:
        self.url = url.rstrip("/")
        # This one pickles with the settings that it took from the environment.
        self._first_fs, root = fsspec.url_to_fs(url, **(options or {}))
        self.root = root.rstrip("/")
        # By process: a forked one can neither use its parent's connections, nor close them
        # without harm to the parent.
        self._file_systems = {os.getpid(): self._first_fs}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file_systems": {}}

    def __str__(self) -> str:
        return self.url

    @property
    def fs(self) -> Any:
        if os.getpid() not in self._file_systems:
            self._file_systems[os.getpid()] = copy(self._first_fs)  # which connects anew
        return self._file_systems[os.getpid()]

    def below(self, key: str) -> Self:
        return self._moved(f"{self.root}/{key}", f"{self}/{key}")

    def split(self) -> tuple[Self, str]:
        """For the URL of a single file: the place that holds it, and its key there."""
        parent, _, name = self.root.rpartition("/")
        return self._moved(parent, self.url.rpartition("/")[0]), name

    def _moved(self, root: str, url: str) -> Self:
        moved = copy(self)
        moved.root, moved.url, moved._file_systems = root, url, self._file_systems
        return moved

    def read(self, key: str) -> bytes | None:
        with self._reading(key):
            return self.fs.cat_file(f"{self.root}/{key}")
        return None

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        with self._reading(key):
            try:
                return self.fs.cat_file(f"{self.root}/{key}", start=start, end=stop)
            except OSError:
                # An object store takes a range past the end of a file for a mistake.
                if start < self.fs.size(f"{self.root}/{key}"):
                    raise
                return b""
        return None

    def size(self, key: str) -> int | None:
        with self._reading(key):
            self.fs.invalidate_cache()
            return self.fs.size(f"{self.root}/{key}")
        return None

    def download(self, key: str, file: BinaryIO) -> bool:
        """Write to `file` what follows its position, with a bar on a terminal. False if absent."""
        with self._reading(key, "fetch"):
            bar = tqdm(
                desc=key.rpartition("/")[2],
                initial=file.tell(),
                unit="B",
                unit_scale=True,
                delay=0.5,
                leave=False,
                disable=None,
            )
            with bar:
                for block, bar.total in self._blocks(key, file.tell()):
                    file.write(block)
                    bar.update(len(block))
            return True
        return False

    def _blocks(self, key: str, start: int) -> Iterator[tuple[bytes, int | None]]:
        """The content from `start` on, each block with the size of the whole if that is known."""
        with self.fs.open(f"{self.root}/{key}") as source:
            source.seek(start)
            while block := source.read(BLOCK_BYTES):
                yield block, getattr(source, "size", None)

    @contextmanager
    def _reading(self, key: str, verb: str = "read") -> Iterator[None]:
        """Pass over a file that is absent, and report any other failure."""
        with failing_to(verb, f"{self}/{key}"):
            # fsspec's archives say KeyError for a file that they lack.
            archive = isinstance(self.fs, AbstractArchiveFileSystem)
            with suppress(FileNotFoundError, *[KeyError] * archive):
                yield

    def write(self, key: str, data: bytes | memoryview) -> None:
        path = f"{self.root}/{key}"
        with failing_to("write", f"{self}/{key}"):
            # Object stores, which are the asynchronous ones, have no folders: on them this
            # would create a bucket whose name was misspelt.
            if not self.fs.async_impl:
                self.fs.makedirs(path.rpartition("/")[0], exist_ok=True)
            self.fs.pipe_file(path, bytes(data))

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
