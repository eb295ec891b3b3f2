"""How the chooser and the measurement hand out their evaluations of models."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

if TYPE_CHECKING:  # A worker that only calls a black box starts sooner without it.
    from icetables.recipe.resolved_recipe import ResolvedRecipe

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

# The number of tasks never depends on the scheduler, so neither does the table.
_TASKS_FOR_A_USERS_MODEL = 8


class Runner(Protocol):
    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        """`function(shared, item)` for each item, in any order. Items are taken as needed.

        A task may run in another process, on copies. `shared` is sent there once, also for several
        calls in a row, so it must not change between them. If a task fails, its error is raised
        once no other is running.
        """


class InCaller:
    """Runs tasks one by one where they are asked for."""

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        return (function(shared, item) for item in items)


def results_of(
    runner: Runner,
    function: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
) -> list[Result]:
    """What `runner.map` gives, in the order of the items."""
    found = dict(runner.map(partial(_numbered, function), shared, enumerate(items)))
    return [found[number] for number in range(len(found))]


def _numbered(function: Callable[..., Any], shared: Any, task: tuple[int, Any]) -> tuple[int, Any]:
    number, item = task
    return number, function(shared, item)


def task_count(resolved: "ResolvedRecipe") -> int:
    """How many tasks share the states of one region.

    A user's model may be slow, so that all workers should help. The package's own are so quick
    that smaller tasks would cost more than they save. A black box makes tasks of its own.
    """
    if resolved.black_box:
        return 1
    packages = {model.module.partition(".")[0] for model in resolved.models.values()}
    return 1 if packages <= {"icetables"} else _TASKS_FOR_A_USERS_MODEL
