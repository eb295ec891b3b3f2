"""Restate a boundary on many axes so that it is straight along one, and needs two nodes there.

A yield surface is an example. The logarithm of yield stress over viscous stress curves along all
four axes of the creep law. The logarithm of the strain rate at which ice yields, over the strain
rate, has the same sign, and curves along three.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from icetables.grid.crossing import last_before_zero
from icetables.grid.survey import Survey
from icetables.physics.checks import Check
from icetables.physics.pieces import breaks
from icetables.physics.steps import Step, add_step, run
from icetables.recipe.region import Region, between, meets

# On fewer axes an array is small in any form.
_LEAST_AXES = 3
# The boundary is sought this many times an axis's span beyond each of its ends.
_SPANS_BEYOND = 6


def straightened(survey: Survey, check: Check, region: Region) -> Check:
    """A condition that holds at the same states of `region`: a straight one, if there is one."""
    formulas, spans = survey.formulas, survey.resolved.spans
    inputs = formulas.inputs_of(check.on)
    ends = [end for end in (check.low, check.high) if np.isfinite(end)]
    if len(inputs) < _LEAST_AXES or len(ends) > 1:
        return check
    states = survey.states(region).thinned(2000)
    values = formulas.values([check.on], states.coords)
    clear = np.abs(values[check.on] - ends[0]) > 1e-6 * np.median(
        np.abs(values[check.on] - ends[0])
    )
    jumps, bends = breaks(formulas.steps, check.on, formulas.fixed)
    for name in reversed(region.coordinates):
        if name not in inputs or spans[name].scale != "log" or name in jumps | bends:
            continue
        beyond = (spans[name].high / spans[name].low) ** _SPANS_BEYOND
        bracket = (spans[name].low / beyond, spans[name].high * beyond)
        root = _Root(tuple(formulas.feeding([check.on])), name, ends[0], bracket)
        others = formulas.steps[check.on].inputs - {name}
        at, key = f"{check.on}/{name}", f"{check.on}/{name}/margin"
        step = Step(at, root, {it: it for it in sorted(others)}, others, jumps, bends)
        formulas.steps.setdefault(at, step)
        add_step(formulas.steps, key, _log_ratio, {"root": at, "value": name})
        margin = formulas.value(key, states.coords)
        for low, high in ((0.0, np.inf), (-np.inf, 0.0)):
            long_name = f"the logarithm of {name} on the boundary {check.name}, over {name}"
            new = replace(check, on=key, long_name=long_name, units="1", low=low, high=high)
            same = meets([new], {key: margin}) == meets([check], values)
            if np.isfinite(margin).all() and same[clear].all():
                return new
    return check


@dataclass(frozen=True)
class _Root:
    """The formula for the value of the input `name` at which the last of `steps` is `level`."""

    steps: tuple[Step, ...]
    name: str
    level: float
    bracket: tuple[float, float]

    def __call__(self, /, **inputs: np.ndarray) -> np.ndarray:
        # Steps that do not take the sought input are run once, and not for each trial of it.
        settled = run((it for it in self.steps if self.name not in it.inputs), inputs)
        again = [it for it in self.steps if self.name in it.inputs]
        taken = {source for step in again for source in step.arguments.values()}
        shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
        flat = {key: np.broadcast_to(settled[key], shape).ravel() for key in settled.keys() & taken}

        def excess(which: np.ndarray, weight: np.ndarray) -> np.ndarray:
            state = {name: values[which] for name, values in flat.items()}
            state[self.name] = between("log", *self.bracket, weight)
            return self._excess(run(again, state)[self.steps[-1].key])

        every = np.arange(math.prod(shape))
        first, last = (excess(every, np.full(every.size, end)) for end in (0.0, 1.0))
        root = between("log", *self.bracket, last_before_zero(excess, first, last))
        return np.where(first * last < 0, root, np.nan).reshape(shape)

    def _excess(self, values: np.ndarray) -> np.ndarray:
        """All but in logarithms, if it can be: false position would crawl along an exponential."""
        if not self.level:
            return values
        unit = 1e-6 * abs(self.level)
        return np.arcsinh(values / unit) - math.asinh(self.level / unit)


def _log_ratio(root: np.ndarray, value: np.ndarray) -> np.ndarray:
    return np.log(root / value)
