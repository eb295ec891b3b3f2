"""Search a grid for its largest error, starting from the worst of some test states."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from icetables.table.axis import UNDERCOOLING, Axis, Range

Coords = dict[str, np.ndarray]

# A climber's steps, in cells.
_REACHES = (3.0, 1.0, 0.4, 0.15, 0.05)
# In K. A lookup takes undercooling from its own melting curve, so a state that is nearer than this
# to the top of a step may be read on the step's other side.
_UNDERCOOLING_NOISE = 1e-9


@dataclass(frozen=True)
class ErrorSearch:
    """Within the range `box` of each of some `axes`."""

    axes: Mapping[str, Axis]
    box: Mapping[str, Range]
    rng: np.random.Generator

    def climb(
        self,
        states: Coords,
        errors: np.ndarray,
        error_at: Callable[[Coords], np.ndarray],
        climbers: int,
        tries: int,
    ) -> tuple[Coords, np.ndarray]:
        """Search around the worst of `states` for worse. Returns the worst found, worst first.

        There are `climbers` for each axis and as many more. Each tries `tries` steps of each reach.
        """
        # Each climbs by itself: where a bend runs across the grid, every cell has its own peak.
        starts = self._starts(states, errors, climbers)
        states, errors = _chosen(states, starts), errors[starts]
        each = np.arange(starts.size)
        for reach in _REACHES:
            if not states or np.isinf(errors).any():
                break
            near = {name: self._near(name, np.tile(x, tries), reach) for name, x in states.items()}
            states = {name: np.concatenate([x, near[name]]) for name, x in states.items()}
            errors = np.concatenate([errors, error_at(near)])
            best = errors.reshape(-1, each.size).argmax(axis=0) * each.size + each
            states, errors = _chosen(states, best), errors[best]
        order = np.argsort(-errors, kind="stable")
        return _chosen(states, order), errors[order]

    def possible(self, name: str, values: np.ndarray) -> np.ndarray:
        """`values` within their range, and off the inside of a step, where no state lies."""
        axis = self.axes[name]
        if axis.steps.any():
            below, upper = axis.nodes[:-1][axis.steps], axis.nodes[1:][axis.steps]
            above = upper + _UNDERCOOLING_NOISE * (axis.coordinate == UNDERCOOLING)
            step = np.maximum(np.searchsorted(below, values) - 1, 0)
            beside = np.where(values < upper[step], below[step], above[step])
            values = np.where((below[step] < values) & (values < above[step]), beside, values)
        return np.clip(values, *self.box[name])

    def _starts(self, states: Coords, errors: np.ndarray, climbers: int) -> np.ndarray:
        """The worst states, and the worst of each stretch of each axis, lest they all be alike."""
        # Only the worst are sorted, which takes a tenth of the time.
        count = min(100 * climbers, errors.size)
        worst = np.flatnonzero(~(-errors > np.partition(-errors, count - 1)[count - 1]))
        order = worst[np.argsort(-errors[worst], kind="stable")[:count]]
        ranks = [np.arange(min(climbers, order.size))]
        for name, values in states.items():
            nodes = self.axes[name].nodes
            stretch = np.searchsorted(nodes, values[order]) * climbers // nodes.size
            ranks.append(np.unique(stretch, return_index=True)[1])
        return order[np.unique(np.concatenate(ranks))]

    def _near(self, name: str, values: np.ndarray, reach: float) -> np.ndarray:
        """Half of `values` moved by about `reach` cells."""
        axis = self.axes[name]
        nodes, count = axis.warp(axis.nodes), np.arange(axis.nodes.size)
        place = np.interp(axis.warp(values), nodes, count)
        moved = np.interp(place + reach * self.rng.standard_normal(values.size), count, nodes)
        moved = self.possible(name, np.exp(moved) if axis.scale == "log" else moved)
        return np.where(self.rng.random(values.size) < 0.5, moved, values)


def _chosen(states: Coords, which: np.ndarray) -> Coords:
    return {name: values[which] for name, values in states.items()}
