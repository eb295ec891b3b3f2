"""Run formulas in order, each on the results of those before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables.physics.declaration import Array, Formula

# Steps of the central differences, by order: each balances truncation against round-off, and as
# a power of two is added to a temperature exactly.
_STEP_KELVIN = {1: 2.0**-13, 2: 2.0**-6}


@dataclass(frozen=True)
class Step:
    """One formula to run. Its arguments are numbers, or the keys of inputs and earlier steps."""

    key: str
    function: Formula
    arguments: Mapping[str, str | float]
    inputs: frozenset[str]  # the given inputs that it depends on, however indirectly


def run(steps: Iterable[Step], state: Mapping[str, Any]) -> dict[str, Any]:
    """`state` with the value of each step added. Nothing is checked, and nothing is broadcast."""
    values = dict(state)
    with np.errstate(all="ignore"):
        for step in steps:
            if step.key not in values:
                arguments = {
                    name: values[source] if isinstance(source, str) else source
                    for name, source in step.arguments.items()
                }
                values[step.key] = _call(step.function, arguments)
    return values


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


def derivative(steps: list[Step], order: int, /, **state: Array) -> Array:
    """The derivative by temperature of the last of `steps`."""
    h = _STEP_KELVIN[order]

    def shifted(by: float) -> Array:
        return run(steps, {**state, "temperature": state["temperature"] + by})[steps[-1].key]

    if order == 1:
        return (shifted(h) - shifted(-h)) / (2 * h)
    return (shifted(h) - 2 * shifted(0) + shifted(-h)) / h**2
