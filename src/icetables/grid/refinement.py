"""From a tolerance to a grid: spread nodes by curvature, then halve the cells that still fail."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from icetables.grid import first_axes, unmet
from icetables.grid import nodes as placing
from icetables.grid.curvature import Curvature
from icetables.grid.error_estimate import ErrorEstimate, Worst
from icetables.grid.planned_array import Family, Grid, PlannedArray
from icetables.grid.sampling import Sampler, States
from icetables.grid.shown_arrays import with_nodes_to_show
from icetables.grid.survey import Survey
from icetables.recipe.region import Region, between
from icetables.recipe.sections import MAX_NODES
from icetables.table.axis import Axis, Method, Scale

# The share of the tolerance that the worst state found may use. The rest covers states not found.
# A cubic error is harder to foresee, and cheaper to cut.
_MARGIN = {"linear": 0.85, "cubic": 0.78}
# The share of that which spreading aims at.
_AIM = {"linear": 0.95, "cubic": 0.77}
_MOST_SPREADS, _MOST_SPLITS = 14, 16
_SPREADS_TO_CHOOSE_SCALES = 5
_FIRST_CELLS = 8
_MOST_GROWTH = 12.0  # of one cell in one round: a coarse cell's error says little
_MOST_STATES = 200_000
_LARGE = 5e5  # values
# Logarithms cost time in every lookup, so they must have a span to work on.
_LEAST_SPAN_FOR_LOG = 3.0

Fault = tuple[float, PlannedArray | None, Worst]  # a share of the error allowed, and where


class Refiner:
    """Finds a grid on which every array of a family keeps within its accuracy."""

    def __init__(
        self, survey: Survey, family: Family, max_values: float, attempt: int, *, plain: bool
    ) -> None:
        self.survey, self.resolved, self.family = survey, survey.resolved, family
        self.max_values, self.plain = max_values, plain
        self.overlap = 1.0  # how far the axes' largest errors fall on the same state
        self.rng = np.random.default_rng([1, attempt])
        self.specs = first_axes.specs_of(self.resolved, family)
        margin = min((_MARGIN[spec.method] for spec in self.specs.values()), default=1.0)
        self.target = margin * 0.7**attempt
        self.read = [array for array in family.arrays if array.regions and array.coordinates]
        self.busy = [n for n in self.specs if any(n in array.coordinates for array in self.read)]
        self.free = [name for name in self.busy if self.specs[name].nodes is None]
        self.kept: dict[str, np.ndarray] = {}
        self.grid: dict[str, Axis] = {}
        for name, spec in self.specs.items():
            self._begin(name, spec.method if name in self.busy else "linear", _FIRST_CELLS)

    def refine(self) -> Grid:
        """The grid. Each array is left with the scale that was chosen for it."""
        unmet.check_given_size(self._values(self._sizes()), self.max_values)
        choosing = True
        for turn in range(_MOST_SPREADS):
            curvature = self._curvature(choosing)
            straight = [n for n in self.busy if self.grid[n].width > 2 and curvature.is_straight(n)]
            settled = self._spread(curvature)
            if choosing and (settled or turn + 1 == _SPREADS_TO_CHOOSE_SCALES):
                choosing = False
                for name in straight:
                    self._begin(name, "linear", 1)
            if settled:
                break
        if settled and self._values(self._sizes()) > _LARGE:
            self._spend_what_is_left()
        self._check_size(self._sizes())
        self._split_until_sound()
        free = [name for name, spec in self.specs.items() if spec.nodes is None]
        return with_nodes_to_show(self.family, self.grid, free)

    def _begin(self, name: str, method: Method, cells: int) -> None:
        """Give an axis the nodes that it must keep and, if it is free, some even cells."""
        scale = self.grid[name].scale if name in self.grid else self.specs[name].scale
        spec = replace(self.specs[name], scale=scale)
        axis = first_axes.skeleton(self.survey, self.family, name, spec, method, plain=self.plain)
        self.kept[name], widths = axis.nodes, np.diff(axis.warp(axis.nodes))
        if name in self.free:
            axis = placing.spread(axis, axis.nodes, 0.99 * cells * widths / widths.sum())
        self.grid[name] = placing.filled(axis)

    def _draw(self, region: Region, an_axis: int, a_cell: int) -> tuple[Sampler, States]:
        """States enough to find the worst of each cell, or of each few cells of a long axis."""
        sampler = Sampler(self.resolved, region, self.grid, self.rng)
        own = [self.grid[name] for name in region.coordinates if name in self.busy]
        axes = sum(1 if axis.nodes.size > 4 else 0.5 for axis in own)
        cells = min(sampler.most_cells, 100 + sampler.most_cells / 5)
        count = max(an_axis * axes, a_cell * max(axes, 1) ** 2 * cells)
        return sampler, sampler.draw(int(min(count, _MOST_STATES)))

    def _curvature(self, choosing: bool) -> Curvature:
        """While `choosing`, this also gives the arrays and the axes their best scales."""
        of_arrays = {it: self._scales(it) if choosing else [it.scale] for it in self.read}
        of_axes: dict[str, list[Scale]] = {name: [self.grid[name].scale] for name in self.busy}
        for name in self.busy if choosing and self.family.given is None else ():
            spans = 0 < self.specs[name].low * _LEAST_SPAN_FOR_LOG <= self.specs[name].high
            of_axes[name] = ["linear", "log"] if spans else ["linear"]
        curvature = Curvature(self.grid, of_arrays, of_axes)
        for region, arrays in self.family.uses.items():
            states = self._draw(region, 300, 5)[1]
            if states.size:
                curvature.add(ErrorEstimate(self.resolved, region, arrays, self.grid), states)
        axis_scales, array_scales = curvature.best_scales()
        for name, scale in axis_scales.items():
            self.grid[name] = replace(self.grid[name], scale=scale)
        for array, scale in array_scales.items():
            array.scale = scale
        return curvature

    def _scales(self, array: PlannedArray) -> list[Scale]:
        values = np.concatenate([self.survey.values(array.key, it) for it in array.regions])
        spans = values.size and 0 < values.min() * _LEAST_SPAN_FOR_LOG <= values.max()
        return ["linear", "log"] if spans and array.role != "curve" else ["linear"]

    def _spread(self, curvature: Curvature) -> bool:
        """Give each free axis the cells that its arrays need. Says if it all but had them."""
        wanted = {name: np.zeros(self.grid[name].nodes.size - 1) for name in self.free}
        for array in (it for it in self.read if it.accuracy.binding):
            errors = {name: curvature.errors(array, name) for name in array.coordinates}
            for name, share in self._shares(errors).items():
                # A node without a value says only that the cell is too wide.
                cells = (errors[name] / share) ** (1 / self.grid[name].width)
                wanted[name] = np.maximum(wanted[name], np.where(np.isinf(cells), 3, cells))
        wanted = {name: np.minimum(cells, _MOST_GROWTH) for name, cells in wanted.items()}
        before = self._sizes()
        # Early rounds overshoot, so only a hopeless size ends them.
        self._check_size(before | {name: max(it.sum() + 1, 2) for name, it in wanted.items()}, 30)
        for name, cells in wanted.items():
            self.grid[name] = placing.spread(self.grid[name], self.kept[name], cells)
        return all(
            cells.max() < 1.4 and self.grid[name].nodes.size > 0.85 * before[name] - 1
            for name, cells in wanted.items()
        )

    def _shares(self, errors: Mapping[str, np.ndarray]) -> dict[str, float]:
        """The error that each free axis may add to an array. Equal shares give the fewest cells."""
        finite = {name: np.where(np.isinf(cells), 1.0, cells) for name, cells in errors.items()}
        aim = self.target * min(_AIM[self.grid[name].method] for name in errors) / self.overlap
        left = max(aim - sum(it.max() for n, it in finite.items() if n not in self.free), 0.2 * aim)
        # An axis cannot spend more than it does with one stencil in all.
        most = {}
        for name in (name for name in errors if name in self.free):
            width = self.grid[name].width
            most[name] = (np.sum(finite[name] ** (1 / width)) / (width - 1)) ** width
        shares = {}
        for place, name in enumerate(sorted(most, key=most.__getitem__)):
            shares[name] = min(left / (len(most) - place), max(4 * most[name], 0.01 * aim))
            left -= shares[name]
        return shares

    def _spend_what_is_left(self) -> None:
        """Thin a large grid by as much as its axes' errors fail to add up."""
        share = self._worst_fault()[0]
        if 0 < share < 0.8 * self.target:
            self.overlap = max(share / (0.9 * self.target), 0.5)
            self._spread(self._curvature(choosing=False))

    def _worst_fault(self) -> Fault:
        faults = (self._inspect(*use, {}) for use in self._binding_uses().items())
        return max(faults, key=_share, default=_NO_FAULT)

    def _split_until_sound(self) -> None:
        uses = self._binding_uses()
        for turn in range(_MOST_SPLITS + 1):
            failing = {name: np.zeros(self.grid[name].nodes.size - 1, bool) for name in self.free}
            faults = {region: self._inspect(region, it, failing) for region, it in uses.items()}
            finer = {
                n: placing.split(self.grid[n], np.flatnonzero(it)) for n, it in failing.items()
            }
            sizes = self._sizes() | {name: axis.nodes.size for name, axis in finer.items()}
            if turn == _MOST_SPLITS or sizes == self._sizes():
                break
            self._check_size(sizes)
            self.grid |= finer
            # Halving cells harms no region that was sound.
            uses = {it: arrays for it, arrays in uses.items() if faults[it][0] > self.target}
        share, array, worst = max(faults.values(), key=_share, default=_NO_FAULT)
        if share > 1:
            raise unmet.too_coarse(self.resolved, array, worst, self.free)

    def _binding_uses(self) -> dict[Region, list[PlannedArray]]:
        uses = self.family.uses.items()
        binding = {region: [it for it in arrays if it.accuracy.binding] for region, arrays in uses}
        return {region: arrays for region, arrays in binding.items() if arrays}

    def _inspect(
        self, region: Region, arrays: list[PlannedArray], failing: dict[str, np.ndarray]
    ) -> Fault:
        """The worst error in a region. The cells that must be halved are marked in `failing`."""
        estimate = ErrorEstimate(self.resolved, region, arrays, self.grid)
        sampler, states = self._draw(region, 600, 6)
        if not states.size:
            return _NO_FAULT

        def largest(states: States) -> np.ndarray:
            return np.max(list(estimate.errors(states).values()), axis=0)

        errors = largest(states)
        if errors.max() < 0.3 * self.target:
            return _NO_FAULT
        top, _ = sampler.climb(states, errors, largest, climbers=24, tries=6)
        bad = States.join([top, states[errors > self.target].thinned(5000)])
        faults = []
        for array, shares in estimate.errors(bad).items():
            worst = Worst.among(unmet.label(array), bad, shares * array.accuracy.tolerance)
            faults.append((float(shares.max()), array, worst))
            if shares.max() > self.target:
                alone = ErrorEstimate(self.resolved, region, [array], self.grid)
                first = np.argsort(-shares)[:50]
                if shares.max() > 1:
                    unmet.refuse_jump(self.resolved, alone, bad[first], shares[first])
                self._blame(alone, bad[shares > self.target], failing)
        return max(faults, key=_share)

    def _blame(self, estimate: ErrorEstimate, bad: States, failing: dict[str, np.ndarray]) -> None:
        """Mark the cell of each state in `bad` on the free axis that adds most to its error."""
        (array,) = estimate.arrays
        cells = {name: estimate.stencil(name, bad).cell for name in array.coordinates}
        along = {}
        for name, cell in cells.items():
            nodes = self.grid[name].nodes
            middle = between(self.grid[name].scale, nodes[cell], nodes[cell + 1], 0.5)
            # A bend shows best at the state itself, and smooth curvature in the middle of its cell.
            places = (bad, States(bad.coords | {name: middle}, bad.size))
            here, there = (estimate.errors(it, [name])[array] for it in places)
            along[name] = np.maximum(here, there)
        if not (free := [name for name in along if name in failing]):
            return
        most = np.max([along[name] for name in free], axis=0)
        fixed = sum(errors for name, errors in along.items() if name not in failing)
        curable = (fixed < 1) & (most > 0.02 * fixed)
        # If no single axis shows the fault, it lies on a far corner.
        unexplained = sum(along.values()) < 0.2 * self.target
        for name in free:
            guilty = (curable & (along[name] == most)) | unexplained
            failing[name][cells[name][guilty]] = True

    def _sizes(self) -> dict[str, float]:
        return {name: axis.nodes.size for name, axis in self.grid.items()}

    def _values(self, sizes: Mapping[str, float]) -> float:
        return sum(math.prod(sizes[name] for name in it.coordinates) for it in self.family.arrays)

    def _check_size(self, sizes: Mapping[str, float], allowance: float = 1) -> None:
        values, longest = self._values(sizes), max(sizes.values(), default=0)
        if values > allowance * self.max_values or longest > MAX_NODES:
            _, array, worst = self._worst_fault()
            size = unmet.size_needed(sizes, values, self.max_values)
            raise unmet.too_coarse(self.resolved, array, worst, self.free, size)


_NO_FAULT: Fault = (0.0, None, Worst("", 0.0, {}))


def _share(fault: Fault) -> float:
    return fault[0]
