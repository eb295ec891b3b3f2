"""Read a stored table so that it is whole or refused."""

import asyncio
import itertools
import json
from collections.abc import AsyncIterator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import xarray as xr
from zarr.abc.store import Store

from icetables._errors import TableError
from icetables.table.encoding import fault_in
from icetables.table.files import Files, Folder, Location, Options, Remote, files_at
from icetables.table.manifest import CHECKSUMS, FINGERPRINT, ROOT, SEAL, Manifest

# What a build keeps until it has finished: in this folder beside a table on disk, within a remote.
UNFINISHED = ".unfinished"
CLAIM, DRAFT = "claim.json", "new"
_BATCH = 16


def open_store(location: Location | Files, storage_options: Options = None) -> xr.Dataset:
    """The table in a folder, in a zip or behind an fsspec URL. Each chunk is checked when read."""
    return open_checked(*find_table(location, storage_options))


def check_chunks(location: Location | Files, storage_options: Options = None) -> int:
    """Read every chunk against its checksum, and return how many there are."""
    files, manifest = find_table(location, storage_options)
    check_documents(files, manifest)
    with ThreadPoolExecutor(4) as pool:
        for _ in pool.map(check_batch, itertools.repeat(files), batches(manifest)):
            pass
    return manifest.count


def find_table(
    location: Location | Files, storage_options: Options = None
) -> tuple[Files, Manifest]:
    files = files_at(location, storage_options)
    text = files.read(ROOT)
    if text is None and isinstance(files, Folder):
        # Between the two renames that put a table in place, it is whole but not yet here.
        draft = workroom(files).below(DRAFT)
        files, text = (draft, text) if (text := draft.read(ROOT)) else (files, files.read(ROOT))
    if text is None:
        raise TableError(_why_absent(files))
    return files, Manifest.parse(text, files)


def open_checked(files: Files, manifest: Manifest) -> xr.Dataset:
    """The table that `manifest` describes, whatever zarr.json is among `files` by now."""
    table = xr.open_zarr(
        CheckedStore(files, manifest), zarr_format=3, consolidated=True, decode_timedelta=False
    )
    # These describe the files, and would be false of any copy made from the Dataset.
    for name in (FINGERPRINT, CHECKSUMS, SEAL):
        del table.attrs[name]
    table = table[list(manifest.encodings)]
    table.encoding["source"] = str(files)
    return table


def workroom(target: Folder | Remote) -> Any:
    """Where a build into `target` keeps its own files."""
    if isinstance(target, Remote):
        return target.below(UNFINISHED)
    path = target.path.resolve()
    return Folder(path.parent / (path.name + UNFINISHED))


def batches(manifest: Manifest) -> Iterator[list[tuple[str, int]]]:
    """The keys and checksums of all chunks, in lots that are worth a task."""
    chunks = manifest.chunks()
    while batch := list(itertools.islice(chunks, _BATCH)):
        yield batch


def check_batch(files: Files, batch: list[tuple[str, int]]) -> int:
    for key, checksum in batch:
        if fault := fault_in(files.read(key), checksum):
            raise _damaged(files, f"the chunk {key} {fault}")
    return len(batch)


def check_documents(files: Files, manifest: Manifest) -> None:
    """Check the arrays' own metadata, which only other software reads."""
    for key, expected in manifest.array_documents().items():
        found = files.read(key)
        with suppress(ValueError):
            if found is not None and json.loads(found) == json.loads(expected):
                continue
        raise _damaged(files, f"{key} {'is missing' if found is None else 'has been changed'}")


class CheckedStore(Store):
    """Gives zarr one manifest, and only the very chunks that it lists.

    Left to itself, zarr reads a lost chunk as NaN, and a chunk of a later build as one of this.
    """

    supports_writes = False
    supports_deletes = False
    supports_listing = False

    def __init__(self, files: Files, manifest: Manifest) -> None:
        super().__init__(read_only=True)
        self.files, self.manifest = files, manifest

    def __str__(self) -> str:
        return str(self.files)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CheckedStore) and self._identity() == other._identity()

    def _identity(self) -> tuple[str, str]:
        return str(self.files), self.manifest.seal

    __dask_tokenize__ = _identity

    def _read(self, key: str) -> bytes | None:
        if key == ROOT:
            return self.manifest.text
        checksum = self.manifest.checksum(key)
        if checksum is None:
            return self.manifest.array_documents()[key] if self.manifest.holds(key) else None
        chunk = self.files.read(key)
        if fault := fault_in(chunk, checksum):
            if self.files.read(ROOT) not in (None, self.manifest.text):
                raise TableError(
                    f"The table {self} was replaced after it was opened. Open it again."
                )
            raise _damaged(self.files, f"the chunk {key} {fault}")
        return chunk

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is not None:
            raise NotImplementedError("A part of a chunk cannot be checked.")
        data = await asyncio.to_thread(self._read, key)
        return None if data is None else prototype.buffer.from_bytes(data)

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[Any]) -> Any:
        return [await self.get(key, prototype, part) for key, part in key_ranges]

    async def exists(self, key: str) -> bool:
        return self.manifest.holds(key)

    async def set(self, key: str, value: Any) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def list(self, prefix: str = "") -> AsyncIterator[str]:
        raise NotImplementedError("The consolidated metadata lists the arrays.")

    list_prefix = list_dir = list


def _damaged(files: Files, cause: str) -> TableError:
    return TableError(f"The table {files} is damaged: {cause}. Build or fetch it again.")


def _why_absent(files: Files) -> str:
    if isinstance(files, Folder | Remote) and workroom(files).read(CLAIM) is not None:
        return (
            f"The table {files} is unfinished: its build is still running, or was stopped. "
            "Run the build again to finish it."
        )
    if not isinstance(files, Folder):
        return f"There is no table at {files}: no {ROOT} was found there."
    if files.path.is_file():
        return f"{files} is not a table. A table is a Zarr folder, a .zip of one, or a .nc file."
    if files.path.is_dir():
        inside = sorted(path.name for path in files.path.glob("*.zarr"))
        hint = f" Did you mean a table in it, such as {inside[0]}?" if inside else ""
        return f"{files} is not a table, or not a whole one: it has no {ROOT}.{hint}"
    return f"There is no table at {files}: no such file or folder. `icetables build` makes tables."
