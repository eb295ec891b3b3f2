"""From a tolerance to a grid: spread nodes by curvature, then halve the cells that still fail."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from icetables.grid import economy, first_axes, function_cells, function_lines, probes, unmet
from icetables.grid import nodes as placing
from icetables.grid.curvature import Curvature
from icetables.grid.planned_array import Family, Grid, PlannedArray
from icetables.grid.probes import Fault, Probe
from icetables.grid.shown_arrays import with_nodes_to_show
from icetables.grid.survey import Survey
from icetables.grid.tasks import InCaller, Runner, results_of, task_count
from icetables.recipe.region import Region
from icetables.recipe.sections import MAX_NODES
from icetables.table.axis import Axis, Method

# The share of the tolerance that the worst state found may use. The rest covers states not found.
# A cubic error is harder to foresee, and cheaper to cut.
_MARGIN = {"linear": 0.85, "cubic": 0.78}
_MOST_SPREADS, _MOST_SPLITS = 14, 16
_MOST_COSTLY_SPREADS, _SPREADS_TO_CHOOSE_SCALES = 6, 5
_FIRST_CELLS = 8
_MOST_GROWTH = 12.0  # of one cell in one round: a coarse cell's error says little
_LARGE = 5e5  # values

Uses = Mapping[Region, list[PlannedArray]]


class Refiner:
    """Finds a grid on which every array of a family keeps within its accuracy.

    Making one takes a look at the models. After that, only its probes evaluate them.
    """

    def __init__(self, survey: Survey, family: Family, max_values: float, attempt: int) -> None:
        self.survey, self.resolved, self.family = survey, survey.resolved, family
        self.max_values = max_values
        self.runner: Runner = InCaller()
        self.overlap = 1.0  # how far the axes' largest errors fall on the same state
        self.attempt, self.rounds = attempt, 0  # which seed the probes
        self.specs = first_axes.specs_of(self.resolved, family)
        margin = min((_MARGIN[spec.method] for spec in self.specs.values()), default=1.0)
        self.target = margin * 0.7**attempt
        self.read = [array for array in family.arrays if array.regions and array.coordinates]
        # Each state of a black box is costly. So it has probes of its own, and no spare nodes.
        self.costly = any(self.resolved.formulas.is_reading(array.key) for array in self.read)
        self.busy = [n for n in self.specs if any(n in array.coordinates for array in self.read)]
        self.free = [name for name in self.busy if self.specs[name].nodes is None]
        self.array_scales = {it: economy.scales_of_array(survey, it) for it in self.read}
        self.axis_scales = {n: economy.scales_of_axis(family, self.specs[n]) for n in self.busy}
        self.settled = False
        self.too_demanding: list[str] = []  # variables that are better on nodes of their own
        self.kept: dict[str, np.ndarray] = {}
        self.grid: dict[str, Axis] = {}
        for name, spec in self.specs.items():
            self._begin(name, spec.method if name in self.busy else "linear", _FIRST_CELLS)

    def sketch(self, runner: Runner) -> None:
        """Spread nodes until they settle. Each array is left with the scale that suits it."""
        self.runner = runner
        unmet.check_given_size(self._values(self._sizes()), self.max_values)
        choosing = True
        for turn in range(_MOST_COSTLY_SPREADS if self.costly else _MOST_SPREADS):
            curvature = self._curvature()
            straight = [n for n in self.busy if self.grid[n].width > 2 and curvature.is_straight(n)]
            self.settled = self._spread(curvature)
            if choosing and (self.settled or turn + 1 == _SPREADS_TO_CHOOSE_SCALES):
                choosing = False
                self.array_scales = {array: [array.scale] for array in self.read}
                self.axis_scales = {name: [self.grid[name].scale] for name in self.busy}
                # A few lines cannot show that an axis is straight everywhere.
                for name in () if self.costly else straight:
                    self._begin(name, "linear", 1)
            if self.settled:
                break

    def refine(self, runner: Runner) -> Grid:
        """The grid, on which no error was found that is too large."""
        if not self.rounds:
            self.sketch(runner)
        self._split_until_sound()
        free = [name for name, spec in self.specs.items() if spec.nodes is None]
        return self.grid if self.costly else with_nodes_to_show(self.family, self.grid, free)

    def _begin(self, name: str, method: Method, cells: int) -> None:
        """Give an axis the nodes that it must keep and, if it is free, some even cells."""
        scale = self.grid[name].scale if name in self.grid else self.specs[name].scale
        spec = replace(self.specs[name], scale=scale)
        axis = first_axes.skeleton(self.survey, self.family, name, spec, method)
        self.kept[name], widths = axis.nodes, np.diff(axis.warp(axis.nodes))
        if name in self.free:
            axis = placing.spread(axis, axis.nodes, 0.99 * cells * widths / widths.sum())
        self.grid[name] = placing.filled(axis)

    def _probe(self, look: Callable[..., Any], uses: Uses) -> list[tuple[Region, Any]]:
        """What `look` finds with each probe of some regions, on the present grid."""
        self.rounds += 1
        parts, seed = task_count(self.resolved), (1, self.attempt, self.rounds)
        sent = [
            Probe(region, arrays, dict(self.grid), self.busy, (*seed, number, part), parts)
            for number, (region, arrays) in enumerate(uses.items())
            for part in range(parts)
        ]
        found = results_of(self.runner, look, self.resolved, sent)
        return [(probe.region, it) for probe, it in zip(sent, found, strict=True)]

    def _curvature(self) -> Curvature:
        """This also gives the arrays and the axes the best of the scales that are still open."""
        by_name = {array.name: scales for array, scales in self.array_scales.items()}
        curvature_in = function_lines.curvature_in if self.costly else probes.curvature_in
        look = partial(curvature_in, array_scales=by_name, axis_scales=self.axis_scales)
        curvature = Curvature(self.grid, self.array_scales, self.axis_scales)
        for _, found in self._probe(look, self.family.uses):
            curvature.merge(found)
        axis_scales, array_scales = curvature.best_scales()
        for name, scale in axis_scales.items():
            self.grid[name] = replace(self.grid[name], scale=scale)
        for array, scale in array_scales.items():
            array.scale = scale
        return curvature

    def _spread(self, curvature: Curvature) -> bool:
        """Give each free axis the cells that its arrays need. Says if it all but had them."""
        binding = [array for array in self.read if array.accuracy.binding]
        needs = economy.Needs(curvature, binding, self.grid, self.free, self.target / self.overlap)
        self.too_demanding = [] if self.costly else needs.too_demanding()
        wanted = {name: np.minimum(cells, _MOST_GROWTH) for name, cells in needs.cells().items()}
        before = self._sizes()
        # Early rounds overshoot, so only a hopeless size ends them.
        self._check_size(before | {name: max(it.sum() + 1, 2) for name, it in wanted.items()}, 30)
        for name, cells in wanted.items():
            self.grid[name] = placing.spread(self.grid[name], self.kept[name], cells)
        return all(
            cells.max() < 1.4 and self.grid[name].nodes.size > 0.85 * before[name] - 1
            for name, cells in wanted.items()
        )

    def _thin(self, share: float) -> bool:
        """Thin a large grid by as much as its axes' errors fail to add up. Says if it did."""
        large = self.settled and not self.costly and self._values(self._sizes()) > _LARGE
        if thinned := large and 0 < share < 0.7 * self.target:
            self.overlap = max(share / (0.82 * self.target), 0.5)
            self._spread(self._curvature())
        return thinned

    def _worst_fault(self) -> Fault:
        return max(self._inspect(self._binding_uses(), [])[0].values(), default=Fault())

    def _inspect(
        self, uses: Uses, free: list[str]
    ) -> tuple[dict[Region, Fault], dict[str, np.ndarray]]:
        """The worst error in each region, and the cells of the `free` axes that must be halved."""
        faults = dict.fromkeys(uses, Fault())
        failing = {name: np.zeros(self.grid[name].nodes.size - 1, bool) for name in free}
        inspect = function_cells.inspect if self.costly else probes.inspect
        look = partial(inspect, target=self.target, free=free)
        for region, (fault, cells) in self._probe(look, uses):
            faults[region] = max(faults[region], fault)
            failing = {name: failing[name] | cells[name] for name in free}
        return faults, failing

    def _split_until_sound(self) -> None:
        uses = self._binding_uses()
        for turn in range(_MOST_SPLITS + 1):
            faults, failing = self._inspect(uses, self.free)
            fault = max(faults.values(), default=Fault())
            if turn == 0 and self._thin(fault.share):
                continue
            finer = {
                n: placing.split(self.grid[n], np.flatnonzero(it)) for n, it in failing.items()
            }
            sizes = self._sizes() | {name: axis.nodes.size for name, axis in finer.items()}
            self._check_size(sizes)
            if turn == _MOST_SPLITS or sizes == self._sizes():
                break
            self.grid |= finer
            # Halving cells harms no region that was sound.
            uses = {it: arrays for it, arrays in uses.items() if faults[it].share > self.target}
        if fault.share > 1:
            raise unmet.too_coarse(self.resolved, fault.array, fault.worst, self.free)

    def _binding_uses(self) -> Uses:
        uses = self.family.uses.items()
        binding = {region: [it for it in arrays if it.accuracy.binding] for region, arrays in uses}
        return {region: arrays for region, arrays in binding.items() if arrays}

    def _sizes(self) -> dict[str, float]:
        return {name: axis.nodes.size for name, axis in self.grid.items()}

    def _values(self, sizes: Mapping[str, float]) -> float:
        return sum(math.prod(sizes[name] for name in it.coordinates) for it in self.family.arrays)

    def _check_size(self, sizes: Mapping[str, float], allowance: float = 1) -> None:
        values, longest = self._values(sizes), max(sizes.values(), default=0)
        if values > allowance * self.max_values or longest > MAX_NODES:
            fault, size = self._worst_fault(), unmet.size_needed(sizes, values, self.max_values)
            raise unmet.too_coarse(self.resolved, fault.array, fault.worst, self.free, size)
