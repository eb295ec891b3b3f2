"""The one list of models, which the command line, the docs and the tables are all made from."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from importlib import import_module
from typing import TypeVar

from icetables._errors import UsageError, unknown
from icetables.physics.declaration import (
    Formula,
    Limit,
    Model,
    Quantity,
    Range,
    Source,
    parameters,
    slope_of,
)
from icetables.physics.quantities import QUANTITIES

_F = TypeVar("_F", bound=Formula)
_Breaks = Mapping[str, Sequence[float | str]]

_quantities: dict[str, Quantity] = {quantity.name: quantity for quantity in QUANTITIES}
_models: dict[str, Model] = {}
_FORMULAS = "icetables.physics.formulas"


def model(
    name: str,
    *,
    source: str | Source,
    ranges: Mapping[str, tuple[float, float] | Range] | None = None,
    jumps: _Breaks | None = None,
    bends: _Breaks | None = None,
    warning: str = "",
    units: str | None = None,
    input_units: Mapping[str, str] | None = None,
    material: str = "ice",
    usual_size: float = 0.0,
    _limits: Sequence[Limit] = (),
    _melting_curve: str | None = None,
) -> Callable[[_F], _F]:
    """Register the decorated function as the model `name`, which is "property:model".

    The function takes and returns SI arrays that broadcast. Its parameters name its inputs; one
    with a default is a constant that callers may change. Its docstring is its description.

    `ranges` maps inputs to (low, high). `jumps` and `bends` map inputs to the values at which
    the result or its slope is discontinuous; the value itself belongs to the upper branch.
    A new property needs `units`, and new inputs need `input_units`, all SI. A new property is
    refused above the melting point unless its `material` is "water" or "other", and needs a
    `usual_size` to measure errors against if it can reach zero.
    """
    if not re.fullmatch(r"[a-z][a-z0-9_]*:[a-z0-9_]+", name) or "__" in name:
        raise UsageError(
            f"A model is named 'property:model', in lower case with single underscores: {name!r}."
        )

    def register(function: _F) -> _F:
        _load_built_in()
        if name in _models and _models[name].function.__module__.startswith(_FORMULAS):
            raise UsageError(f"{name} is a built-in model. Give yours another name.")
        own = name.partition(":")[0]
        new = _new_quantities(name, {**(input_units or {}), **({own: units} if units else {})})
        if own in new:
            new[own] = Quantity(
                own, str(units), new[own].long_name, material, usual_size=usual_size
            )
        known = _quantities | new
        if own not in known:
            raise UsageError(f"{name}: {unknown('property', own, known)} A new one needs units=.")
        declared = Model(
            name=name,
            quantity=known[own],
            function=function,
            source=Source(source) if isinstance(source, str) else source,
            description=" ".join((inspect.getdoc(function) or "").split()),
            ranges={key: Range(*ends) for key, ends in (ranges or {}).items()},
            limits=tuple(_limits),
            jumps={key: tuple(places) for key, places in (jumps or {}).items()},
            bends={key: tuple(places) for key, places in (bends or {}).items()},
            warning=warning,
            melting_curve=_melting_curve,
        )
        _check(declared, known)
        _quantities.update(new)
        _models[name] = declared
        return function

    return register


def models(pattern: str | None = None) -> list[Model]:
    """The declarations of all models, or of those whose name contains or glob-matches `pattern`.

    The models of a property stand together, with its default first.
    """
    _load_built_in()
    order = {name: place for place, name in enumerate(_quantities)}
    found = [m for m in _models.values() if fnmatchcase(m.name, f"*{(pattern or '').lower()}*")]
    return sorted(found, key=lambda m: order[m.property])


def quantities() -> Mapping[str, Quantity]:
    """Every input and property, by name."""
    return _quantities


def models_of(name: str) -> list[Model]:
    """The models of a property, default first; none for a plain input."""
    _load_built_in()
    return [m for m in _models.values() if m.quantity.name == name]


def find(name: str) -> Model:
    """The model "property:model", or the default model of "property"."""
    _load_built_in()
    if name in _models:
        return _models[name]
    own, colon, _ = name.partition(":")
    candidates = models_of(own)
    if not candidates:
        message = unknown("property", own, (m.property for m in _models.values()))
        raise UsageError(f"{message} `icetables models` lists them.")
    if colon:
        message = unknown(
            "model", name.partition(":")[2], (m.name.split(":")[1] for m in candidates)
        )
        raise UsageError(f"{name}: {message}")
    return candidates[0]


def _load_built_in() -> None:
    # The formulas register through `model`, which comes back here; an import in progress is
    # not started again.
    import_module(_FORMULAS)


def _new_quantities(owner: str, units: Mapping[str, str]) -> dict[str, Quantity]:
    from icetables import _units

    new = {}
    for name, given in units.items():
        built_in = next((quantity for quantity in QUANTITIES if quantity.name == name), None)
        if built_in is None:
            _units.require_si(given, f"{owner}: {name}")
            new[name] = Quantity(name, given, name.replace("_", " "))
        elif _units.convert(1.0, given, built_in.units, name) != 1:
            raise UsageError(f"{owner}: {name} is in {built_in.units}, not in {given}.")
    return new


def _check(declared: Model, known: Mapping[str, Quantity]) -> None:
    """Refuse an incomplete declaration now, not when a table is half built."""
    curved = (limit.function for limit in declared.limits if callable(limit.function))
    for function in (declared.function, *curved):
        for parameter in parameters(function):
            if slope_of(parameter)[0] not in known:
                message = unknown("input", parameter, known)
                raise UsageError(f"{declared.name}: {message} A new one needs input_units=.")
    for name in (*declared.ranges, *declared.jumps, *declared.bends):
        if name not in known:
            raise UsageError(f"{declared.name}: {unknown('input', name, declared.inputs)}")
    for name, (low, high, _) in declared.ranges.items():
        if not low <= high:
            raise UsageError(f"{declared.name}: the range of {name} must run from low to high.")
