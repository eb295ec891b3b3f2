"""The rule of "Looking up" in docs/table-format.md, in the array API standard.

The C engine is tested against this, and JAX and PyTorch run it. Every state goes through every
step, so one that is refused is first moved to where it can put no NaN in a derivative.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import and_

from icetables import _bounds
from icetables.table.array_library import Array, ArrayLibrary
from icetables.table.place import Arrays, Place, onto
from icetables.table.schema import Curve, StoredBranch, StoredLimit

State = Mapping[str, Array]

# Stands for the open end of a range.
_FAR = 1e100
# These bring the ends of any range of temperature as close as doubles can be.
_HALVINGS = 60


@dataclass(frozen=True)
class Rule:
    """For the variable of `arrays`. The inputs in `float32` have no more precision than that."""

    arrays: Arrays
    clamp: bool = False
    float32: Collection[str] = ()

    @property
    def on(self) -> ArrayLibrary:
        return self.arrays.on

    def look_up(self, state: State) -> Array:
        """The variable at each state, or NaN. The inputs are float64, and of one shape."""
        inputs, in_range = self.admit(state)
        place, within_curves = self.meet_curves(Place(self.arrays, inputs))
        place, within_limits = self._meet_limits(place)
        valid = in_range & within_curves & within_limits
        return self.on.xp.where(valid, self._of_branch(place), math.nan)

    def admit(self, state: State) -> tuple[dict[str, Array], Array]:
        """Steps 1 and 2: the inputs, moved into their ranges, and where they are valid."""
        xp, valid, inputs = self.on.xp, self.arrays.everywhere(True), {}
        for name, given in state.items():
            low, high = self.range_of(name)
            below, above = (self._slack(name, end, [name]) for end in (low, high))
            near = (given >= low - below) & (given <= high + above)
            valid = valid & (~xp.isnan(given) if self.clamp else near) & (low <= high)
            end = xp.where(given > high, xp.full_like(given, high), low)
            inputs[name] = onto(xp.where(near, given, end), low, high, self.on)
        return inputs, valid

    def range_of(self, coordinate: str) -> tuple[float, float]:
        low, high = self.arrays.variable.ranges[coordinate]
        return max(low, -_FAR), min(high, _FAR)

    def reach(self, name: str, place: Place, *, slack: bool = False) -> tuple[Array, Array]:
        """The ends of what an input's range and the curves along it allow."""
        xp = self.on.xp
        low, high = map(self.arrays.everywhere, self.range_of(name))
        for curve in self.arrays.curves:
            if curve.along == name:
                least, most = self._allowed(curve, place, slack=slack)
                low, high = xp.where(least >= low, least, low), xp.where(most <= high, most, high)
        return low, high

    def distances(self, inputs: State) -> list[Array]:
        """For each boundary, a smooth function that is negative on one side of it."""
        place = Place(self.arrays, inputs).with_margins()
        found = [it for curve in self.arrays.curves for it in self._room(curve, place)]
        for condition in self.arrays.variable.conditions:
            found += place.room(condition)
        return found

    def meet_curves(self, place: Place) -> tuple[Place, Array]:
        """Step 3."""
        xp, curves = self.on.xp, self.arrays.curves
        valid = self.arrays.everywhere(True)
        for curve in curves if self.clamp else ():
            (least, most), (above, below) = self._allowed(curve, place), self._room(curve, place)
            moved = xp.where(above < 0, least, xp.where(below < 0, most, place[curve.along]))
            place = place.moved(curve.along, moved)
        for curve in curves:
            (above, below), (low, high) = self._room(curve, place), self.range_of(curve.margin)
            valid = valid & (above >= 0) & (below >= 0) & (low <= high)
        place = place.with_margins()
        if not (curves and self.clamp):
            return place, valid
        # A curve may have taken the moved input out of its own range.
        name = curves[0].along
        own = onto(place[name], *self.range_of(name), self.on)
        valid = valid & (xp.abs(own - place[name]) <= self._curve_slack(curves[-1], own))
        return place.moved(name, own), valid

    def _meet_limits(self, place: Place) -> tuple[Place, Array]:
        """Step 4."""
        limits = self.arrays.variable.limits
        for limit in limits:
            if limit.clamp and self.clamp:
                place = self._lowered_onto(limit, place)
        return place, reduce(and_, map(place.holds, limits), self.arrays.everywhere(True))

    def _of_branch(self, place: Place) -> Array:
        """Steps 5 and 6."""
        variable, found = self.arrays.variable, self.arrays.everywhere(math.nan)
        for branch in reversed(variable.branches or [StoredBranch(variable.name)]):
            applies = reduce(and_, map(place.holds, branch.where), self.arrays.everywhere(True))
            found = self.on.xp.where(applies, place.value(branch.array), found)
        return found

    def _lowered_onto(self, limit: StoredLimit, place: Place) -> Place:
        """Clamping in step 4."""
        xp, name = self.on.xp, limit.clamp

        def at(x: Array) -> Place:
            return place.moved(name, x).with_margins()

        def halve(ends: tuple[Array, Array]) -> tuple[Array, Array]:
            good, bad = ends
            holds = at(middle := good + (bad - good) / 2).holds(limit)
            return xp.where(holds, middle, good), xp.where(holds, bad, middle)

        lowest, given = xp.broadcast_arrays(self.reach(name, place)[0], place[name])
        moves = ~place.holds(limit) & (lowest < given) & at(lowest).holds(limit)
        on_limit, _ = self.on.repeat(_HALVINGS, halve, (lowest, given))
        lowered = at(self.on.as_root(lambda x: at(x).value(limit.on), on_limit))
        return lowered.where(moves, place)

    def _allowed(self, curve: Curve, place: Place, *, slack: bool = False) -> tuple[Array, Array]:
        """The ends of the moved input at which the curve's margin is in its range."""
        low, high = self.range_of(curve.margin)
        least, most = place.level(curve) - high, place.level(curve) - low
        if not slack:
            return least, most
        return least - self._curve_slack(curve, least), most + self._curve_slack(curve, most)

    def _room(self, curve: Curve, place: Place) -> tuple[Array, Array]:
        """How far the moved input is above the least that a curve allows, and below the most."""
        least, most = self._allowed(curve, place, slack=True)
        return place[curve.along] - least, most - place[curve.along]

    def _curve_slack(self, curve: Curve, end: Array) -> Array:
        inputs = [curve.along, *(axis.input for axis in curve.axes)]
        if curve.units == "K":
            return self._slack(curve.along, 0.0, inputs) + _bounds.CURVE_SLACK
        return self._slack(curve.along, 1.0, inputs) * self.on.xp.abs(self.on.constant(end))

    def _slack(self, name: str, end: float, inputs: Collection[str]) -> float:
        single = any(key in self.float32 for key in inputs)
        return _bounds.slack(end, self.arrays.schema.input_units()[name], float32=single)
