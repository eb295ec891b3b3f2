"""The error of a written table, measured through the real lookup at states new to it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from icetables._errors import RecipeError
from icetables.grid.array_scaling import rounded_up
from icetables.grid.error_estimate import ErrorEstimate, Style
from icetables.grid.gridded_table import GriddedTable
from icetables.grid.refinement import Worst
from icetables.grid.sampling import Sampler, States
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Schema, Variable

# Test states for each axis of a variable. Half as many again are then pushed against its limits.
_STATES_AN_AXIS = 10_000
# The grid was shaped with other seeds.
_SEED = 2


class ToleranceMissed(RecipeError):
    """The written table is worse than its plan foresaw."""


@dataclass(frozen=True)
class Errors:
    """What one variable's test states showed."""

    worst: Worst  # among the states that got a number
    p99: float
    coverage: float
    refused: Worst | None  # a valid state that got no number

    def breach(self, tolerance: float | None) -> Worst | None:
        if tolerance is None:
            return None
        return self.refused or (self.worst if self.worst.error > tolerance else None)


def measure(plan: GriddedTable, table: xr.Dataset) -> Schema:
    """The plan's schema with the errors of `table` filled in."""
    schema, tolerance = plan.schema, plan.schema.tolerance
    found = errors_of(plan.layout, schema, table, _SEED)
    for errors in found.values():
        if breach := errors.breach(tolerance):
            raise ToleranceMissed(
                f"The tolerance {tolerance:g} cannot be met: in the written table "
                f"{breach.describe(plan.layout)}. Try a wider tolerance, narrower axes or "
                '[limits], or dtype = "float64".'
            )

    def stated(array: Variable) -> Variable:
        errors = found[array.name]
        largest = min(rounded_up(errors.worst.error), tolerance or np.inf)
        p99 = min(rounded_up(errors.p99), largest)
        coverage = float(np.floor(errors.coverage * 1e4) / 1e4)
        return replace(array, max_error=largest, p99_error=p99, coverage=coverage)

    return replace(
        schema,
        variables={name: stated(array) for name, array in schema.variables.items()},
        limit_arrays={name: stated(array) for name, array in schema.limit_arrays.items()},
    )


def errors_of(
    layout: ResolvedRecipe, schema: Schema, table: xr.Dataset, seed: int
) -> dict[str, Errors]:
    """The errors of every array. A limit array is tried where the variables that it bounds are."""
    rng = np.random.default_rng(seed)
    nodes = {name: axis.nodes for name, axis in schema.axes.items()}
    found: dict[str, Errors] = {}
    for domain, names in layout.domains.items():
        trial, sampler = ErrorEstimate(layout, domain, nodes), Sampler(layout, domain, nodes, rng)
        states = sampler.draw(_STATES_AN_AXIS * len(domain.axes))
        true = trial.model(states.coords)
        for name in names:
            found[name] = _of_variable(schema, table, name, trial, sampler, states, true[name])
        # A lookup never shows these, so they are worked out as the reader would.
        some = states[::4]
        styles = {name: _style(schema.limit_arrays[name]) for name, _ in domain.limits}
        for name, errors in trial.errors(some, styles).items() if styles else ():
            mine = _summary(name, some, errors)
            found[name] = max(mine, found.get(name, mine), key=lambda e: e.worst.error)
    return found


def _style(array: Variable) -> Style:
    return Style(array.interpolation, array.error_floor)


def _of_variable(
    schema: Schema,
    table: xr.Dataset,
    name: str,
    trial: ErrorEstimate,
    sampler: Sampler,
    states: States,
    true: np.ndarray,
) -> Errors:
    style = _style(schema.variables[name])
    # The copy has an accessor of its own, so what that loads is freed when we return.
    look = table.copy().ice.interpolator(name, on_invalid="nan")

    def errors_at(states: States, true: np.ndarray) -> np.ndarray:
        return style.relative(look(**_as_passed(trial.layout, states.coords)) - true, true)

    def numbered(states: States) -> np.ndarray:
        errors = errors_at(states, trial.model(states.coords, [name])[name])
        return errors if schema.tolerance else np.where(np.isinf(errors), 0.0, errors)

    valid = np.isfinite(true)
    states, errors = states[valid], errors_at(states, true)[valid]
    summary = _summary(name, states, errors)
    top = Worst.among(name, *sampler.climb(states, np.where(np.isinf(errors), 0, errors), numbered))
    return replace(summary, refused=top) if np.isinf(top.error) else replace(summary, worst=top)


def _summary(name: str, states: States, errors: np.ndarray) -> Errors:
    refused = np.isinf(errors)
    return Errors(
        worst=Worst.among(name, states, np.where(refused, 0.0, errors)),
        p99=0.0 if refused.all() else float(np.quantile(errors[~refused], 0.99)),
        coverage=1 - float(refused.mean()),
        refused=Worst.among(name, states, errors) if refused.any() else None,
    )


def _as_passed(layout: ResolvedRecipe, coords: Mapping[str, Any]) -> dict[str, Any]:
    """States as a caller gives them: with temperature, never undercooling."""
    state = dict(coords)
    if "undercooling" in state:
        state["temperature"] = layout.values([], coords)["temperature"]
        del state["undercooling"]
    return state
