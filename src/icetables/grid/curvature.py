"""How much each array curves in each cell of each axis, in every scale that it might be given."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from icetables.grid.error_estimate import ErrorEstimate
from icetables.grid.planned_array import Grid, PlannedArray, in_scale
from icetables.grid.sampling import States
from icetables.recipe.region import between
from icetables.table.axis import Scale

# The error in the middle of a cell of width 1 among equal cells, for a divided difference of 1,
# by the number of nodes in the stencil.
_MIDDLE_ERROR = {2: 1 / 4, 4: 9 / 16}
# Nothing curves along an axis if one linear cell would use no more than this share of the error.
_STRAIGHT = 0.05
# Logarithms cost time in every lookup, so they must save nodes.
_COST_OF_LOGARITHMS = 1.1
# What a cell counts as in the choice of scales, if a node around it has no value.
_LOST = 1e5


class Curvature:
    """The largest error found in each cell, were its neighbours as wide as it is.

    Errors are shares of what each array is allowed. They are kept for each pair of scales.
    """

    def __init__(
        self,
        grid: Grid,
        array_scales: Mapping[PlannedArray, Sequence[Scale]],
        axis_scales: Mapping[str, Sequence[Scale]],
    ) -> None:
        self.grid, self.array_scales, self.axis_scales = grid, array_scales, axis_scales
        # Arrays go by name, since a task may work on copies of them.
        self._errors: dict[tuple[str, Scale, str, Scale, int], np.ndarray] = {}

    def errors(self, array: PlannedArray, name: str) -> np.ndarray:
        """In the scales that the array and the axis now have."""
        axis = self.grid[name]
        return self._of(array, array.scale, name, axis.scale, axis.width)

    def add(self, estimate: ErrorEstimate, states: States) -> None:
        """Take in the cells that hold `states`."""
        true = estimate.true(states.coords)
        # What one unit of error in each scale is, as a share of that allowed.
        worth = {
            (array, scale): array.accuracy_in(scale).share(
                true[array] if scale == "log" else np.ones(1), true[array]
            )
            for array in estimate.arrays
            for scale in self.array_scales[array]
        }
        for name in estimate.coordinates:
            axis, (cell, nodes, _) = self.grid[name], estimate.stencil(name, states)
            ends = axis.nodes[[cell, cell + 1]]
            places = np.vstack([axis.nodes[nodes], between(axis.scale, ends[0], ends[1], 0.5)])
            line, smooth = estimate.true(states.coords | {name: places}), ~axis.steps[cell]
            weights = {
                (axis_scale, width): _error_weights(places, ends, axis_scale, width)
                for axis_scale in self.axis_scales[name]
                for width in {2, axis.width}
            }
            for (array, scale), unit in worth.items():
                if name not in array.coordinates:
                    continue
                values = in_scale(line[array], scale)
                values, counted = values - values[-1], smooth & (unit > 0)
                low, high = array.accuracy.needed
                lost = np.where((low <= true[array]) & (true[array] <= high), np.inf, 0.0)
                for (axis_scale, width), weight in weights.items():
                    with np.errstate(all="ignore"):
                        error = np.abs(np.einsum("ij,ij->j", weight, values)) * unit
                    error = np.where(counted, np.where(np.isnan(error), lost, error), 0.0)
                    np.maximum.at(self._of(array, scale, name, axis_scale, width), cell, error)

    def merge(self, other: "Curvature") -> None:
        """Take in what was found at other states of the same grid."""
        for key, errors in other._errors.items():
            self._errors[key] = np.maximum(self._errors.get(key, 0.0), errors)

    def is_straight(self, name: str) -> bool:
        """Whether no array curves along an axis."""
        on_it = (array for array in self.array_scales if name in array.coordinates)
        return all(self._straight(it, it.scale, name, self.grid[name].scale) for it in on_it)

    def best_scales(self) -> tuple[dict[str, Scale], dict[PlannedArray, Scale]]:
        """The scales of the axes and of the arrays that need the fewest nodes."""
        choices = []
        for scales in itertools.product(*self.axis_scales.values()):
            of_axes = dict(zip(self.axis_scales, scales, strict=True))
            options = self.array_scales.items()
            alone = {
                it: min(its, key=lambda s: self._cost({it: s}, of_axes)) for it, its in options
            }
            # Arrays that each take their own best scale may between them crowd every axis.
            alike = ({array: its[end] for array, its in options} for end in (0, -1))
            choices += [(self._cost(it, of_axes), of_axes, it) for it in (alone, *alike)]
        return min(choices, key=lambda choice: choice[0])[1:]

    def _cost(self, of_arrays: Mapping[PlannedArray, Scale], of_axes: Mapping[str, Scale]) -> float:
        """About how many values some arrays would hold, if they shared their axes."""
        nodes = {}
        for name, axis_scale in of_axes.items():
            on_it = [
                (it, s, name, axis_scale) for it, s in of_arrays.items() if name in it.coordinates
            ]
            nodes[name] = _COST_OF_LOGARITHMS if axis_scale == "log" else 1.0
            if all(self._straight(*each) for each in on_it):
                nodes[name] *= 2
            else:
                width = self.grid[name].width
                errors = np.max([self._of(*each, width) for each in on_it], axis=0)
                cells = np.sum(np.where(np.isinf(errors), _LOST, errors) ** (1 / width))
                nodes[name] *= max(cells + 1, width)
        return sum(
            math.prod(nodes[name] for name in array.coordinates)
            * (_COST_OF_LOGARITHMS if scale == "log" else 1.0)
            for array, scale in of_arrays.items()
        )

    def _straight(self, array: PlannedArray, scale: Scale, name: str, axis_scale: Scale) -> bool:
        return np.sqrt(self._of(array, scale, name, axis_scale, 2)).sum() < math.sqrt(_STRAIGHT)

    def _of(
        self, array: PlannedArray, scale: Scale, name: str, axis_scale: Scale, width: int
    ) -> np.ndarray:
        key = (array.name, scale, name, axis_scale, width)
        if key not in self._errors:
            self._errors[key] = np.zeros(self.grid[name].nodes.size - 1)
        return self._errors[key]


def _error_weights(places: np.ndarray, ends: np.ndarray, scale: Scale, width: int) -> np.ndarray:
    """Weights on the values at `places` that give the error of a stencil of `width` nodes.

    The places are a stencil's nodes and then the middle of the cell, which runs between `ends`.
    The error is a multiple of their divided difference.
    """
    with np.errstate(all="ignore"):
        if scale == "log":
            places, ends = np.log(places / ends[0]), np.log(ends / ends[0])
        places = (places - ends[0]) / (ends[1] - ends[0])
        rows = [*range(width - 1), len(places) - 2, len(places) - 1]
        weights = np.zeros(places.shape)
        for row in rows:
            gaps = (places[row] - places[other] for other in rows if other != row)
            weights[row] = _MIDDLE_ERROR[width] / math.prod(gaps)
    return weights
