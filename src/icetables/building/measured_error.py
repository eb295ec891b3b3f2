"""The error of a written table, measured through the real lookup at states new to it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
import xarray as xr

from icetables._errors import RecipeError
from icetables.building.measured_slopes import gradient_errors
from icetables.building.measured_states import TestStates, as_passed
from icetables.grid.error_estimate import Worst
from icetables.grid.gridded_table import GriddedTable
from icetables.grid.planned_array import Accuracy, rounded_up
from icetables.grid.sampling import States
from icetables.grid.tasks import Runner, results_of, task_count
from icetables.lookup.interpolator import Interpolator, interpolator_of
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable
from icetables.table.schema import Schema, Variable

# The grid was shaped with other seeds.
_SEED = 2
# Each task that tests a larger array would read most of its chunks.
_MOST_VALUES_TO_SHARE = 2**25

TestsOf = Callable[..., TestStates]  # takes what that class does


class ToleranceMissed(RecipeError):
    """The written table is worse than its plan foresaw."""


@dataclass(frozen=True)
class Errors:
    """What one variable's test states showed. Errors are relative, unless named otherwise."""

    worst: Worst  # among the states that got a number
    p99: float
    coverage: float
    refused: Worst | None  # a valid state that got no number
    absolute: Worst | None  # if its tolerance is absolute
    linear: float | None  # of a multilinear reader, if it is cubic or has branches
    gradient: float

    @classmethod
    def of_all(cls, shares: Sequence["Errors"]) -> "Errors":
        """Of equal shares of the states together."""

        def worst_of(found: Iterable[Worst | None]) -> Any:
            return max(filter(None, found), key=lambda it: it.error, default=None)

        return cls(
            worst=worst_of(it.worst for it in shares),
            p99=fmean(it.p99 for it in shares),
            coverage=fmean(it.coverage for it in shares),
            refused=worst_of(it.refused for it in shares),
            absolute=worst_of(it.absolute for it in shares),
            linear=max((it.linear for it in shares if it.linear is not None), default=None),
            gradient=max(it.gradient for it in shares),
        )

    def breach(self, schema: Schema, variable: Variable) -> tuple[float, Worst] | None:
        """The variable's tolerance and where it is missed, if it is."""
        tolerance, worst = tolerance_of(schema, variable), self.absolute or self.worst
        if tolerance is None or not (self.refused or worst.error > tolerance):
            return None
        return tolerance, self.refused or worst


def tolerance_of(schema: Schema, variable: Variable) -> float | None:
    return variable.absolute_tolerance or variable.tolerance or schema.tolerance


def measure(
    plan: GriddedTable, runner: Runner, table: xr.Dataset, tests_of: TestsOf = TestStates
) -> Schema:
    """The plan's schema with the errors of `table` filled in."""
    schema, variables = plan.schema, {}
    wanted = {name: plan.resolved.variables[name] for name in schema.variables}
    found = errors_of(plan.resolved, wanted, schema, table, _SEED, runner, tests_of)
    for name, errors in found.items():
        if breach := errors.breach(schema, schema.variables[name]):
            raise ToleranceMissed(
                f"The tolerance {breach[0]:g} cannot be met: in the written table "
                f"{breach[1].describe(plan.resolved)}. Try a wider tolerance, narrower axes or "
                '[limits], or dtype = "float64".'
            )
        variables[name] = _stated(schema, schema.variables[name], errors)

    def as_its_readers(array: Variable) -> Variable:
        readers = [it for it in variables.values() if array.name in schema.arrays_read(it.name)]
        largest, p99 = (
            max(getattr(it, key) for it in readers) for key in ("max_error", "p99_error")
        )
        return replace(array, max_error=largest, p99_error=p99)

    return replace(
        schema,
        variables={name: variables[name] for name in schema.variables},
        branch_arrays={name: as_its_readers(it) for name, it in schema.branch_arrays.items()},
    )


def _stated(schema: Schema, variable: Variable, errors: Errors) -> Variable:
    # Rounding up must not carry an error past a tolerance that it meets.
    tolerance = tolerance_of(schema, variable) or np.inf
    absolute = errors.absolute
    largest = min(rounded_up(errors.worst.error), np.inf if absolute else tolerance)
    return replace(
        variable,
        max_error=largest,
        p99_error=min(rounded_up(errors.p99), largest),
        coverage=float(np.floor(errors.coverage * 1e4) / 1e4),
        max_absolute_error=min(rounded_up(absolute.error), tolerance) if absolute else None,
        max_error_linear=errors.linear and rounded_up(errors.linear),
        max_gradient_error=rounded_up(errors.gradient),
    )


def errors_of(
    resolved: ResolvedRecipe,
    variables: Mapping[str, ResolvedVariable],
    schema: Schema,
    table: xr.Dataset,
    seed: int,
    runner: Runner,
    tests_of: TestsOf = TestStates,
) -> dict[str, Errors]:
    """The errors of some variables. Those that are valid alike share their states."""
    alike: dict[object, list[str]] = {}
    for name, variable in variables.items():
        axes = frozenset(
            it for array in schema.arrays_read(name) for it in schema.arrays[array].axes
        )
        conditions = tuple(piece.conditions for piece in variable.pieces)
        alike.setdefault((variable.region, conditions, axes), []).append(name)
    large = max(math.prod(schema.shape(name)) for name in schema.arrays) > _MOST_VALUES_TO_SHARE
    shares = 1 if large else task_count(resolved)
    tasks = [
        (names, (seed, number, share))
        for number, names in enumerate(alike.values())
        for share in range(shares)
    ]
    # Each variable's interpolator would otherwise read the curves from the store again.
    table = table.assign(
        {
            it.name: table[it.name].copy(data=it.values.reshape(table[it.name].shape))
            for it in schema.curves.values()
        }
    )
    multilinear = _multilinear(schema, table)
    tested = _Tested(resolved, variables, schema, table, multilinear, shares, tests_of)
    found = results_of(runner, _errors_of_share, tested, tasks)
    return {name: Errors.of_all([it[name] for it in found if name in it]) for name in variables}


@dataclass(frozen=True)
class _Tested:
    """What the tasks of a measurement share."""

    resolved: ResolvedRecipe
    variables: Mapping[str, ResolvedVariable]
    schema: Schema
    table: xr.Dataset
    multilinear: xr.Dataset
    shares: int
    tests_of: TestsOf


def _errors_of_share(tested: _Tested, task: tuple[list[str], tuple[int, ...]]) -> dict[str, Errors]:
    """The errors of some variables at one share of their states."""
    (names, seed), schema, found = task, tested.schema, {}
    group = [tested.variables[name] for name in names]
    rng = np.random.default_rng(seed)
    tests = tested.tests_of(tested.resolved, schema, group, rng, tested.shares)
    true, slopes = tests.true(tests.states), gradient_errors(tests, schema)
    for variable in group:
        stated, name = schema.variables[variable.name], variable.name
        look = interpolator_of(tested.table, name, "nan")
        trial = _Trial(tests, variable, look, true[name], tolerance_of(schema, stated))
        relative, absolute, linear = Accuracy(1.0, stated.error_floor), None, None
        worst, p99, coverage, refused = trial.run(relative)
        if stated.absolute_tolerance is not None:
            absolute = trial.run(Accuracy(absolute=1.0))[0]
        gradient = slopes(name, look)
        if schema.method(name) == "cubic" or stated.branches:
            look = interpolator_of(tested.multilinear, name, "nan")
            linear = replace(trial, look=look, tolerance=None).run(relative, rough=True)[0].error
        found[name] = Errors(worst, p99, coverage, refused, absolute, linear, gradient)
    return found


@dataclass(frozen=True)
class _Trial:
    """One variable at its test states."""

    tests: TestStates
    variable: ResolvedVariable
    look: Interpolator
    true: np.ndarray
    tolerance: float | None

    def run(
        self, measure: Accuracy, *, rough: bool = False
    ) -> tuple[Worst, float, float, Worst | None]:
        """The worst error, the 99th percentile, the coverage and a valid state that is refused."""
        tests, name = self.tests, self.variable.name
        must_answer = not tests.may_refuse(name)

        def errors_at(states: States, true: np.ndarray) -> np.ndarray:
            found = np.broadcast_to(
                self.look(**as_passed(tests.formulas, states.coords)), true.shape
            )
            return tests.either_side(self.variable, states, found, true, measure)

        def numbered(states: States) -> np.ndarray:
            errors = errors_at(states, tests.true(states, [self.variable])[name])
            return (
                errors
                if self.tolerance and must_answer
                else np.where(np.isinf(errors), 0.0, errors)
            )

        valid = np.isfinite(self.true)
        states, errors = tests.states[valid], errors_at(tests.states, self.true)[valid]
        lost = np.isinf(errors)
        p99 = 0.0 if lost.all() or rough else float(np.quantile(errors[~lost], 0.99))
        refused = Worst.among(name, states, errors) if must_answer and lost.any() else None
        errors = np.where(lost, 0.0, errors)
        worst = Worst.among(name, states, errors)
        top = Worst.among(name, *tests.climb(states, errors, numbered, rough))
        coverage = tests.coverage(name, states, lost)
        return (worst, p99, coverage, top) if np.isinf(top.error) else (top, p99, coverage, refused)


def _multilinear(schema: Schema, table: xr.Dataset) -> xr.Dataset:
    """The table as a reader sees it that takes each variable's own array, multilinearly."""
    seen = table.copy()
    for name, variable in schema.variables.items():
        seen[name].attrs = {key: it for key, it in seen[name].attrs.items() if key != "branches"}
        for axis in variable.axes:
            seen[axis].attrs = seen[axis].attrs | {"method": "linear"}
    return seen
