"""Branches for a user's model that jumps or bends along an input which another model supplies.

Such a break lies across a table's axes, where no step can hold it. The model is one formula for
both sides, so each side is continued past the break by a polynomial through its own values.
"""

import inspect
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from icetables._errors import UsageError
from icetables.physics import registry
from icetables.physics.branches import Branch, Branched
from icetables.physics.chain import Chain
from icetables.physics.declaration import Array, Breaks, Condition, Formula
from icetables.physics.steps import Step

# The value at a distance past an edge, from those at 0, 1/4, ... 1 times that distance within it.
# These are the weights of the quartic through them.
_WITHIN = np.linspace(0, 1, 5)
_WEIGHTS = (70, -224, 280, -160, 35)


def with_branches(chain: Chain, axes: Collection[str], fixed: Mapping[str, float]) -> Chain:
    """`chain` with those formulas branched. A jump that no table could hold is refused."""
    steps = dict(chain.steps)
    for name, model in chain.models.items():
        # The other built-in models declare their own branches.
        if model.ocean or not registry.is_built_in(name):
            steps[name] = _branched(steps[name], chain, axes, fixed)
    return replace(chain, steps=steps)


def _branched(step: Step, chain: Chain, axes: Collection[str], fixed: Mapping[str, float]) -> Step:
    across = {}
    for name in dict.fromkeys([*step.jumps, *step.bends]):
        places = _places(step, name, fixed)
        if _lies_across(name, step, chain, axes, fixed):
            across[name] = places
        elif name in step.jumps and not _is_square(name, step, chain, axes):
            raise UsageError(
                f"{step.key} declares a jump in {name}, which it does not take and which is no "
                f"axis, so no table could hold it. Give it the parameter {name}, and switch on it."
            )
    if not any(across.values()):
        return step

    def others(breaks: Breaks) -> Breaks:
        return {name: places for name, places in breaks.items() if name not in across}

    # The first branch whose conditions hold applies, so the highest stretches come first.
    stretches = ([*pairwise([-math.inf, *it, math.inf])][::-1] for it in across.values())
    branches = []
    for number, ends in enumerate(product(*stretches)):
        function, where = step.function, []
        for name, (low, high) in zip(across, ends, strict=True):
            function = _Continued(function, name, low, math.nextafter(high, -math.inf))
            where += [Condition(name, low=low)] * math.isfinite(low)
        breaks = {"jumps": others(step.jumps), "bends": others(step.bends)}
        branches.append(Branch(f"side{number}", function, tuple(where), {}, **breaks))
    formula = Branched("", branches, jumps=bool(across.keys() & step.jumps.keys()))
    return replace(step, function=formula, jumps=others(step.jumps), bends=others(step.bends))


def _places(step: Step, name: str, fixed: Mapping[str, float]) -> list[float]:
    """Where a step jumps or bends along `name`. A bend at no fixed place is left to refinement."""
    for place in step.jumps.get(name, ()):
        if isinstance(place, str) and place not in fixed:
            raise UsageError(
                f"{step.key} declares a jump where {name} equals {place}, which has no single "
                "value here, so no table could hold it. Fix that input, or make the difference of "
                "the two a model of its own, and declare the jump at 0 of that."
            )
    declared = (*step.jumps.get(name, ()), *step.bends.get(name, ()))
    known = (fixed.get(it) if isinstance(it, str) else it for it in declared)
    return sorted({float(it) for it in known if it is not None})


def _lies_across(
    name: str, step: Step, chain: Chain, axes: Collection[str], fixed: Mapping[str, float]
) -> bool:
    source = step.arguments.get(name)
    if name in axes or source not in chain.steps:
        return False
    varying = chain.inputs_of(str(source)).difference(fixed)
    # Below a constant melting point, an undercooling is a temperature.
    return bool(varying) and not (name == "undercooling" and varying == {"temperature"})


def _is_square(name: str, step: Step, chain: Chain, axes: Collection[str]) -> bool:
    """Whether a jump that does not lie across the axes is square to one, or cannot be reached."""
    if name == "undercooling" and "pressure" not in axes:
        return True
    return name in {*axes, *step.arguments, *step.inputs, *chain.defaults}


@dataclass(frozen=True)
class _Continued:
    """A formula as it is from `low` to `high` of one parameter, and continued smoothly beyond."""

    function: Formula
    name: str
    low: float
    high: float

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def __call__(self, /, **inputs: Array) -> Array:
        edge = np.clip(inputs[self.name], self.low, self.high)
        past = np.clip(inputs[self.name] - edge, self.low - self.high, self.high - self.low)
        on_edge = self.function(**inputs | {self.name: edge})
        if not np.any(past):
            return on_edge
        places = (np.clip(edge - share * past, self.low, self.high) for share in _WITHIN[1:])
        rises = (self.function(**inputs | {self.name: it}) - on_edge for it in places)
        return on_edge + sum(weight * it for weight, it in zip(_WEIGHTS[1:], rises, strict=True))
