"""What a recipe's table holds, before it has nodes: its arrays, and where each is valid."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from icetables._errors import RecipeError, UsageError, unknown
from icetables.physics import registry
from icetables.physics.chain import Chain, Check, Step, chosen_models, needed, resolve, run
from icetables.physics.declaration import Quantity
from icetables.physics.validity import explain, passes
from icetables.recipe.recipe_schema import (
    AxisSpec,
    RecipeSchema,
    about,
    fixed_of,
    limits_of,
    variables_of,
)

Ends = tuple[float, float]
Coords = Mapping[str, Any]  # values on axes, which broadcast against each other

_EVERYWHERE = (-math.inf, math.inf)


@dataclass(frozen=True)
class Domain:
    """A valid region. Variables that share one are sampled and blanked together."""

    axes: tuple[str, ...]
    ranges: tuple[tuple[str, Ends], ...]  # as the table states them
    limits: tuple[tuple[str, Ends], ...]  # on limit arrays, by name
    checks: tuple[Check, ...] = field(compare=False)  # the same region, as the models judge it


@dataclass(frozen=True)
class ArrayOrigin:
    """Where a stored array's values come from."""

    key: str  # of its step
    axes: tuple[str, ...]
    quantity: Quantity
    chain: Chain


class ResolvedRecipe:
    """A recipe's chains on its axes."""

    def __init__(self, spec: RecipeSchema, axes: Mapping[str, AxisSpec]) -> None:
        self.axes = axes
        self.fixed = fixed_of(spec)
        self.steps: dict[str, Step] = {}
        self.variables: dict[str, ArrayOrigin] = {}
        self.limit_arrays: dict[str, ArrayOrigin] = {}
        self.domains: dict[Domain, list[str]] = {}  # the variables of each
        self.defaults: dict[str, float] = {}
        self._using = spec.using
        self._given = {*axes, *self.fixed, *(["temperature"] if "undercooling" in axes else [])}
        with about("using"):
            chosen_models(spec.using)
        self.melting = self._resolve("melting_temperature")
        self.melting_key = self.melting.model.name
        if "melting_temperature" in self._given:
            self.melting_key = "melting_temperature"
        self.steps.update(self.melting.steps)
        self.melting_axes = self._axes_of(self.melting.inputs_of(self.melting_key))
        if "undercooling" in axes and self.melting_axes not in ((), ("pressure",)):
            raise RecipeError("An undercooling axis needs melting to depend on pressure alone.")
        self._add_variables(spec)

    @property
    def arrays(self) -> dict[str, ArrayOrigin]:
        return self.variables | self.limit_arrays

    def units(self, name: str) -> str:
        return registry.quantities()[name].units

    def drop(self, name: str) -> None:
        """Leave a variable out, with the limit arrays that only it needed."""
        del self.variables[name]
        left = {d: [other for other in names if other != name] for d, names in self.domains.items()}
        self.domains = {domain: names for domain, names in left.items() if names}
        used = {array for domain in self.domains for array, _ in domain.limits}
        self.limit_arrays = {n: source for n, source in self.limit_arrays.items() if n in used}

    def values(self, keys: Iterable[str], coords: Coords) -> dict[str, Any]:
        """The steps `keys` at `coords`, with the inputs and all the steps that they took."""
        state = {name: np.float64(value) for name, value in self.fixed.items()} | dict(coords)
        if "undercooling" in state and "temperature" not in state:
            state = run(needed(self.steps, [self.melting_key]), state)
            state["temperature"] = state[self.melting_key] - state["undercooling"]
        return run(needed(self.steps, keys), state)

    def melting_temperature(self, pressure: Any = None) -> np.ndarray:
        coords = {"pressure": pressure} if self.melting_axes else {}
        return self.values([self.melting_key], coords)[self.melting_key]

    def valid(self, domain: Domain, coords: Coords) -> np.ndarray:
        values = self.values([check.on for check in domain.checks], coords)
        valid = np.ones(np.broadcast_shapes(*map(np.shape, coords.values())), dtype=bool)
        for check in domain.checks:
            valid &= passes(check, values[check.on])
        return valid

    def _resolve(self, model: str, *, extrapolate: bool = False) -> Chain:
        return resolve(model, self._given, self._using, extrapolate=extrapolate)

    def _axes_of(self, inputs: Iterable[str]) -> tuple[str, ...]:
        names = set(inputs)
        if "temperature" in names and "undercooling" in self.axes:
            names |= {"undercooling", *self.melting_axes}
        return tuple(axis for axis in self.axes if axis in names)

    def _add_variables(self, spec: RecipeSchema) -> None:
        wanted = variables_of(spec)
        for name in set(spec.extrapolate) - set(wanted):
            raise RecipeError(f"extrapolate: {unknown('variable', name, wanted)}")
        limits = [self._limit(name, ends, wanted) for name, ends in limits_of(spec).items()]
        for name, model in wanted.items():
            try:
                with about(f"variables.{name}"):
                    chain = self._resolve(model, extrapolate=name in spec.extrapolate)
                    self._add(name, chain, limits)
            except RecipeError:
                if spec.variables != "all":
                    raise
        if not self.variables:
            raise RecipeError("Its axes and fixed inputs cover no model. Add some.")
        for name, limit in zip(spec.limits, limits, strict=True):
            axes = self._axes_of(limit.inputs)
            if not any(set(axes) <= set(source.axes) for source in self.variables.values()):
                raise RecipeError(
                    f"limits.{name} narrows nothing: no variable has all of its axes "
                    f"({', '.join(axes)}). Remove it."
                )

    def _limit(self, name: str, ends: Ends, variables: Mapping[str, str]) -> Chain:
        """The chain that judges one of the recipe's limits, which is its last check."""
        quantity = registry.quantities()[name]
        with about(f"limits.{name}"):
            if name == "undercooling":
                chain, key = self._undercooling()
            elif name in self._given:
                chain, key = Chain(self.melting.model, inputs={name}), name
            elif not registry.models_of(name):
                raise UsageError("It is neither an axis nor a property. Make it an axis.")
            else:
                # The table's own variable of that name is the one that users will check.
                own = variables.get(name, "").partition(":")[0] == name
                model = self._using.get(name) or (variables[name] if own else name)
                chain = self._resolve(model if model.startswith(name) else f"{name}:{model}")
                key = chain.model.name
        size, floor = (1.0, 0.01) if quantity.fraction else (0.0, quantity.usual_size)
        chain.checks.append(
            Check(key, name, name, quantity.units, *ends, "the recipe", size, floor)
        )
        return chain

    def _undercooling(self) -> tuple[Chain, str]:
        if "temperature" not in self._given:
            raise UsageError("It needs a temperature or undercooling axis.")
        key = f"undercooling:{self.melting_key}"
        inputs = self.melting.inputs_of(self.melting_key) | {"temperature"}
        arguments = {"melting": self.melting_key, "temperature": "temperature"}
        step = Step(key, lambda melting, temperature: melting - temperature, arguments, inputs)
        steps = self.melting.steps | {key: step}
        return replace(self.melting, steps=steps, checks=[], inputs=set(inputs)), key

    def _add(self, name: str, chain: Chain, limits: list[Chain]) -> None:
        axes = self._axes_of(chain.inputs)
        judges = [chain, *(c for c in limits if set(self._axes_of(c.inputs)) <= set(axes))]
        ranges = {axis: (self.axes[axis].low, self.axes[axis].high) for axis in axes}
        curved: dict[str, Ends] = {}
        sources: dict[str, ArrayOrigin] = {}
        checks = []
        for judge in judges:
            self.steps.update(judge.steps)
            for check in judge.checks:
                on = self._axes_of(judge.inputs_of(check.on))
                ends = (check.low, check.high)
                if not on:
                    self._check_now(judge, check)
                    continue
                checks.append(check)
                if check.on not in judge.steps:
                    _narrow(ranges, check.on, ends)
                elif self._is_undercooling(judge, check):
                    self._narrow_undercooling(ranges, ends)
                else:
                    array = _limit_name(check)
                    sources[array] = ArrayOrigin(check.on, on, _limit_quantity(check), judge)
                    _narrow(curved, array, ends)
        self._finish_ranges(ranges, chain)
        self._note_defaults(judges)
        self.limit_arrays |= sources
        self.variables[name] = ArrayOrigin(chain.model.name, axes, chain.model.quantity, chain)
        in_order = tuple((array, curved[array]) for array in self.limit_arrays if array in curved)
        domain = Domain(axes, tuple(sorted(ranges.items())), in_order, tuple(checks))
        self.domains.setdefault(domain, []).append(name)

    def _check_now(self, chain: Chain, check: Check) -> None:
        values = self.values([check.on], {})
        if not passes(check, values[check.on]):
            raise UsageError(explain(chain, check, {key: float(v) for key, v in values.items()}))

    def _is_undercooling(self, chain: Chain, check: Check) -> bool:
        """Whether the table's own melting curve can judge this check."""
        return (
            check.on == f"undercooling:{self.melting_key}"
            and "temperature" not in self.fixed
            and self.melting_axes in ((), ("pressure",))
        )

    def _narrow_undercooling(self, ranges: dict[str, Ends], ends: Ends) -> None:
        if self.melting_axes or "undercooling" in self.axes:
            _narrow(ranges, "undercooling", ends)
        else:
            melting = float(self.melting_temperature())
            _narrow(ranges, "temperature", (melting - ends[1], melting - ends[0]))

    def _finish_ranges(self, ranges: dict[str, Ends], chain: Chain) -> None:
        if "undercooling" in ranges:
            ranges.setdefault("temperature", _EVERYWHERE)
        for name, (low, high) in ranges.items():
            if low > high:
                raise UsageError(
                    f"{chain.model.name} is valid at no {name} that the recipe covers. Compare "
                    f"the axis with `icetables models {chain.model.name}`; plain numbers are SI."
                )

    def _note_defaults(self, chains: list[Chain]) -> None:
        for chain in chains:
            for name, value in chain.defaults.items():
                if self.defaults.setdefault(name, value) != value:
                    raise UsageError(f"The models differ on the default {name}. Set it in [fixed].")


def _narrow(ranges: dict[str, Ends], name: str, ends: Ends) -> None:
    low, high = ranges.get(name, _EVERYWHERE)
    ranges[name] = (float(max(low, ends[0])), float(min(high, ends[1])))


def _limit_name(check: Check) -> str:
    model = check.on.rpartition(":")[2]
    return re.sub(r"\W", "_", f"limit_{check.name}" + (f"__{model}" * (model != check.name)))


def _limit_quantity(check: Check) -> Quantity:
    bounds = [abs(end) for end in (check.low, check.high) if math.isfinite(end)]
    floor = check.floor or max(bounds, default=0) or 1.0
    return Quantity(check.name, check.units, check.long_name, material="", usual_size=floor)
