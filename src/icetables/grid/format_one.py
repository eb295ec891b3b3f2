"""How a table that keeps to format 1 is laid out and described.

It has no branches, its limits lie on the recipe's axes, and its only curve is the melting curve, on
evenly spaced pressures. Each class here overrides just what differs.
"""

import math
from dataclasses import replace

import numpy as np

from icetables import _bounds
from icetables.grid.boundaries import Boundaries, floor_of
from icetables.grid.branching import Part
from icetables.grid.description import Description
from icetables.grid.layout import NOMINAL_TOLERANCE, Layout
from icetables.grid.planned_array import Accuracy, Family, PlannedArray, rounded_up
from icetables.grid.unmet import UnmetTolerance
from icetables.physics.checks import Check
from icetables.recipe.region import Conditions, Region
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable
from icetables.table.axis import Axis
from icetables.table.schema import StoredLimit, Variable, melting_axis

# Readers allow the curve 1e-7 K.
_CURVE_ERROR = 5e-8
_MOST_CURVE_DOUBLINGS = 18
# Without a tolerance, a band is still no wider than this share of its limit.
_WIDEST_BAND = 0.1


def suits(resolved: ResolvedRecipe) -> bool:
    """Whether a recipe uses nothing of a later format. Only branches may yet meet its tolerance."""
    codes = any(it.chain.model.quantity.codes for it in resolved.variables.values())
    return not resolved.written.uses_format_2 and not codes


class FormatOneBoundaries(Boundaries):
    def _is_margin(self, check: Check) -> bool:
        melting = check.on == self.formulas.undercooling and self._is_curve(check)
        by_pressure = self.resolved.melting_inputs <= {"pressure"}
        return check.on == "temperature" or (melting and by_pressure)

    def _binding(self, region: Region, checks: list[Check]) -> list[Check]:
        return checks

    def _limit(self, variable: ResolvedVariable, check: Check, margins: Conditions) -> StoredLimit:
        """Its band is found once the grid is known."""
        tolerance = self.resolved.written.tolerance
        accuracy = Accuracy(
            tolerance or NOMINAL_TOLERANCE, floor_of(check), binding=bool(tolerance)
        )
        array = self._limit_array(check, variable.region, [variable.region], accuracy)
        return StoredLimit(array.name, check.low, check.high, 0.0)


class FormatOneLayout(Layout):
    boundaries_type = FormatOneBoundaries
    lists_steps = False

    def _parts(self, variable: ResolvedVariable) -> list[Part]:
        whole = variable.pieces[0]
        key = whole.key if len(variable.pieces) == 1 else variable.key
        return [Part(replace(whole, key=key), variable.region)]

    def _family_for_own(self, array: PlannedArray) -> Family:
        return self.main

    def _drop_idle_coordinates(self, array: PlannedArray) -> None:
        """An array lies on every axis that its step takes."""

    def _place_limits(self) -> None:
        for array in self.boundaries.limit_arrays.values():
            self._place(array, self.main)

    def _place_curves(self) -> None:
        for curve in self.boundaries.curves.values():
            family = self._family(curve.array)
            self._place(curve.array, family)
            if curve.array.coordinates:
                family.grid = {"pressure": _even_melting_axis(self.resolved)}


class FormatOneDescription(Description):
    def _is_exact(self, array: PlannedArray) -> bool:
        return False

    def _has_narrow_cell(self, array: PlannedArray) -> bool:
        return False

    def _sample_size(self, region: Region) -> int:
        """The bands rest on these states."""
        return 1000 * 2 ** min(len(region.box), 3)

    def _variable(self, name: str) -> Variable:
        variable, region = super()._variable(name), self.resolved.variables[name].region
        return replace(variable, limits=tuple(self._widened(it, region) for it in variable.limits))

    def _widened(self, limit: StoredLimit, region: Region) -> StoredLimit:
        """A limit with a band that covers its array's error, so that no valid state fails."""
        array = self.named[limit.on]
        estimate, states = self._sample(array, region)
        floor, true = array.accuracy.floor, estimate.true(states.coords)[array]
        sizes = {end: max(abs(end), floor) for end in (limit.low, limit.high) if math.isfinite(end)}
        met = [size for end, size in sizes.items() if np.abs(true - end).min() < 0.1 * size]
        size = max(met) if met else min(sizes.values())
        gap = np.nan_to_num(np.abs(estimate.interpolated(states)[array] - true), posinf=0.0)
        # Twice the largest error seen, since these states are only a sample.
        seen = 2 * min(gap.max(), size * np.max(gap / np.maximum(np.abs(true), floor)))
        units = array.quantity.units
        round_off = 2 * _bounds.slack(size, units, float32=True, size=1.0 * (units == "1"))
        widest = array.accuracy.relative if array.accuracy.binding else _WIDEST_BAND
        return replace(limit, band=rounded_up(min(seen, widest * size) + round_off))


def _even_melting_axis(resolved: ResolvedRecipe) -> Axis:
    """As many even steps of pressure as the melting curve needs."""
    span, formulas = resolved.axes["pressure"], resolved.formulas
    for doublings in range(5, _MOST_CURVE_DOUBLINGS + 1):
        fine = np.linspace(span.low, span.high, 2**doublings + 1)
        curve = formulas.value(formulas.melting, {"pressure": fine})
        if np.abs((curve[:-2:2] + curve[2::2]) / 2 - curve[1::2]).max() <= _CURVE_ERROR:
            return melting_axis(fine[::2])
    raise UnmetTolerance(
        f"{formulas.melting} is not a smooth, finite curve from {span.low:g} to {span.high:g} "
        "Pa. Narrow the pressure axis to where ice Ih melts."
    )
