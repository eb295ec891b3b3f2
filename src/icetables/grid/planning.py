"""From a recipe to a table that is ready to be written: lay it out, refine it and describe it.

Whatever evaluates a model is a task. Only the loops of refinement run in the caller.
"""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial

from icetables import _bounds
from icetables.grid import format_one, unmet
from icetables.grid.description import Description
from icetables.grid.format_one import FormatOneDescription, FormatOneLayout
from icetables.grid.function_layout import FunctionLayout
from icetables.grid.function_survey import FunctionSurvey
from icetables.grid.gridded_table import ArrayOrigin, GriddedTable
from icetables.grid.layout import Layout
from icetables.grid.node_mask import Reach
from icetables.grid.refinement import Refiner
from icetables.grid.survey import Survey
from icetables.grid.tasks import InCaller, Runner, results_of
from icetables.physics.registry import Registry
from icetables.recipe.loading import Recipe
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Schema

MAX_VALUES = 4_000_000_000
ATTEMPTS = 3


def make_plan(
    recipe: Recipe,
    runner: Runner | None = None,
    *,
    max_values: float = MAX_VALUES,
    attempt: int = 0,
) -> GriddedTable:
    """Choose a recipe's grid. Each further `attempt` aims further below the tolerance.

    A recipe that uses nothing of format 2 gets a table of format 1, unless only branches meet it.
    """
    plan = partial(_plan, recipe, runner or InCaller(), max_values, attempt)
    if recipe.resolved.black_box:
        return plan(FunctionLayout, Description)
    if format_one.suits(recipe.resolved):
        with suppress(unmet.UnmetTolerance):
            return plan(FormatOneLayout, FormatOneDescription)
    return plan(Layout, Description)


def _plan(
    recipe: Recipe,
    runner: Runner,
    max_values: float,
    attempt: int,
    layout_type: type[Layout],
    description_type: type[Description],
) -> GriddedTable:
    lay_out = partial(_lay_out, max_values=max_values, attempt=attempt)
    ((layout, refiners),) = results_of(runner, lay_out, recipe.resolved, [layout_type])
    of_main = refiners[0]
    of_main.sketch(runner)
    if of_main.too_demanding:
        parted = partial(layout_type, apart=of_main.too_demanding)
        ((layout, refiners),) = results_of(runner, lay_out, recipe.resolved, [parted])
    for refiner in refiners:
        refiner.family.grid = refiner.refine(runner)
    # The layout's copy of the recipe has steps added. Other models need not travel to a worker.
    recipe = replace(recipe, resolved=layout.resolved, registry=Registry({}, {}))
    return results_of(runner, _describe, description_type(recipe, layout), [max_values])[0]


def _lay_out(
    resolved: ResolvedRecipe, layout_of: Callable[..., Layout], *, max_values: float, attempt: int
) -> tuple[Layout, list[Refiner]]:
    """The arrays, and a refiner for each family whose grid is still to be chosen."""
    own = _own_copy(resolved)
    layout = layout_of(FunctionSurvey(own) if own.black_box else Survey(own))
    families = (family for family in layout.families if not family.grid)
    return layout, [Refiner(layout.survey, it, max_values, attempt) for it in families]


def _own_copy(resolved: ResolvedRecipe) -> ResolvedRecipe:
    """One that steps can be added to. A task must not change what it shares with others."""
    own = copy(resolved)
    own.formulas = replace(resolved.formulas, steps=dict(resolved.formulas.steps), _orders={})
    return own


def _describe(description: Description, max_values: float) -> GriddedTable:
    recipe, layout = description.recipe, description.layout
    schema = description.schema()
    unmet.check_given_size(sum(math.prod(schema.shape(it)) for it in schema.arrays), max_values)
    dtypes = {name: description.dtype(name) for name in schema.arrays}
    origins = {
        name: ArrayOrigin(array.key, tuple(array.held.items()), _reach(layout, schema, name))
        for name, array in description.named.items()
        if name in schema.arrays
    }
    choices = [(it.axes, it.interpolation, it.limits, it.branches) for it in schema.arrays.values()]
    digest = hashlib.sha256(f"{recipe.fingerprint}{choices}{dtypes}".encode())
    for axis in schema.grid.values():
        digest.update(f"{axis.scale}{axis.method}".encode() + axis.nodes.tobytes())
    return GriddedTable(layout.resolved, schema, origins, dtypes, digest.hexdigest())


def _reach(layout: Layout, schema: Schema, name: str) -> Reach | None:
    name = layout.copies.get(name, name)
    if name not in layout.variables:
        return None
    checks, limits = layout.variables[name].bounds.stored, schema.variables[name].limits
    slack = 2 * _bounds.slack(0, "K", float32=True)
    # The margins come first, and then the limits in their order.
    bands = [*[slack] * (len(checks) - len(limits)), *(limit.band for limit in limits)]
    pairs = zip(checks, bands, strict=True)
    bounds = tuple((it.on, (it.low - band, it.high + band)) for it, band in pairs)
    return Reach(layout.resolved.variables[name].region.box, bounds)
