"""A recipe that was given as a dict, as the TOML that a table keeps."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from icetables._errors import RecipeError


def toml_text(recipe: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_as_toml(recipe, ()))


def _as_toml(value: Any, place: tuple[str, ...]) -> Any:
    """`value` in the types that TOML has. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        entries = ((str(key), it) for key, it in value.items() if it is not None)
        return {key: _as_toml(it, (*place, key)) for key, it in entries}
    if hasattr(value, "magnitude"):  # a quantity of pint's
        if np.ndim(value.magnitude):
            return [_as_toml(it, place) for it in value]
        return f"{float(value.magnitude)!r} {value.units:D}"
    if isinstance(value, np.ndarray | np.generic):
        return _as_toml(value.tolist(), place)
    if isinstance(value, list | tuple | range):
        return [_as_toml(it, place) for it in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float):
        return value
    cure = "Pass a function to icetables.tabulate." if callable(value) else "Give one of those."
    raise RecipeError(f"{'.'.join(place)} is not a number, text, list or dict: {value!r}. {cure}")
