"""Run formulas in order, each on the results of those before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from icetables.physics.branches import Branched
from icetables.physics.declaration import Array, Breaks, Formula

# Steps of the central differences, by order: each balances truncation against round-off, and as
# a power of two is added to a temperature exactly.
_STEP_KELVIN = {1: 2.0**-11, 2: 2.0**-3}


@dataclass(frozen=True)
class Step:
    """One formula to run. Its arguments are numbers, or the keys of inputs and earlier steps."""

    key: str
    function: Formula
    arguments: Mapping[str, str | float]
    inputs: frozenset[str]  # the given inputs that it depends on, however indirectly
    # Its own formula's, not those of the steps that feed it.
    jumps: Breaks = field(default_factory=dict)
    bends: Breaks = field(default_factory=dict)


Steps = dict[str, Step]  # by key, in running order


class _HasBreaks(Protocol):
    @property
    def jumps(self) -> Breaks: ...
    @property
    def bends(self) -> Breaks: ...


def add_step(
    steps: Steps,
    key: str,
    function: Formula,
    arguments: Mapping[str, str | float],
    declared: _HasBreaks | None = None,
) -> str:
    """Add a step, with the jumps and bends of `declared`, unless it is there. Returns its key."""

    def placed(breaks: Breaks) -> Breaks:
        return {
            name: tuple(arguments.get(x, x) if isinstance(x, str) else x for x in places)
            for name, places in breaks.items()
        }

    sources = [source for source in arguments.values() if isinstance(source, str)]
    inputs = frozenset().union(*(steps[s].inputs if s in steps else [s] for s in sources))
    breaks = (placed(declared.jumps), placed(declared.bends)) if declared else ()
    steps.setdefault(key, Step(key, function, arguments, inputs, *breaks))
    return key


def margin(curve: Array, along: Array) -> Array:
    """How far an input is below a curve."""
    return curve - along


def run(steps: Iterable[Step], state: Mapping[str, Any]) -> dict[str, Any]:
    """`state` with the value of each step added. Nothing is checked, and nothing is broadcast."""
    values = dict(state)
    with np.errstate(all="ignore"):
        for step in steps:
            if step.key not in values:
                values[step.key] = _call(step.function, _arguments(step, values))
    return values


def _arguments(step: Step, values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: values[source] if isinstance(source, str) else source
        for name, source in step.arguments.items()
    }


def _call(function: Formula, arguments: Mapping[str, Any]) -> Array:
    # numpy's scalars round powers differently from its arrays, so a formula only gets arrays.
    # They are read-only, because they are the caller's, or feed other steps too.
    arrays = {}
    for name, value in arguments.items():
        arrays[name] = np.atleast_1d(np.asarray(value, dtype=float)).view()
        arrays[name].flags.writeable = False
    result = np.asarray(function(**arrays), dtype=float)
    return result if any(map(np.ndim, arguments.values())) else result.reshape(())


def needed(steps: Mapping[str, Step], keys: Iterable[str]) -> list[Step]:
    """Those of `steps` that the values `keys` take, in running order."""
    wanted = set(keys)
    for step in reversed(list(steps.values())):
        if step.key in wanted:
            wanted.update(source for source in step.arguments.values() if isinstance(source, str))
    return [step for step in steps.values() if step.key in wanted]


def add_derivative(steps: Steps, key: str, order: int) -> str:
    """Add the derivative by temperature of the step `key`. Returns its key."""
    own = f"d{order}:{key}"
    # Only the steps that temperature reaches are run again; the others are handed in.
    again = tuple(step for step in needed(steps, [key]) if "temperature" in step.inputs)
    if not again:
        return add_step(steps, own, _zero, {"value": key})
    sources = {s for step in again for s in step.arguments.values() if isinstance(s, str)}
    handed_in = {source: source for source in sorted(sources - {step.key for step in again})}
    jumps: dict[str, list[float | str]] = {}
    bends: dict[str, list[float | str]] = {}
    for step in again:
        for name, places in step.jumps.items():
            jumps.setdefault(name, []).extend(places)
        for name, places in step.bends.items():
            steep = name in ("temperature", "undercooling")
            (jumps if steep else bends).setdefault(name, []).extend(places)
    inputs = steps[key].inputs
    steps.setdefault(own, Step(own, Derivative(again, order), handed_in, inputs, jumps, bends))
    return own


@dataclass(frozen=True)
class Derivative:
    """The formula for the derivative by temperature of the last of `steps`."""

    steps: tuple[Step, ...]
    order: int

    @property
    def of(self) -> str:
        return self.steps[-1].key

    def __call__(self, /, **state: Array) -> Array:
        h, steps = _STEP_KELVIN[self.order], self._on_their_branches(state)

        def shifted(by: float) -> Array:
            return run(steps, {**state, "temperature": state["temperature"] + by})[self.of]

        if self.order == 1:
            return (shifted(h) - shifted(-h)) / (2 * h)
        near, far = shifted(h) + shifted(-h), shifted(2 * h) + shifted(-2 * h)
        return (16 * near - far - 30 * shifted(0)) / (12 * h**2)

    def _on_their_branches(self, state: Mapping[str, Array]) -> list[Step]:
        """The steps, each held on its branch at `state`, so no difference spans a boundary."""
        held = list(self.steps)
        for place, step in enumerate(self.steps):
            if isinstance(step.function, Branched):
                chosen = step.function.choose(**_arguments(step, run(self.steps[:place], state)))
                held[place] = replace(step, function=partial(step.function.on, chosen))
        return held


def _zero(value: Array) -> Array:
    return 0 * value
