"""Hold the tasks of a recipe's build to one budget of evaluations, wherever they run."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from icetables._budget import Budget, OverBudget
from icetables._errors import RecipeError
from icetables.grid.gridded_table import GriddedTable
from icetables.grid.tasks import Runner


@dataclass(frozen=True)
class _Outcome:
    number: int
    spent: int
    result: Any = None
    error: RecipeError | None = None


@dataclass(frozen=True)
class MeteredRunner:
    """Tasks cannot see each other's counts, so those of one call share what is left equally.

    One that runs out of its share is run again by itself, with all that the others left.
    """

    runner: Runner
    budget: Budget

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        tasks = list(enumerate(items))
        for outcome in self._run(function, shared, tasks):
            if isinstance(outcome.error, OverBudget) and len(tasks) > 1:
                (outcome,) = self._run(function, shared, [tasks[outcome.number]])
            if isinstance(outcome.error, OverBudget):
                self.budget.check(outcome.error.count)
            if outcome.error:
                raise outcome.error
            yield outcome.result

    def _run(
        self, function: Callable[..., Any], shared: Any, tasks: list[tuple[int, Any]]
    ) -> list[_Outcome]:
        share = (self.budget.limit - self.budget.spent) // max(len(tasks), 1)
        outcomes = list(self.runner.map(partial(_within, share, function), shared, tasks))
        self.budget.spent += sum(outcome.spent for outcome in outcomes)
        return outcomes


def metered(runner: Runner, budget: Budget) -> Runner:
    return MeteredRunner(runner, budget) if budget.limit < math.inf else runner


def evaluations_of_nodes(plan: GriddedTable) -> int:
    """What writing takes. Arrays on the same axes share their states; each limit takes its own."""
    bounds: dict[tuple[str, ...], set[object]] = {}
    for name, array in plan.schema.arrays.items():
        reach = plan.origins[name].reach
        bounds.setdefault(array.axes, set()).update(reach.bounds if reach else ())
    return sum(
        (1 + len(limits)) * math.prod(plan.schema.grid[axis].nodes.size for axis in axes)
        for axes, limits in bounds.items()
    )


def _within(
    share: float, function: Callable[..., Any], shared: Any, task: tuple[int, Any]
) -> _Outcome:
    (number, item), budget = task, Budget(share)
    try:
        with budget.counting():
            result = function(shared, item)
    except RecipeError as error:  # A build may go on after one, so its count matters.
        return _Outcome(number, budget.spent, error=error)
    return _Outcome(number, budget.spent, result)
