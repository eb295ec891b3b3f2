"""What holds wherever a build goes: whether it may, who claims the place, and what is kept."""

import json
import re
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from typing import Any

from icetables._errors import TableError
from icetables.building.tile_writer import TileWriter
from icetables.table.array_definition import Naming
from icetables.table.files import Folder
from icetables.table.manifest import ROOT, Manifest, is_ours, names_array
from icetables.table.remote_files import Remote
from icetables.table.schema import FORMAT
from icetables.table.store import (
    CLAIM,
    EVALUATIONS,
    EVALUATIONS_KEY,
    UNFINISHED,
    work_folder,
)

RECEIPTS = "receipts"
_NO_CLAIM = b"{}"
TABLE_KEY = re.compile(r"([^/]+/)?zarr\.json|[^/]+/(c(/\d+)*|\d+(\.\d+)*)")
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
            if not (ours and TABLE_KEY.fullmatch(key) and built(key.partition("/")[0])):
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

    def has_evaluations(self) -> bool:
        return self.work_folder.read(EVALUATIONS_KEY) is not None

    def begin(self, claim: Mapping[str, Any], *, afresh: bool) -> TileWriter:
        """Claim the place, and keep what an earlier run wrote of the same `claim["contents"]`."""
        resumed = not afresh and self.claim().get("contents") == claim["contents"]
        text = json.dumps({**claim, "run": uuid.uuid4().hex}).encode()
        if not resumed:
            self._disown()
        self.work_folder.replace(CLAIM, text)
        if claim["naming"] != self.naming():
            raise TableError(f"Another build has just replaced {self}. Run this one again.")
        receipts = self.work_folder.below(f"{RECEIPTS}/{claim['contents']}")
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
