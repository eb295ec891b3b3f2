"""The nodes of an array that the engine may read for each of some states."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable
from icetables.table.stencil import cell_of, first_nodes

# The engine's value of a margin differs from numpy's by less than this, in K.
_ROUND_OFF = 1e-10

Corners = tuple[np.ndarray, np.ndarray]  # the first node of a box, and that beyond its last


class Footprint(NamedTuple):
    """A block of nodes for each state."""

    starts: np.ndarray  # a row for each axis, and a column for each state
    widths: tuple[int, ...]
    shape: tuple[int, ...]  # of the array

    def of(self, states: np.ndarray) -> "Footprint":
        return self._replace(starts=self.starts.take(states, axis=1))

    def flat_starts(self) -> np.ndarray:
        return np.asarray(np.ravel_multi_index(tuple(self.starts), self.shape))

    def distinct(self) -> tuple["Footprint", np.ndarray]:
        """Each block once, in order, and which of those is each state's."""
        _, firsts, of_state = np.unique(self.flat_starts(), return_index=True, return_inverse=True)
        return self.of(firsts), of_state

    def box(self) -> Corners:
        """The corners of a box around all the blocks.

        It has one more node on each side, and so keeps any step that a stencil stops at.
        """
        low, high = self.starts.min(axis=1) - 1, self.starts.max(axis=1) + self.widths + 1
        return np.maximum(low, 0), np.minimum(high, self.shape)

    def block_values(self) -> int:
        flat = np.sort(self.flat_starts())
        return (1 + int(np.count_nonzero(np.diff(flat)))) * math.prod(self.widths)

    def box_values(self) -> int:
        low, high = self.box()
        return math.prod((high - low).tolist())


def footprint(
    schema: Schema,
    variable: Variable,
    array: str,
    state: Mapping[str, np.ndarray],
    free: Collection[str],
    count: int,
) -> Footprint:
    """The inputs in `free` may take any value, as one that is sought or is moved by clamping."""
    ranges = variable.ranges
    inputs = {
        name: np.clip(values.astype(float), *ranges[name])
        for name, values in state.items()
        if name in ranges
    }
    starts, widths = [], []
    for axis in map(schema.grid.__getitem__, schema.arrays[array].axes):
        curve, (least, most) = schema.curves.get(axis.coordinate), ranges[axis.coordinate]
        if any(it.input in free for it in (axis, *(curve.axes if curve else ()))):
            start, width = np.zeros(count, int), axis.nodes.size
        elif curve:
            margin = np.clip(curve(inputs) - inputs[axis.input], least, most)
            start, width = _stencils(axis, margin - _ROUND_OFF, margin + _ROUND_OFF, most)
        else:
            start, width = _stencils(axis, inputs[axis.input], inputs[axis.input], most)
        starts.append(start)
        widths.append(width)
    return Footprint(np.array(starts), tuple(widths), schema.shape(array))


def groups(
    footprints: Sequence[Footprint], size: Callable[[Footprint], int], most: int
) -> Iterator[np.ndarray]:
    """The states in groups that lie close together: halved until no `size` is over `most`."""
    pending = [np.arange(footprints[0].starts.shape[1])]
    while pending:
        states = pending.pop()
        parts = [it.of(states) for it in footprints]
        sizes = list(map(size, parts))
        largest = parts[sizes.index(max(sizes))]
        spreads = np.ptp(largest.starts, axis=1)
        if max(sizes) <= most or not spreads.any():
            yield states
            continue
        along = largest.starts[spreads.argmax()]
        lower = along <= along.min() + spreads.max() // 2
        pending += states[~lower], states[lower]


def _stencils(axis: Axis, low: np.ndarray, high: np.ndarray, top: float) -> tuple[np.ndarray, int]:
    """Runs of nodes, all of one length, that hold the stencils of all values from low to high."""
    cells = np.arange(axis.nodes.size - 1)
    first = first_nodes(axis)
    first = np.where(first < 0, cells, first)
    beyond = np.maximum(first + axis.width, cells + 2)  # A step's upper node may be read too.
    start = first[cell_of(axis.nodes, low, top)]
    width = min(int((beyond[cell_of(axis.nodes, high)] - start).max()), axis.nodes.size)
    return np.minimum(start, axis.nodes.size - width), width
