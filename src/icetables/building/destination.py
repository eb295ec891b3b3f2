"""Where a build goes: whether it may, who holds the place, and how a new table replaces an old.

On a disk, the new table is written beside the old and renamed into place. An object store has no
renames, so there the new chunks go among the old under Zarr's other way of naming them, and writing
the root zarr.json switches from one table to the other.
"""

import json
import re
import shutil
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
from icetables.table.encoding import Naming
from icetables.table.files import Folder, Location, Options, Remote, failing_to, folder_at
from icetables.table.manifest import ROOT, Manifest, is_ours, names_array
from icetables.table.schema import FORMAT
from icetables.table.store import CLAIM, DRAFT, UNFINISHED, workroom
from icetables.table.write import write_metadata

_LOCK, _RECEIPTS, _OLD = "lock", "receipts", "old"
_NO_CLAIM = b"{}"
_TABLE_KEY = re.compile(r"([^/]+/)?zarr\.json|[^/]+/(c(/\d+)*|\d+(\.\d+)*)")
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


class Destination(ABC):
    def __init__(self, files: Folder | Remote) -> None:
        self.files = files
        self.workroom: Folder | Remote = workroom(files)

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
            return json.loads(self.workroom.read(CLAIM) or _NO_CLAIM)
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

    def begin(self, claim: Mapping[str, Any], *, afresh: bool) -> TileWriter:
        """Claim the target, and keep what an earlier run wrote of the same `claim["plan"]`."""
        resumed = not afresh and self.claim().get("plan") == claim["plan"]
        text = json.dumps({**claim, "run": uuid.uuid4().hex}).encode()
        if not resumed:
            self._disown()
        self.workroom.replace(CLAIM, text)
        if claim["naming"] != self.naming():
            raise TableError(f"Another build has just replaced {self}. Run this one again.")
        receipts = self.workroom.below(f"{_RECEIPTS}/{claim['plan']}")
        return TileWriter(self._draft_files(), receipts, self.workroom, text, resumed)

    def commit(self, draft: TileWriter, manifest: Manifest, *, force: bool) -> None:
        """Make the draft the table."""
        self.check(force=force)
        draft.check_claim()
        claim = {**json.loads(draft.claim), "seal": manifest.seal}
        self.workroom.replace(CLAIM, json.dumps(claim).encode())
        self._switch(manifest)
        self.tidy()

    def tidy(self) -> None:
        """Delete all that builds have written but the table itself."""
        self._disown()
        self.workroom.delete([CLAIM])

    def naming(self) -> Naming:
        """How the next table is to name its chunks."""
        return "default"

    def room(self) -> int | None:
        """The bytes that a draft may take, if there is a limit."""
        return None

    def held(self) -> AbstractContextManager[None]:
        """Keep other builds out. Where that cannot be done, the latest claim stops the others."""
        return nullcontext()

    def _disown(self) -> None:
        # The claim goes first: that stops any other build, and none will resume from the remains.
        self.workroom.replace(CLAIM, _NO_CLAIM)
        self._clear_draft()

    def _all_but_done(self) -> bool:
        seal = self.claim().get("seal")
        table = self.table() if seal else None
        return self.workroom.read(CLAIM) == _NO_CLAIM or (table is not None and table.seal == seal)

    def _begun(self) -> bool:
        """Whether arrays that no zarr.json vouches for are a build's."""
        return False

    @abstractmethod
    def _draft_files(self) -> Folder | Remote: ...

    @abstractmethod
    def _clear_draft(self) -> None: ...

    @abstractmethod
    def _switch(self, manifest: Manifest) -> None: ...


class DiskDestination(Destination):
    def __init__(self, files: Folder) -> None:
        super().__init__(files)
        self._path = files.path.resolve()
        self._work: Path = workroom(files).path

    def check(self, *, force: bool) -> None:
        if self._path.exists() and not self._path.is_dir():
            raise TableError(f"Will not build into {self}: it is a file. Choose another target.")
        if self._path.is_mount() or Path.cwd().is_relative_to(self._path):
            raise TableError(
                f"Will not build into {self}: a table is a folder of its own, and this one is in "
                f"use. Name the table's folder, such as {self._path / 'table.zarr'}."
            )
        names = {path.name for path in self._work.glob("*")}
        if names and not names & {_LOCK, CLAIM}:
            raise TableError(
                f"Will not build into {self}: a build works in {self._work}, which holds "
                "something else. Move that away, or choose another target."
            )
        super().check(force=force)

    def room(self) -> int:
        existing = next(path for path in self._work.parents if path.exists())
        draft = self._draft_files()
        used = 0
        with suppress(FileNotFoundError):  # Another build is at work, and will keep us out.
            used = sum((draft.path / key).stat().st_size for key in draft.keys())  # noqa: SIM118
        return shutil.disk_usage(existing).free + used

    @contextmanager
    def held(self) -> Iterator[None]:
        # The system drops this lock when its process dies, however it dies.
        lock = filelock.FileLock(self._work / _LOCK, timeout=0)
        with failing_to("write", self._work):
            self._work.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except filelock.Timeout:
                raise TableError(
                    f"Another build is writing {self}. Wait for it, or stop it and run again."
                ) from None
        try:
            if (self._work / DRAFT / ROOT).exists():  # A build was killed while it switched.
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
        return bare or (self._work / DRAFT / ROOT).exists() or super()._all_but_done()

    def _draft_files(self) -> Folder:
        return Folder(self._work / DRAFT)

    def _clear_draft(self) -> None:
        # The root goes first, so that nothing opens what is half deleted.
        self.workroom.delete([f"{_OLD}/{ROOT}"])
        for name in (_RECEIPTS, DRAFT, _OLD):
            self.workroom.below(name).clear()

    def _switch(self, manifest: Manifest) -> None:
        write_metadata(self._draft_files(), manifest)
        self._rename()

    def _rename(self) -> None:
        with failing_to("replace", self):
            if self._path.exists():
                self.workroom.below(_OLD).clear()
                self._path.rename(self._work / _OLD)
            (self._work / DRAFT).rename(self._path)


class RemoteDestination(Destination):
    def naming(self) -> Naming:
        table = self.table()
        taken = table and next(iter(table.encodings.values())).naming
        return "v2" if taken == "default" else "default"

    def _begun(self) -> bool:
        return self.workroom.read(CLAIM) is not None

    def _draft_files(self) -> Folder | Remote:
        return self.files

    def _clear_draft(self) -> None:
        table = self.table()
        keys = [key for key in self.files.keys() if _TABLE_KEY.fullmatch(key)]  # noqa: SIM118
        self.workroom.below(_RECEIPTS).clear()
        self.files.delete(key for key in keys if not (table and table.holds(key)))

    def _switch(self, manifest: Manifest) -> None:
        # Lest a reader that ignores the consolidated copy pair old axes with new variables.
        if old := self.table():
            self.files.delete(key for key in old.array_documents() if self.files.read(key))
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
