"""The chooser's tasks. Each evaluates the models at some states of one region, on a trial grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from icetables.grid import unmet
from icetables.grid.curvature import Curvature
from icetables.grid.error_estimate import ErrorEstimate, Worst
from icetables.grid.planned_array import Grid, PlannedArray
from icetables.grid.sampling import Sampler, States
from icetables.recipe.region import Region, between
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Scale

_MOST_STATES = 200_000
_CLIMBERS = 24


@dataclass(frozen=True)
class Fault:
    """The largest error found, as a share of that allowed, and where it is."""

    share: float = 0.0
    array: PlannedArray | None = None
    worst: Worst = field(default_factory=lambda: Worst("", 0.0, {}))

    def __lt__(self, other: "Fault") -> bool:
        return self.share < other.share


@dataclass(frozen=True)
class Probe:
    region: Region
    arrays: Sequence[PlannedArray]
    grid: Grid
    busy: Sequence[str]  # the axes that some array is interpolated along
    seed: Sequence[int]
    parts: int  # this probe is one of so many, which share the region's states

    def draw(self, resolved: ResolvedRecipe, an_axis: int, a_cell: int) -> tuple[Sampler, States]:
        """States enough to find the worst of each cell, or of each few cells of a long axis."""
        sampler = Sampler(resolved, self.region, self.grid, np.random.default_rng(self.seed))
        own = [self.grid[name] for name in self.region.coordinates if name in self.busy]
        axes = sum(1 if axis.nodes.size > 4 else 0.5 for axis in own)
        cells = min(sampler.most_cells, 100 + sampler.most_cells / 5)
        count = max(an_axis * axes, a_cell * max(axes, 1) ** 2 * cells)
        return sampler, sampler.draw(int(min(count, _MOST_STATES) / self.parts))


def curvature_in(
    resolved: ResolvedRecipe,
    probe: Probe,
    *,
    array_scales: Mapping[str, Sequence[Scale]],
    axis_scales: Mapping[str, Sequence[Scale]],
) -> Curvature:
    """How the probe's arrays curve, in each of the scales that are given by name."""
    scales = {array: array_scales[array.name] for array in probe.arrays}
    curvature, states = Curvature(probe.grid, scales, axis_scales), probe.draw(resolved, 300, 5)[1]
    if states.size:
        curvature.add(ErrorEstimate(resolved, probe.region, probe.arrays, probe.grid), states)
    return curvature


def inspect(
    resolved: ResolvedRecipe, probe: Probe, *, target: float, free: Sequence[str]
) -> tuple[Fault, dict[str, np.ndarray]]:
    """The worst error, and which cells of the `free` axes must be halved to meet the `target`."""
    failing = {name: np.zeros(probe.grid[name].nodes.size - 1, bool) for name in free}
    estimate = ErrorEstimate(resolved, probe.region, probe.arrays, probe.grid)
    sampler, states = probe.draw(resolved, 600, 6)

    def largest(states: States) -> np.ndarray:
        return np.max(list(estimate.errors(states).values()), axis=0)

    if not states.size or (errors := largest(states)).max() < 0.3 * target:
        return Fault(), failing
    top, _ = sampler.climb(states, errors, largest, climbers=-(-_CLIMBERS // probe.parts), tries=6)
    bad = States.join([top, states[errors > target].thinned(5000 // probe.parts)])
    faults = []
    for array, shares in estimate.errors(bad).items():
        worst = Worst.among(unmet.label(array), bad, shares * array.accuracy.tolerance)
        faults.append(Fault(float(shares.max()), array, worst))
        if shares.max() > target:
            alone = ErrorEstimate(resolved, probe.region, [array], probe.grid)
            first = np.argsort(-shares)[: -(-50 // probe.parts)]
            if shares.max() > 1:
                unmet.refuse_jump(resolved, alone, bad[first], shares[first])
            _blame(alone, bad[shares > target], target, failing)
    return max(faults), failing


def _blame(
    estimate: ErrorEstimate, bad: States, target: float, failing: dict[str, np.ndarray]
) -> None:
    """Mark the cell of each state in `bad` on the free axis that adds most to its error."""
    (array,) = estimate.arrays
    cells = {name: estimate.stencil(name, bad).cell for name in array.coordinates}
    along = {}
    for name, cell in cells.items():
        axis = estimate.grid[name]
        middle = between(axis.scale, axis.nodes[cell], axis.nodes[cell + 1], 0.5)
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
    unexplained = sum(along.values()) < 0.2 * target
    for name in free:
        guilty = (curable & (along[name] == most)) | unexplained
        failing[name][cells[name][guilty]] = True
