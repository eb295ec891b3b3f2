"""What a table on some grid would give, worked out from the models without building it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables.grid.sampling import Nodes, States, cell_of, is_step
from icetables.recipe.resolved_recipe import Coords, Domain, ResolvedRecipe
from icetables.table.axis import Scale

# The most values that one evaluation of cell corners holds.
_BATCH = 2**18


@dataclass(frozen=True)
class Style:
    """How an array is interpolated, and what its error is relative to near zero."""

    scale: Scale
    floor: float

    def warp(self, values: np.ndarray) -> np.ndarray:
        """Values in the scale of interpolation; NaN where a table could not hold them."""
        with np.errstate(all="ignore"):
            warped = np.log(values) if self.scale == "log" else values
        return np.where(np.isfinite(warped), warped, np.nan)

    def unwarp(self, warped: np.ndarray) -> np.ndarray:
        return np.exp(warped) if self.scale == "log" else warped

    def relative(self, difference: np.ndarray, true: np.ndarray) -> np.ndarray:
        """The error that a plain difference makes: infinite for NaN, none if `true` is NaN."""
        with np.errstate(all="ignore"):
            error = np.abs(difference) / np.maximum(np.abs(true), self.floor)
        error = np.where(np.isnan(error), np.inf, error)
        return np.where(np.isfinite(true) & (difference != 0), error, 0.0)

    def of_warped(self, difference: np.ndarray, true: np.ndarray) -> np.ndarray:
        """Likewise for a difference in the scale of interpolation."""
        return self.relative(difference * true if self.scale == "log" else difference, true)


class ErrorEstimate:
    """The variables and limit arrays of one domain, on one grid."""

    def __init__(self, layout: ResolvedRecipe, domain: Domain, nodes: Nodes) -> None:
        self.layout, self.domain, self.nodes = layout, domain, nodes
        self.ranges = dict(domain.ranges)
        self.names = [*layout.domains[domain], *(name for name, _ in domain.limits)]
        self._keys = {name: layout.arrays[name].key for name in self.names}

    def model(self, coords: Coords, names: Iterable[str] | None = None) -> dict[str, np.ndarray]:
        """The true values, broadcast to the shape of `coords`."""
        keys = {name: self._keys[name] for name in names or self.names}
        values = self.layout.values(keys.values(), coords)
        shape = np.broadcast_shapes((1,), *map(np.shape, coords.values()))
        return {name: np.broadcast_to(values[key], shape) for name, key in keys.items()}

    def cell(self, axis: str, states: States) -> tuple[np.ndarray, ...]:
        """For each state: its cell on `axis`, that cell's two nodes, and the upper one's weight."""
        nodes, warp, values = self.nodes[axis], self.layout.axes[axis].warp, states.coords[axis]
        cell = cell_of(nodes, values, self.ranges[axis][1])
        low, high = nodes[cell], nodes[cell + 1]
        with np.errstate(all="ignore"):
            weight = (warp(values) - warp(low)) / (warp(high) - warp(low))
        return cell, low, high, np.where(is_step(nodes)[cell], values >= high, weight)

    def errors(self, states: States, styles: Mapping[str, Style]) -> dict[str, np.ndarray]:
        """The error of each array in `styles` at `states`."""
        true = self.model(states.coords, styles)
        table = self.lookup(states, styles)
        return {
            name: styles[name].relative(table[name] - true[name], true[name]) for name in styles
        }

    def lookup(self, states: States, styles: Mapping[str, Style]) -> dict[str, np.ndarray]:
        parts: dict[str, list[np.ndarray]] = {name: [] for name in styles}
        for corners, weights in self.corners(states, styles):
            for name, style in styles.items():
                warped = style.warp(corners[name])
                for weight in weights:
                    warped = warped[0] + weight * (warped[1] - warped[0])
                parts[name].append(style.unwarp(warped))
        return {name: np.concatenate(parts[name]) for name in styles}

    def corners(
        self, states: States, names: Iterable[str]
    ) -> Iterator[tuple[dict[str, np.ndarray], list[np.ndarray]]]:
        """In batches: the values on the corners of each state's cell, and each axis's weights."""
        count = len(states.coords)
        batch = max(_BATCH >> count, 1)
        for first in range(0, states.size, batch):
            some, corners, weights = states[first : first + batch], {}, []
            for place, axis in enumerate(some.coords):
                _, low, high, weight = self.cell(axis, some)
                shape = [2 if other == place else 1 for other in range(count)]
                corners[axis] = np.stack([low, high]).reshape(*shape, some.size)
                weights.append(weight)
            yield self.model(corners, names), weights

    def errors_along(
        self, axis: str, states: States, true: Mapping[str, Any], styles: Mapping[str, Style]
    ) -> dict[str, np.ndarray]:
        """The error that interpolating along `axis` alone makes in each state's cell."""
        cell, low, high, weight = self.cell(axis, states)
        middle = self.layout.axes[axis].between(low, high, 0.5)
        line = self.model(states.coords | {axis: np.stack([low, middle, high])}, styles)
        errors = {}
        for name, style in styles.items():
            start, centre, end = style.warp(line[name])
            # A bend shows best at the state itself, and smooth curvature in the middle.
            here = start + weight * (end - start) - style.warp(true[name])
            sag = np.maximum(np.abs(here), np.abs((start + end) / 2 - centre))
            error = style.of_warped(sag, true[name])
            errors[name] = np.where(is_step(self.nodes[axis])[cell], 0.0, error)
        return errors

    def jump_along(
        self, axis: str, states: States, name: str, style: Style
    ) -> tuple[States, np.ndarray]:
        """Close in on the roughest place in each state's cell: where it is, and its jump there."""
        between = self.layout.axes[axis].between
        _, low, high, _ = self.cell(axis, states)
        quarters = np.linspace(0, 1, 5)[:, None]
        for _ in range(32):
            places = between(low, high, quarters)
            f = style.warp(self.model(states.coords | {axis: places}, [name])[name])
            left = ~(np.abs(f[0] - 2 * f[1] + f[2]) < np.abs(f[2] - 2 * f[3] + f[4]))
            low, high = np.where(left, low, places[2]), np.where(left, places[2], high)
        sides = states.coords | {axis: np.stack([low, high])}
        f = self.model(sides, [name])[name]
        jump = np.minimum(*style.relative(f[1] - f[0], f))
        counts = self.layout.valid(self.domain, sides).all(axis=0) & np.isfinite(f).all(axis=0)
        counts &= ~is_step(self.nodes[axis])[self.cell(axis, states)[0]]
        return States(states.coords | {axis: high}, states.size), np.where(counts, jump, 0.0)
