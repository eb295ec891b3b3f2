"""Where a build goes: whether it may, who holds the place, and how a new table replaces an old.

On a disk, the new table is written beside the old and renamed into place. An object store has no
renames, so there the new chunks go among the old under Zarr's other way of naming them, and writing
the root zarr.json switches from one table to the other.
"""

import errno
import json
import os
import re
import shutil
import tempfile
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import filelock

from icetables._errors import TableError
from icetables.building.tile_writer import TileWriter
from icetables.table.array_definition import Naming
from icetables.table.files import Folder, Location, Options, failing_to
from icetables.table.locations import folder_at
from icetables.table.manifest import ROOT, Manifest, is_ours, names_array
from icetables.table.remote_files import Remote
from icetables.table.schema import FORMAT
from icetables.table.store import (
    CLAIM,
    EVALUATIONS,
    EVALUATIONS_KEY,
    NEW_TABLE,
    UNFINISHED,
    work_folder,
)
from icetables.table.write import write_metadata

_LOCK, _RECEIPTS, _OLD = "lock", "receipts", "old"
_NO_CLAIM = b"{}"
# What flock says on a file system that has no locks.
NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_TABLE_KEY = re.compile(r"([^/]+/)?zarr\.json|[^/]+/(c(/\d+)*|\d+(\.\d+)*)")
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


class Destination(ABC):
    def __init__(self, files: Folder | Remote) -> None:
        self.files = files
        self.work_folder: Folder | Remote = work_folder(files)
        self._is_held = False

    def __str__(self) -> str:
        return str(self.files)

    def table(self) -> Manifest | None:
        """That of the table which is there now, if there is one that opens."""
        text = self.files.read(ROOT)
        with suppress(TableError):
            return None if text is None else Manifest.parse(text, self)
        return None

    def claim(self) -> dict[str, Any]:
        """What the latest unfinished build was making."""
        with suppress(json.JSONDecodeError, UnicodeDecodeError):
            return json.loads(self.work_folder.read(CLAIM) or _NO_CLAIM)
        return {}

    def check(self, *, force: bool) -> None:
        """Refuse a place where a build would destroy anything but one of our tables."""
        text, begun = self.files.read(ROOT) or b"", self._begun()
        ours = is_ours(text) if text else begun
        built = cache(lambda name: begun or name == ROOT or names_array(text, name))
        for key in self.files.keys():  # noqa: SIM118
            if key.startswith(f"{UNFINISHED}/") or key.endswith(_LITTER):
                continue
            if not (ours and _TABLE_KEY.fullmatch(key) and built(key.partition("/")[0])):
                what = "no part of the table there" if ours else "not a table that icetables built"
                raise TableError(
                    f"Will not build into {self}: it holds {key}, which is {what}. "
                    "Move that away, or choose another target."
                )
        version = re.search(rb'"icetables_format":\s*(\d+)', text)
        if version and int(version[1]) > FORMAT and not force:
            raise TableError(
                f"The table {self} has format {int(version[1])}, newer than the {FORMAT} that this "
                "release writes. Upgrade icetables, or replace it with --force (force=True)."
            )

    def recover(self) -> None:
        """Finish for a build that was killed when it had only to switch tables, or to tidy."""
        if self._all_but_done():
            self.check(force=False)
            with self.held():
                if self._all_but_done():
                    self.tidy()

    @contextmanager
    def evaluations(self, key: str) -> Iterator[Folder | Remote]:
        """Hold the place, and give a folder for the results of a slow model that `key` stands for.

        They outlive a build that is killed or fails, and go once a table is committed.
        """
        everything = self.work_folder.below(EVALUATIONS)
        with self.held():
            if self.work_folder.read(EVALUATIONS_KEY) != key.encode():
                everything.clear()
                self.work_folder.write(EVALUATIONS_KEY, key.encode())
            try:
                yield everything.below(key)
            finally:
                if not any(everything.below(key).keys()):
                    everything.clear()

    def begin(self, claim: Mapping[str, Any], *, afresh: bool) -> TileWriter:
        """Claim the place, and keep what an earlier run wrote of the same `claim["contents"]`."""
        resumed = not afresh and self.claim().get("contents") == claim["contents"]
        text = json.dumps({**claim, "run": uuid.uuid4().hex}).encode()
        if not resumed:
            self._disown()
        self.work_folder.replace(CLAIM, text)
        if claim["naming"] != self.naming():
            raise TableError(f"Another build has just replaced {self}. Run this one again.")
        receipts = self.work_folder.below(f"{_RECEIPTS}/{claim['contents']}")
        return TileWriter(self._new_files(), receipts, self.work_folder, text, resumed)

    def commit(self, tile_writer: TileWriter, manifest: Manifest, *, force: bool) -> None:
        """Make a table of the new files, in place of the old."""
        self.check(force=force)
        tile_writer.check_claim()
        claim = {**json.loads(tile_writer.claim), "seal": manifest.seal}
        self.work_folder.replace(CLAIM, json.dumps(claim).encode())
        self._switch(manifest)
        self.tidy()

    def tidy(self) -> None:
        """Delete all that builds have written but the table, and evaluations not yet used."""
        if self._is_committed():
            self.work_folder.below(EVALUATIONS).clear()
        self._disown()
        self.work_folder.delete([CLAIM])

    def naming(self) -> Naming:
        """How the next table is to name its chunks."""
        return "default"

    def room(self) -> int | None:
        """The bytes that the new table may take, if there is a limit."""
        return None

    def ignores_case(self) -> bool:
        """Whether two names that differ only in case are one file."""
        return False

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other builds out. Where that cannot be done, the latest claim stops the others."""
        was_held = self._is_held
        with nullcontext() if was_held else self._locked():
            self._is_held = True
            try:
                yield
            finally:
                self._is_held = was_held

    def _locked(self) -> AbstractContextManager[None]:
        return nullcontext()

    def _disown(self) -> None:
        # The claim goes first: that stops any other build, and none will resume from the remains.
        self.work_folder.replace(CLAIM, _NO_CLAIM)
        self._clear_new_files()

    def _all_but_done(self) -> bool:
        return self.work_folder.read(CLAIM) == _NO_CLAIM or self._is_committed()

    def _is_committed(self) -> bool:
        """Whether the table there is the one that the latest claim was for."""
        seal = self.claim().get("seal")
        table = self.table() if seal else None
        return table is not None and table.seal == seal

    def _begun(self) -> bool:
        """Whether arrays that no zarr.json vouches for are a build's."""
        return False

    @abstractmethod
    def _new_files(self) -> Folder | Remote: ...

    @abstractmethod
    def _clear_new_files(self) -> None: ...

    @abstractmethod
    def _switch(self, manifest: Manifest) -> None: ...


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
        for name in (_RECEIPTS, NEW_TABLE, _OLD):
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
        keys = [key for key in self.files.keys() if _TABLE_KEY.fullmatch(key)]  # noqa: SIM118
        self.work_folder.below(_RECEIPTS).clear()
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
