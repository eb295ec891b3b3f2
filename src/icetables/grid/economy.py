"""What makes a grid cheap: its scales, each axis's share of the error, and who shares its axes."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from icetables.grid.nodes import cell_count, most_for_count
from icetables.grid.planned_array import Family, Grid, PlannedArray
from icetables.grid.survey import Survey
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import Axis, Scale

# The share of the error allowed that spreading aims at.
_AIM = {"linear": 0.95, "cubic": 0.77}
_AIM_ON_MANY_AXES = 0.77
# The share of an axis's whole cells that is spoken for. Spreading smooths their density upward.
_ROOM = 0.97
# Logarithms cost time in every lookup, so they must have a span to work on.
_LEAST_SPAN_FOR_LOG = 3.0
# On this many axes a scattered lookup waits on memory, so it is as quick as its array is small.
MANY_AXES = 4
# An array with fewer values than this stays in the processor's cache, whatever its nodes.
_LARGE = 5e5
# A variable gets nodes of its own if it alone would enlarge other arrays by a factor in this range.
# Past its top, the recipe's axes would be too coarse to show the variable.
_ENLARGING = (1.4, 4.0)

# For each axis, how many cells each of its present cells should become.
Cells = dict[str, np.ndarray]


def scales_of_array(survey: Survey, array: PlannedArray) -> list[Scale]:
    values = np.concatenate([survey.values(array.key, it) for it in array.regions])
    spans = values.size and 0 < values.min() * _LEAST_SPAN_FOR_LOG <= values.max()
    return ["linear", "log"] if spans and array.role != "curve" else ["linear"]


def scales_of_axis(family: Family, spec: AxisSpec) -> list[Scale]:
    """The recipe's own axes keep the scale that it gives them."""
    if family.given is not None:
        return [spec.scale]
    return ["linear", "log"] if 0 < spec.low * _LEAST_SPAN_FOR_LOG <= spec.high else ["linear"]


def cells_needed(
    errors: Mapping[str, np.ndarray], grid: Grid, free: Collection[str], allowed: float
) -> Cells:
    """What one array needs of each free axis, given the error of each cell of its axes."""
    needed = {}
    for name, share in _shares(errors, grid, free, allowed).items():
        cells = (errors[name] / share) ** (1 / grid[name].width)
        # A node without a value says only that the cell is too wide.
        needed[name] = np.where(np.isinf(cells), 3, cells)
    return needed


def too_demanding(needs: Mapping[PlannedArray, Cells], grid: Grid) -> list[str]:
    """The variables that would slow the lookups of others by sharing their axes."""

    def values(coordinates: Iterable[str], arrays: list[PlannedArray]) -> float:
        sizes = []
        for name in coordinates:
            asked = [needs[it][name] for it in arrays if name in needs[it]]
            cells = cell_count(grid[name], np.max(asked, axis=0).sum()) if asked else None
            sizes.append(grid[name].nodes.size if cells is None else cells + 1)
        return math.prod(sizes)

    names = []
    for array in (it for it in needs if it.role == "variable" and len(it.coordinates) >= MANY_AXES):
        others = [it for it in needs if it is not array]
        # Format 1 has no branches, and a recipe whose axes are all linear may be meant for it.
        cubic = any(grid[name].method == "cubic" for name in array.coordinates)
        if cubic and any(it.coordinates == array.coordinates for it in others):
            shared, without = (values(array.coordinates, it) for it in (list(needs), others))
            if shared > _LARGE and _ENLARGING[0] < shared / without < _ENLARGING[1]:
                names.append(array.name)
    return names


def _shares(
    errors: Mapping[str, np.ndarray], grid: Grid, free: Collection[str], allowed: float
) -> dict[str, float]:
    """The error that each free axis may add to an array.

    An axis's cells go as its share to the power -1/width. So the array is smallest when a linear
    axis has twice the share of a cubic one.
    """
    finite = {name: np.where(np.isinf(cells), 1.0, cells) for name, cells in errors.items()}
    many = len(errors) >= MANY_AXES
    aim = allowed * (_AIM_ON_MANY_AXES if many else min(_AIM[grid[it].method] for it in errors))
    left = max(aim - sum(it.max() for name, it in finite.items() if name not in free), 0.2 * aim)
    powers = {name: 1 / grid[name].width for name in errors if name in free}
    # The cells that each axis would need if it had all of the error allowed.
    cells = {name: float(np.sum(finite[name] ** power)) for name, power in powers.items()}
    # An axis cannot spend more than it does with one stencil in all.
    most = {name: (cells[name] / (grid[name].width - 1)) ** grid[name].width for name in powers}
    shares = {}
    for name in sorted(most, key=most.__getitem__):
        power = powers.pop(name)
        of_others = sum(powers.values())
        share = left * power / (power + of_others)
        if many and of_others:
            share = _for_whole_cells(grid[name], cells[name], share, left, of_others)
        shares[name] = min(max(share, 0.01 * aim), max(4 * most[name], 0.01 * aim))
        left -= shares[name]
    return shares


def _for_whole_cells(
    axis: Axis, cells: float, share: float, left: float, of_others: float
) -> float:
    """A share near `share` that a whole number of cells just uses up.

    One node of a short axis is a large part of an array. So the axis may do with a cell fewer, if
    that saves more than the other axes lose, whose cells go as what is `left` to -`of_others`.
    """
    count, costs = cell_count(axis, cells / share ** (1 / axis.width)), {}
    for whole in {count, max(count - 1, axis.width - 1)}:
        used = (cells / (_ROOM * most_for_count(axis, whole))) ** axis.width
        if used < 0.6 * left:
            costs[used] = (whole + 1) * (left - used) ** -of_others
    return min(costs, key=costs.__getitem__, default=share)
