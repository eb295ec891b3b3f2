"""What makes a grid cheap: the scales that are worth trying, and each axis's share of the error."""

from collections.abc import Collection, Mapping

import numpy as np

from icetables.grid.planned_array import Family, Grid, PlannedArray
from icetables.grid.survey import Survey
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import Scale

# The share of the error allowed that spreading aims at.
_AIM = {"linear": 0.95, "cubic": 0.77}
# Logarithms cost time in every lookup, so they must have a span to work on.
_LEAST_SPAN_FOR_LOG = 3.0


def scales_of_array(survey: Survey, array: PlannedArray) -> list[Scale]:
    values = np.concatenate([survey.values(array.key, it) for it in array.regions])
    spans = values.size and 0 < values.min() * _LEAST_SPAN_FOR_LOG <= values.max()
    return ["linear", "log"] if spans and array.role != "curve" else ["linear"]


def scales_of_axis(family: Family, spec: AxisSpec) -> list[Scale]:
    """The recipe's own axes keep the scale that it gives them."""
    if family.given is not None:
        return [spec.scale]
    return ["linear", "log"] if 0 < spec.low * _LEAST_SPAN_FOR_LOG <= spec.high else ["linear"]


def shares(
    errors: Mapping[str, np.ndarray], grid: Grid, free: Collection[str], allowed: float
) -> dict[str, float]:
    """The error that each free axis may add to an array, given that of each cell of its axes.

    Equal shares give the fewest cells.
    """
    finite = {name: np.where(np.isinf(cells), 1.0, cells) for name, cells in errors.items()}
    aim = allowed * min(_AIM[grid[name].method] for name in errors)
    left = max(aim - sum(it.max() for name, it in finite.items() if name not in free), 0.2 * aim)
    # An axis cannot spend more than it does with one stencil in all.
    most = {}
    for name in (name for name in errors if name in free):
        width = grid[name].width
        most[name] = (np.sum(finite[name] ** (1 / width)) / (width - 1)) ** width
    found = {}
    for place, name in enumerate(sorted(most, key=most.__getitem__)):
        found[name] = min(left / (len(most) - place), max(4 * most[name], 0.01 * aim))
        left -= found[name]
    return found
