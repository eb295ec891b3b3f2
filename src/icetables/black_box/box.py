"""A slow function as a build sees it: its outputs in each phase, within its limits."""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from icetables.black_box.limits import CurveLimit, signature_of
from icetables.table.axis import Axis, Range, Scale

if TYPE_CHECKING:  # It imports pandas, which a recipe has no need of.
    from icetables.black_box.evaluations import Evaluations

Coords = Mapping[str, Any]  # a value or an array for each input; they broadcast

NO_PHASE = -1
# A build takes about this many: the node, a cell's centre, a test state, and some for the lines.
_EVALUATIONS_A_NODE = 4
# A failure is a stray one if the function has a value at one of these shares of each axis away.
_CLOSE_BY = (2e-4, -3e-4, 5e-4)


@dataclass
class BlackBox:
    """Its values lie by phase, then by output, and then in the shape of the states."""

    evaluations: "Evaluations"
    spans: Mapping[str, tuple[Range, Scale]]  # by input
    limits: Sequence[CurveLimit]
    stable: int | None  # the output that is lowest in the stable phase, if there are phases
    # States at which a variable was seen to pass zero, which the first look missed.
    zeros: list[Coords] = field(default_factory=list)
    # The states of the first look, the lines and any measurement. They test later grids for free.
    tried: list[Coords] = field(default_factory=list)
    # For each grid whose worst error lay where the values end: its nodes, and that error.
    errors_on_edges: list[tuple[int, float]] = field(default_factory=list)

    @property
    def phases(self) -> list[str]:
        return list(self.evaluations.function.phases)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Every two phases, the earlier first."""
        return list(combinations(range(len(self.phases)), 2))

    def begin(self, stage: str, grid: Mapping[str, Axis] | None = None) -> None:
        """Name what the next evaluations are for, and the grid that the build has reached."""
        evaluations = self.evaluations
        evaluations.budget.stage = stage
        evaluations.bar.set_postfix_str(stage)
        if grid:
            nodes = len(self.phases) * math.prod(axis.nodes.size for axis in grid.values())
            evaluations.budget.foreseen = int(float(f"{_EVALUATIONS_A_NODE * nodes:.1e}"))

    def describe(self, state: Mapping[str, float]) -> str:
        return self.evaluations.function.describe([state[name] for name in self.spans])

    def allows(self, coords: Coords) -> np.ndarray:
        allowed = np.ones(np.broadcast_shapes(*(np.shape(coords[it]) for it in self.spans)), bool)
        for limit in self.limits:
            allowed &= limit.allows(coords)
        return allowed

    def covers(self, states: np.ndarray) -> np.ndarray:
        """Which states, given as a row for each input, lie on the axes and within the limits."""
        low, high = np.array([ends for ends, _ in self.spans.values()]).T[..., None]
        covered = ((low <= states) & (states <= high)).all(axis=0)
        covered[covered] = self.allows(dict(zip(self.spans, states[:, covered], strict=True)))
        return covered

    def at(self, coords: Coords) -> np.ndarray:
        """NaN where the function fails, and past a limit, where it is not called."""
        allowed = self.allows(coords)
        states = np.array(
            [np.broadcast_to(coords[it], allowed.shape)[allowed] for it in self.spans]
        )
        found = self.evaluations.at(states + 0.0)
        values = np.full((*found.shape[:2], *allowed.shape), np.nan)
        values[..., allowed] = found
        return values

    def stable_phase(self, values: np.ndarray) -> np.ndarray:
        """Its number. A lone function is phase 0 everywhere."""
        if self.stable is None:
            return np.zeros(values.shape[2:], int)
        return lowest_phase(values[:, self.stable])

    def failed(self, values: np.ndarray) -> np.ndarray:
        """Where no phase is stable, or the stable one lacks an output."""
        outputs = (Reading(self, it).of(values) for it in range(values.shape[1]))
        return np.logical_or.reduce(np.isnan(list(outputs)))

    def strays(self, coords: Coords) -> np.ndarray:
        """Which values are missing at some states, in rows, but not at states close by."""
        failed = np.isnan(self.at(coords))
        unexplained = failed.copy()
        for moved in self.close_by(coords):
            left = unexplained.any(axis=(0, 1))
            unexplained[..., left] &= np.isnan(self.at({n: it[left] for n, it in moved.items()}))
        return failed & ~unexplained

    def close_by(self, coords: Coords) -> Iterator[Coords]:
        for share in _CLOSE_BY:
            yield {name: self._moved(name, coords[name], share) for name in self.spans}

    def _moved(self, name: str, values: np.ndarray, share: float) -> np.ndarray:
        """By a share of the axis, or the other way if that would leave it."""
        (low, high), scale = self.spans[name]
        step = share * (values * np.log(high / low) if scale == "log" else high - low)
        fits = (low <= values + step) & (values + step <= high)
        return np.where(fits, values + step, values - step)


@dataclass(frozen=True, eq=False)
class Reading:
    """The formula of one of a table's arrays, which reads it off the function's outputs."""

    box: BlackBox
    output: int | None  # with None, it is the number of the stable phase
    # None for the stable phase's output, one for its own, or two for the first's less the second's.
    phases: tuple[int, ...] = ()

    @property
    def __signature__(self) -> inspect.Signature:
        return signature_of(self.box.spans)

    def __call__(self, **coords: np.ndarray) -> np.ndarray:
        return self.of(self.box.at(coords))

    def of(self, values: np.ndarray, stable: np.ndarray | None = None) -> np.ndarray:
        """From all the outputs at some states, and the phase that is `stable` there."""
        if len(self.phases) == 2:
            return np.subtract(*values[self.phases, self.output])
        if self.phases:
            return values[self.phases[0], self.output]
        stable = self.box.stable_phase(values) if stable is None else stable
        if self.output is None:
            return np.where(stable == NO_PHASE, np.nan, stable)
        chosen = np.take_along_axis(values[:, self.output], stable[None], axis=0)[0]
        return np.where(stable == NO_PHASE, np.nan, chosen)


def lowest_phase(energies: np.ndarray) -> np.ndarray:
    """The number of the row that is lowest, of those that are not NaN."""
    lowest = np.argmin(np.nan_to_num(energies, nan=np.inf), axis=0)
    return np.where(np.isnan(energies).all(axis=0), NO_PHASE, lowest)
