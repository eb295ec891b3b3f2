"""Read a catalog's files from a folder or a URL, through a cache whose files are named by sum."""

import os
import re
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

import platformdirs

from icetables._errors import TableError
from icetables.catalog.index import INDEX, Index
from icetables.catalog.sums import sum_of, sum_of_file
from icetables.table.files import Folder, Location, Options, Remote, failing_to, folder_at

CACHE_VARIABLE = "ICETABLES_CACHE"


class CatalogReader:
    """A catalog to read from. One on this machine is read in place, and never cached."""

    def __init__(self, location: Location, storage_options: Options = None) -> None:
        # People paste the address that their browser shows.
        front_page = rf"(^|[/\\])(index\.html([?#].*)?|{re.escape(INDEX)})$"
        self.location = re.sub(front_page, "", os.fspath(location)) or "."
        self.files = folder_at(self.location, storage_options)

    def __str__(self) -> str:
        return self.location

    def read_index(self) -> Index:
        """The catalog's index; or, if its server cannot be reached, the one last seen."""
        copy = _cache() / "catalogs" / f"{sum_of(str(self.files).encode())}.json"
        is_remote = isinstance(self.files, Remote)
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
            with suppress(TableError), _writing(copy) as partial:
                partial.write_bytes(content)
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
        with _writing(local) as partial:
            with failing_to("fetch", f"{self.files}/{path}"):
                try:
                    self.files.fs.get_file(f"{self.files.root}/{path}", str(partial))
                except FileNotFoundError as error:
                    raise self._damaged(path, "is missing") from error
            if sum_of_file(partial) != digest:
                raise self._damaged(path, mismatch)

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
def _writing(target: Path) -> Iterator[Path]:
    """A file that becomes `target` once it is whole, so that processes can share the cache."""
    partial = target.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        yield partial
        partial.replace(target)
    except OSError as error:
        raise TableError(
            f"Cannot write to the cache in {_cache()}: {error}. "
            f"Set {CACHE_VARIABLE} to another folder."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
