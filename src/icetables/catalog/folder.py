"""Change a catalog's folder so that it is whole at every moment, for one publisher at a time."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from icetables._errors import UsageError
from icetables.building.destination import NO_LOCKS
from icetables.catalog.index import INDEX, Index, Version

_LOCK = ".icetables-lock"
_MARKER = ".icetables-publishing"
_SCRATCH = ".icetables-scratch"
_OURS = (_LOCK, _MARKER, _SCRATCH)
# What file managers leave in a folder that their user takes to be empty.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


class CatalogFolder:
    """Files are made in `scratch`, and each takes its place by one rename."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.scratch = path / _SCRATCH

    def read_index(self) -> Index:
        path = self.path / INDEX
        return Index.parse(path.read_bytes(), str(self.path)) if path.exists() else Index()

    def lacks(self, version: Version, index: Index) -> bool:
        """Whether a version was deleted on purpose. The latest is so only with its whole table."""
        gone = [version.data_folder]
        if index.latest[version.name] == version.number:
            gone = [f"data/{version.slug}", f"tables/{version.slug}"]
        return not any((self.path / folder).exists() for folder in gone)

    def commit(self, index: Index, drafts: dict[str, Path], views: dict[str, bytes]) -> None:
        """Put new data in place, then the index, then the pages and metadata made from it.

        Nothing links to a file before it is there. All is written before anything is moved, so a
        full disk changes nothing.
        """
        files = {INDEX: _dump(index)} | views
        changed = {
            path: self._draft(number, content)
            for number, (path, content) in enumerate(files.items())
            if not self._holds(path, content)
        }
        if not (self.path / INDEX).exists():
            # If this run is cut short, the next one must know the folder for ours.
            self._draft(-1, _dump(Index())).replace(self.path / INDEX)
        for path, draft in (drafts | changed).items():
            target = self.path / path
            target.parent.mkdir(parents=True, exist_ok=True)
            if draft.is_dir() and target.exists():
                # The same table, from a run that was cut short before it wrote the index.
                shutil.rmtree(target)
            draft.replace(target)

    def _holds(self, path: str, content: bytes) -> bool:
        target = self.path / path
        return target.is_file() and target.read_bytes() == content

    def _draft(self, number: int, content: bytes) -> Path:
        draft = self.scratch / f"file{number}"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        return draft


@contextmanager
def claim(directory: str | os.PathLike[str]) -> Iterator[CatalogFolder]:
    """Take a folder that is new, empty or a catalog, and keep other publishers out of it."""
    if "://" in str(directory):
        raise UsageError(f"Cannot publish to {directory}: publish to a folder, and upload that.")
    path = Path(directory).expanduser().absolute()
    if path.exists() and not (path / INDEX).is_file():
        if not path.is_dir():
            raise UsageError(f"Cannot publish to {directory}, which is a file. Name a folder.")
        if others := sorted({it.name for it in path.iterdir()} - {*_OURS, *_LITTER}):
            raise UsageError(
                f"{directory} is not a catalog (it has no {INDEX}), and holds other files, such "
                f"as {others[0]}. Nothing was changed. Publish to a new or empty folder."
            )
    path.mkdir(parents=True, exist_ok=True)
    lock = _lock(path / _LOCK, str(directory))
    folder = CatalogFolder(path)
    try:
        shutil.rmtree(folder.scratch, ignore_errors=True)
        folder.scratch.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder.scratch, ignore_errors=True)
        lock.release()


def _lock(path: Path, directory: str) -> BaseFileLock:
    """The system's lock, which dies with its process; or where there is none, a marker file."""
    lock: BaseFileLock = FileLock(path, timeout=0, fallback_to_soft=False)
    busy = f"Another publish is writing to {directory}. Try again when it has finished."
    try:
        lock.acquire()
        return lock
    except Timeout:
        raise UsageError(busy) from None
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
    lock = SoftFileLock(path.with_name(_MARKER), timeout=0)
    try:
        lock.acquire()
        return lock
    except Timeout:
        raise UsageError(f"{busy} If it was killed, delete {lock.lock_file}.") from None


def _dump(index: Index) -> bytes:
    return f"{index.model_dump_json(indent=1)}\n".encode()
