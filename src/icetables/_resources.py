"""Where the folders that ship with the package are."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["tables", "clients", "catalog"]) -> Path:
    """The copy of a top-level folder in the wheel, or the folder itself in a checkout."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_shipped" / folder
    return in_wheel if in_wheel.is_dir() else package.parents[1] / folder


def standard_tables() -> list[str]:
    """The names of the standard tables."""
    return sorted(path.stem for path in shipped("tables").glob("*.toml"))
