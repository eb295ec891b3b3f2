"""From a tolerance to a grid: spread nodes by curvature, then halve the cells that still fail."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from icetables import _bounds
from icetables._errors import RecipeError
from icetables.grid import array_scaling
from icetables.grid import nodes as placing
from icetables.grid.error_estimate import ErrorEstimate, Style
from icetables.grid.sampling import Nodes, Sampler, States
from icetables.recipe.recipe_schema import MAX_NODES
from icetables.recipe.resolved_recipe import Domain, ResolvedRecipe

# The share of the tolerance that the worst state found may use. The rest covers states not found.
_MARGIN = 0.85
_SPREADS, _SPLITS = 6, 16
_FIRST_CELLS = 8
_MOST_GROWTH = 12.0  # of one cell in one round: a coarse cell's error says little


@dataclass(frozen=True)
class Worst:
    """The largest error found in one array."""

    name: str
    error: float
    place: Mapping[str, float]

    def describe(self, layout: ResolvedRecipe) -> str:
        where = ", ".join(
            f"{axis} = {_bounds.with_units(value, layout.units(axis), 6)}"
            for axis, value in self.place.items()
        )
        name = self.name
        if name in layout.limit_arrays:
            name = f"{layout.limit_arrays[name].quantity.long_name}, which a limit is judged on,"
        if math.isinf(self.error):
            return f"{name} has no finite value on a corner of the cell at {where} (error infinite)"
        return f"{name} reaches an error of {self.error:.3g} at {where}"

    @classmethod
    def among(cls, name: str, states: States, errors: np.ndarray) -> "Worst":
        first = int(np.argmax(errors))
        place = {axis: float(values[first]) for axis, values in states.coords.items()}
        return cls(name, float(errors[first]), place)


def first_grid(layout: ResolvedRecipe) -> dict[str, np.ndarray]:
    """Fixed axes as they will be, and a few even cells on each free one."""
    grid = {}
    for axis, spec in layout.axes.items():
        kept = grid[axis] = placing.required(layout, axis)
        if spec.nodes is None:
            widths = np.diff(spec.warp(kept))
            grid[axis] = placing.spread(spec, kept, kept, _FIRST_CELLS * widths / widths.sum())
    return grid


def count_values(layout: ResolvedRecipe, sizes: Mapping[str, float]) -> float:
    """How many values all the arrays hold, given the number of nodes on each axis."""
    return sum(math.prod(sizes[axis] for axis in source.axes) for source in layout.arrays.values())


def _overlap(along: list[np.ndarray]) -> float:
    """How far the axes' largest errors fall on the same state: 1 if they all do."""
    errors = np.array(along)
    if not errors.any() or np.isinf(errors).any():
        return 1.0
    return float(errors.sum(axis=0).max() / errors.max(axis=1).sum())


class Refiner:
    """Finds a grid on which every array keeps within `tolerance`."""

    def __init__(
        self,
        layout: ResolvedRecipe,
        styles: dict[str, Style],
        tolerance: float,
        max_values: float,
        attempt: int,
    ) -> None:
        self.layout, self.styles, self.tolerance = layout, styles, tolerance
        self.max_values = max_values
        self.target = tolerance * _MARGIN * 0.7**attempt
        self.rng = np.random.default_rng([1, attempt])
        self.free = [axis for axis, spec in layout.axes.items() if spec.nodes is None]
        self.domains = [domain for domain in layout.domains if domain.axes]
        self.nodes = first_grid(layout)

    def refine(self) -> tuple[Nodes, dict[str, Style]]:
        for turn in range(_SPREADS if self.free else 0):
            if turn == _SPREADS // 2:
                # The first cells were too wide to show which scale suits a fine grid.
                self.styles = array_scaling.choose_styles(
                    array_scaling.take(self.layout, self.nodes)
                )
            self._spread(last=turn == _SPREADS - 1)
        for turn in range(_SPLITS + 1):
            worst, failing = self._inspect()
            finer = self.nodes | {
                axis: placing.split(self.layout.axes[axis], self.nodes[axis], np.flatnonzero(cells))
                for axis, cells in failing.items()
            }
            if turn == _SPLITS or all(finer[a].size == self.nodes[a].size for a in finer):
                break
            self._check_size({axis: nodes.size for axis, nodes in finer.items()}, 1)
            self.nodes = finer
        if worst.error > self.tolerance:
            raise self._failure(worst, self._advice(worst))
        return self.nodes, self.styles

    def _draw(self, domain: Domain, least: int) -> tuple[ErrorEstimate, Sampler, States]:
        sampler = Sampler(self.layout, domain, self.nodes, self.rng)
        cells = max(self.nodes[axis].size for axis in domain.axes)
        count = min(max(least, 10 * len(domain.axes) * cells), 300_000)
        return ErrorEstimate(self.layout, domain, self.nodes), sampler, sampler.draw(count)

    def _spread(self, *, last: bool) -> None:
        """Give each stretch of each free axis the cells that its most curved array needs."""
        wanted = {axis: np.zeros(self.nodes[axis].size - 1) for axis in self.free}
        for domain in self.domains:
            trial, _, states = self._draw(domain, 1500 * len(domain.axes))
            along = self._errors_along(trial, states)
            cells = {axis: trial.cell(axis, states)[0] for axis in domain.axes}
            for name in trial.names:
                errors = {a: self._by_cell(a, cells[a], along[a][name]) for a in domain.axes}
                share = self._share(errors) / _overlap([along[a][name] for a in domain.axes])
                for axis in set(wanted) & set(errors):
                    wanted[axis] = np.maximum(wanted[axis], np.sqrt(errors[axis] / share))
        wanted = {axis: np.minimum(cells, _MOST_GROWTH) for axis, cells in wanted.items()}
        sizes = {axis: float(nodes.size) for axis, nodes in self.nodes.items()}
        # Early rounds overshoot, so only a hopeless size ends them.
        self._check_size(sizes | {a: c.sum() + 1 for a, c in wanted.items()}, 1 if last else 30)
        for axis in self.free:
            spec, kept = self.layout.axes[axis], placing.required(self.layout, axis)
            self.nodes[axis] = placing.spread(spec, self.nodes[axis], kept, wanted[axis])

    def _errors_along(
        self, trial: ErrorEstimate, states: States
    ) -> dict[str, dict[str, np.ndarray]]:
        styles = {name: self.styles[name] for name in trial.names}
        true = trial.model(states.coords)
        return {axis: trial.errors_along(axis, states, true, styles) for axis in states.coords}

    def _by_cell(self, axis: str, cells: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The largest of `errors` in each cell of an axis."""
        largest = np.zeros(self.nodes[axis].size - 1)
        # A corner without a value says only that the cell is too wide.
        np.maximum.at(largest, cells, np.where(np.isinf(errors), 9 * self.target, errors))
        unseen = np.bincount(cells, minlength=largest.size) == 0
        return np.where(unseen, maximum_filter1d(largest, 3), largest)

    def _share(self, errors: Mapping[str, np.ndarray]) -> float:
        """The error that each free axis may add. Equal shares give the fewest cells."""
        spent = sum(cells.max() for axis, cells in errors.items() if axis not in self.free)
        left = max(self.target - spent, 0.2 * self.target)
        curved = [a for a in self.free if a in errors and np.sqrt(errors[a] / left).sum() > 0.15]
        return 0.95 * left / max(len(curved), 1)

    def _inspect(self) -> tuple[Worst, dict[str, np.ndarray]]:
        """The worst error on this grid, and the cells of each free axis that must be halved."""
        worst = Worst("", 0.0, {})
        failing = {axis: np.zeros(self.nodes[axis].size - 1, dtype=bool) for axis in self.free}
        for domain in self.domains:
            trial, sampler, states = self._draw(domain, 4000 * len(domain.axes))
            styles = {name: self.styles[name] for name in trial.names}
            for name, errors in trial.errors(states, styles).items():
                if not states.size or errors.max() < 0.3 * self.target:
                    continue
                one = {name: styles[name]}
                top, highest = sampler.climb(states, errors, lambda s: trial.errors(s, one)[name])  # noqa: B023
                worst = max(worst, Worst.among(name, top, highest), key=lambda w: w.error)
                if highest[0] > self.target:
                    self._refuse_jump(trial, top, name, highest)
                    bad = States.join([states[errors > self.target], top[highest > self.target]])
                    self._blame(trial, bad, name, failing)
        return worst, failing

    def _blame(
        self, trial: ErrorEstimate, bad: States, name: str, failing: dict[str, np.ndarray]
    ) -> None:
        """Mark the cell of each state in `bad` on the free axis that adds most to its error."""
        along = {a: errors[name] for a, errors in self._errors_along(trial, bad).items()}
        free = [axis for axis in along if axis in failing]
        if not free:
            return
        most = np.max([along[axis] for axis in free], axis=0)
        fixed = sum(errors for axis, errors in along.items() if axis not in failing)
        curable = (fixed < self.tolerance) & (most > 0.02 * fixed)
        # If no single axis shows the fault, it lies on a far corner.
        unexplained = sum(along.values()) < 0.2 * self.target
        for axis in free:
            guilty = (curable & (along[axis] == most)) | unexplained
            failing[axis][trial.cell(axis, bad)[0][guilty]] = True

    def _refuse_jump(
        self, trial: ErrorEstimate, states: States, name: str, errors: np.ndarray
    ) -> None:
        """No grid copes with a jump inside a cell, so do not go on halving."""
        for axis in states.coords:
            places, jumps = trial.jump_along(axis, states, name, self.styles[name])
            if jumps.max() > self.tolerance:
                jump = Worst.among(name, places, jumps)
                raise self._failure(
                    Worst(name, float(errors[np.argmax(jumps)]), jump.place),
                    f"It has a jump or a pole there (a step of {jump.error:.2g} along {axis}), "
                    "which no spacing cures. Narrow the axes to one side of it, choose axes that "
                    "it lies square to, or use another model. In a model of your own, a jump along "
                    "an axis must be declared in `jumps`, and switch with >=.",
                )

    def _check_size(self, sizes: Mapping[str, float], allowance: float) -> None:
        values = count_values(self.layout, sizes)
        if values > allowance * self.max_values or max(sizes.values()) > MAX_NODES:
            grid = " x ".join(f"{size:.0f} {axis}" for axis, size in sizes.items())
            worst = self._inspect()[0]
            raise self._failure(
                worst,
                f"Meeting it takes {values:.2g} values or more ({grid}), and the size limit is "
                f"{self.max_values:.2g} (--max-values), with {MAX_NODES:,} nodes on an axis. "
                + self._advice(worst),
            )

    def _advice(self, worst: Worst) -> str:
        cures = ["a wider tolerance", "narrower axes or [limits]", 'scale = "log"']
        if "temperature" in worst.place:
            cures.append("undercooling in place of temperature")
        if fixed := [axis for axis in worst.place if axis not in self.free]:
            cures.insert(0, f"more nodes on {' or '.join(fixed)} (or leave out points and values)")
        return f"Try {', '.join(cures[:-1])}, or {cures[-1]}."

    def _failure(self, worst: Worst, advice: str) -> RecipeError:
        found = f": {worst.describe(self.layout)}" if worst.name else ""
        return RecipeError(f"The tolerance {self.tolerance:g} cannot be met{found}. {advice}")
