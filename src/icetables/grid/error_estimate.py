"""What arrays on some grid would give, worked out from the models without building them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from icetables import _bounds
from icetables.grid.planned_array import Grid, PlannedArray, in_scale
from icetables.grid.sampling import States
from icetables.recipe.region import Coords, Region, between, shape_of
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.stencil import Stencil, open_mesh, stencil, weighted_sum

Values = dict[PlannedArray, np.ndarray]

# The most values that one evaluation of stencils holds. It keeps them in the processor's cache.
_BATCH = 2**16


@dataclass(frozen=True)
class Worst:
    """The largest error found in one array."""

    name: str
    error: float
    place: dict[str, float]

    @classmethod
    def among(cls, name: str, states: States, errors: np.ndarray) -> "Worst":
        first = int(np.argmax(errors))
        place = {name: float(values[first]) for name, values in states.coords.items()}
        return cls(name, float(errors[first]), place)

    def describe(self, resolved: ResolvedRecipe) -> str:
        where = ", ".join(
            f"{name} = {_bounds.with_units(value, resolved.quantities[name].units, 6)}"
            for name, value in self.place.items()
        )
        if math.isinf(self.error):
            return f"{self.name} lacks a finite value on a node of the stencil at {where}"
        return f"{self.name} reaches an error of {self.error:.3g} at {where}"


class ErrorEstimate:
    """Some arrays in one region, on one grid."""

    def __init__(
        self, resolved: ResolvedRecipe, region: Region, arrays: Sequence[PlannedArray], grid: Grid
    ) -> None:
        self.formulas, self.region, self.arrays, self.grid = resolved.formulas, region, arrays, grid
        lain_on = {name for array in arrays for name in array.coordinates}
        self.coordinates = [name for name in region.coordinates if name in lain_on]

    def true(self, coords: Coords) -> Values:
        """The models' values, in the shape of `coords`."""
        values, shape = (
            self.formulas.values([it.key for it in self.arrays], coords),
            shape_of(coords),
        )
        return {array: np.broadcast_to(values[array.key], shape) for array in self.arrays}

    def stencil(self, name: str, states: States) -> Stencil:
        nodes, top = self.grid[name].nodes, dict(self.region.box)[name][1]
        return stencil(self.grid[name], np.clip(states.coords[name], nodes[0], nodes[-1]), top)

    def errors(self, states: States, along: Iterable[str] | None = None) -> Values:
        """Each array's error as a share of that allowed; with `along`, from those axes alone."""
        true, found = self.true(states.coords), self.interpolated(states, along)
        return {
            array: array.accuracy_in(array.scale).share(found[array] - true[array], true[array])
            for array in self.arrays
        }

    def interpolated(self, states: States, along: Iterable[str] | None = None) -> Values:
        parts: dict[PlannedArray, list[np.ndarray]] = {array: [] for array in self.arrays}
        for blocks, weights in self.blocks(states, along):
            for array, block in blocks.items():
                found = weighted_sum(in_scale(block, array.scale), weights)
                with np.errstate(over="ignore"):
                    parts[array].append(np.exp(found) if array.scale == "log" else found)
        return {array: np.concatenate(found) for array, found in parts.items()}

    def blocks(
        self, states: States, along: Iterable[str] | None = None
    ) -> Iterator[tuple[Values, list[np.ndarray]]]:
        """In batches: the values on each state's stencil, and each axis's weights.

        The stencils are sparse, so a step runs on only the axes that it depends on.
        """
        names = self.coordinates if along is None else list(along)
        stencils = [self.stencil(name, states) for name in names]
        batch = max(_BATCH // math.prod(self.grid[name].width for name in names), 64)
        for first in range(0, states.size, batch):
            part = slice(first, first + batch)
            rows = [
                self.grid[n].nodes[it.nodes[:, part]] for n, it in zip(names, stencils, strict=True)
            ]
            coords = states[part].coords | dict(zip(names, open_mesh(rows), strict=True))
            values = self.formulas.values([it.key for it in self.arrays], coords)
            ones = np.ones((*[1] * len(names), states[part].size))
            blocks = {array: values[array.key] * ones for array in self.arrays}
            yield blocks, [it.weights[:, part] for it in stencils]

    def jump_along(
        self, name: str, states: States, array: PlannedArray
    ) -> tuple[States, np.ndarray]:
        """Close in on the roughest place in each state's cell: where it is, and its jump there.

        The jump is a share of the error allowed.
        """
        axis, cell = self.grid[name], self.stencil(name, states).cell
        low, high = axis.nodes[cell], axis.nodes[cell + 1]

        def at(places: np.ndarray) -> np.ndarray:
            return self.formulas.value(array.key, states.coords | {name: places})

        with np.errstate(all="ignore"):
            for _ in range(32):
                places = between(axis.scale, low, high, np.linspace(0, 1, 5)[:, None])
                f = in_scale(at(places), array.scale)
                left = ~(np.abs(f[0] - 2 * f[1] + f[2]) < np.abs(f[2] - 2 * f[3] + f[4]))
                low, high = np.where(left, low, places[2]), np.where(left, places[2], high)
            sides = np.stack([low, high])
            f, wider = at(sides), at(sides + 100 * (sides - sides[::-1]))
            # A slope, however steep, rises less over a shorter way.
            counts = ~(np.abs(f[1] - f[0]) < 0.1 * np.abs(wider[1] - wider[0]))
            jump = np.minimum(*array.accuracy_in(array.scale).share(f[1] - f[0], f))
        counts &= self.formulas.holds(self.region, states.coords | {name: sides}).all(axis=0)
        counts &= np.isfinite(f).all(axis=0) & ~axis.steps[cell]
        return States(states.coords | {name: high}, states.size), np.where(counts, jump, 0.0)
