"""What a format 1 table has in place of closely placed boundaries."""

import math
from dataclasses import replace

import numpy as np

from icetables import _bounds
from icetables.grid.error_estimate import ErrorEstimate
from icetables.grid.planned_array import PlannedArray, rounded_up
from icetables.grid.sampling import States
from icetables.grid.unmet import UnmetTolerance
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Axis
from icetables.table.schema import Limit, melting_axis

# Readers allow the curve 1e-7 K.
_CURVE_ERROR = 5e-8
_MOST_CURVE_DOUBLINGS = 18
# Without a tolerance, a band is still no wider than this share of its limit.
_WIDEST_BAND = 0.1


def even_melting_axis(resolved: ResolvedRecipe) -> Axis:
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


def with_band(limit: Limit, array: PlannedArray, estimate: ErrorEstimate, states: States) -> Limit:
    """A limit on the recipe's axes, widened by its array's error so that no valid state fails."""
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
