"""SHA-256 sums, in the form that `sha256sum --check` reads."""

import hashlib
from collections.abc import Mapping
from pathlib import Path


def sum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sum_of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sums_of_folder(folder: Path) -> dict[str, str]:
    """The sum of each file under `folder`, by its path from there."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sum_of_file(path) for path in files}


def format_sums(sums: Mapping[str, str]) -> bytes:
    return "".join(f"{digest}  {path}\n" for path, digest in sorted(sums.items())).encode()


def parse_sums(content: bytes) -> dict[str, str]:
    return {line[66:]: line[:64] for line in content.decode(errors="replace").splitlines()}
