"""First looks at a recipe's regions, before there is any grid."""

from dataclasses import replace

import numpy as np

from icetables.grid.sampling import Sampler, States
from icetables.physics.checks import Check
from icetables.physics.declaration import Quantity
from icetables.physics.validity import passes
from icetables.recipe.region import Region, between
from icetables.recipe.resolved_recipe import ResolvedRecipe

FRACTION_FLOOR = 0.01
# A value this small a share of its usual size is near zero.
_NEAR_ZERO = 0.01
# A region reaches no further than this share of its sampled extent beyond that extent.
_ROOM = 0.1
_HAIR = 1e-7


class Survey:
    """Seeded states of any region, each drawn once."""

    def __init__(self, resolved: ResolvedRecipe) -> None:
        self.resolved, self.formulas = resolved, resolved.formulas
        self._states: dict[Region, States] = {}
        self._values: dict[tuple[str, Region], np.ndarray] = {}
        self._binds: dict[tuple[Region, Check], bool] = {}

    def sampler(self, region: Region) -> Sampler:
        return Sampler(self.resolved, region, {}, np.random.default_rng(0))

    def states(self, region: Region) -> States:
        if region not in self._states:
            self._states[region] = self.sampler(region).draw(500 * 2 ** min(len(region.box), 3))
        return self._states[region]

    def values(self, key: str, region: Region) -> np.ndarray:
        """The finite values of a step. Some are from a hair past the region's boundaries, so that
        a value which falls to zero there is seen to."""
        if (key, region) not in self._values:
            states, coords = self.states(region), {}
            for name, ends in region.box:
                at, log = states.coords[name], self.resolved.spans[name].scale == "log"
                away = at * np.log(at / np.roll(at, 1)) if log else at - np.roll(at, 1)
                coords[name] = np.clip(at + _HAIR * away, *ends)
            values = self.formulas.value(key, coords) if states.size else np.empty(0)
            self._values[key, region] = values[np.isfinite(values)]
        return self._values[key, region]

    def snug(self, region: Region) -> Region:
        """A region with its box drawn in around its states."""
        box = []
        for name, ends in region.box:
            values = self.states(region).coords[name]
            low, high = values.min(), values.max()
            if low == high:
                box.append((name, ends))
            elif self.resolved.spans[name].scale == "log":
                room = (high / low) ** _ROOM
                box.append((name, _within(ends, low / room, high * room)))
            else:
                room = _ROOM * (high - low)
                box.append((name, _within(ends, low - room, high + room)))
        snug = replace(region, box=tuple(box))
        self._states[snug] = self.states(region)
        return snug

    def binds(self, check: Check, region: Region) -> bool:
        """Whether any state of a region fails a check."""
        if (region, check) not in self._binds:

            def excess(states: States) -> np.ndarray:
                values = self.formulas.value(check.on, states.coords)
                beyond = np.maximum(check.low - values, values - check.high)
                return np.where(passes(check, values), beyond, np.inf)

            states = self.states(region)
            _, worst = self.sampler(region).climb(states, excess(states), excess)
            self._binds[region, check] = bool(np.isinf(worst).any())
        return self._binds[region, check]

    def continues(self, key: str, region: Region, name: str, end: float, to: float) -> bool:
        """Whether a step stays finite, and keeps its sign, as a coordinate goes past a region."""
        states = self.states(region).thinned(100)
        places = between(self.resolved.spans[name].scale, end, to, np.linspace(0, 1, 9))
        values = self.formulas.value(key, states.coords | {name: places[:, None]})
        values = values[:, np.isfinite(values[0])]
        return bool(np.isfinite(values).all() and ((values > 0).all() or (values[0] <= 0).any()))


def _within(ends: tuple[float, float], low: float, high: float) -> tuple[float, float]:
    """In few digits, so that they are the same on every processor."""
    digits = max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0) + 3
    return max(ends[0], float(f"{low:.{digits}e}")), min(ends[1], float(f"{high:.{digits}e}"))


def error_floor(quantity: Quantity, values: np.ndarray) -> float:
    """What the error of a property with these values is relative to, where it is small."""
    usual = FRACTION_FLOOR if quantity.fraction else quantity.usual_size
    sizes = np.abs(values)
    if values.min() <= 0 <= values.max():
        return usual or float(f"{np.mean(sizes):.1g}") or 1.0
    return usual if sizes.min() < _NEAR_ZERO * usual else 0.0
