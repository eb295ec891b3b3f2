"""A table before it is written: its grid and description, and its values block by block."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables._errors import RecipeError
from icetables.grid.node_mask import NodeMask, Reach
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import mesh
from icetables.table.schema import Schema, Variable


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
        coords = mesh({axis.coordinate: axis.nodes[block[name]] for name, axis in axes.items()})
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
