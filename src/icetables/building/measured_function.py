"""The states at which a black box's table is tested: about two a cell, and all on grids."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from icetables.black_box.box import Reading
from icetables.building.function_table import failures_of
from icetables.building.measured_states import TestStates
from icetables.grid.function_nodes import FunctionNodes, over_corners
from icetables.grid.function_states import grid_states, middles, on_limits, thinned
from icetables.grid.planned_array import Accuracy
from icetables.grid.sampling import Sampler, States
from icetables.recipe.region import Coords, between
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable
from icetables.table.axis import Axis
from icetables.table.schema import Schema
from icetables.table.stencil import cell_of

# A table with fewer cells than this gets several random states in each.
_FEWEST_STATES = 100
# With more inputs than this, the ends of the axes would be most of the states.
_MOST_INPUTS_WITH_ENDS = 3
# The values of each input at which slopes are tested, by the number of inputs.
_FOR_SLOPES = {1: 8, 2: 4, 3: 3}
# A search for the worst state starts from this many, and tries these steps, in cells.
_CLIMBERS = 2
_STEPS = (np.array([-0.6, -0.4, -0.2, 0.2, 0.4, 0.6]), np.array([-0.12, -0.05, 0.05, 0.12]))


class FunctionTestStates(TestStates):
    """A grid of random values that is new to the table, and the centres of its cells.

    The centres were tried when the grid was chosen, so they cost nothing.
    """

    # A function may have noise, which a short step would take for slope.
    least_slope_step = 0.02

    def __init__(
        self,
        nodes: FunctionNodes,
        resolved: ResolvedRecipe,
        schema: Schema,
        variables: Sequence[ResolvedVariable],
        rng: np.random.Generator,
        shares: int,
    ) -> None:
        self.resolved, self.formulas, self.variables = resolved, resolved.formulas, variables
        self.schema, self.nodes, self.box, self.grid = schema, nodes, nodes.box, dict(schema.axes)
        self.sampler = Sampler(resolved, variables[0].region, self.grid, rng)
        self.box.begin("measuring the error", self.grid)
        cells = math.prod(axis.nodes.size - 1 for axis in self.grid.values())
        each = math.ceil((_FEWEST_STATES / cells) ** (1 / len(self.grid)))
        self.edges = {name: _in_each_cell(axis, each) for name, axis in self.grid.items()}
        for name, axis in self.grid.items() if len(self.grid) <= _MOST_INPUTS_WITH_ENDS else ():
            self.edges[name] = np.union1d(self.edges[name], axis.nodes[[0, -1]])
        centres = {name: middles(axis) for name, axis in self.grid.items()}
        new = States.join([grid_states(self.box, self.edges), on_limits(self.box, self.edges)])
        self.states = States.join([new, grid_states(self.box, centres)])
        self.box.tried.append(new.coords)

    def true(self, states: States, only: Sequence[ResolvedVariable] = ()) -> dict[str, np.ndarray]:
        """NaN also where a phase that may be stable fails by chance."""
        values = self.box.at(states.coords)
        if self.box.stable is not None:
            cells = self._cells(states)
            near = [
                over_corners(np.logical_or, self.nodes.stable == it)[cells]
                for it in range(len(values))
            ]
            absent = np.isnan(values[:, self.box.stable]) & near
            doubtful = np.flatnonzero(absent.any(axis=0))
            strays = self.box.strays(states[doubtful].coords)[:, self.box.stable]
            values[..., doubtful[strays.any(axis=0)]] = np.nan
        return {it.name: self.formulas.reading(it.key).of(values) for it in only or self.variables}

    def branch(self, coords: Coords) -> np.ndarray:
        return self.box.stable_phase(self.box.at(coords))

    def for_slopes(self) -> States:
        count = _FOR_SLOPES.get(len(self.grid), 2)
        return grid_states(self.box, {name: thinned(it, count) for name, it in self.edges.items()})

    def may_refuse(self, name: str) -> bool:
        return failures_of(self.schema.variables[name]) is not None

    def coverage(self, name: str, states: States, lost: np.ndarray) -> float:
        """A share of the valid volume. A cell's corners and test states show how much it holds."""
        if not self.may_refuse(name):
            return super().coverage(name, states, lost)
        reading = self.formulas.reading(self.resolved.variables[name].key)
        valid = over_corners(np.add, ~np.isnan(reading.of(self.nodes.true)) / 2 ** len(self.grid))
        tried = np.ones(valid.shape)
        for counts, some in ((valid, states), (tried, self.states)):
            # The ends of the axes are among the corners already.
            inner = [~np.isin(some.coords[it], ends) for it, (ends, _) in self.box.spans.items()]
            np.add.at(counts, self._cells(some), np.all(inner, axis=0))
        volumes = self.nodes.volumes * valid / tried
        refused = over_corners(np.logical_or, self.nodes.refused(reading))
        refused[self._cells(states[lost])] = True
        return float(1 - volumes[refused].sum() / volumes.sum())

    def either_side(
        self,
        variable: ResolvedVariable,
        states: States,
        found: np.ndarray,
        true: np.ndarray,
        measure: Accuracy,
    ) -> np.ndarray:
        errors = measure.share(found - true, true)
        if self.box.stable is None:
            return errors
        values, reading = self.box.at(states.coords), self.formulas.reading(variable.key)
        stable = self.box.stable_phase(values)
        branches = self.schema.variables[variable.name].branches
        conditions = (condition for branch in branches for condition in branch.where)
        for pair, condition in zip(self.box.pairs, conditions, strict=True):
            gap = np.abs(Reading(self.box, self.box.stable, pair).of(values))
            stated = self.schema.limit_arrays[condition.on]
            near = (gap <= stated.max_error * stated.error_floor) & np.isin(stable, pair)
            other = reading.of(values[..., near], sum(pair) - stable[near])
            errors[near] = np.minimum(errors[near], measure.share(found[near] - other, other))
        return errors

    def climb(
        self,
        states: States,
        errors: np.ndarray,
        error_at: Callable[[States], np.ndarray],
        rough: bool,
    ) -> tuple[States, np.ndarray]:
        """Step along one axis after another from the worst states."""
        worst = np.argsort(-errors, kind="stable")[:_CLIMBERS]
        states, errors = states[worst], errors[worst]
        each = np.arange(states.size)
        for steps in () if rough else _STEPS:
            for name, axis in self.grid.items():
                seeds = states[np.tile(each, steps.size)]
                moved = _stepped(axis, seeds.coords[name], np.repeat(steps, each.size))
                near = States(seeds.coords | {name: moved}, seeds.size)
                states, errors = States.join([states, near]), np.append(errors, error_at(near))
                best = errors.reshape(-1, each.size).argmax(axis=0) * each.size + each
                states, errors = states[best], errors[best]
        self.box.tried.append(states.coords)
        return states, errors

    def _cells(self, states: States) -> tuple[np.ndarray, ...]:
        return tuple(cell_of(axis.nodes, states.coords[name]) for name, axis in self.grid.items())


def _in_each_cell(axis: Axis, count: int) -> np.ndarray:
    """Random values. A cell's depend only on its ends, so a finer grid repeats those it can."""
    ends = np.stack([axis.nodes[:-1], axis.nodes[1:]], axis=1)
    draws = np.array([np.random.default_rng(it.view(np.uint64)).random(count) for it in ends])
    weights = 0.1 + 0.8 * (np.arange(count) + draws) / count
    return between(axis.scale, ends[:, :1], ends[:, 1:], weights).ravel()


def _stepped(axis: Axis, values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    counts = np.arange(axis.nodes.size)
    return np.interp(np.interp(values, axis.nodes, counts) + cells, counts, axis.nodes)
