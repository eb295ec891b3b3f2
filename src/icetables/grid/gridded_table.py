"""A table before it is written: its grid and description, and its values block by block."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables import _bounds
from icetables._errors import RecipeError
from icetables.grid import format_one, unmet
from icetables.grid.description import Description
from icetables.grid.layout import Layout
from icetables.grid.node_mask import NodeMask, Reach, mesh
from icetables.grid.refinement import Refiner
from icetables.grid.survey import Survey
from icetables.recipe.loading import Recipe
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Schema, Variable

MAX_VALUES = 4_000_000_000
ATTEMPTS = 3


@dataclass(frozen=True)
class ArrayOrigin:
    """Where a stored array's values come from."""

    key: str  # of its step
    held: tuple[tuple[str, float], ...]  # coordinates that the step takes, and it has no axis on
    reach: Reach | None  # a variable's; the nodes of other arrays are never blanked


@dataclass(frozen=True, eq=False)
class GriddedTable:
    resolved: ResolvedRecipe
    schema: Schema  # its errors are not yet measured
    origins: Mapping[str, ArrayOrigin]
    dtypes: Mapping[str, np.dtype]
    fingerprint: str

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        """The stored values of some arrays in a block of the grid, each on its own axes.

        The axes stay sparse, so each model runs once, and on only the axes that it depends on.
        """
        result: dict[str, np.ndarray] = {}
        for group in self._sharing_a_mesh(names):
            result |= self._evaluate(group, region)
        return result

    def _sharing_a_mesh(self, names: Iterable[str]) -> list[list[str]]:
        """Groups of arrays that each lie on some of the axes of the group's first."""
        arrays, groups = self.schema.arrays, list[list[str]]()
        for name in sorted(names, key=lambda it: -len(arrays[it].axes)):
            fitting = (
                group
                for group in groups
                if {*arrays[name].axes} <= {*arrays[group[0]].axes}
                and self.origins[name].held == self.origins[group[0]].held
            )
            if (group := next(fitting, None)) is None:
                groups.append([name])
            else:
                group.append(name)
        return groups

    def _evaluate(self, names: list[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        schema, formulas = self.schema, self.resolved.formulas
        axes = {name: schema.grid[name] for name in schema.arrays[names[0]].axes}
        block = {
            name: slice(*region.get(name, slice(None)).indices(axis.nodes.size)[:2])
            for name, axis in axes.items()
        }
        maskers: dict[tuple[str, ...], NodeMask] = {}
        masks = {}
        for name in names:
            own, reach = schema.arrays[name].axes, self.origins[name].reach
            if reach and own not in maskers:
                parts = [axes[it] for it in own], [block[it] for it in own]
                maskers[own] = NodeMask(formulas, *parts, loose=schema.format > 1)
            masks[name] = maskers[own].touched(reach) if reach else np.ones((), bool)
        coords = mesh([*axes.values()], [axis.nodes[block[name]] for name, axis in axes.items()])
        keys = {name: self.origins[name].key for name in names if masks[name].any()}
        values = formulas.values(keys.values(), {**coords, **dict(self.origins[names[0]].held)})
        result = {}
        for name in names:
            array, found = schema.arrays[name], np.asarray(values.get(keys.get(name, ""), np.nan))
            if found.ndim:
                found = found.squeeze(tuple(p for p, it in enumerate(axes) if it not in array.axes))
            shape = [block[it].stop - block[it].start for it in array.axes]
            result[name] = self._stored(array, found, masks[name], shape)
        return result

    def _stored(self, array: Variable, values: Any, kept: Any, shape: list[int]) -> np.ndarray:
        dtype = self.dtypes[array.name]
        stored = np.empty(shape, dtype)
        with np.errstate(all="ignore"):
            stored[...] = values
        sizes = stored if array.interpolation == "log" else np.abs(stored)
        least = np.finfo(dtype).tiny if array.interpolation == "log" or not array.error_floor else 0
        # Most blocks hold nothing odd, and this finds that out in two passes.
        if not least <= sizes.min() <= sizes.max() < np.inf:
            true = np.broadcast_to(values, shape)
            usable = np.isfinite(true) & ((true > 0) | (array.interpolation == "linear"))
            lost = usable & (true != 0) & kept & ~((least <= sizes) & (sizes < np.inf))
            # A branch is continued far past the states that read it.
            if dtype == np.float32 and lost.any() and array.name not in self.schema.branch_arrays:
                raise RecipeError(
                    f"{array.name} reaches {true[lost][0]:.3g}, which would overflow or underflow "
                    'float32. Set dtype = "float64" in the recipe, or narrow its axes.'
                )
            np.copyto(stored, np.nan, where=~usable | np.isinf(stored))
        if not np.all(kept):
            np.copyto(stored, np.nan, where=~kept)
        return stored


def make_plan(recipe: Recipe, *, max_values: float = MAX_VALUES, attempt: int = 0) -> GriddedTable:
    """Choose a recipe's grid. Each further `attempt` aims further below the tolerance.

    A recipe that uses nothing of format 2 gets a table of format 1, unless only branches meet it.
    """
    resolved, survey = recipe.resolved, Survey(recipe.resolved)
    codes = any(it.chain.model.quantity.codes for it in resolved.variables.values())
    if not resolved.written.uses_format_2 and not codes:
        with suppress(unmet.UnmetTolerance):
            return _plan(recipe, Layout(survey, plain=True), max_values, attempt)
    return _plan(recipe, Layout(survey, plain=False), max_values, attempt)


def _plan(recipe: Recipe, layout: Layout, max_values: float, attempt: int) -> GriddedTable:
    for family in layout.families:
        if layout.plain and family is not layout.main:
            if family.arrays[0].coordinates:
                family.grid = {"pressure": format_one.even_melting_axis(recipe.resolved)}
        else:
            refiner = Refiner(layout.survey, family, max_values, attempt, plain=layout.plain)
            family.grid = refiner.refine()
    description = Description(recipe, layout)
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
    return GriddedTable(recipe.resolved, schema, origins, dtypes, digest.hexdigest())


def _reach(layout: Layout, schema: Schema, name: str) -> Reach | None:
    if name not in layout.variables:
        return None
    checks, limits = layout.variables[name].bounds.stored, schema.variables[name].limits
    slack = 2 * _bounds.slack(0, "K", float32=True)
    # The margins come first, and then the limits in their order.
    bands = [*[slack] * (len(checks) - len(limits)), *(limit.band for limit in limits)]
    pairs = zip(checks, bands, strict=True)
    bounds = tuple((it.on, (it.low - band, it.high + band)) for it, band in pairs)
    return Reach(layout.resolved.variables[name].region.box, bounds)
