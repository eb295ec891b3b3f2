"""The two kinds of place that a build goes to, and how in each a new table replaces an old.

On a disk, the new table is written beside the old and renamed into place. An object store has no
renames, so there the new chunks go among the old under Zarr's other way of naming them, and writing
the root zarr.json switches from one table to the other.
"""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from icetables._errors import TableError
from icetables.building.base_destination import RECEIPTS, TABLE_KEY, Destination
from icetables.table.array_definition import Naming
from icetables.table.files import Folder, Location, Options, failing_to
from icetables.table.locations import folder_at
from icetables.table.manifest import ROOT, Manifest
from icetables.table.remote_files import Remote
from icetables.table.store import (
    CLAIM,
    EVALUATIONS,
    NEW_TABLE,
    work_folder,
)
from icetables.table.write import write_metadata

_LOCK, _OLD = "lock", "old"
# What flock says on a file system that has no locks.
NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}


class DiskDestination(Destination):
    def __init__(self, files: Folder) -> None:
        super().__init__(files)
        self._path = files.path.resolve()
        self._work: Path = work_folder(files).path

    def check(self, *, force: bool) -> None:
        if self._path.exists() and not self._path.is_dir():
            raise TableError(f"Will not build into {self}: it is a file. Choose another target.")
        # Path.is_mount raises on Windows before Python 3.12.
        if os.path.ismount(self._path) or Path.cwd().is_relative_to(self._path):
            raise TableError(
                f"Will not build into {self}: a table is a folder of its own, and this one is in "
                f"use. Name the table's folder, such as {self._path / 'table.zarr'}."
            )
        names = {path.name for path in self._work.glob("*")}
        if names and not names & {_LOCK, CLAIM, EVALUATIONS}:
            raise TableError(
                f"Will not build into {self}: a build works in {self._work}, which holds "
                "something else. Move that away, or choose another target."
            )
        super().check(force=force)

    def room(self) -> int:
        new = self._new_files()
        used = 0
        with suppress(FileNotFoundError):  # Another build is at work, and will keep us out.
            used = sum((new.path / key).stat().st_size for key in new.keys())  # noqa: SIM118
        return shutil.disk_usage(self._nearest_folder()).free + used

    def ignores_case(self) -> bool:
        folder = self._nearest_folder()
        with failing_to("write", folder), tempfile.TemporaryDirectory("a", dir=folder) as name:
            return Path(name.removesuffix("a") + "A").exists()

    def _nearest_folder(self) -> Path:
        return next(path for path in self._work.parents if path.exists())

    @contextmanager
    def _locked(self) -> Iterator[None]:
        # The system drops this lock when its process dies, however it dies. A marker file in its
        # place would outlive a kill, so where there are no locks the claim alone keeps order.
        lock = filelock.FileLock(self._work / _LOCK, timeout=0, fallback_to_soft=False)
        with failing_to("write", self._work):
            self._work.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except filelock.Timeout:
                raise TableError(
                    f"Another build is writing {self}. Wait for it, or stop it and run again."
                ) from None
            except OSError as error:
                if error.errno not in NO_LOCKS:
                    raise
                (self._work / _LOCK).touch()  # It marks the folder as a build's.
        try:
            if (self._work / NEW_TABLE / ROOT).exists():  # A build was killed while it switched.
                self._rename()
            yield
        finally:
            finished = not (self._work / CLAIM).exists()
            with suppress(OSError):
                if finished:
                    (self._work / f"{CLAIM}.tmp").unlink(missing_ok=True)
                    (self._work / _LOCK).unlink()
            lock.release()
            with suppress(OSError):
                self._work.rmdir()

    def _all_but_done(self) -> bool:
        bare = self._work.exists() and not (self._work / CLAIM).exists()
        return bare or (self._work / NEW_TABLE / ROOT).exists() or super()._all_but_done()

    def _new_files(self) -> Folder:
        return Folder(self._work / NEW_TABLE)

    def _clear_new_files(self) -> None:
        # The root goes first, so that nothing opens what is half deleted.
        self.work_folder.delete([f"{_OLD}/{ROOT}"])
        for name in (RECEIPTS, NEW_TABLE, _OLD):
            self.work_folder.below(name).clear()

    def _switch(self, manifest: Manifest) -> None:
        write_metadata(self._new_files(), manifest)
        self._rename()

    def _rename(self) -> None:
        with failing_to("replace", self):
            if self._path.exists():
                self.work_folder.below(_OLD).clear()
                self._path.rename(self._work / _OLD)
            (self._work / NEW_TABLE).rename(self._path)


class RemoteDestination(Destination):
    def naming(self) -> Naming:
        table = self.table()
        taken = table and next(iter(table.arrays.values())).naming
        return "v2" if taken == "default" else "default"

    def _begun(self) -> bool:
        return self.work_folder.read(CLAIM) is not None

    def _new_files(self) -> Folder | Remote:
        return self.files

    def _clear_new_files(self) -> None:
        table = self.table()
        keys = [key for key in self.files.keys() if TABLE_KEY.fullmatch(key)]  # noqa: SIM118
        self.work_folder.below(RECEIPTS).clear()
        self.files.delete(sorted(set(keys) - (table.all_keys() if table else set())))

    def _switch(self, manifest: Manifest) -> None:
        # Lest a reader that ignores the consolidated copy pair old axes with new variables.
        if old := self.table():
            self.files.delete(sorted(old.array_documents().keys() & self.files.keys()))
        write_metadata(self.files, manifest)


def destination_at(location: Location, storage_options: Options = None) -> Destination:
    files = folder_at(location, storage_options)
    if str(files).lower().endswith((".zip", ".nc", ".lut", ".toml")):
        raise TableError(
            f"Cannot build into {files}: a build writes a Zarr folder, such as NAME.zarr. "
            "`icetables export` and `icetables publish` make single files of it."
        )
    if str(files).startswith(("http://", "https://")):
        raise TableError(f"Cannot build into {files}: HTTP is for reading. Build, then upload.")
    return DiskDestination(files) if isinstance(files, Folder) else RemoteDestination(files)
