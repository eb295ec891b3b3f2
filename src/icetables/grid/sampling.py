"""Test states for a valid region, crowded where tables go wrong, and the hunt for the worst one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from icetables.recipe.resolved_recipe import Domain, ResolvedRecipe
from icetables.table.axis import STEP_WIDTH

Nodes = Mapping[str, np.ndarray]

_BISECTIONS = 24
_MOST_DRAWS = 20
# Climbers for each axis, and as many more. Each tries some steps of each reach, which is in cells.
_CLIMBERS, _TRIES = 48, 12
_REACHES = (4.0, 1.5, 0.5, 0.25, 0.12, 0.06, 0.02)


@dataclass(frozen=True)
class States:
    """Points on a domain's axes. A domain without axes has one state."""

    coords: dict[str, np.ndarray]
    size: int

    def __getitem__(self, chosen: np.ndarray | slice) -> "States":
        size = np.empty(self.size, dtype=bool)[chosen].size
        return States({axis: values[chosen] for axis, values in self.coords.items()}, size)

    @staticmethod
    def join(parts: Sequence["States"]) -> "States":
        coords = {axis: np.concatenate([p.coords[axis] for p in parts]) for axis in parts[0].coords}
        return States(coords, sum(part.size for part in parts))


def cell_of(nodes: np.ndarray, values: np.ndarray | float, top: float) -> np.ndarray:
    """The cell that a lookup takes for `values`, in a range that ends at `top`."""
    last = max(int(np.searchsorted(nodes, top, side="left")) - 1, 0)
    return np.clip(np.searchsorted(nodes, values, side="right") - 1, 0, last)


def is_step(nodes: np.ndarray) -> np.ndarray:
    """Which cells hold a jump."""
    return np.diff(nodes) < STEP_WIDTH * np.abs(nodes[1:])


class Sampler:
    """Draws valid states of one domain on one grid."""

    def __init__(
        self, layout: ResolvedRecipe, domain: Domain, nodes: Nodes, rng: np.random.Generator
    ):
        self.layout, self.domain, self.nodes, self.rng = layout, domain, nodes, rng
        self.ranges = dict(domain.ranges)

    def draw(self, count: int) -> States:
        """About `count` valid states, or fewer if they are rare; none if none can be found.

        Some are spread evenly over the axes and some evenly over the cells. Many lie on the ends
        of ranges, beside jumps, in the middle of cells and against curved limits.
        """
        if not self.domain.axes:
            return States({}, 1)
        found: list[States] = []
        while sum(part.size for part in found) < count and len(found) < _MOST_DRAWS:
            coords = {axis: self._along(axis, count) for axis in self.domain.axes}
            found.append(self._valid(States(coords, count)))
        inside = States.join(found)[:count]
        return States.join([inside, self._against_limits(inside[: count // 2])])

    def climb(
        self, states: States, errors: np.ndarray, error_at: Callable[[States], np.ndarray]
    ) -> tuple[States, np.ndarray]:
        """Search around the worst of `states` for worse. Returns the worst found, worst first."""
        # Each climbs by itself: where a bend runs across the grid, every cell has its own peak.
        starts = self._starts(states, errors)
        states, errors = states[starts], errors[starts]
        each = np.arange(states.size)
        for reach in _REACHES:
            if not states.coords or np.isinf(errors).any():
                break
            seeds = states[np.tile(each, _TRIES)]
            moved = {axis: self._near(axis, x, reach) for axis, x in seeds.coords.items()}
            near = self._towards(seeds, States(moved, seeds.size), bisections=6)
            states, errors = States.join([states, near]), np.concatenate([errors, error_at(near)])
            best = errors.reshape(-1, each.size).argmax(axis=0) * each.size + each
            states, errors = states[best], errors[best]
        order = np.argsort(-errors, kind="stable")
        return states[order], errors[order]

    def _starts(self, states: States, errors: np.ndarray) -> np.ndarray:
        """The worst states, and the worst of each stretch of each axis, lest they all be alike."""
        order = np.argsort(-errors, kind="stable")
        ranks = [np.arange(min(_CLIMBERS, order.size))]
        for axis, values in states.coords.items():
            nodes = self.nodes[axis]
            stretch = np.searchsorted(nodes, values[order]) * _CLIMBERS // nodes.size
            ranks.append(np.unique(stretch, return_index=True)[1])
        return order[np.unique(np.concatenate(ranks))]

    def _valid(self, states: States) -> States:
        return states[self.layout.valid(self.domain, states.coords)]

    def _along(self, axis: str, count: int) -> np.ndarray:
        spec, nodes, (low, high) = self.layout.axes[axis], self.nodes[axis], self.ranges[axis]
        kind, weight = self.rng.random((2, count))
        first, last = cell_of(nodes, np.array([low, high]), high)
        cell = self.rng.integers(first, last + 1, count)
        in_cell = spec.between(nodes[cell], nodes[cell + 1], np.where(kind < 0.6, 0.5, weight))
        values = np.where(kind < 0.3, spec.between(low, high, weight), in_cell)
        steps = np.flatnonzero(is_step(nodes))
        sides = np.concatenate([nodes[steps], nodes[steps + 1]])
        sides = sides[(low <= sides) & (sides <= high)]
        edges = np.concatenate([np.repeat([low, high], max(sides.size, 1)), sides])
        return self._possible(axis, np.where(kind > 0.75, self.rng.choice(edges, count), values))

    def _possible(self, axis: str, values: np.ndarray) -> np.ndarray:
        """`values` within their range, and off the inside of a jump, where no state lies."""
        nodes, (low, high) = self.nodes[axis], self.ranges[axis]
        cell = cell_of(nodes, values, high)
        in_jump = is_step(nodes)[cell] & (values < nodes[cell + 1])
        return np.clip(np.where(in_jump, nodes[cell], values), low, high)

    def _near(self, axis: str, values: np.ndarray, reach: float) -> np.ndarray:
        """Half of `values` moved by about `reach` cells."""
        nodes = self.nodes[axis]
        place = np.interp(values, nodes, np.arange(nodes.size))
        place += reach * self.rng.standard_normal(values.size)
        moved = self._possible(axis, np.interp(place, np.arange(nodes.size), nodes))
        return np.where(self.rng.random(values.size) < 0.5, moved, values)

    def _against_limits(self, inside: States) -> States:
        """Where states meet a curved limit, as each moves along one axis to one of its ends."""
        along = self.rng.integers(len(inside.coords), size=inside.size)
        coords = {
            axis: np.where(along == place, self.rng.choice(self.ranges[axis], inside.size), values)
            for place, (axis, values) in enumerate(inside.coords.items())
        }
        crosses = ~self.layout.valid(self.domain, coords)
        return self._towards(inside[crosses], States(coords, inside.size)[crosses], _BISECTIONS)

    def _towards(self, start: States, goal: States, bisections: int) -> States:
        """`goal` where it is valid, and elsewhere the last valid state on the way from `start`."""
        reached = self.layout.valid(self.domain, goal.coords)
        good, bad = start[~reached].coords, goal[~reached].coords
        for _ in range(0 if reached.all() else bisections):
            middle = {a: self.layout.axes[a].between(good[a], bad[a], 0.5) for a in good}
            valid = self.layout.valid(self.domain, middle)
            good = {axis: np.where(valid, middle[axis], good[axis]) for axis in good}
            bad = {axis: np.where(valid, bad[axis], middle[axis]) for axis in good}
        ends = {axis: values.copy() for axis, values in goal.coords.items()}
        for axis, values in ends.items():
            values[~reached] = good[axis]
        return States(ends, goal.size)
