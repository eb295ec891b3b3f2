"""A table before it is written: its grid and description, and its values block by block."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables._errors import RecipeError
from icetables.grid import array_scaling, provenance
from icetables.grid.error_estimate import Style
from icetables.grid.node_mask import touched
from icetables.grid.refinement import Refiner, count_values, first_grid
from icetables.grid.sampling import Nodes
from icetables.physics import registry
from icetables.recipe.loading import Recipe
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Axis
from icetables.table.schema import Limit, Schema, Variable

MAX_VALUES = 4_000_000_000
ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class GriddedTable:
    layout: ResolvedRecipe
    schema: Schema  # its errors are not yet measured
    dtypes: Mapping[str, np.dtype]
    fingerprint: str

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        """The stored values of some arrays in a block of the grid, each on its own axes.

        The axes stay sparse, so each model runs once, and on only the axes that it depends on.
        """
        arrays = {name: self.schema.arrays[name] for name in names}
        sizes = {
            axis: about.nodes.size
            for axis, about in self.schema.axes.items()
            if any(axis in array.axes for array in arrays.values())
        }
        block = {a: slice(*region.get(a, slice(None)).indices(n)[:2]) for a, n in sizes.items()}
        # Whether a node is blank depends on its neighbours, so limits are judged on a halo.
        halo = {a: slice(max(s.start - 1, 0), min(s.stop + 1, sizes[a])) for a, s in block.items()}
        inner = [slice(s.start - halo[a].start, s.stop - halo[a].start) for a, s in block.items()]

        def crop(values: Any) -> np.ndarray:
            parts = zip(inner, np.shape(values), strict=False)
            return np.asarray(values)[tuple(part if n > 1 else slice(None) for part, n in parts)]

        known, judged = self._limit_values(arrays.values(), halo)
        masks: dict[str, np.ndarray] = {}
        for name, array in arrays.items():
            if name in self.schema.variables:
                masks[name] = crop(touched(self.schema, array, halo, judged))
        keys = {n: self.layout.arrays[n].key for n in arrays if n not in masks or masks[n].any()}
        values = self.layout.values(keys.values(), {key: crop(v) for key, v in known.items()})
        result = {}
        for name, array in arrays.items():
            shape = [s.stop - s.start if a in array.axes else 1 for a, s in block.items()]
            if name in keys:
                stored = self._stored(array, values[keys[name]], masks.get(name, np.True_), shape)
            else:
                stored = np.full(shape, np.nan, self.dtypes[name])
            result[name] = stored.reshape([block[a].stop - block[a].start for a in array.axes])
        return result

    def _limit_values(
        self, arrays: Iterable[Variable], window: Mapping[str, slice]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Every step that limits take, by key; and what `touched` judges, by name."""
        nodes = (self.schema.axes[axis].nodes[part] for axis, part in window.items())
        coords = dict(zip(window, np.meshgrid(*nodes, indexing="ij", sparse=True), strict=True))
        arrays = list(arrays)
        keys = {m.on: self.layout.limit_arrays[m.on].key for a in arrays for m in a.limits}
        on_curve = any(array.uses_melting_curve for array in arrays)
        known = self.layout.values([*keys.values(), *[self.layout.melting_key] * on_curve], coords)
        judged = {}
        for name, key in keys.items():
            style = Style(self.schema.limit_arrays[name].interpolation, 0.0)
            judged[name] = np.where(np.isnan(style.warp(known[key])), np.nan, known[key])
        if on_curve:
            judged["temperature"] = known["temperature"]
            judged["undercooling"] = known[self.layout.melting_key] - known["temperature"]
        return known, judged

    def _stored(self, array: Variable, values: Any, kept: Any, shape: list[int]) -> np.ndarray:
        dtype = self.dtypes[array.name]
        stored = np.empty(shape, dtype)
        with np.errstate(all="ignore"):
            stored[...] = values
        sizes = stored if array.interpolation == "log" else np.abs(stored)
        least = np.finfo(dtype).tiny if array.interpolation == "log" or not array.error_floor else 0
        # Most blocks hold nothing odd, and this finds that out in two passes.
        if not least <= sizes.min() <= sizes.max() < np.inf:
            odd = ~((least <= sizes) & (sizes < np.inf))
            true = np.broadcast_to(values, shape)[odd]
            usable = np.isfinite(true) & ((true > 0) | (array.interpolation == "linear"))
            lost = usable & (true != 0) & np.broadcast_to(kept, shape)[odd]
            if dtype == np.float32 and lost.any():
                raise RecipeError(
                    f"{array.name} reaches {true[lost][0]:.3g}, which would overflow or underflow "
                    'float32. Set dtype = "float64" in the recipe, or narrow its axes.'
                )
            stored[odd] = np.where(usable, stored[odd], np.nan)
        if not np.all(kept):
            np.copyto(stored, np.nan, where=~kept)
        return stored


def make_plan(recipe: Recipe, *, max_values: float = MAX_VALUES, attempt: int = 0) -> GriddedTable:
    """Choose a recipe's grid. Each further `attempt` aims further below the tolerance."""
    layout, tolerance = recipe.layout, recipe.tolerance
    nodes: Nodes = first_grid(layout)
    _check_size(layout, nodes, max_values)
    found = array_scaling.take(layout, nodes)
    if _drop_invalid(recipe, array_scaling.values_seen(found)):
        found = array_scaling.take(layout, nodes)
    styles = array_scaling.choose_styles(found)
    if tolerance is not None:
        nodes, styles = Refiner(layout, styles, tolerance, max_values, attempt).refine()
        _check_size(layout, nodes, max_values)
        found = array_scaling.take(layout, nodes)
    limits = {
        name: bands
        for trial, states in found
        for bands in [array_scaling.limits_with_bands(trial, states, styles, tolerance)]
        for name in layout.domains[trial.domain]
    }
    schema = _schema(recipe, nodes, styles, limits)
    dtypes = {
        name: np.dtype(
            recipe.spec.dtype
            or array_scaling.storage_type(found, name, math.prod(schema.shape(name)), tolerance)
        )
        for name in schema.arrays
    }
    digest = hashlib.sha256(f"{recipe.fingerprint}{styles}{limits}{dtypes}".encode())
    for values in nodes.values():
        digest.update(values.tobytes())
    return GriddedTable(layout, schema, dtypes, digest.hexdigest())


def _check_size(layout: ResolvedRecipe, nodes: Nodes, max_values: float) -> None:
    values = count_values(layout, {axis: along.size for axis, along in nodes.items()})
    if values > max_values:
        raise RecipeError(
            f"The table would hold {values:.3g} values, and the size limit is {max_values:.3g}. "
            "Use fewer nodes, or raise the limit with --max-values (max_values= in Python)."
        )


def _drop_invalid(recipe: Recipe, seen: Mapping[str, np.ndarray]) -> bool:
    """With "all", leave out the variables that are valid nowhere. Says if there were any."""
    layout = recipe.layout
    invalid = [name for name in layout.variables if not seen[name].size]
    if invalid and (recipe.spec.variables != "all" or len(invalid) == len(layout.variables)):
        raise RecipeError(
            f"{invalid[0]} is valid nowhere on these axes, within their limits. Compare them with "
            f"`icetables models {layout.variables[invalid[0]].key}`; plain numbers are SI."
        )
    for name in invalid:
        layout.drop(name)
    return bool(invalid)


def _schema(
    recipe: Recipe,
    nodes: Nodes,
    styles: Mapping[str, Style],
    limits: Mapping[str, tuple[Limit, ...]],
) -> Schema:
    layout, quantities = recipe.layout, registry.quantities()
    ranges = {
        name: dict(domain.ranges) for domain, names in layout.domains.items() for name in names
    }
    whole = {axis: (spec.low, spec.high) for axis, spec in layout.axes.items()}
    arrays = {
        name: Variable(
            name=name,
            axes=source.axes,
            interpolation=styles[name].scale,
            ranges=ranges.get(name, {axis: whole[axis] for axis in source.axes}),
            limits=limits.get(name, ()),
            extrapolated=name in recipe.spec.extrapolate,
            error_floor=styles[name].floor,
            **provenance.provenance(layout, source),
        )
        for name, source in layout.arrays.items()
    }
    return Schema(
        name=recipe.name,
        title=recipe.spec.title or recipe.name,
        description=" ".join(recipe.spec.description.split()),
        axes={
            name: Axis(
                name, layout.units(name), quantities[name].long_name, spec.scale, nodes[name]
            )
            for name, spec in layout.axes.items()
        },
        variables={name: arrays[name] for name in layout.variables},
        limit_arrays={name: arrays[name] for name in sorted(layout.limit_arrays)},
        curves={it.margin: it for it in [provenance.melting_curve(layout)] if it},
        fixed=provenance.fixed_inputs(layout),
        tolerance=recipe.tolerance,
        recipe=recipe.text,
        software=provenance.software(),
        citations=provenance.citations(layout),
    )
