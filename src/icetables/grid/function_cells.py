"""Try a black box at the centre of every cell of a grid, and find the cells that must be halved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from icetables.black_box.box import Reading
from icetables.grid import unmet
from icetables.grid.continuation import lagrange_weights
from icetables.grid.error_estimate import Worst
from icetables.grid.function_halving import grade, narrow_rim
from icetables.grid.function_nodes import FunctionNodes, over_corners
from icetables.grid.function_states import grid_states, middles, on_limits, states_in
from icetables.grid.function_survey import check_sign
from icetables.grid.planned_array import Grid, PlannedArray, in_scale
from icetables.grid.probes import Fault, Probe
from icetables.grid.roughness import refuse_rough_cells, refuse_steep_edge, share_in_scale
from icetables.grid.sampling import States
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Axis
from icetables.table.stencil import cell_of, first_nodes, interpolate, stencil

# The values that one interpolation gathers at a time.
_BATCH = 2**20


def inspect(
    resolved: ResolvedRecipe, probe: Probe, *, target: float, free: Sequence[str]
) -> tuple[Fault, dict[str, np.ndarray]]:
    """As `probes.inspect`, at the cells' centres, on the limits and wherever else is known."""
    trial, formulas = _CellTrial(resolved, probe.grid, free), resolved.formulas
    fault = max(trial.fault(array, formulas.reading(array.key), target) for array in probe.arrays)
    for output in {formulas.reading(it.key).output for it in probe.arrays if it.role != "limit"}:
        trial.find_failed_regions(Reading(trial.box, output))
    if fault.array and 1 < fault.share < math.inf:
        refuse_rough_cells(trial.box, formulas, fault, probe.grid, trial.failing)
        if trial.is_on_an_edge(formulas.reading(fault.array.key), fault.worst.place):
            refuse_steep_edge(trial.box, fault, trial.nodes.allowed.size)
    for name, cells in trial.failing.items():
        grade(probe.grid[name], cells)
    if any(cells.any() for cells in trial.failing.values()):
        # The finer grid must be tried too, whatever the cells were halved for.
        fault = replace(fault, share=max(fault.share, math.nextafter(target, 1)))
    return fault, trial.failing


class _CellTrial:
    """A black box on one grid. `failing` marks the cells of the free axes."""

    def __init__(self, resolved: ResolvedRecipe, grid: Grid, free: Sequence[str]) -> None:
        box = resolved.black_box
        assert box is not None
        box.begin("computing the nodes", grid)
        self.box, self.grid, self.nodes = box, grid, FunctionNodes(box, grid)
        self.failing = {name: np.zeros(grid[name].nodes.size - 1, bool) for name in free}
        box.begin("testing the cells")
        edges = {name: middles(axis) for name, axis in grid.items()}
        parts = [grid_states(box, edges), on_limits(box, edges), states_in(box, box.tried)]
        self.states = States.join(parts)
        self.cells = tuple(cell_of(grid[name].nodes, self.states.coords[name]) for name in grid)
        self.true = box.at(self.states.coords)
        self.stable = box.stable_phase(self.true)

    def fault(self, array: PlannedArray, reading: Reading, target: float) -> Fault:
        variable = Reading(self.box, None if array.role == "limit" else reading.output)
        if array.role != "limit":
            stable = variable.of(self.true, self.stable)
            check_sign(self.box, array.name, array.accuracy.floor, self.states, stable)
        values = in_scale(self.nodes.values(reading, array.scale), array.scale)
        true = reading.of(self.true, self.stable)
        if array.role == "limit":
            self._check_order(reading, values, array.accuracy.absolute)
            true = self._with_continued_energy(reading)
        read = np.isfinite(true) & self._answered(variable)
        tried = reduce(np.logical_and, map(self._near_phase, reading.phases), read)
        if not tried.any():
            return Fault()
        states, true = self.states[tried], true[tried]
        found = _interpolated(values, self.grid, states)
        with np.errstate(over="ignore"):
            found = np.exp(found) if array.scale == "log" else found
        shares = array.accuracy_in(array.scale).share(found - true, true)

        cells = tuple(it[tried] for it in self.cells)
        along = np.array(
            [
                _cell_errors(values, place, axis)[cells]
                for place, axis in enumerate(self.grid.values())
            ]
        )
        along = share_in_scale(array, along, true)
        # The errors of two axes may cancel at a centre, but not on the cell's edges.
        alone = np.nanmax(along, axis=0, initial=0)
        self._blame(np.maximum(shares, alone) > target, shares, along, cells)
        worst = Worst.among(unmet.label(array), states, shares * array.accuracy.tolerance)
        return Fault(float(shares.max()), array, worst)

    def is_on_an_edge(self, reading: Reading, state: Mapping[str, float]) -> bool:
        """Whether the function has no value on some node near a state."""
        cells = (int(cell_of(axis.nodes, state[name])) for name, axis in self.grid.items())
        near = tuple(slice(max(cell - 2, 0), cell + 4) for cell in cells)
        return bool(np.isnan(reading.of(self.nodes.true[(slice(None), slice(None), *near)])).any())

    def _check_order(self, reading: Reading, values: np.ndarray, slack: float) -> None:
        """Mark the cells in which another phase seems to be lower than the stable one."""
        for phase, sign in zip(reading.phases, (1, -1), strict=True):
            wrong = (self.stable == phase) & self._answered(Reading(self.box, None))
            if wrong.any():
                wrong[wrong] = sign * _interpolated(values, self.grid, self.states[wrong]) > slack
                wrong[wrong] = ~self.box.strays(self.states[wrong].coords).any(axis=(0, 1))
                self._mark(wrong)

    def _with_continued_energy(self, reading: Reading) -> np.ndarray:
        """A difference of energies. Where one phase has none, that one is interpolated."""
        energies = self.true[reading.phases, self.box.stable]
        for energy, phase in zip(energies, reading.phases, strict=True):
            if (absent := np.isnan(energy) & np.isin(self.stable, reading.phases)).any():
                on_nodes = self.nodes.energies[phase]
                energy[absent] = _interpolated(on_nodes, self.grid, self.states[absent])
        return np.subtract(*energies)

    def _mark(self, states: np.ndarray) -> None:
        """Have the cells of some states halved along every free axis."""
        for name, cell in zip(self.grid, self.cells, strict=True):
            if name in self.failing:
                self.failing[name][cell[states]] = True

    def _answered(self, variable: Reading) -> np.ndarray:
        return ~over_corners(np.logical_or, self.nodes.refused(variable))[self.cells]

    def _near_phase(self, phase: int) -> np.ndarray:
        """Whether a phase is stable at each state, or on a corner of its cell."""
        on_corner = over_corners(np.logical_or, self.nodes.stable == phase)
        return on_corner[self.cells] | (self.stable == phase)

    def _blame(
        self, bad: np.ndarray, shares: np.ndarray, along: np.ndarray, cells: Sequence[np.ndarray]
    ) -> None:
        """Mark the cell of each `bad` state on the free axis that adds most to its error."""
        free = np.array([name in self.failing for name in self.grid])
        if not free.any():
            return
        shares, along = shares[bad], along[:, bad]
        # An axis that is too short to show its error is blamed for what the others do not explain.
        unexplained = np.maximum(shares - 2 * np.nansum(along, axis=0), 0)
        along = np.where(np.isnan(along), unexplained, along)
        most, fixed = along[free].max(axis=0), along[~free].sum(axis=0)
        curable = (fixed < 1) & (most > 0.02 * fixed)
        # Even a bend shows a twentieth of its error in the nodes.
        unseen = along.sum(axis=0) < 0.02 * shares
        for name, errors, cell in zip(self.grid, along, cells, strict=True):
            if name in self.failing:
                self.failing[name][cell[bad][(curable & (errors == most)) | unseen]] = True

    def find_failed_regions(self, variable: Reading) -> None:
        """Mark the cells whose corners hide that the function fails there, or that it does not."""
        valid = ~np.isnan(variable.of(self.true, self.stable))
        lost = ~valid
        for phase in range(len(self.true)) if self.box.stable is not None else ():
            all_round = over_corners(np.logical_and, self.nodes.stable == phase)[self.cells]
            lost |= all_round & np.isnan(self.true[phase, self.box.stable])
        lost &= self._answered(variable)
        for limit in self.box.limits:
            # A function may end a little short of its limit, and no spacing would show that.
            lost &= self.states.coords[limit.along] != limit.nearest(self.states.coords)
        lost[lost] = ~self.box.strays(self.states[lost].coords).any(axis=(0, 1))
        on_nodes = ~np.isnan(variable.of(self.nodes.true))
        unseen = (
            valid & ~self._answered(variable) & ~over_corners(np.logical_or, on_nodes)[self.cells]
        )
        self._mark(lost | unseen)
        narrow_rim(self.nodes, variable, self.failing)


def _interpolated(values: np.ndarray, grid: Grid, states: States) -> np.ndarray:
    size = max(_BATCH // math.prod(axis.width for axis in grid.values()), 1)
    parts = (states[first : first + size].coords for first in range(0, states.size, size))
    stencils = ([stencil(axis, it[name]) for name, axis in grid.items()] for it in parts)
    return np.concatenate([interpolate(values, it) for it in stencils])


def _cell_errors(values: np.ndarray, place: int, axis: Axis) -> np.ndarray:
    """What one more node would change in the middle of each cell's edges along one axis.

    It is NaN if the axis has no further node.
    """
    nodes, first = axis.warp(axis.nodes), first_nodes(axis)
    middle, lines = axis.warp(middles(axis)), np.moveaxis(values, place, -1)

    def at_middles(starts: np.ndarray, width: int) -> np.ndarray:
        rows = starts + np.arange(width)[:, None]
        weights = lagrange_weights(nodes[rows], middle)
        return np.einsum("...ij,ij->...j", lines[..., rows], weights)

    errors = np.full((*lines.shape[:-1], middle.size), np.nan)
    if nodes.size > axis.width:
        usual = at_middles(first, axis.width)
        for starts in (first - 1, first):
            wider = at_middles(np.clip(starts, 0, nodes.size - axis.width - 1), axis.width + 1)
            errors = np.fmin(errors, np.abs(wider - usual))
    return over_corners(np.fmax, np.moveaxis(errors, -1, place), but=place)
