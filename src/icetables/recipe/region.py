"""A set of states, and the formulas that give values at states on a table's axes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from icetables import _budget
from icetables.black_box.box import Reading
from icetables.black_box.limits import CurveLimit
from icetables.physics.checks import Check
from icetables.physics.steps import Step, Steps, needed, run
from icetables.physics.validity import passes
from icetables.table.axis import UNDERCOOLING, Range, Scale

Coords = Mapping[str, Any]  # values of coordinates, which broadcast against each other
Conditions = tuple[Check, ...]


@dataclass(frozen=True)
class Region:
    """The states in a box that are valid and, if it is a branch's, that the branch applies to."""

    box: tuple[tuple[str, Range], ...]  # by coordinate
    checks: Conditions = ()  # those that lie across the box, judged with slack
    where: Conditions = ()  # the branch's own
    unless: tuple[Conditions, ...] = ()  # those of the branches before it

    @property
    def coordinates(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.box)

    @property
    def boundaries(self) -> Conditions:
        earlier = (condition for conditions in self.unless for condition in conditions)
        return tuple(dict.fromkeys([*self.checks, *self.where, *earlier]))


def meets(conditions: Iterable[Check], values: Mapping[str, Any]) -> np.ndarray:
    """Where all the conditions of a branch hold. They have no slack."""
    held = np.ones((), bool)
    for each in conditions:
        held = held & (values[each.on] >= each.low) & (values[each.on] <= each.high)
    return held


@dataclass
class Formulas:
    """Every step of a recipe, with its fixed inputs."""

    fixed: Mapping[str, float]
    melting: str = ""  # the key of the melting temperature that undercooling is counted from
    steps: Steps = field(default_factory=dict)
    _orders: dict[frozenset[str], list[Step]] = field(default_factory=dict, repr=False)

    @property
    def undercooling(self) -> str:
        """The key of the step that gives it."""
        return f"{UNDERCOOLING}:{self.melting}"

    def inputs_of(self, key: str) -> frozenset[str]:
        """The inputs of a step that are not fixed."""
        inputs = self.steps[key].inputs if key in self.steps else frozenset([key])
        return inputs.difference(self.fixed)

    def is_reading(self, key: str) -> bool:
        """Whether a step calls a black box."""
        return key in self.steps and isinstance(self.steps[key].function, Reading)

    def reading(self, key: str) -> Reading:
        return cast(Reading, self.steps[key].function)

    def noise_of(self, key: str) -> float:
        """That of a step which is a black box's limit. Formulas have none."""
        function = self.steps[key].function if key in self.steps else None
        return function.noise if isinstance(function, CurveLimit) else 0.0

    def feeding(self, keys: Iterable[str]) -> list[Step]:
        wanted = frozenset(keys)
        if wanted not in self._orders:
            self._orders[wanted] = needed(self.steps, wanted)
        return self._orders[wanted]

    def values(self, keys: Iterable[str], coords: Coords) -> dict[str, Any]:
        """The steps `keys` at `coords`, with the inputs and all the steps that they took."""
        if budget := _budget.in_force.get():
            budget.spend(math.prod(shape_of(coords)))
        state = {name: np.float64(value) for name, value in self.fixed.items()} | dict(coords)
        if UNDERCOOLING in state and "temperature" not in state:
            state = run(self.feeding([self.melting]), state)
            state["temperature"] = state[self.melting] - state[UNDERCOOLING]
        return run(self.feeding(keys), state)

    def value(self, key: str, coords: Coords) -> np.ndarray:
        """One step, in the shape of `coords`."""
        return np.broadcast_to(self.values([key], coords)[key], shape_of(coords))

    def holds(self, region: Region, coords: Coords) -> np.ndarray:
        """Which states of a region's box are in the region."""
        inside = np.ones(shape_of(coords), dtype=bool)
        if not region.boundaries:
            return inside
        values = self.values([it.on for it in region.boundaries], coords)
        for check in region.checks:
            inside &= passes(check, values[check.on])
        for conditions in region.unless:
            inside &= ~meets(conditions, values)
        return inside & meets(region.where, values)


def shape_of(coords: Coords) -> tuple[int, ...]:
    return np.broadcast_shapes((1,), *map(np.shape, coords.values()))


def between(scale: Scale, low: Any, high: Any, weight: Any) -> np.ndarray:
    """The value that lies `weight` of the way from `low` to `high`, in an axis's scale."""
    value = low * (high / low) ** weight if scale == "log" else low + (high - low) * weight
    return np.where(weight == 1, high, np.clip(value, np.minimum(low, high), np.maximum(low, high)))
