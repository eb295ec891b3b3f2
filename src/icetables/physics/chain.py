"""Chaining by name: which formulas a model needs, in what order, and what must be checked."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from icetables._bounds import WARMEST_ICE
from icetables._errors import UsageError
from icetables.physics import registry
from icetables.physics.checks import Check, add_boundary, check_on_boundary, check_on_quantity
from icetables.physics.constants import TRIPLE_POINT
from icetables.physics.declaration import NOT_ICE, Array, Limit, Model, parameters, slope_of
from icetables.physics.steps import Step, add_derivative, add_step, margin, needed, run

__all__ = [
    "Chain",
    "Check",
    "MissingInputError",
    "Step",
    "chosen_models",
    "needed",
    "resolve",
    "run",
]

_NATURE = "nature"
_ICE, _ICE_AT_ANY_PRESSURE = "ice", "ice, which melts above that,"


@dataclass
class Chain:
    """A model with all that feeds it. Its value is that of the step `model.name`."""

    model: Model
    steps: dict[str, Step] = field(default_factory=dict)  # in running order
    checks: list[Check] = field(default_factory=list)
    models: dict[str, Model] = field(default_factory=dict)  # those that feed its value, and itself
    inputs: set[str] = field(default_factory=set)  # given inputs that its value or checks need
    defaults: dict[str, float] = field(default_factory=dict)  # inputs left at their default

    def inputs_of(self, key: str) -> frozenset[str]:
        return self.steps[key].inputs if key in self.steps else frozenset([key])

    @property
    def scheme(self) -> str:
        """The schemes of host models that it and the models that feed it belong to."""
        return "; ".join(sorted({model.scheme for model in self.models.values()} - {""}))


def resolve(
    name: str, given: Collection[str], using: Mapping[str, str], *, extrapolate: bool = False
) -> Chain:
    """The chain of the model `name` when the caller supplies the inputs `given`."""
    chosen = chosen_models(using)
    resolver = _Resolver(chosen.get(name) or registry.find(name), given, chosen, extrapolate)
    chain = resolver.resolve()
    if resolver.missing:
        raise MissingInputError(_missing_message(resolver))
    return chain


def chosen_models(using: Mapping[str, str]) -> dict[str, Model]:
    """The models that `using` names, as "model" or "property:model", by property."""
    chosen = {}
    for own, name in using.items():
        chosen[own] = registry.find(name if ":" in name else f"{own}:{name}")
        if chosen[own].property != own:
            raise UsageError(f"{name} is not a model of {own}.")
    return chosen


class MissingInputError(UsageError):
    """A chain needs inputs that were not given."""


class _Resolver:
    def __init__(
        self, top: Model, given: Collection[str], chosen: Mapping[str, Model], extrapolate: bool
    ) -> None:
        self.chain = Chain(top)
        self.given, self.chosen, self.extrapolate = given, chosen, extrapolate
        self.missing: set[str] = set()
        self.path: list[Model] = []

    def resolve(self) -> Chain:
        chain = self.chain
        self._model(chain.model)
        feeding = dict(chain.models)
        self._melting_limit()
        chain.models = feeding

        # The first check that fails is named as the cause. So a wrong input comes before what
        # follows from it, and melting before a temperature range that merely ends there.
        def rank(check: Check) -> int:
            if check.melts and check.owner in (_ICE, _ICE_AT_ANY_PRESSURE):
                return 1
            if check.on == "temperature" and check.owner != _NATURE:
                return 2
            return 3 if check.on in chain.steps else 0

        chain.checks.sort(key=rank)
        return chain

    def _model(self, model: Model) -> str:
        if model.name in self.chain.models:
            return model.name
        if model in self.path:
            circle = " needs ".join(m.name for m in [*self.path, model])
            raise UsageError(f"Models feed each other in a circle: {circle}.")
        self.path.append(model)
        sources = self._sources(parameters(model.function))
        add_step(self.chain.steps, model.name, model.function, sources, model)
        self.chain.models[model.name] = model
        if not self.extrapolate:
            for name, (low, high, _) in model.ranges.items():
                source = self._source(name, model.constants.get(name))
                self._check(source, name, low, _on_to_melting(model, name, high), model.name)
        for limit in model.limits:
            if limit.physical or not self.extrapolate:
                self._limit(limit, model.name)
        if model.quantity.fraction:
            self._check(model.name, model.property, 0, 1, _NATURE, implied=model.stays_a_fraction)
        self.path.pop()
        return model.name

    def _limit(self, limit: Limit, owner: str) -> None:
        steps, sources = self.chain.steps, self._sources(limit.parameters)
        if isinstance(limit.on, str):
            self._check(sources[limit.on], limit.on, limit.low, limit.high, owner)
        else:
            check = check_on_boundary(steps, add_boundary(steps, limit.on, sources), limit, owner)
            self.chain.checks.append(replace(check, melts=limit.melts))

    def _sources(self, defaults: Mapping[str, float | None]) -> dict[str, str | float]:
        return {name: self._source(name, default) for name, default in defaults.items()}

    def _source(self, parameter: str, default: float | None = None) -> str | float:
        """Where a parameter's value comes from: the caller, a default or another model."""
        name, order = slope_of(parameter)
        if order:
            return self._slope(name, order)
        if name == "undercooling":
            return self._undercooling(self._source("melting_temperature"))
        quantity = registry.quantities()[name]
        if name in self.given:
            if name not in self.chain.inputs:
                self.chain.inputs.add(name)
                low, high = (0, 1) if quantity.fraction else (quantity.low, quantity.high)
                self._check(name, name, low, high, _NATURE)
            return name
        default = quantity.default if default is None else default
        if default is not None and name not in self.chosen:
            self.chain.defaults[name] = default
            return default
        if candidates := registry.models_of(name):
            return self._model(self.chosen.get(name, candidates[0]))
        self.missing.add(name)
        return name

    def _undercooling(self, melting: str | float) -> str:
        arguments = {"curve": melting, "along": self._source("temperature")}
        return add_step(self.chain.steps, f"undercooling:{melting}", margin, arguments)

    def _slope(self, name: str, order: int) -> str:
        key = self._source(name)
        if key not in self.chain.steps:
            raise UsageError(
                f"{self.path[-1].name} needs the slope of {name} with temperature, which a given "
                f"value lacks. Leave {name} out, and choose its model with `using`."
            )
        assert isinstance(key, str)
        return add_derivative(self.chain.steps, key, order)

    def _check(
        self, source: str | float, name: str, low: float, high: float, owner: str, **marks: Any
    ) -> None:
        steps = self.chain.steps
        if not isinstance(source, str):
            source = add_step(steps, f"{name}={source}", _constant, {"value": source})
        check = check_on_quantity(steps, source, registry.quantities()[name], low, high, owner)
        self.chain.checks.append(replace(check, **marks))

    def _melting_limit(self) -> None:
        """Ice is no warmer than melting at its pressure, or at zero pressure without one."""
        chain = self.chain
        ice = [
            model
            for model in chain.models.values()
            if model.quantity.material not in NOT_ICE
            and not model.no_melting_limit
            and {"temperature", "undercooling"} & set(model.inputs)
        ]
        if not ice:
            return
        if not {"pressure", "melting_temperature"} & {*chain.inputs, *chain.defaults}:
            bounds = (-math.inf, WARMEST_ICE, _ICE_AT_ANY_PRESSURE)
            self._check("temperature", "temperature", *bounds, melts=True)
            return
        own_curves = dict.fromkeys(model.melting_curve for model in ice if model.melting_curve)
        curves: list[str | float] = [
            self._model(registry.find(f"melting_temperature:{own}")) for own in own_curves
        ]
        for curve in curves or [self._source("melting_temperature")]:
            self._check(self._undercooling(curve), "undercooling", 0, math.inf, _ICE, melts=True)


def _on_to_melting(model: Model, name: str, high: float) -> float:
    """The top of a range. One that ends at the triple point runs on to melting at zero pressure.

    The melting pressure itself would turn negative there.
    """
    ends_there = name == "temperature" and high == TRIPLE_POINT
    return WARMEST_ICE if ends_there and model.property != "melting_pressure" else high


def _missing_message(failed: _Resolver) -> str:
    """Name the missing inputs, and the property that would stand in for most of them."""
    top, names = failed.chain.model, sorted(failed.missing)
    message = f"{top.name} is missing the input{'s' * (len(names) > 1)} {', '.join(names)}."
    spared: dict[str, set[str]] = {}
    for model in failed.chain.models.values():
        trial = _Resolver(top, {*failed.given, model.property}, failed.chosen, failed.extrapolate)
        with suppress(UsageError):  # A given value has no slope.
            trial.resolve()
            spared[model.property] = failed.missing - trial.missing
    best = max(spared, key=lambda name: len(spared[name]), default="")
    if spared.get(best):
        message += f" You may give {best} in place of {' and '.join(sorted(spared[best]))}."
    return message


def _constant(value: Array) -> Array:
    return value
