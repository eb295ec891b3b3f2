"""Read a catalog's files from a folder or a URL, through a cache whose files are named by sum."""

import hashlib
import io
import os
import re
import shutil
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

import platformdirs

from icetables._errors import TableError
from icetables.catalog.index import INDEX, Index
from icetables.catalog.sums import sum_of, sum_of_file
from icetables.table.files import Folder, Location, Options
from icetables.table.locations import folder_at

CACHE_VARIABLE = "ICETABLES_CACHE"


class CatalogReader:
    """A catalog to read from. One on this machine is read in place, and never cached."""

    def __init__(self, location: Location, storage_options: Options = None) -> None:
        # People paste the address that their browser shows.
        front_page = rf"(^|[/\\])(index\.html([?#].*)?|{re.escape(INDEX)})$"
        text = os.fspath(location)
        on_the_web = text.startswith(("http://", "https://"))
        # There a query may be a signature, which every request needs and no message should show.
        text, mark, query = text.partition("?") if on_the_web else (text, "", "")
        self.location = re.sub(front_page, "", text) or "."
        self.files = folder_at(self.location + mark + query, storage_options)

    def __str__(self) -> str:
        return self.location

    def read_index(self) -> Index:
        """The catalog's index; or, if its server cannot be reached, the one last seen."""
        copy = _cache() / "catalogs" / f"{sum_of(str(self.files).encode())}.json"
        is_remote = not isinstance(self.files, Folder)
        remembered = copy.read_bytes() if is_remote and copy.is_file() else None
        try:
            content = self.files.read(INDEX)
        except TableError as error:
            if remembered is None:
                raise
            message = f"{error} Using the cached copy, which may lack newer versions."
            warnings.warn(message, stacklevel=4)
            content = remembered
        if content is None:
            raise TableError(
                f"There is no catalog at {self}: it has no {INDEX}. Give the folder or URL that "
                "`icetables publish` wrote."
            )
        index = Index.parse(content, str(self))
        if is_remote and content != remembered:
            # A cache that is read-only still serves what it holds.
            with suppress(OSError):
                _replace(copy, content)
        return index

    def checked_file(self, path: str, digest: str) -> Path:
        """A file on this machine that holds `path`, and has the sum `digest`."""
        local = self._local(path, digest)
        if not (local.is_file() and sum_of_file(local) == digest):
            self._download(path, digest, local)
        return local

    def checked_bytes(self, path: str, digest: str) -> bytes:
        """The content of `path`, which has the sum `digest`."""
        local = self._local(path, digest)
        if local.is_file() and sum_of(content := local.read_bytes()) == digest:
            return content
        self._download(path, digest, local)
        return local.read_bytes()

    def _local(self, path: str, digest: str) -> Path:
        if ".." in re.split(r"[/\\]", path) or not re.fullmatch(r"[0-9a-f]{64}", digest):
            raise self._damaged(path, "is wrongly listed in SHA256SUMS")
        if isinstance(self.files, Folder):
            return self.files.path / path
        suffix = ".zip" if PurePosixPath(path).suffix == ".zip" else ""
        return _cache() / "sha256" / digest[:2] / f"{digest}{suffix}"

    def _download(self, path: str, digest: str, local: Path) -> None:
        mismatch = "does not match its SHA-256 sum"
        if isinstance(self.files, Folder):
            raise self._damaged(path, mismatch if local.exists() else "is missing")
        with _cache_faults(), _partial_of(local) as file:
            while True:
                resumed = file.tell() > 0
                found = self.files.download(path, file)
                file.seek(0)
                if found and hashlib.file_digest(file, "sha256").hexdigest() == digest:
                    return
                file.truncate(file.seek(0))
                if not (found and resumed):  # Otherwise the fault may be in what was kept.
                    raise self._damaged(path, mismatch if found else "is missing")

    def _damaged(self, path: str, fault: str) -> TableError:
        is_local = isinstance(self.files, Folder)
        cure = "Restore it from a copy" if is_local else "Try again, or tell the publisher"
        return TableError(f"The catalog at {self} is damaged: {path} {fault}. {cure}.")


def _cache() -> Path:
    moved = os.environ.get(CACHE_VARIABLE)
    return (
        Path(moved).expanduser().absolute() if moved else platformdirs.user_cache_path("icetables")
    )


@contextmanager
def _cache_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TableError(
            f"Cannot write to the cache in {_cache()}: {error}. "
            f"Set {CACHE_VARIABLE} to another folder."
        ) from error


@contextmanager
def _partial_of(path: Path) -> Iterator[io.BufferedRandom]:
    """A file that becomes `path` on success, and starts with what an earlier download had got.

    It is this call's own, so that threads and processes can share the cache.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    others, own = f"{path.name}.*partial", Path(f"{path}.{uuid.uuid4().hex}.partial")
    try:
        with own.open("w+b") as file:
            with suppress(FileNotFoundError):  # Another download has just ended.
                partials = path.parent.glob(others)  # It may have tidied ours away too.
                longest = max(partials, key=lambda it: it.stat().st_size, default=own)
                with longest.open("rb") as earlier:
                    shutil.copyfileobj(earlier, file)
            yield file
    except BaseException:
        with suppress(OSError):
            own.replace(f"{path}.partial") if own.stat().st_size else own.unlink()
        raise
    with suppress(FileNotFoundError):  # Another download was first, and has tidied.
        own.replace(path)
    for other in path.parent.glob(others):
        with suppress(OSError):
            other.unlink()


def _replace(path: Path, content: bytes) -> None:
    """Write so that no other process that shares the cache sees a part."""
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
