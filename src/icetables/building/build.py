"""Build a table from its recipe."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import xarray as xr

from icetables._budget import Budget
from icetables._errors import UsageError
from icetables.building.destination import Destination, destination_at
from icetables.building.measured_error import ToleranceMissed, measure
from icetables.building.metered_runner import evaluations_of_nodes, metered
from icetables.building.runner import Runner, Scheduler, runner_for
from icetables.building.size import Size
from icetables.building.table_writer import TableWriter
from icetables.building.tiling import Tiling
from icetables.grid.planning import ATTEMPTS, MAX_VALUES, make_plan
from icetables.recipe.fingerprint import PROBES
from icetables.recipe.loading import Recipe, load_recipe, recipe_from_dict
from icetables.table.files import Location, Options
from icetables.table.large_errors import warn_of_large_errors
from icetables.table.schema import Schema
from icetables.table.store import open_store


def build(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    target: Location | None = None,
    *,
    scheduler: Scheduler = None,
    force: bool = False,
    max_values: float = MAX_VALUES,
    max_evaluations: float | None = None,
    progress: bool | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Build a table, and return it opened.

    A table that is whole and up to date is left as it is, and a build that was stopped is resumed.
    Any old table stays readable until the new one is whole.

    Args:
        recipe: The name of a standard table, the path of a recipe, or a dict with a recipe's keys.
            The table of a dict is named after its `target`.
        target: The table's folder or fsspec URL; by default outputs/NAME.zarr.
        scheduler: The Dask scheduler that evaluates the models: "threads", "processes",
            "synchronous", a distributed.Client, a cluster's address, or a function. By default,
            whichever Dask is set to use.
        force: Compute everything again, whatever is there.
        max_values: Refuse a table of more values than this.
        max_evaluations: Stop before running the models at more states than this; by default there
            is no limit.
        progress: Show a bar on standard error; by default only on a terminal.
        storage_options: Passed to fsspec for a URL: credentials, an endpoint.

    Raises:
        RecipeError: The recipe is wrong, too large or too costly, or its tolerance cannot be met.
        TableError: The target holds something else, is being built, or cannot be read or written;
            or the cluster has no workers.
    """
    if not isinstance(recipe, Mapping):
        loaded = load_recipe(recipe)
    elif target is None:
        raise UsageError('A recipe in a dict has no name, so give a target, such as "mine.zarr".')
    else:
        loaded = recipe_from_dict(recipe, name_at(target))
    location = Path("outputs", f"{loaded.name}.zarr") if target is None else target
    destination = destination_at(location, storage_options)
    with runner_for(scheduler) as runner:
        bring_up_to_date(
            loaded,
            destination,
            runner,
            force=force,
            max_values=max_values,
            max_evaluations=max_evaluations,
            progress=progress,
        )
    table = open_store(location, storage_options)
    warn_of_large_errors(Schema.of(table))
    return table


def name_at(target: Location) -> str:
    """The name of a table that has none but its folder's."""
    return PurePath(str(target).partition("?")[0]).name.removesuffix(".zarr")


def size_up(
    recipe: Recipe, runner: Runner, max_values: float, max_evaluations: float | None = None
) -> Size:
    """Choose the grid and the chunks. Nothing is written."""
    plan = make_plan(
        recipe, metered(runner, _budget_for(recipe, max_evaluations)), max_values=max_values
    )
    return Size(plan, Tiling.choose(plan.schema, plan.dtypes, recipe.chunks))


def bring_up_to_date(
    recipe: Recipe,
    destination: Destination,
    runner: Runner,
    *,
    force: bool = False,
    max_values: float = MAX_VALUES,
    max_evaluations: float | None = None,
    progress: bool | None = None,
) -> bool:
    """Build a recipe's table unless it is there, and say whether that took any computing."""
    budget = _budget_for(recipe, max_evaluations)
    writer = TableWriter(destination, runner, recipe.name, recipe.fingerprint, force, progress)
    if writer.is_up_to_date():
        return False
    attempt = writer.stopped_attempt()
    while True:
        budget.stage = "choosing the grid"
        plan = make_plan(recipe, metered(runner, budget), max_values=max_values, attempt=attempt)
        budget.stage = "about to compute the nodes"
        budget.spend(evaluations_of_nodes(plan))
        budget.stage = "measuring the error"
        try:
            measured = partial(measure, plan, metered(runner, budget))
            writer.write(plan, measured, recipe.chunks, attempt)
            return True
        except ToleranceMissed:
            attempt += 1
            if attempt >= ATTEMPTS:
                raise


def _budget_for(recipe: Recipe, max_evaluations: float | None) -> Budget:
    """Reading the recipe has tried each variable at a few states."""
    budget = Budget.of(max_evaluations)
    budget.spent = PROBES * len(recipe.resolved.variables)
    return budget
