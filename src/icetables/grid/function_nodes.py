"""A black box's arrays on a grid: bridged at stray failures, and continued past its edges."""

import math
from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np
from scipy import ndimage

from icetables.black_box.box import NO_PHASE, BlackBox, Reading, lowest_phase
from icetables.grid.continuation import continued
from icetables.grid.planned_array import Grid, in_scale
from icetables.table.axis import Scale, mesh

# The stencils of a cell that has a value on some corner reach no more than so many nodes from it.
_STENCIL_REACH = 3
# A continued energy that is lowest by less than this share of its range is lowest by its error.
_TIE = 1e-5
_FALL_A_NODE = 0.05
# Limits may spare some nodes, but hardly all but one in so many.
_HOPELESS = 4


class FunctionNodes:
    """The function on every node of a grid that its limits allow.

    A node is *refused* if the function has no value there, nor close by. So is one just past the
    place where a stable phase gives out, since the nodes cannot tell where between them that is.
    """

    def __init__(self, box: BlackBox, grid: Grid) -> None:
        self.box, evaluations = box, box.evaluations
        # A hopeless grid is refused before its states fill the memory.
        count = math.prod(grid[name].nodes.size for name in box.spans) - evaluations.count
        if count > _HOPELESS * evaluations.budget.limit:
            evaluations.budget.check(count // _HOPELESS)
        self.coords = mesh({name: grid[name].nodes for name in box.spans})
        self.places = [grid[name].warp(grid[name].nodes) for name in box.spans]
        self.allowed, self.true = box.allows(self.coords), box.at(self.coords)
        self.has_value = ~np.isnan(self.true) | self._strays()

    def values(self, reading: Reading, scale: Scale = "linear") -> np.ndarray:
        """What an array that is interpolated in `scale` holds."""
        if len(reading.phases) == 2:
            return self._difference(*reading.phases)
        if self.box.stable is None or reading.phases:
            assert reading.output is not None
            return self._filled((*reading.phases, 0)[0], reading.output, scale)
        return reading.of(self.true)

    def refused(self, reading: Reading) -> np.ndarray:
        """The nodes whose cells a variable gives no value in."""
        if reading.output is None:
            return self._without_phase
        of_phases = self.has_value[:, reading.output]
        known = np.take_along_axis(of_phases, self.stable[None], axis=0)[0]
        return self._without_phase | (self.allowed & ~known)

    @property
    def volumes(self) -> np.ndarray:
        """Of the cells, in the axes' scales, as shares of the whole."""
        return reduce(np.multiply.outer, (np.diff(it) / np.ptp(it) for it in self.places))

    @cached_property
    def stable(self) -> np.ndarray:
        """The phase at each node. Past a limit, it is the one that would be stable."""
        if self.box.stable is None:
            return np.zeros(self.allowed.shape, int)
        counts = self.has_value[:, self.box.stable] | ~self.allowed
        return lowest_phase(np.where(counts, self.energies, np.nan))

    @cached_property
    def energies(self) -> np.ndarray:
        assert self.box.stable is not None
        return np.array([self._filled(it, self.box.stable) for it in range(len(self.true))])

    @cached_property
    def _without_phase(self) -> np.ndarray:
        if self.box.stable is None:
            return np.zeros(self.allowed.shape, bool)
        given_out = np.zeros(self.allowed.shape, bool)
        for lead in np.take_along_axis(self.energies, self.stable[None], axis=0) - self.energies:
            given_out |= lead > _TIE * np.nanmax(np.abs(lead), initial=0)
        return grown(given_out, 1) | (self.allowed & (self.stable == NO_PHASE))

    def _filled(self, phase: int, output: int, scale: Scale = "linear") -> np.ndarray:
        true = self.true[phase, output]
        if not np.isnan(true).any():
            return true
        wanted = grown(self.has_value[phase, output], _STENCIL_REACH)
        filled = continued(in_scale(true, scale), self.places, wanted)
        return np.where(np.isnan(true), np.exp(filled) if scale == "log" else filled, true)

    def _difference(self, first: int, second: int) -> np.ndarray:
        """One phase's energy less another's. Where one has none, the other is the lower."""
        one, other = self.energies[[first, second]]
        difference, lost = one - other, np.isnan(one - other)
        if not lost.any():
            return difference
        rim = ~lost & grown(lost, 1) & np.isin(self.stable, (first, second))
        size = _spread_gently(np.where(rim, np.abs(difference), 0.0))
        return np.where(lost, np.where(np.isnan(one), size, -size), difference)

    def _strays(self) -> np.ndarray:
        """Only failures that fill no whole cell are worth asking about."""
        failed = np.isnan(self.true) & self.allowed
        strays, lone = np.zeros(failed.shape, bool), np.zeros(self.allowed.shape, bool)
        for each in failed.reshape(-1, *lone.shape):
            if each.any():
                empty_cells = over_corners(np.logical_and, each | ~self.allowed)
                lone |= each & ~over_corners(np.logical_or, np.pad(empty_cells, 1))
        if lone.any():
            coords = {
                name: np.broadcast_to(it, lone.shape)[lone] for name, it in self.coords.items()
            }
            strays[..., lone] = self.box.strays(coords)
        return strays


def over_corners(
    combine: Callable[[np.ndarray, np.ndarray], np.ndarray], nodes: np.ndarray, but: int = -1
) -> np.ndarray:
    """A value for each cell, from those on its corners. The axis `but` has cells already."""
    for axis in (it for it in range(nodes.ndim) if it != but):
        before = (slice(None),) * axis
        nodes = combine(nodes[(*before, slice(None, -1))], nodes[(*before, slice(1, None))])
    return nodes


def grown(nodes: np.ndarray, by: int) -> np.ndarray:
    return ndimage.maximum_filter(nodes, 2 * by + 1, mode="constant")


def _spread_gently(sizes: np.ndarray) -> np.ndarray:
    """Positive values, none below `sizes`, that differ so little from node to node that no cubic
    through them changes sign."""
    logarithms = np.log(np.maximum(sizes, 1e-6 * sizes.max() or 1))
    for axis, count in enumerate(sizes.shape):
        lines, fall = np.moveaxis(logarithms, axis, -1), _FALL_A_NODE * np.arange(count)
        for way in (lines, lines[..., ::-1]):
            way[...] = np.maximum.accumulate(way + fall, axis=-1) - fall
    return np.exp(logarithms)
