"""The errors that users are meant to read, and the wording for a misspelt name."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class UsageError(ValueError):
    """A mistake in what was asked for. The command line shows it without a traceback."""


class OutOfRangeError(UsageError):
    """A state lies outside the range of a model or table, or past a physical limit."""


class RecipeError(UsageError):
    """A recipe is malformed, or asks for a table that cannot be built."""


class TableError(UsageError):
    """A table is absent, unfinished, damaged or too new, or cannot be written."""


def radius_hint(text: str) -> str:
    """A caution for a name, given for `grain_size`, that speaks of a radius."""
    if re.search(r"(?i)radi(?:us|i)|(?<![a-z])r(?:ad|_?eff)?(?![a-z])", text):
        return " grain_size is a diameter: give twice the radius."
    return ""


def unknown(kind: str, name: str, choices: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and suggest the nearest of `choices`."""
    known = sorted(set(choices))
    message = f"Unknown {kind} {name!r}."
    if "grain_size" in known and "grain" in name.lower() and (hint := radius_hint(name)):
        return f"{message} Did you mean 'grain_size'?{hint}"
    if nearest := get_close_matches(name.lower(), known, n=1):
        return f"{message} Did you mean {nearest[0]!r}?"
    if 0 < len(known) <= 30:
        return f"{message} Choose from: {', '.join(known)}."
    return message
