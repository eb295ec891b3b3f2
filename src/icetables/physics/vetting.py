"""Refuse a faulty declaration when it is made, not when a table is half built."""

import inspect
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from icetables._errors import UsageError, unknown
from icetables.physics.declaration import (
    Citation,
    Formula,
    Model,
    Quantity,
    Range,
    parameters,
    slope_of,
)

# The melting limit is judged on these, so they come from the caller.
_ALWAYS_INPUTS = ("temperature", "pressure", "undercooling")
# `evaluate` and `lookup` take these beside the inputs.
_OPTIONS = ("using", "on_invalid", "extrapolate", "out")


def property_in(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*:[a-z0-9_]+", name) or "__" in name:
        raise UsageError(
            f"A model is named 'property:model', in lower case with single underscores: {name!r}."
        )
    own = name.partition(":")[0]
    if own in _ALWAYS_INPUTS:
        raise UsageError(f"{name}: {own} is always an input. Give your property another name.")
    return own


def check_signature(owner: str, function: Formula) -> None:
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise UsageError(f"{owner}: {parameter} cannot be passed by name. Name each input.")
        if name in _OPTIONS:
            raise UsageError(f"{owner}: {name} is an option of evaluate or lookup. Rename it.")
        if parameter.default is not parameter.empty and not isinstance(parameter.default, Real):
            raise UsageError(
                f"{owner}: the default of {name} must be a plain number in SI, not "
                f"{parameter.default!r}."
            )


def source_of(owner: str, source: Any) -> Citation:
    if isinstance(source, Citation):
        return source
    if not isinstance(source, str) or not source.strip():
        raise UsageError(f"{owner}: source must be text that says where the model comes from.")
    return Citation(source)


def range_of(owner: str, name: str, ends: Any) -> Range:
    if isinstance(ends, Range):
        return ends
    pair: list[Any] = list(ends) if isinstance(ends, Iterable) else []
    if len(pair) != 2 or not all(isinstance(end, Real) for end in pair) or not pair[0] <= pair[1]:
        raise UsageError(
            f"{owner}: the range of {name} must be (low, high) in plain SI numbers, with math.inf "
            f"for an open end; not {ends!r}."
        )
    return Range(*pair)


def places_of(owner: str, name: str, places: Any) -> tuple[float | str, ...]:
    """Where a model jumps or bends along `name`. One place may stand without a list."""
    listed = isinstance(places, Iterable) and not isinstance(places, str)
    found: tuple[Any, ...] = tuple(places) if listed else (places,)
    if not all(isinstance(place, Real | str) for place in found):
        raise UsageError(
            f"{owner}: a jump or bend in {name} is at a plain SI number, or at a constant's name; "
            f"not {places!r}."
        )
    return found


def check_names(declared: Model, known: Mapping[str, Quantity]) -> None:
    for taken in (parameters(declared.function), *(limit.parameters for limit in declared.limits)):
        for parameter in taken:
            if slope_of(parameter)[0] not in known:
                message = unknown("input", parameter, known)
                raise UsageError(f"{declared.name}: {message} A new one needs input_units=.")
    breaks = (*declared.jumps.values(), *declared.bends.values())
    constants = (place for places in breaks for place in places if isinstance(place, str))
    for name in (*declared.ranges, *declared.jumps, *declared.bends, *constants):
        if name not in known:
            raise UsageError(f"{declared.name}: {unknown('input', name, declared.inputs)}")
