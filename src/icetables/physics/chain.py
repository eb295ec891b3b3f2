"""Chaining by name: which formulas a model needs, in what order, and what must be checked."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from icetables._errors import UsageError
from icetables.physics import registry
from icetables.physics.constants import TRIPLE_POINT
from icetables.physics.declaration import Array, Formula, Limit, Model, parameters, slope_of

_NOT_ICE = ("water", "other")
# Steps of the central differences, by order: each balances truncation against round-off.
_STEP_KELVIN = {1: 1e-3, 2: 2e-2}


@dataclass(frozen=True)
class Step:
    """One formula to run. Its arguments are numbers, or the keys of inputs and earlier steps."""

    key: str
    function: Formula
    arguments: Mapping[str, str | float]
    inputs: frozenset[str]  # the given inputs that it depends on, however indirectly


@dataclass(frozen=True)
class Check:
    """A bound on the input or step `on`."""

    on: str
    name: str
    long_name: str
    units: str
    low: float
    high: float
    owner: str  # who asks for it, as a message reads
    size: float = 0.0  # of the terms behind a computed value; see `slack`
    floor: float = 0.0  # what a table's error in it is relative to, near zero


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


def run(steps: Iterable[Step], state: Mapping[str, Any]) -> dict[str, Any]:
    """`state` with the value of each step added. Nothing is checked, and nothing is broadcast."""
    values = dict(state)
    with np.errstate(all="ignore"):
        for step in steps:
            if step.key not in values:
                arguments = {
                    name: values[source] if isinstance(source, str) else np.float64(source)
                    for name, source in step.arguments.items()
                }
                values[step.key] = np.asarray(step.function(**arguments), dtype=float)
    return values


def resolve(
    name: str, given: Collection[str], using: Mapping[str, str], *, extrapolate: bool = False
) -> Chain:
    """The chain of the model `name` when the caller supplies the inputs `given`."""
    resolver = _Resolver(registry.find(name), given, chosen_models(using), extrapolate)
    return resolver.resolve()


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
        self.missing: dict[str, list[str]] = {}
        self.path: list[Model] = []

    def resolve(self) -> Chain:
        chain = self.chain
        self._model(chain.model)
        feeding = dict(chain.models)
        self._melting_limit()
        chain.models = feeding
        if self.missing:
            raise MissingInputError(self._missing_message())
        # Inputs first: when one is wrong, what follows from it is not the cause.
        chain.checks.sort(key=lambda check: check.on in chain.steps)
        return chain

    def _missing_message(self) -> str:
        message = f"{self.chain.model.name} is missing the input {', '.join(self.missing)}."
        routes = [set(route) for route in self.missing.values()]
        shortcuts = [p for p in next(iter(self.missing.values())) if all(p in r for r in routes)]
        return f"{message} Give that, or give {shortcuts[0]} itself." if shortcuts else message

    def _model(self, model: Model) -> str:
        if model.name in self.chain.steps:
            return model.name
        if model in self.path:
            circle = " needs ".join(m.name for m in [*self.path, model])
            raise UsageError(f"Models feed each other in a circle: {circle}.")
        self.path.append(model)
        self._step(model.name, model.function)
        self.chain.models[model.name] = model
        if not self.extrapolate:
            for name, (low, high, _) in model.ranges.items():
                source = self._source(name, model.constants.get(name))
                self._check(source, name, low, high, model.name)
        for limit in model.limits:
            if limit.physical or not self.extrapolate:
                self._limit(limit, model.name)
        if model.quantity.fraction:
            self._check(model.name, model.property, 0, 1, "nature")
        self.path.pop()
        return model.name

    def _limit(self, limit: Limit, owner: str) -> None:
        if isinstance(limit.function, str):
            self._check(self._source(limit.function), limit.function, limit.low, limit.high, owner)
            return
        key = self._step(f"limit:{limit.name}", limit.function)
        bounds = (limit.units, limit.low, limit.high, owner, limit.size, limit.size)
        self.chain.checks.append(Check(key, limit.name, limit.long_name, *bounds))

    def _step(self, key: str, function: Formula) -> str:
        arguments = {
            name: self._source(name, default) for name, default in parameters(function).items()
        }
        return self._add(key, function, arguments)

    def _add(self, key: str, function: Formula, arguments: Mapping[str, str | float]) -> str:
        sources = [source for source in arguments.values() if isinstance(source, str)]
        inputs = frozenset().union(*(self.chain.inputs_of(source) for source in sources))
        self.chain.steps.setdefault(key, Step(key, function, arguments, inputs))
        return key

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
                self._check(name, name, low, high, "nature")
            return name
        default = quantity.default if default is None else default
        if default is not None:
            self.chain.defaults[name] = default
            return default
        if candidates := registry.models_of(name):
            return self._model(self.chosen.get(name, candidates[0]))
        self.missing.setdefault(name, [model.property for model in self.path[1:]])
        return name

    def _undercooling(self, melting: str | float) -> str:
        arguments = {"melting": melting, "temperature": self._source("temperature")}
        return self._add(f"undercooling:{melting}", _undercooling, arguments)

    def _slope(self, name: str, order: int) -> str:
        key = self._source(name)
        if key not in self.chain.steps:
            raise UsageError(
                f"{self.path[-1].name} needs the slope of {name} with temperature, which a given "
                f"value lacks. Leave {name} out, and choose its model with `using`."
            )
        assert isinstance(key, str)
        inputs = {name: name for name in sorted(self.chain.steps[key].inputs)}
        steps = needed(self.chain.steps, [key])
        return self._add(f"d{order}:{key}", partial(_derivative, steps, order), inputs)

    def _check(self, source: str | float, name: str, low: float, high: float, owner: str) -> None:
        quantity = registry.quantities()[name]
        if not isinstance(source, str):
            source = self._add(f"{name}={source}", _constant, {"value": source})
        sizes = (1.0, 0.01) if quantity.fraction else (0.0, quantity.usual_size)
        if low > 0:  # Round-off must not carry an open end onto zero.
            sizes = (0.0, sizes[1])
        check = Check(source, name, name, quantity.units, low, high, owner, *sizes)
        self.chain.checks.append(check)

    def _melting_limit(self) -> None:
        """Ice is no warmer than melting at its pressure, or than the triple point without one."""
        chain = self.chain
        ice = [
            model
            for model in chain.models.values()
            if model.quantity.material not in _NOT_ICE
            and {"temperature", "undercooling"} & set(model.inputs)
        ]
        if not ice:
            return
        if not {"pressure", "melting_temperature"} & {*chain.inputs, *chain.defaults}:
            owner = "ice, which melts above that,"
            self._check("temperature", "temperature", -math.inf, TRIPLE_POINT, owner)
            return
        own_curve = next((model.melting_curve for model in ice if model.melting_curve), None)
        melting = (
            self._model(registry.find(f"melting_temperature:{own_curve}"))
            if own_curve
            else self._source("melting_temperature")
        )
        # Ahead of the other computed values, which mean nothing once the ice has melted.
        self._check(self._undercooling(melting), "undercooling", 0, math.inf, "ice")
        chain.checks.insert(0, chain.checks.pop())


def needed(steps: Mapping[str, Step], keys: Iterable[str]) -> list[Step]:
    """Those of `steps` that the values `keys` take, in running order."""
    wanted = set(keys)
    for step in reversed(list(steps.values())):
        if step.key in wanted:
            wanted.update(source for source in step.arguments.values() if isinstance(source, str))
    return [step for step in steps.values() if step.key in wanted]


def _constant(value: Array) -> Array:
    return value


def _undercooling(melting: Array, temperature: Array) -> Array:
    return melting - temperature


def _derivative(steps: list[Step], order: int, /, **state: Array) -> Array:
    """The derivative by temperature of the last of `steps`."""
    h = _STEP_KELVIN[order]

    def shifted(by: float) -> Array:
        temperature = state.get("temperature", 0.0) + by
        return run(steps, {**state, "temperature": temperature})[steps[-1].key]

    if order == 1:
        return (shifted(h) - shifted(-h)) / (2 * h)
    return (shifted(h) - 2 * shifted(0) + shifted(-h)) / h**2
