"""Names that differ only in case, which are one file on most disks of Windows and macOS."""

import warnings
from collections.abc import Iterable

from icetables._errors import RecipeError
from icetables.building.base_destination import Destination


def check_case(kind: str, names: Iterable[str], destination: Destination) -> None:
    """Refuse two names that the destination would confuse. Elsewhere, warn that a copy would."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold(), name)) == name:
            continue
        clash = f"The {kind} {other} and {name} differ only in case"
        if destination.ignores_case():
            raise RecipeError(f"{clash}, which the disk of {destination} ignores. Rename one.")
        warnings.warn(
            f"{clash}, so their files would collide in a copy on Windows or macOS. Rename one.",
            stacklevel=2,
        )
