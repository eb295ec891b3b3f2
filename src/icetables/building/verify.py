"""Check a finished table against the models: its nodes, and its error at new states."""

import itertools
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from icetables._errors import RecipeError, UsageError
from icetables.building.measured_error import Errors, errors_of
from icetables.building.runner import runner_for
from icetables.grid.provenance import held_in, key_in
from icetables.grid.survey import Survey
from icetables.physics import registry
from icetables.physics.checks import Check
from icetables.physics.steps import add_step
from icetables.recipe.loading import load_recipe
from icetables.recipe.recipe_schema import about, parse
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable, overlap
from icetables.table.axis import UNDERCOOLING, Axis, mesh
from icetables.table.schema import Schema, StoredLimit, Variable
from icetables.table.stencil import interpolate, stencil

# Of a larger array, this many values are worked out again, in blocks taken at random.
_MOST_RECOMPUTED = 20_000_000
_BLOCK_VALUES = 500_000
# The first allows for float32, and the second for another machine's logarithms.
_NODE_AGREEMENT = {"float32": 1e-6, "float64": 1e-9}


@dataclass(frozen=True)
class Verdict:
    name: str  # of an array or a curve
    max_error: float  # as the table states it
    errors: Errors | None  # as found now, if it is a variable
    fault: str  # empty if it passes


def verify(
    table: xr.Dataset, recipe: str | os.PathLike[str] | None = None, seed: int | None = None
) -> list[Verdict]:
    """A verdict on each array. Code that a table names runs only if `recipe` names it too."""
    schema = Schema.of(table)
    resolved = _resolved(schema, recipe)
    seed = secrets.randbits(64) if seed is None else seed
    variables = {name: _as_stated(resolved, schema, table, name) for name in schema.variables}
    with runner_for(None) as runner:
        found = errors_of(resolved, variables, schema, table, seed, runner)
    nodes = _Nodes(resolved, schema, table, variables, np.random.default_rng(seed))
    verdicts = []
    for name, array in schema.arrays.items():
        fault = name in found and _error_fault(resolved, schema, array, found[name])
        verdicts.append(
            Verdict(name, array.max_error, found.get(name), fault or nodes.fault(array))
        )
    for curve in schema.curves.values():
        axes = tuple(axis.name for axis in curve.axes)
        array = Variable(
            curve.name, axes, curve.units, curve.long_name, "linear", model=curve.model
        )
        verdicts.append(Verdict(curve.name, curve.max_error, None, nodes.fault(array)))
    return verdicts


def _resolved(schema: Schema, recipe: str | os.PathLike[str] | None) -> ResolvedRecipe:
    """The table's own recipe, with today's models."""
    models = registry.current() if recipe is None else load_recipe(recipe).registry
    with about("The table's recipe"):
        written = parse(schema.recipe)
    if list(written.axes) != list(schema.axes):
        raise UsageError("This table has fewer axes than its recipe. Verify the one it came from.")
    try:
        with models.active():
            resolved = ResolvedRecipe(written)
        if absent := set(schema.variables) - set(resolved.variables):
            raise RecipeError(f"No model gives {', '.join(sorted(absent))}.")
    except RecipeError as error:
        cure = " Name the recipe file with --recipe, which runs its modules." * bool(
            written.modules
        )
        raise UsageError(f"The table's models are not all here. {error}{cure}") from error
    return resolved


def _as_stated(
    resolved: ResolvedRecipe, schema: Schema, table: xr.Dataset, name: str
) -> ResolvedVariable:
    """A variable on the states that both its models and the table take.

    A table may hold fewer than its models do: it was cut down, or their ranges have since widened.
    """
    variable, stated = resolved.variables[name], schema.variables[name]
    box, checks = dict(variable.region.box), list(variable.region.checks)
    own = {check.on for check in checks}
    for key, ends in stated.ranges.items():
        if key in box:
            if not np.allclose(overlap(box[key], ends), ends, rtol=1e-9):
                raise UsageError(
                    f"The table gives {name} a wider range of {key} than its models have. Build "
                    "it again."
                )
            box[key] = overlap(box[key], ends)
        elif key in ("temperature", UNDERCOOLING):
            on = resolved.formulas.undercooling if key == UNDERCOOLING else key
            checks.append(Check(on, key, key, "K", *ends, "the table"))
    for limit in stated.limits:
        on = key_in(schema.limit_arrays[limit.on].model)
        if on not in own:
            on = _stored_step(resolved, schema, table, limit)
        checks.append(Check(on, limit.on, limit.on, "", limit.low, limit.high, "the table"))
    region = replace(variable.region, box=tuple(box.items()), checks=tuple(dict.fromkeys(checks)))
    if not Survey(resolved).states(region).size:
        raise UsageError(
            f"The table holds no state that the models of {name} take. Build it again."
        )
    return replace(variable, region=region)


def _stored_step(
    resolved: ResolvedRecipe, schema: Schema, table: xr.Dataset, limit: StoredLimit
) -> str:
    """A step that interpolates a limit which the models no longer have."""
    array, formulas = schema.limit_arrays[limit.on], resolved.formulas
    axes = [schema.grid[name] for name in array.axes]
    sources = {it.coordinate: it.coordinate for it in axes}
    if UNDERCOOLING in sources:
        sources[UNDERCOOLING] = formulas.undercooling
    values = table[limit.on].to_numpy().astype(float)
    function = partial(_interpolated, axes, values, array.interpolation == "log")
    return add_step(formulas.steps, f"stored:{limit.on}", function, sources)


def _interpolated(axes: list[Axis], values: np.ndarray, log: bool, **coords: Any) -> np.ndarray:
    places = np.broadcast_arrays(
        *(np.clip(coords[it.coordinate], *it.nodes[[0, -1]]) for it in axes)
    )
    stencils = [stencil(axis, place) for axis, place in zip(axes, places, strict=True)]
    return np.exp(interpolate(np.log(values), stencils)) if log else interpolate(values, stencils)


def _error_fault(resolved: ResolvedRecipe, schema: Schema, array: Variable, errors: Errors) -> str:
    if breach := errors.breach(schema, array):
        return f"{breach[1].describe(resolved)}, and the tolerance is {breach[0]:g}"
    if errors.p99 > 2 * array.max_error + 1e-12:
        return f"{errors.worst.describe(resolved)}, and the table states {array.max_error:g}"
    return ""


@dataclass(frozen=True)
class _Nodes:
    """Works stored values out again."""

    resolved: ResolvedRecipe
    schema: Schema
    table: xr.Dataset
    variables: Mapping[str, ResolvedVariable]
    rng: np.random.Generator

    def fault(self, array: Variable) -> str:
        """A node is wrong if it differs from its model, or is blank at a valid state."""
        formulas, key = self.resolved.formulas, key_in(array.model)
        axes = [self.schema.grid[name] for name in array.axes]
        # Of a boundary that the models no longer have, or that is one number, nothing is known.
        if key not in formulas.steps or (not axes and array.name not in self.schema.arrays):
            return ""
        held = held_in(array.model)
        for block in self._blocks(axes):
            coords = mesh({axis.coordinate: axis.nodes[block[axis.name]] for axis in axes})
            stored = self.table[array.name].isel(block).to_numpy()
            agreement = _NODE_AGREEMENT.get(stored.dtype.name, 1e-6)
            true = formulas.value(key, {**held, **coords}).reshape(stored.shape)
            allowed = agreement * np.maximum(np.abs(true), array.error_floor)
            with np.errstate(invalid="ignore"):
                wrong = ~(np.abs(stored - true) <= allowed) & np.isfinite(true)
            wrong &= self._must_hold(array, coords, ~np.isnan(stored))
            if wrong.any():
                holds, gives = stored[wrong][0], true[wrong][0]
                return (
                    f"{array.name} holds {holds:.10g} at a node where its model gives {gives:.10g}"
                )
        return ""

    def _must_hold(self, array: Variable, coords: Mapping[str, Any], known: np.ndarray) -> Any:
        """The nodes that must be the model's."""
        if array.name not in self.variables:
            return known
        variable = self.variables[array.name]
        valid = self.resolved.formulas.holds(variable.region, coords).reshape(known.shape)
        for name, (low, high) in variable.region.box:
            valid = valid & (low <= coords[name]) & (coords[name] <= high)
        # Past the valid states, a variable may continue one piece of a model that has several.
        whole = [piece.key for piece in variable.pieces] == [variable.key]
        return valid | known if whole else valid

    def _blocks(self, axes: list[Axis]) -> Iterator[dict[str, slice]]:
        shape = [axis.nodes.size for axis in axes]
        edges = list(shape)
        while math.prod(edges) > _BLOCK_VALUES:
            edges[int(np.argmax(edges))] = math.ceil(max(edges) / 2)
        counts = [math.ceil(size / edge) for size, edge in zip(shape, edges, strict=True)]
        most = _MOST_RECOMPUTED // _BLOCK_VALUES
        blocks = (
            itertools.product(*map(range, counts))
            if math.prod(counts) <= 2 * most
            else self.rng.integers(counts, size=(most, len(counts)))
        )
        for block in blocks:
            parts = zip(axes, block, edges, strict=True)
            yield {axis.name: slice(at * edge, (at + 1) * edge) for axis, at, edge in parts}
