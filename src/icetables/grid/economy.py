"""What makes a grid cheap: its scales, each axis's share of the error, and who shares its axes."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from icetables.grid.curvature import Curvature
from icetables.grid.nodes import cell_count, most_for_count
from icetables.grid.planned_array import Family, Grid, PlannedArray
from icetables.grid.survey import Survey
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import Axis, Scale

# The share of the error allowed that spreading aims at.
_AIM = {"linear": 0.95, "cubic": 0.77}
# The share of an axis's whole cells that is spoken for. Spreading smooths their density upward.
_ROOM = 0.97
# Logarithms cost time in every lookup, so they must have a span to work on.
_LEAST_SPAN_FOR_LOG = 3.0
# On this many axes a scattered lookup waits on memory, so it is as quick as its array is small.
MANY_AXES = 4
# An array with fewer values than this stays in the processor's cache, whatever its nodes.
_LARGE = 5e5
# A variable gets nodes of its own if it alone would enlarge other arrays by this factor.
_ENLARGING = 1.4


def scales_of_array(survey: Survey, array: PlannedArray) -> list[Scale]:
    values = np.concatenate([survey.values(array.key, it) for it in array.regions])
    spans = values.size and 0 < values.min() * _LEAST_SPAN_FOR_LOG <= values.max()
    return ["linear", "log"] if spans and array.role != "curve" else ["linear"]


def scales_of_axis(family: Family, spec: AxisSpec) -> list[Scale]:
    """The recipe's own axes keep the scale that it gives them."""
    if family.given is not None:
        return [spec.scale]
    return ["linear", "log"] if 0 < spec.low * _LEAST_SPAN_FOR_LOG <= spec.high else ["linear"]


@dataclass(frozen=True)
class Needs:
    """What some arrays need of the free axes of a grid, to keep within the error `allowed`."""

    curvature: Curvature
    arrays: Sequence[PlannedArray]
    grid: Grid
    free: Collection[str]
    allowed: float

    def cells(self) -> dict[str, np.ndarray]:
        """For each free axis, how many cells each of its present cells should become."""
        # Arrays on the same many axes divide the error alike, so that they agree on whole cells.
        groups: dict[object, list[PlannedArray]] = {}
        for array in self.arrays:
            many = len(array.coordinates) >= MANY_AXES
            groups.setdefault(array.coordinates if many else array, []).append(array)
        wanted = {name: np.zeros(self.grid[name].nodes.size - 1) for name in self.free}
        for group in groups.values():
            errors = {
                name: np.max([self.curvature.errors(array, name) for array in group], axis=0)
                for name in group[0].coordinates
            }
            for name, share in _shares(errors, self.grid, self.free, self.allowed).items():
                cells = (errors[name] / share) ** (1 / self.grid[name].width)
                # A node without a value says only that the cell is too wide.
                wanted[name] = np.maximum(wanted[name], np.where(np.isinf(cells), 3, cells))
        return wanted

    def too_demanding(self) -> list[str]:
        """The variables that would slow the lookups of others by sharing their axes."""
        names = []
        for array in filter(self._may_stand_apart, self.arrays):
            others = replace(self, arrays=[it for it in self.arrays if it is not array])
            if self._values(array) > max(_LARGE, _ENLARGING * others._values(array)):
                names.append(array.name)
        return names

    def _may_stand_apart(self, array: PlannedArray) -> bool:
        alike = [it for it in self.arrays if it.coordinates == array.coordinates]
        return (
            array.role == "variable"
            and len(array.coordinates) >= MANY_AXES
            and len(alike) > 1
            # Format 1 has no branches, and a recipe whose axes are all linear may be meant for it.
            and any(self.grid[name].method == "cubic" for name in array.coordinates)
            # With a floor, its error would mean one thing in logarithms and another without.
            and not array.accuracy.floor
        )

    def _values(self, array: PlannedArray) -> float:
        """About how many an array would hold on the axes that are needed."""
        sizes = {name: axis.nodes.size for name, axis in self.grid.items()}
        sizes |= {n: cell_count(self.grid[n], it.sum()) + 1 for n, it in self.cells().items()}
        return math.prod(sizes[name] for name in array.coordinates)


def _shares(
    errors: Mapping[str, np.ndarray], grid: Grid, free: Collection[str], allowed: float
) -> dict[str, float]:
    """The error that each free axis may add to an array.

    An axis's cells go as its share to the power -1/width. So the array is smallest when a linear
    axis has twice the share of a cubic one.
    """
    finite = {name: np.where(np.isinf(cells), 1.0, cells) for name, cells in errors.items()}
    aim = allowed * min(_AIM[grid[name].method] for name in errors)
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
        if len(errors) >= MANY_AXES and of_others:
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
