"""Build a table of a user's function."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr
from tqdm import tqdm

from icetables._budget import Budget, OverBudget
from icetables._errors import RecipeError
from icetables.black_box.box import BlackBox
from icetables.black_box.evaluations import Evaluations
from icetables.black_box.function import Calls
from icetables.building.build import name_at
from icetables.building.destination import destination_at
from icetables.building.function_failures import warn_of_failures
from icetables.building.function_table import FunctionTable
from icetables.building.measured_error import ToleranceMissed, measure
from icetables.building.measured_function import FunctionTestStates
from icetables.building.runner import Scheduler, runner_for
from icetables.building.table_writer import TableWriter
from icetables.building.unchanged import still_holds
from icetables.grid.function_nodes import FunctionNodes
from icetables.grid.function_survey import PassesZero
from icetables.grid.gridded_table import GriddedTable
from icetables.grid.planning import MAX_VALUES, make_plan
from icetables.grid.tasks import InCaller
from icetables.recipe.function_arguments import function_of
from icetables.recipe.function_recipe import evaluations_key, function_recipe
from icetables.recipe.loading import Recipe
from icetables.table.axis import Method
from icetables.table.files import Location, Options
from icetables.table.large_errors import warn_of_large_errors
from icetables.table.schema import Schema
from icetables.table.store import open_store

MAX_EVALUATIONS = 10_000_000
# A further attempt halves the cells that missed, so it costs few evaluations.
_ATTEMPTS = 6
# The share of the tolerance that so few test states may show. The peak at a bend is easily missed.
_MARGIN = 0.9


def tabulate(
    function: Callable[..., Any] | Mapping[str, Callable[..., Any]],
    target: Location,
    *,
    axes: Mapping[str, Mapping[str, Any]],
    variables: Mapping[str, str],
    tolerance: float | None = None,
    method: Method = "cubic",
    calls: Calls = "arrays",
    limits: Mapping[str, Mapping[str, Callable[..., Any]]] | None = None,
    stable: str | None = None,
    source: str = "A function of the table's author",
    title: str = "",
    description: str = "",
    max_evaluations: float | None = MAX_EVALUATIONS,
    scheduler: Scheduler = None,
    force: bool = False,
    max_values: float = MAX_VALUES,
    progress: bool | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Build a table of any function, however slow, and return it opened.

    A build that was stopped goes on from the evaluations that it kept. A finished table is left as
    it is if the function still gives its values at a sample of nodes. The arguments that are not
    listed here are those of `build`.

    Args:
        function: It takes the inputs by name, and returns a dict of outputs, or a bare value if
            there is one. NaN means no value. With `stable`, a dict of functions by phase.
        target: The table's folder or fsspec URL.
        axes: As in a recipe. Each may have `units`: those of its bare numbers, and those in which
            the function gets that input. A known input is in SI without them.
        variables: Each output, with the units in which the function gives it.
        tolerance: The largest relative error. Leave it out only if every axis has its nodes given.
        method: "cubic" or "linear".
        calls: "arrays" for flat arrays of one length. "grid" for one rising array for each input,
            and results of their outer shape. "points" for floats; an exception then means no value.
        limits: As in `{"temperature": {"min": curve}}`, where `curve` takes arrays of other inputs
            by name, in the axes' units. The function is never called past it.
        stable: The output that is lowest in the stable phase. The table gains the code `phase`.
        source: The reference that the table cites.
        title: Shown by `icetables info` and in catalogs.
        description: Likewise.
        max_evaluations: Stop before calling the function at more states than this.

    Raises:
        RecipeError: An argument is wrong, the function has noise or a jump above the tolerance,
            or the budget is too small.
        TableError: As for `build`.
    """
    called = function_of(function, axes, variables, calls, stable)
    budget, name = Budget.of(max_evaluations), name_at(target)
    budget.cure = "Its evaluations are kept: run it again with a larger max_evaluations"
    budget.cure += " and without force" * force
    destination = destination_at(target, storage_options)
    with runner_for(scheduler) as runner, _bar(name, progress) as bar:
        evaluations = Evaluations(called, runner.map, budget, bar)
        keys = {"title": title, "description": description, "method": method}
        recipe = function_recipe(
            name,
            evaluations,
            axes=axes,
            variables=variables,
            limits={} if limits is None else limits,
            stable=stable,
            source=source,
            keys=keys | {"tolerance": tolerance},
        )
        box = recipe.resolved.black_box
        assert box is not None
        # Only the function is slow, so the rest of the work needs no tasks.
        writer = TableWriter(
            destination, InCaller(), name, recipe.fingerprint, force, progress=False
        )
        # Kept evaluations are those of a build that was to replace the table, and was stopped.
        if writer.is_up_to_date() and not destination.has_evaluations():
            table = open_store(target, storage_options)
            if still_holds(recipe.resolved, table):
                warn_of_large_errors(Schema.of(table))
                return table
        destination.check(force=force)
        with destination.evaluations(evaluations_key(called)) as files:
            if force:
                files.clear()
            box.begin("checking the kept evaluations")
            resumed = evaluations.resume(files, box.covers)
            try:
                nodes = _build(recipe, box, writer, max_values)
            except RecipeError as error:
                if resumed and not isinstance(error, OverBudget):
                    error.add_note(
                        f"The build took up {resumed:,} earlier evaluations. If the function has "
                        "since changed in a small region, pass force=True."
                    )
                raise
    table = open_store(target, storage_options)
    warn_of_failures(nodes, Schema.of(table))
    warn_of_large_errors(Schema.of(table))
    return table


def _build(recipe: Recipe, box: BlackBox, writer: TableWriter, max_values: float) -> FunctionNodes:
    """Write the table, and return the nodes of the grid that it has."""
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            plan = make_plan(recipe, max_values=max_values)
            nodes = FunctionNodes(box, plan.schema.axes)
            source = FunctionTable.of(plan, nodes)
            plan, last = replace(plan, schema=source.schema), attempt == _ATTEMPTS
            box.begin("writing")
            writer.write(source, partial(_measure, plan, nodes, 1.0 if last else _MARGIN))
            break
        except (ToleranceMissed, PassesZero):
            if attempt == _ATTEMPTS:
                raise
    return nodes


def _measure(plan: GriddedTable, nodes: FunctionNodes, margin: float, table: xr.Dataset) -> Schema:
    schema = measure(plan, InCaller(), table, partial(FunctionTestStates, nodes))
    largest = max(variable.max_error for variable in schema.variables.values())
    if schema.tolerance and largest > margin * schema.tolerance:
        raise ToleranceMissed("The table is too close to its tolerance.")
    return schema


def _bar(name: str, progress: bool | None) -> tqdm:
    return tqdm(
        desc=name,
        bar_format="{desc}: {n:,} evaluations in {elapsed}{postfix}",
        leave=False,
        disable=None if progress is None else not progress,
    )
