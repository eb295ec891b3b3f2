"""How boundaries are stored: as curves or as limit arrays, each accurate enough to place it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from icetables import _bounds
from icetables.grid.planned_array import Accuracy, Mark, PlannedArray, rounded_up
from icetables.grid.straightening import straightened
from icetables.grid.survey import Survey
from icetables.physics.checks import Check
from icetables.physics.declaration import Quantity
from icetables.physics.steps import add_step
from icetables.recipe.region import Conditions, Region
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable
from icetables.table.axis import UNDERCOOLING, Range, input_name
from icetables.table.schema import MELTING_CURVE, StoredLimit

# A boundary is placed within this many kelvins, or else this share of an axis.
_KELVINS, _SHARE_OF_AXIS = 1e-6, 1e-8
# Readers allow a curve in kelvins an error of 1e-7.
_CURVE_KELVINS = 2e-8
# The error of the melting curve moves every state along an undercooling axis, and brine volume
# goes as the inverse of undercooling.
_MELTING_KELVINS = 2e-11
# The share of a variable's tolerance that a misplaced bend may add to its error.
SHARE_FOR_BENDS = 0.1
_BEND_REACH = 2000


@dataclass(frozen=True)
class PlannedCurve:
    array: PlannedArray
    margin: str
    along: str


@dataclass(frozen=True)
class Bounds:
    """Where a variable is valid, as a table states it."""

    ranges: dict[str, Range]
    limits: tuple[StoredLimit, ...]
    stored: Conditions  # the checks behind those, but for the box


class Boundaries:
    """The curves and limit arrays of one table."""

    def __init__(self, survey: Survey, unique: Callable[[str], str]) -> None:
        self.survey, self.resolved, self.formulas = survey, survey.resolved, survey.formulas
        self.unique = unique
        self.curves: dict[tuple[str, str], PlannedCurve] = {}
        self.limit_arrays: dict[tuple[str, tuple[str, ...]], PlannedArray] = {}

    def bounds(self, variable: ResolvedVariable) -> Bounds:
        region, ranges, limits = variable.region, dict(variable.region.box), []
        if UNDERCOOLING in ranges:
            ranges["temperature"] = (-math.inf, math.inf)
            on_axis = next(it for it in variable.checks if it.on == self.formulas.undercooling)
            self._curve(variable, on_axis, Accuracy(absolute=_MELTING_KELVINS))
        margins = tuple(check for check in region.checks if self._is_margin(check))
        for check in margins:
            name, band = check.on, 0.0
            if check.curve:
                error = self._curve_error(check)
                name = self._curve(variable, check, Accuracy(absolute=error)).margin
                # Readers allow for the usual error of a curve in kelvins, and for no other.
                band = 0.0 if (check.units, error) == ("K", _CURVE_KELVINS) else rounded_up(error)
            ranges[name] = (check.low - band, check.high + band)
        across = self._binding(region, [it for it in region.checks if it not in margins])
        for check in across:
            limits.append(self._limit(variable, check, margins))
        return Bounds(dict(sorted(ranges.items())), tuple(limits), (*margins, *across))

    def condition(
        self,
        variable: ResolvedVariable,
        check: Check,
        region: Region,
        tolerance: float,
        bend_error: Callable[[Check, Region], float],
    ) -> StoredLimit:
        """A condition of the branch that has `region`.

        `tolerance` is the variable's relative one, and `bend_error` gives the error in a
        condition's value that matters to it. A state on a jump belongs to the side that names it,
        so the band there covers the boundary's own error.
        """
        if check.on in self.resolved.inputs:
            return self._square_condition(variable, check)
        if self._is_curve(check):
            placed = self._curve_error(check)
            box = self._curve_region(variable, check)
            size = check.size or float(np.abs(self.survey.values(check.curve, box)).min())
            accuracy = Accuracy(SHARE_FOR_BENDS * tolerance, size, placed)
            curve = self._curve(variable, check, accuracy)
            band = min(placed, accuracy.relative * size) * bool(check.jumps and box.box)
            return StoredLimit(curve.margin, check.low, check.high, rounded_up(band))
        others = replace(region, where=tuple(it for it in region.where if it != check))
        regions = [self.survey.snug(it) for it in (region, others)]
        if not check.jumps:
            check = straightened(self.survey, check, others)
        ends = self._ends_met(check, others)
        if check.jumps:
            error = self._placement(check, ends, region)
            marks = _marks(check, ends, error)
        else:
            # A bend that is misplaced in some corner costs little, so only what is near counts.
            error = bend_error(check, others)
            marks = tuple(Mark(end, error, _BEND_REACH * error) for end in ends)
        array = self._limit_array(check, region, regions, Accuracy(marks=marks))
        return StoredLimit(array.name, check.low, check.high, rounded_up(error) * check.jumps)

    def _curve_error(self, check: Check) -> float:
        """That which still places the curve of a check."""
        lowest = self.resolved.spans[check.along].low
        placed = placement(self.resolved, check.along, lowest) / 4
        placed = _CURVE_KELVINS if check.units == "K" else float(placed)
        return max(placed, self.formulas.noise_of(check.curve))

    def _is_curve(self, check: Check) -> bool:
        inputs = self.formulas.inputs_of(check.curve) if check.curve else {check.along}
        return check.along in self.resolved.inputs and check.along not in inputs

    def _is_margin(self, check: Check) -> bool:
        """Whether a variable's `ranges` can hold a check that lies across its box."""
        if check.on == "temperature":
            return True
        return check.along == self.resolved.moved_input and self._is_curve(check)

    def _binding(self, region: Region, checks: list[Check]) -> list[Check]:
        """Those of a region's checks that are not implied by the rest. Each slows a lookup."""
        # Where two coincide, keep the one that clamping can move a state onto.
        for check in sorted(checks, key=lambda it: it.melts):
            rest = replace(region, checks=tuple(it for it in region.checks if it != check))
            if not self.survey.binds(check, rest):
                region = rest
        return [check for check in checks if check in region.checks]

    def _limit(self, variable: ResolvedVariable, check: Check, margins: Conditions) -> StoredLimit:
        own = self._coordinates(check, variable.region)
        box = tuple((name, ends) for name, ends in variable.region.box if name in own)
        inputs = set(map(input_name, own))
        around = Region(
            box, tuple(it for it in margins if self.formulas.inputs_of(it.on) <= inputs)
        )
        within = replace(around, checks=(*around.checks, check))
        ends = self._ends_met(check, around)
        error = max(self._placement(check, ends, within), self.formulas.noise_of(check.curve))
        accuracy = Accuracy(marks=_marks(check, ends, error), needed=(check.low, check.high))
        array = self._limit_array(check, variable.region, [within, around], accuracy)
        slack = max(_bounds.slack(end, check.units, size=0 if end else check.size) for end in ends)
        clamp = "temperature" * (check.melts and "temperature" in inputs)
        low, band = check.low, rounded_up(error + slack)
        # Where a value must be above zero and jumps to it, the band must not let zero in.
        if 0 < low <= band and (self.survey.values(check.on, around) == 0).any():
            low = 2 * band
        return StoredLimit(array.name, low, check.high, band, clamp)

    def _ends_met(self, check: Check, region: Region) -> list[float]:
        """The bounds of a check that the states of a region pass; if none is seen to, both."""
        values = self.survey.values(check.on, region)
        passed = {check.low: values < check.low, check.high: values > check.high}
        return [end for end, past in passed.items() if past.any()] or [
            *filter(math.isfinite, passed)
        ]

    def _placement(self, check: Check, ends: list[float], region: Region) -> float:
        """The error in a check's value that, with a band as wide, still places its boundary."""
        states = self.survey.states(region)
        values = self.formulas.value(check.on, states.coords)
        distance = np.min([np.abs(values - end) for end in ends], axis=0)
        on_it = distance <= np.maximum(1e-6 * np.median(distance), distance.min(initial=np.inf))
        states, values, moves = states[on_it], values[on_it], []
        for name in self._coordinates(check, region):
            at = states.coords[name]
            moved = states.coords | {name: at + placement(self.resolved, name, at)}
            moves.append(np.nan_to_num(np.abs(self.formulas.value(check.on, moved) - values)))
        # A band includes the slack, and no closer placement than that has any meaning.
        least = _bounds.RELATIVE_SLACK * floor_of(check) / 10
        return float(f"{max(np.max(moves, axis=0).min() / 3, least):.0e}")

    def _coordinates(self, check: Check, region: Region) -> tuple[str, ...]:
        on_undercooling = UNDERCOOLING in region.coordinates
        inputs = self.formulas.inputs_of(check.on)
        return self.resolved.coordinates(inputs, on_undercooling=on_undercooling)

    def _limit_array(
        self, check: Check, of: Region, regions: list[Region], accuracy: Accuracy
    ) -> PlannedArray:
        key = (check.on, self._coordinates(check, of))
        if key not in self.limit_arrays:
            quantity = Quantity(
                check.name, check.units, check.long_name, "", usual_size=floor_of(check)
            )
            name = self.unique(f"limit_{_label(check)}")
            self.limit_arrays[key] = PlannedArray(name, "limit", key[0], quantity, key[1], accuracy)
        self.limit_arrays[key].serve(regions, accuracy)
        return self.limit_arrays[key]

    def _curve_region(self, variable: ResolvedVariable, check: Check) -> Region:
        inputs = self.formulas.inputs_of(check.curve)
        own = self.resolved.coordinates(inputs, on_undercooling=False)
        return Region(self.resolved.region(own, variable.checks).box)

    def _curve(self, variable: ResolvedVariable, check: Check, accuracy: Accuracy) -> PlannedCurve:
        key, region = (check.curve, check.along), self._curve_region(variable, check)
        if key not in self.curves:
            if check.on == self.formulas.undercooling:
                name, margin, long_name = MELTING_CURVE, UNDERCOOLING, "melting temperature"
            else:
                label = _label(check)
                name, margin = self.unique(f"curve_{label}"), self.unique(f"margin_{label}")
                long_name = _curve_name(check)
            quantity = Quantity(name, self.resolved.quantities[check.along].units, long_name, "")
            array = PlannedArray(name, "curve", check.curve, quantity, region.coordinates, accuracy)
            self.curves[key] = PlannedCurve(array, margin, check.along)
        self.curves[key].array.serve([region], accuracy)
        return self.curves[key]

    def _square_condition(self, variable: ResolvedVariable, check: Check) -> StoredLimit:
        """A bound on an input, as one on the margin of a constant curve."""
        at = check.low if math.isfinite(check.low) else check.high
        key = add_step(self.formulas.steps, f"curve:{check.on}={at!r}", _same, {"value": at})
        label = f"{check.on}_{at:.6g}"
        as_margin = replace(check, on=f"limit:{label}", name=label, curve=key, along=check.on)
        curve = self._curve(variable, as_margin, Accuracy(absolute=0.0))
        return StoredLimit(curve.margin, at - check.high, at - check.low, 0.0)


def placement(resolved: ResolvedRecipe, name: str, at: Any) -> Any:
    """How far a boundary may lie from its true place along a coordinate, near the values `at`."""
    span = resolved.spans[name]
    if resolved.quantities[name].units == "K":
        return _KELVINS
    if span.scale == "log":
        return _SHARE_OF_AXIS * math.log(span.high / span.low) * at
    return _SHARE_OF_AXIS * (span.high - span.low)


def _same(value: np.ndarray) -> np.ndarray:
    return value


def _marks(check: Check, ends: list[float], error: float) -> tuple[Mark, ...]:
    return tuple(Mark(end, error, max(check.size, abs(end), floor_of(check))) for end in ends)


def _label(check: Check) -> str:
    """An identifier for what a check is on."""
    model = _model_behind(check)
    return re.sub(r"\W", "_", check.name + f"__{model}" * (model != check.name))


def _curve_name(check: Check) -> str:
    if check.name == UNDERCOOLING:
        return f"melting temperature ({_model_behind(check)})"
    return check.curve_name or f"{check.along} on the boundary {_label(check)}"


def _model_behind(check: Check) -> str:
    return re.split(r"[\[/]", check.on)[0].rpartition(":")[2]


def floor_of(check: Check) -> float:
    bounds = [abs(end) for end in (check.low, check.high) if math.isfinite(end)]
    return check.floor or max(bounds, default=0) or 1.0
