"""The list of models, which the command line, the docs and the tables are all made from.

The process has one registry. A recipe that brings models of its own works in a copy of it.
"""

import copyreg
import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from importlib import import_module
from typing import Any, TypeVar

from icetables._errors import UsageError, unknown
from icetables.physics.declaration import (
    NOT_ICE,
    Boundary,
    Breaks,
    Citation,
    Condition,
    Formula,
    Limit,
    Model,
    Quantity,
    Range,
)
from icetables.physics.quantities import BUILT_IN
from icetables.physics.reserved_names import is_reserved, resting_on
from icetables.physics.vetting import (
    check_effect,
    check_names,
    check_signature,
    places_of,
    property_in,
    range_of,
    source_of,
)

_F = TypeVar("_F", bound=Formula)

_FORMULAS = "icetables.physics.formulas"
_MATERIALS = ("ice", "glacier ice", "snow", "sea ice", *NOT_ICE)


@dataclass
class Registry:
    """Models and quantities, by name."""

    models: dict[str, Model]
    quantities: dict[str, Quantity]
    # The modules whose import registered a model here.
    _importing: set[str] = field(default_factory=set)

    @contextmanager
    def active(self) -> Iterator["Registry"]:
        """Make this the registry of the calling thread, for reading and for `model`."""
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_PROCESS = Registry({}, dict(BUILT_IN))
_current = ContextVar("registry", default=_PROCESS)


def current() -> Registry:
    """The registry that the calling thread sees."""
    _load_built_in()
    return _current.get()


@contextmanager
def isolated() -> Iterator[Registry]:
    """Work in a copy of the current registry, which `Registry.active` can bring back later.

    Python runs a module once. So one that registers models when it is first imported here is
    forgotten afterwards, and whoever imports it next gets its models too.
    """
    outer, imported = current(), set(sys.modules)
    with Registry(dict(outer.models), dict(outer.quantities)).active() as copy:
        try:
            yield copy
        finally:
            for name in copy._importing - imported:
                module = sys.modules.pop(name, None)
                package, _, own = name.rpartition(".")
                if module and getattr(sys.modules.get(package), own, None) is module:
                    delattr(sys.modules[package], own)


def model(
    name: str,
    *,
    source: str | Citation,
    ranges: Mapping[str, tuple[float, float] | Range] | None = None,
    jumps: Breaks | None = None,
    bends: Breaks | None = None,
    warning: str = "",
    units: str | None = None,
    input_units: Mapping[str, str] | None = None,
    material: str = "ice",
    usual_size: float = 0.0,
    _description: str = "",
    _limits: Sequence[Limit] = (),
    _melting_curve: str | None = None,
    _no_melting_limit: bool = False,
    _scheme: str = "",
    _stays_a_fraction: bool = False,
    _ocean: str = "",
) -> Callable[[_F], _F]:
    """Register the decorated function as the model `name`, which is "property:model".

    The function takes read-only SI arrays that broadcast, and returns one. Its parameters name its
    inputs; one with a default is a constant that callers may change. Its docstring is its
    description.

    `ranges` maps inputs to (low, high). `jumps` and `bends` map inputs to the values at which
    the result or its slope is discontinuous; the value itself belongs to the upper branch.
    A new property needs `units`, and new inputs need `input_units`, all SI. A new property is
    refused above the melting point unless its `material` is "water" or "other", and needs a
    `usual_size` to measure errors against if it can reach zero.
    """
    own = property_in(name)
    if material not in _MATERIALS:
        raise UsageError(f"{name}: {unknown('material', material, _MATERIALS)}")
    if not 0 <= usual_size < math.inf:
        raise UsageError(f"{name}: usual_size must be positive and finite, not {usual_size}.")

    def register(function: _F) -> _F:
        registry, importing = current(), _modules_being_run()
        if is_built_in(name) and (is_reserved(name) or _ocean):
            raise UsageError(f"{name} is a built-in model. Give yours another name.")
        check_signature(name, function)
        new = {
            key: Quantity(key, given, key.replace("_", " "))
            for key, given in (input_units or {}).items()
            if _is_new(name, key, given)
        }
        redefines = bool(units) and not _ocean and _gives_way(own)
        if units and _is_new(name, own, units, redefines=redefines):
            new[own] = Quantity(own, units, own.replace("_", " "), material, usual_size=usual_size)
        known = registry.quantities | new
        if own not in known:
            properties = (m.property for m in registry.models.values())
            raise UsageError(
                f"{name}: {unknown('property', own, properties)} A new one needs units=."
            )
        declared = Model(
            name=name,
            quantity=known[own],
            function=function,
            source=source_of(name, source),
            description=" ".join((_description or inspect.getdoc(function) or "").split()),
            ranges={key: range_of(name, key, ends) for key, ends in (ranges or {}).items()},
            limits=tuple(_limits),
            jumps={key: places_of(name, key, places) for key, places in (jumps or {}).items()},
            bends={key: places_of(name, key, places) for key, places in (bends or {}).items()},
            warning=warning,
            melting_curve=_melting_curve,
            no_melting_limit=_no_melting_limit,
            module=importing[0] if importing else "",
            scheme=_scheme,
            stays_a_fraction=_stays_a_fraction,
            ocean=_ocean,
        )
        check_names(declared, known)
        check_effect(declared, material, usual_size, {m.property for m in registry.models.values()})
        if redefines or is_built_in(name):
            _displace(own if redefines else name)
        registry.quantities.update(new)
        registry.models[name] = declared
        registry._importing.update(importing)
        return function

    return register


def models(pattern: str | None = None) -> list[Model]:
    """The declarations of all models, or of those whose name contains or glob-matches `pattern`.

    The models of a property stand together, with its default first.
    """
    registry, glob = current(), f"*{(pattern or '').lower()}*"
    order = {name: place for place, name in enumerate(registry.quantities)}
    found = [m for m in registry.models.values() if fnmatchcase(m.name, glob)]
    return sorted(found, key=lambda m: order[m.property])


def is_built_in(name: str) -> bool:
    found = current().models.get(name)
    return found is not None and found.module.startswith(_FORMULAS)


def quantities() -> Mapping[str, Quantity]:
    """Every input and property, by name."""
    return _current.get().quantities


def meaning(condition: Condition) -> Boundary | Quantity:
    """What a condition is on, which has a `long_name` and `units`."""
    return quantities()[condition.on] if isinstance(condition.on, str) else condition.on


def models_of(name: str) -> list[Model]:
    """The models of a property, default first; none for what is only an input."""
    return [m for m in current().models.values() if m.quantity.name == name]


def find(name: str) -> Model:
    """The model "property:model", or the default model of "property"."""
    known = current().models
    if name in known:
        return known[name]
    own, colon, _ = name.partition(":")
    candidates = models_of(own)
    if not candidates:
        message = unknown("property", own, (m.property for m in known.values()))
        raise UsageError(f"{message} `icetables models` lists them.")
    if colon:
        message = unknown(
            "model", name.partition(":")[2], (m.name.split(":")[1] for m in candidates)
        )
        raise UsageError(f"{name}: {message}")
    return candidates[0]


def _pickled(declared: Model) -> tuple[Any, ...]:
    """A built-in model goes by its name, because pickle refuses formulas that are closures."""
    if declared.module.startswith(_FORMULAS) and _PROCESS.models.get(declared.name) is declared:
        return find, (declared.name,)
    return Model, tuple(getattr(declared, each.name) for each in fields(Model))


copyreg.pickle(Model, _pickled)


def _load_built_in() -> None:
    # The formulas register through `model`, which comes back here; an import in progress is
    # not started again.
    import_module(_FORMULAS)


def _modules_being_run() -> list[str]:
    """The modules whose top level led to this call, innermost first."""
    names, frame = [], inspect.currentframe()
    while frame:
        if frame.f_code.co_name == "<module>":
            names.append(frame.f_globals.get("__name__", ""))
        frame = frame.f_back
    return names


def _gives_way(quantity: str) -> bool:
    """Whether a quantity is still the built-in one, and a user may define it in its place."""
    built_in = quantity in BUILT_IN and quantities()[quantity] is BUILT_IN[quantity]
    return built_in and not is_reserved(quantity)


def _displace(name: str) -> None:
    """Make room for a user's model or property that has the name of a built-in one."""
    known = current().models
    built_in = [model for model in known.values() if is_built_in(model.name)]
    displaced = [name] if name in known else resting_on(name, built_in)
    cure = "rename yours" if name in known else "rename your property, or leave out its units"
    warnings.warn(
        f"Your {name} takes the place of the built-in one, so these built-in models are out of "
        f"use: {', '.join(displaced)}. To keep them, {cure}.",
        stacklevel=3,
    )
    for each in displaced:
        del known[each]


def _is_new(owner: str, name: str, units: str, *, redefines: bool = False) -> bool:
    """Whether `owner` gets to define the quantity `name`. If not, their units must agree."""
    from icetables import _units

    # A user's quantity may be defined again, as in a notebook, while no other model rests on it.
    others = (m for m in current().models.values() if m.name != owner)
    in_use = name in BUILT_IN or resting_on(name, others)
    if in_use and not redefines:
        settled = quantities()[name].units
        if _units.convert(1.0, units, settled, f"{owner}: {name}") != 1:
            raise UsageError(f"{owner}: {name} is in {settled}, not in {units}.")
        return False
    _units.require_si(units, f"{owner}: {name}")
    return True
