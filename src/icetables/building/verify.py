"""Check a finished table against the models: its nodes, and its error at new states."""

import itertools
import math
import os
import secrets
from dataclasses import dataclass

import numpy as np
import xarray as xr

from icetables._errors import RecipeError, UsageError
from icetables.building.measured_error import Errors, errors_of
from icetables.grid.gridded_table import GriddedTable
from icetables.recipe.loading import load_recipe
from icetables.recipe.recipe_schema import AxisSpec, about, parse
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Schema, Variable

# Of a larger array, this many values are worked out again, in blocks taken at random.
_MOST_RECOMPUTED = 20_000_000
_BLOCK_VALUES = 500_000
# Allows for float32, and for another machine's logarithms.
_NODE_AGREEMENT = 1e-6


@dataclass(frozen=True)
class Verdict:
    array: Variable  # as the table states it
    errors: Errors  # as found now
    fault: str  # empty if it passes


def verify(
    table: xr.Dataset, recipe: str | os.PathLike[str] | None = None, seed: int | None = None
) -> list[Verdict]:
    """A verdict on each array. Code that a table names runs only if `recipe` names it too."""
    schema = Schema.of(table)
    layout = _layout(schema, recipe)
    seed = secrets.randbits(64) if seed is None else seed
    plan = GriddedTable(layout, schema, {name: np.dtype(float) for name in schema.arrays}, "")
    found = errors_of(layout, schema, table, seed)
    rng = np.random.default_rng(seed)
    return [
        Verdict(
            array,
            found[name],
            _error_fault(layout, schema, array, found[name]) or _node_fault(plan, table, name, rng),
        )
        for name, array in schema.arrays.items()
    ]


def _layout(schema: Schema, recipe: str | os.PathLike[str] | None) -> ResolvedRecipe:
    """The table's own recipe, on the nodes and variables that the table has."""
    if recipe is not None:
        load_recipe(recipe)
    with about("The table's recipe"):
        spec = parse(schema.recipe)
    if list(spec.axes) != list(schema.axes):
        raise UsageError("This table has fewer axes than its recipe. Verify the one it came from.")
    axes = {
        name: AxisSpec(axis.nodes[0], axis.nodes[-1], axis.scale, axis.nodes)
        for name, axis in schema.axes.items()
    }
    try:
        layout = ResolvedRecipe(spec, axes)
        if absent := set(schema.variables) - set(layout.variables):
            raise RecipeError(f"No model gives {', '.join(sorted(absent))}.")
    except RecipeError as error:
        cure = " Name the recipe file with --recipe, which runs its modules." * bool(spec.modules)
        raise UsageError(f"The table's models are not all here. {error}{cure}") from error
    for name in set(layout.variables) - set(schema.variables):
        layout.drop(name)
    ranges = {name: dict(it.ranges) for it, names in layout.domains.items() for name in names}
    stated = {name: variable.ranges for name, variable in schema.variables.items()}
    if ranges != stated or set(layout.limit_arrays) != set(schema.limit_arrays):
        raise UsageError(
            "The table's ranges or limits are not those of its models. If it was exported with "
            "narrowed inputs, verify the table it came from; if not, build it again."
        )
    return layout


def _error_fault(layout: ResolvedRecipe, schema: Schema, array: Variable, errors: Errors) -> str:
    if breach := errors.breach(schema.tolerance):
        return f"{breach.describe(layout)}, and the tolerance is {schema.tolerance:g}"
    if errors.p99 > 2 * array.max_error + 1e-12:
        return f"{errors.worst.describe(layout)}, and the table states {array.max_error:g}"
    return ""


def _node_fault(plan: GriddedTable, table: xr.Dataset, name: str, rng: np.random.Generator) -> str:
    array, shape = plan.schema.arrays[name], plan.schema.shape(name)
    edges = list(shape)
    while math.prod(edges) > _BLOCK_VALUES:
        edges[int(np.argmax(edges))] = math.ceil(max(edges) / 2)
    counts = [math.ceil(size / edge) for size, edge in zip(shape, edges, strict=True)]
    most = _MOST_RECOMPUTED // _BLOCK_VALUES
    blocks = (
        itertools.product(*map(range, counts))
        if math.prod(counts) <= 2 * most
        else rng.integers(counts, size=(most, len(counts)))
    )
    for block in blocks:
        parts = zip(array.axes, block, edges, strict=True)
        region = {axis: slice(index * edge, (index + 1) * edge) for axis, index, edge in parts}
        stored, true = table[name].isel(region).to_numpy(), plan.evaluate([name], region)[name]
        allowed = _NODE_AGREEMENT * np.maximum(np.abs(true), array.error_floor)
        wrong = ~np.isnan(true) & ~(np.abs(stored - true) <= allowed)
        if wrong.any():
            held, given = stored[wrong][0], true[wrong][0]
            return f"{name} holds {held:.8g} at a node where its model gives {given:.8g}"
    return ""
