"""The states at which a written table is tested, and the values that it should give there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from icetables.grid.boundaries import placement
from icetables.grid.branching import parts_of
from icetables.grid.planned_array import Accuracy
from icetables.grid.sampling import Sampler, States
from icetables.recipe.region import Coords, Formulas, meets, shape_of
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable
from icetables.table.axis import UNDERCOOLING, Axis
from icetables.table.schema import Schema

# For each axis of a variable. More are then pushed against its boundaries.
_STATES_AN_AXIS = 10_000
_STATES_FOR_SLOPES = 4000
_DRAWS_FOR_A_BRANCH = 6


class TestStates:
    """Valid states of some variables that have one region and the same boundaries."""

    __test__ = False
    # The least step of a central difference, as a share of the cell.
    least_slope_step = 0.0

    def __init__(
        self,
        resolved: ResolvedRecipe,
        schema: Schema,
        variables: Sequence[ResolvedVariable],
        rng: np.random.Generator,
        shares: int,
    ) -> None:
        """These are one of so many equal `shares` of the states that a test needs."""
        self.resolved, self.formulas, self.variables = resolved, resolved.formulas, variables
        self.shares, first = shares, variables[0]
        self.grid = _finest_grid(schema, first.name, first.coordinates)
        self.sampler = Sampler(resolved, first.region, self.grid, rng)
        count = _STATES_AN_AXIS * max(len(first.coordinates), 1) // shares
        self.parts = parts_of(resolved, first)
        # Each branch is sampled by itself, however small it is, and from both sides of its edges.
        samplers = (Sampler(resolved, it.region, self.grid, rng) for it in self.parts)
        by_branch = [
            sampler.draw(count // len(self.parts), _DRAWS_FOR_A_BRANCH)
            for sampler in (samplers if len(self.parts) > 1 else ())
        ]
        self.states = States.join([self.sampler.draw(count // (1 + bool(by_branch))), *by_branch])

    def true(self, states: States, only: Sequence[ResolvedVariable] = ()) -> dict[str, np.ndarray]:
        variables = only or self.variables
        values = self.formulas.values([it.key for it in variables], states.coords)
        return {it.name: np.broadcast_to(values[it.key], states.size) for it in variables}

    def branch(self, coords: Coords) -> np.ndarray:
        """The number of the piece that applies."""
        keys = [check.on for part in self.parts for check in part.region.where]
        values, chosen = self.formulas.values(keys, coords), np.zeros(shape_of(coords), int)
        for number, part in reversed(list(enumerate(self.parts))):
            chosen = np.where(meets(part.region.where, values), number, chosen)
        return chosen

    def for_slopes(self) -> States:
        return self.states.thinned(_STATES_FOR_SLOPES // self.shares)

    def may_refuse(self, name: str) -> bool:
        """Whether a variable can meet its tolerance though some valid states get no number."""
        return False

    def coverage(self, name: str, states: States, lost: np.ndarray) -> float:
        return 1 - float(lost.mean())

    def climb(
        self,
        states: States,
        errors: np.ndarray,
        error_at: Callable[[States], np.ndarray],
        rough: bool,
    ) -> tuple[States, np.ndarray]:
        """Search around the worst of `states` for worse."""
        climbers = math.ceil((8 if rough else 48) / self.shares)
        return self.sampler.climb(states, errors, error_at, climbers)

    def either_side(
        self,
        variable: ResolvedVariable,
        states: States,
        found: np.ndarray,
        true: np.ndarray,
        measure: Accuracy,
    ) -> np.ndarray:
        """The errors of `found`. A state that a jump's placement covers may be on either side."""
        errors = measure.share(found - true, true)
        if not any(check.jumps for piece in variable.pieces for check in piece.conditions):
            return errors
        parts, around = parts_of(self.resolved, variable), self._around(states)
        values = self.formulas.values([c.on for it in parts for c in it.region.where], around)
        left, possible = np.ones(states.size, bool), []
        for part in parts:
            may, must = left.copy(), left.copy()
            for check in part.region.where:
                met = np.broadcast_to(meets([check], values), shape_of(around))
                may, must = may & met.any(axis=0), must & met.all(axis=0)
            possible.append(may)
            left &= ~must
        doubtful = np.sum(possible, axis=0) > 1
        for part, may in zip(parts, possible, strict=True):
            if (near := np.flatnonzero(may & doubtful)).size:
                other = self.formulas.value(part.piece.key, states[near].coords)
                against = np.where(
                    np.isnan(other), np.inf, measure.share(found[near] - other, other)
                )
                errors[near] = np.minimum(errors[near], against)
        return errors

    def _around(self, states: States) -> dict[str, np.ndarray]:
        """In rows: the states, and the states moved each way along each axis by a placement."""
        around = {}
        for place, (name, at) in enumerate(states.coords.items()):
            moves = np.zeros((2 * len(states.coords) + 1, 1))
            moves[2 * place + 1 : 2 * place + 3, 0] = -1, 1
            around[name] = at + moves * placement(self.resolved, name, at)
        return around


def as_passed(formulas: Formulas, coords: Coords) -> dict[str, Any]:
    """States as a caller gives them: with temperature, never undercooling."""
    state = dict(coords)
    if UNDERCOOLING in state:
        state["temperature"] = formulas.values([], coords)["temperature"]
        del state[UNDERCOOLING]
    return state


def _finest_grid(schema: Schema, name: str, coordinates: Sequence[str]) -> dict[str, Axis]:
    """For each coordinate, an axis with the nodes of every array that gives the variable."""
    arrays = [branch.array for branch in schema.variables[name].branches] or [name]
    names = dict.fromkeys(axis for array in arrays for axis in schema.arrays[array].axes)
    grid = {}
    for own in (schema.grid[axis] for axis in schema.variables[name].axes):
        axes = [schema.grid[it] for it in names if schema.grid[it].coordinate == own.coordinate]
        if own.coordinate in coordinates:
            nodes = np.unique(np.concatenate([own.nodes[[0, -1]], *(it.nodes for it in axes)]))
            breaks = tuple(upper for it in axes for upper in it.nodes[1:][it.steps])
            grid[own.coordinate] = replace(own, nodes=nodes, breaks=breaks)
    return grid
