"""Solving a variable for one of its inputs by the rule's lookups alone, in the array API standard.

It scans the input's reach for the two places that the answer lies between, and bisects from each.
The two meet at a root or a jump, and stop apart where invalid states lie between.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from icetables._bounds import FLOAT32_SLACK
from icetables.table.array_library import Array
from icetables.table.place import Place
from icetables.table.rule import Rule, State

# Halving one part of the scan this often brings its ends as close as doubles can be.
_PARTS, _HALVINGS = 64, 52
# Stands for a value that is not finite.
_VAST = 1e300
# A value this little beyond an end is at that end, relative to its size.
_ROUND_OFF = 1e-12
# For the derivatives, an answer that gives the value back this closely is a root, and not a jump.
_GIVEN_BACK = 1e-7


class _Bracket(NamedTuple):
    """From a valid state on one side of the answer, to one that is invalid or not on that side."""

    near: Array
    far: Array
    miss: Array  # at `near`; NaN if there is no valid state on this side


def solve(rule: Rule, sought: str, direction: int, wanted: Array, others: State) -> Array:
    """The input at which the variable, which rises if `direction` is 1, has the value `wanted`."""
    xp, variable = rule.on.xp, rule.arrays.variable
    others, valid = rule.admit(others)
    valid = valid & ~xp.isnan(wanted)
    in_margins = {it.along for it in rule.arrays.curves}
    in_margins |= {axis.input for curve in rule.arrays.curves for axis in curve.axes}
    if sought not in in_margins:
        place, within_curves = rule.meet_curves(Place(rule.arrays, others))
        others, valid = {name: place[name] for name in others}, valid & within_curves
    beyond_all = xp.where(wanted < 0, -_VAST, xp.full_like(wanted, _VAST))
    wanted = xp.where(xp.abs(wanted) < _VAST, wanted, beyond_all)
    line = _Line(Rule(rule.arrays), sought, direction, wanted, others)
    below, above = line.brackets()

    # Across a jump, the side with the nearer value is the answer.
    from_below = (-below.miss < above.miss) | xp.isnan(above.miss)
    best = _Bracket(*(xp.where(from_below, *pair) for pair in zip(below, above, strict=True)))
    precision = FLOAT32_SLACK if variable.name in rule.float32 else _ROUND_OFF
    reached = xp.abs(best.miss) <= precision * xp.abs(wanted)
    beyond_an_end = xp.isnan(below.miss) != xp.isnan(above.miss)
    have_met = ~xp.isnan(below.miss + above.miss) & (below.far >= above.far)
    valid = valid & (have_met | reached | (beyond_an_end & rule.clamp))
    is_root = xp.abs(best.miss) <= _GIVEN_BACK * (xp.abs(wanted) + variable.error_floor)
    low, high = line.ends()
    inside = xp.where(best.near < low, low, xp.where(best.near > high, high, best.near))
    best = best._replace(near=xp.where(beyond_an_end, inside, best.near))
    return xp.where(valid, line.with_derivatives(best, is_root), math.nan)


@dataclass(frozen=True)
class _Line:
    """The variable along the sought input, with the others held."""

    rule: Rule
    sought: str
    direction: int
    wanted: Array
    others: State

    def ends(self, *, slack: bool = False) -> tuple[Array, Array]:
        low, high = self.rule.reach(self.sought, Place(self.rule.arrays, self.others), slack=slack)
        return self.rule.on.xp.where(low < high, low, high), high

    def state(self, x: Array) -> State:
        xp = self.rule.on.xp
        others = {name: xp.broadcast_to(it, x.shape) for name, it in self.others.items()}
        return others | {self.sought: x}

    def miss(self, x: Array) -> Array:
        """It is negative if the answer lies above x, and NaN where x is not valid."""
        return self.direction * (self.rule.look_up(self.state(x)) - self.wanted)

    def brackets(self) -> tuple[_Bracket, _Bracket]:
        """That from below the answer, and that from above."""
        on, xp = self.rule.on, self.rule.on.xp
        scanned = self._scanner()
        parts, misses = self._scan(scanned)
        toward = xp.stack([xp.ones_like(self.wanted), -xp.ones_like(self.wanted)])

        def halve(it: _Bracket) -> _Bracket:
            miss = self.miss(middle := it.near + (it.far - it.near) / 2)
            same = xp.where(toward > 0, miss < 0, miss >= 0) & ~xp.isnan(it.miss)
            near, far = xp.where(same, middle, it.near), xp.where(same, it.far, middle)
            return _Bracket(near, far, xp.where(same, miss, it.miss))

        start = _Bracket(scanned(parts), scanned(parts + toward), misses)
        both = on.repeat(_HALVINGS, halve, start)
        return _Bracket(*(it[0, ...] for it in both)), _Bracket(*(it[1, ...] for it in both))

    def with_derivatives(self, found: _Bracket, is_root: Array) -> Array:
        """An answer that is no root follows the boundary or the end that it lies on."""
        on, xp = self.rule.on, self.rule.on.xp
        if not on.differentiates:
            return found.near
        x, (low, high) = on.constant(found.near), self.ends()
        both = xp.stack([x, on.constant(found.far)])
        sides = (xp.broadcast_to(it, both.shape) for it in self.rule.distances(self.state(both)))
        crossed = [xp.any(it < 0, axis=0) & xp.any(it >= 0, axis=0) for it in sides]
        end = xp.where(x >= high, high, xp.where(x <= low, low, x))

        def held(x: Array) -> Array:
            result = x - end
            for here, distance in zip(crossed, self.rule.distances(self.state(x)), strict=True):
                result = xp.where(here, distance, result)
            return xp.where(is_root, self.miss(x), result)

        return on.as_root(held, x)

    def _scan(self, scanned: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The last valid place below the answer and the first above, and the misses there."""
        xp = self.rule.on.xp

        def step(carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            part, parts, misses = carried
            miss, searching = self.miss(scanned(part)), xp.isnan(misses[1, ...])
            taken = xp.stack([searching & (miss < 0), searching & (miss >= 0)])
            return part + 1, xp.where(taken, part, parts), xp.where(taken, miss, misses)

        first = xp.zeros_like(self.wanted)
        none = xp.stack([first, first])
        return self.rule.on.repeat(_PARTS + 1, step, (first, none, none + math.nan))[1:]

    def _scanner(self) -> Callable[[Array], Array]:
        """A function that gives the place at which each part of the scan starts."""
        xp, axis = self.rule.on.xp, self.rule.arrays.schema.axes.get(self.sought)
        # States within the slack past a curve are valid, and have values of their own.
        low, high = map(self.rule.on.constant, self.ends(slack=True))

        def scanned(part: Array) -> Array:
            share = part / _PARTS
            if axis and axis.scale == "log":
                between = low * (high / low) ** share
            else:
                between = low + share * (high - low)
            return xp.where(share <= 0, low, xp.where(share >= 1, high, between))

        return scanned
