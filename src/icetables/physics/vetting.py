"""Refuse a faulty declaration when it is made, not when a table is half built."""

import inspect
import math
import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from icetables._errors import UsageError, unknown
from icetables.physics.declaration import (
    NOT_ICE,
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
OPTIONS = ("using", "on_invalid", "extrapolate", "out")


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
        if name in OPTIONS:
            raise UsageError(f"{owner}: {name} is an option of evaluate or lookup. Rename it.")
        if parameter.default is not parameter.empty and not isinstance(parameter.default, Real):
            raise UsageError(
                f"{owner}: the default of {name} must be a bare number in SI, not "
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
            f"{owner}: the range of {name} must be (low, high) in bare SI numbers, with math.inf "
            f"for an open end; not {ends!r}."
        )
    return Range(*pair)


def places_of(owner: str, name: str, places: Any) -> tuple[float | str, ...]:
    """Where a model jumps or bends along `name`. One place may stand without a list."""
    listed = isinstance(places, Iterable) and not isinstance(places, str)
    found: tuple[Any, ...] = tuple(places) if listed else (places,)
    numbers = [place for place in found if not isinstance(place, str)]
    if not all(isinstance(place, Real) and math.isfinite(place) for place in numbers):
        raise UsageError(
            f"{owner}: a jump or bend in {name} is at a bare SI number, or at a constant's name; "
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


def check_effect(
    declared: Model, material: str, usual_size: float, properties: Collection[str]
) -> None:
    """Refuse what would be passed over in silence. `properties` are those that have models."""
    name, quantity = declared.name, declared.quantity
    if material in NOT_ICE and quantity.material not in NOT_ICE:
        raise UsageError(
            f"{name}: material={material!r} can have no effect, since {quantity.name} is a "
            f"property of {quantity.material}. Leave it out, or name a new property."
        )
    if usual_size not in (0, quantity.usual_size):
        raise UsageError(
            f"{name}: usual_size can have no effect, since {quantity.name} already has its own "
            f"({quantity.usual_size:g}). Leave it out, or name a new property."
        )
    reaching = set(declared.inputs)
    if reaching & {"temperature", "undercooling"}:
        reaching |= {"undercooling", *_ALWAYS_INPUTS * ("undercooling" in reaching)}
    # What reaches it through another model is known only once a recipe has chosen that model.
    if not reaching & {*properties}:
        for along in sorted({*declared.jumps, *declared.bends} - reaching):
            raise UsageError(
                f"{name}: a jump or bend in {along} can have no effect, since the function takes "
                f"only {', '.join(declared.inputs) or 'nothing'}. Declare it in one of those."
            )
