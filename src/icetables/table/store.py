"""Find and open a stored table, so that it is whole or refused.

Finding one on this machine imports neither xarray nor Dask, which the command line goes without.
"""

import itertools
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from icetables._errors import TableError
from icetables.table.array_definition import ArrayDefinition, Index
from icetables.table.checked_store import Damaged, check_file
from icetables.table.files import AT_ONCE, Files, Folder, Location, Options
from icetables.table.locations import files_at
from icetables.table.manifest import ROOT, Manifest

if TYPE_CHECKING:
    import xarray as xr

    from icetables.table.remote_files import Remote

# What a build keeps until it has finished: in this folder beside a table on disk, within a remote.
UNFINISHED = ".unfinished"
CLAIM, NEW_TABLE, EVALUATIONS = "claim.json", "new", "evaluations"
EVALUATIONS_KEY = f"{EVALUATIONS}/key"
_CHUNKS_A_BATCH = 16

# Files of values, each with the checksums of its chunks.
Batch = list[tuple[ArrayDefinition, Index, np.ndarray]]


def open_store(location: Location | Files, storage_options: Options = None) -> "xr.Dataset":
    """The table in a folder, in a zip or behind an fsspec URL. Each chunk is checked when read."""
    return open_checked(*find_table(location, storage_options))


def check_chunks(location: Location | Files, storage_options: Options = None) -> int:
    """Read every chunk against its checksum, and return how many there are."""
    files, manifest = find_table(location, storage_options)
    check_documents(files, manifest)
    with ThreadPoolExecutor(4) as pool:
        return sum(pool.map(check_batch, itertools.repeat(files), batches(manifest)))


def find_table(
    location: Location | Files, storage_options: Options = None
) -> tuple[Files, Manifest]:
    files = files_at(location, storage_options)
    text = files.read(ROOT)
    if text is None and isinstance(files, Folder):
        # Between the two renames that put a table in place, it is whole but not yet here.
        new = work_folder(files).below(NEW_TABLE)
        files, text = (new, text) if (text := new.read(ROOT)) else (files, files.read(ROOT))
    if text is None:
        raise TableError(_why_absent(files))
    return files, Manifest.parse(text, files)


def open_checked(files: Files, manifest: Manifest) -> "xr.Dataset":
    """The table that `manifest` describes, whatever zarr.json is among `files` by now."""
    from icetables.table.lazy_dataset import lazy_dataset

    return lazy_dataset(files, manifest)


def work_folder(table: "Folder | Remote") -> Any:
    """Where a build of `table` keeps its own files."""
    if not isinstance(table, Folder):
        return table.below(UNFINISHED)
    path = table.path.resolve()
    return Folder(path.parent / (path.name + UNFINISHED))


def batches(manifest: Manifest) -> Iterator[Batch]:
    """All the files of values, in lots that are worth a task."""
    batch: Batch = []
    for name, array in manifest.arrays.items():
        for file in array.files():
            batch.append((array, file, np.array(manifest.checksums[name][array.chunks_in(file)])))
            if sum(checksums.size for *_, checksums in batch) >= _CHUNKS_A_BATCH:
                yield batch
                batch = []
    if batch:
        yield batch


def check_batch(files: Files, batch: Batch) -> int:
    """Read these files through, and return the number of their chunks."""
    for array, file, checksums in batch:
        check_file(files, array, file, checksums)
    return sum(checksums.size for *_, checksums in batch)


def check_documents(files: Files, manifest: Manifest) -> None:
    """Check the arrays' own metadata, which only other software reads."""

    def fault_in(key: str, expected: bytes) -> str | None:
        if (found := files.read(key)) is None:
            return f"{key} is missing"
        with suppress(ValueError):
            if json.loads(found) == json.loads(expected):
                return None
        return f"{key} has been changed"

    documents = manifest.array_documents()
    with ThreadPoolExecutor(AT_ONCE) as pool:
        for key, fault in zip(
            documents, pool.map(fault_in, documents, documents.values()), strict=True
        ):
            # As with a chunk, it is damage only if a second reading shows it too.
            if fault and fault_in(key, documents[key]):
                raise Damaged.because(files, fault)


def _is_claimed(files: Any) -> bool:
    """Whether a build has begun here. A zip or a catalog has nothing below it to claim."""
    with suppress(TableError):  # A server may refuse names that start with a dot.
        marks = (CLAIM, EVALUATIONS_KEY) if hasattr(files, "below") else ()
        return any(work_folder(files).read(mark) is not None for mark in marks)
    return False


def _why_absent(files: Files) -> str:
    if _is_claimed(files):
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
