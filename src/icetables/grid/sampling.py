"""Test states for a region, crowded where tables go wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from icetables.grid.crossing import last_before_zero
from icetables.grid.planned_array import Grid
from icetables.recipe.region import Region, between
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Axis
from icetables.table.error_search import Coords, ErrorSearch
from icetables.table.stencil import cell_of

_MOST_DRAWS = 20


@dataclass(frozen=True)
class States:
    """Points on a region's coordinates. A region without any has one state."""

    coords: dict[str, np.ndarray]
    size: int

    def __getitem__(self, chosen: np.ndarray | slice) -> "States":
        size = np.empty(self.size, dtype=bool)[chosen].size
        return States({name: values[chosen] for name, values in self.coords.items()}, size)

    def thinned(self, most: int) -> "States":
        return self[:: -(-self.size // most) or 1]

    @staticmethod
    def join(parts: Sequence["States"]) -> "States":
        coords = {name: np.concatenate([p.coords[name] for p in parts]) for name in parts[0].coords}
        return States(coords, sum(part.size for part in parts))


class Sampler:
    """Draws the states of one region. A coordinate that `grid` lacks is taken as one cell."""

    def __init__(
        self, resolved: ResolvedRecipe, region: Region, grid: Grid, rng: np.random.Generator
    ) -> None:
        self.formulas, self.region, self.rng = resolved.formulas, region, rng
        self.box = dict(region.box)
        # States are spread in the recipe's scales, whichever an array is interpolated in.
        self.grid = {}
        for name, ends in region.box:
            axis = grid.get(name) or Axis(name, "", "", "linear", np.array(ends), breaks=())
            self.grid[name] = replace(axis, scale=resolved.spans[name].scale)

    @property
    def _search(self) -> ErrorSearch:
        return ErrorSearch(self.grid, self.box, self.rng)

    @property
    def most_cells(self) -> int:
        """Of any one axis, within the region's box."""
        counts = (np.ptp(cell_of(self.grid[name].nodes, ends)) for name, ends in self.box.items())
        return 1 + int(max(counts, default=0))

    def draw(self, count: int, most_draws: int = _MOST_DRAWS) -> States:
        """About `count` states, or fewer if they are rare; none if none can be found.

        Some are spread evenly over the axes and some evenly over the cells. Many lie on the ends
        of ranges, beside jumps, in the middle of cells and against boundaries.
        """
        if not self.box:
            return States({}, 1)
        found: list[States] = []
        while sum(part.size for part in found) < 0.6 * count and len(found) < 2 * most_draws:
            drawn = States({name: self._along(name, count) for name in self.box}, count)
            inside = self.formulas.holds(self.region, drawn.coords)
            found += [drawn[inside], self._against_boundaries(drawn, inside)]
        return States.join(found)

    def climb(
        self,
        states: States,
        errors: np.ndarray,
        error_at: Callable[[States], np.ndarray],
        climbers: int = 32,
        tries: int = 12,
    ) -> tuple[States, np.ndarray]:
        """As `ErrorSearch.climb`, within the region."""

        def within_region(coords: Coords) -> np.ndarray:
            inside = self.formulas.holds(self.region, coords)
            found = np.full(inside.size, -np.inf)
            if inside.any():
                found[inside] = error_at(States(coords, inside.size)[inside])
            return found

        worst, errors = self._search.climb(states.coords, errors, within_region, climbers, tries)
        return States(worst, errors.size), errors

    def _against_boundaries(self, drawn: States, inside: np.ndarray) -> States:
        """Where states leave or enter the region, as each moves along an axis to one of its ends.

        Those that enter it find the parts that are too thin for many to be drawn there.
        """
        if not self.region.boundaries:
            return drawn[:0]
        along = self.rng.integers(len(self.box), size=drawn.size)
        moved = {
            name: np.where(along == place, self.rng.choice(self.box[name], drawn.size), values)
            for place, (name, values) in enumerate(drawn.coords.items())
        }
        crosses = self.formulas.holds(self.region, moved) != inside
        pairs = [(name, values, moved[name]) for name, values in drawn.coords.items()]
        start = States({n: np.where(inside, a, b) for n, a, b in pairs}, drawn.size)[crosses]
        goal = States({n: np.where(inside, b, a) for n, a, b in pairs}, drawn.size)[crosses]
        boundaries, outside = self.region.boundaries, np.arange(start.size)
        for index in self.rng.permutation(len(boundaries)):
            on, ends = boundaries[index].on, (boundaries[index].low, boundaries[index].high)
            for end in filter(np.isfinite, ends if outside.size else ()):
                stopped = self._stopped_at(on, end, start[outside], goal[outside])
                for name, values in goal.coords.items():
                    values[outside] = stopped.coords[name]
            if outside.size:
                outside = outside[~self.formulas.holds(self.region, goal[outside].coords)]
        reached = ~np.isin(np.arange(goal.size), outside)
        entered = reached & ~inside[crosses]
        within = self._between(start[entered], goal[entered], self.rng.random(entered.sum()))
        found = States.join([goal[reached], within])
        # A boundary that lies on a jump stops a state inside that jump's step.
        coords = {name: self._search.possible(name, at) for name, at in found.coords.items()}
        return States(coords, found.size)[self.formulas.holds(self.region, coords)]

    def _along(self, name: str, count: int) -> np.ndarray:
        axis, (low, high) = self.grid[name], self.box[name]
        kind, weight = self.rng.random((2, count))
        first, last = cell_of(axis.nodes, [low, high], high)
        cell = self.rng.integers(first, last + 1, count)
        start = np.where(kind < 0.3, low, axis.nodes[cell])
        stop = np.where(kind < 0.3, high, axis.nodes[cell + 1])
        # Some close in on the ends of the range, where a region may narrow to a sliver.
        from_end = 10.0 ** (-10 * np.abs(weight - 0.5))
        closing = np.where(weight > 0.5, 1 - from_end, from_end)
        place = np.select([kind < 0.08, kind < 0.3, kind < 0.55], [closing, weight, 0.5], weight)
        values = between(axis.scale, start, stop, place)
        sides = np.concatenate([axis.nodes[:-1][axis.steps], axis.nodes[1:][axis.steps]])
        sides = sides[(low <= sides) & (sides <= high)]
        edges = np.concatenate([np.repeat([low, high], max(sides.size, 1)), sides])
        on_edge = edges[(weight * edges.size).astype(int)]
        return self._search.possible(name, np.where(kind > 0.75, on_edge, values))

    def _stopped_at(self, key: str, value: float, start: States, goal: States) -> States:
        """`goal`, or the last state on the way there from `start` before `key` passes `value`."""

        def margin(which: np.ndarray, weight: np.ndarray) -> np.ndarray:
            on_the_way = self._between(start[which], goal[which], weight)
            return self.formulas.value(key, on_the_way.coords) - value

        at_ends = (self.formulas.value(key, it.coords) - value for it in (start, goal))
        return self._between(start, goal, last_before_zero(margin, *at_ends))

    def _between(self, start: States, goal: States, weight: np.ndarray) -> States:
        ends = ((name, start.coords[name], goal.coords[name]) for name in self.box)
        coords = {name: between(self.grid[name].scale, a, b, weight) for name, a, b in ends}
        return States(coords, start.size)
