"""Which nodes the stencil of some valid state touches. The others are stored as NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from icetables.recipe.region import Formulas
from icetables.table.axis import Axis, Range, mesh
from icetables.table.stencil import covering, first_nodes

# Every block of a large table asks the same of its axes.
_covering = lru_cache(64)(covering)


@dataclass(frozen=True)
class Reach:
    """Where a variable may be looked up."""

    box: tuple[tuple[str, Range], ...]  # by coordinate
    bounds: tuple[tuple[str, Range], ...]  # on steps, each widened by its band or its slack


class NodeMask:
    """The masks of one block of some axes.

    A multilinear limit takes its extremes on the corners of a cell, so in format 1 those settle
    which cells hold a valid state. A limit with nodes of its own may bulge between the corners, so
    with `loose` the cells next to those count too.
    """

    def __init__(
        self, formulas: Formulas, axes: Sequence[Axis], block: Sequence[slice], *, loose: bool
    ) -> None:
        self.formulas, self.axes, self.block, self.loose = formulas, axes, block, loose
        self._known: dict[tuple[str, Range], np.ndarray] = {}

    @cached_property
    def cells(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each node of the block, the first cell that touches it and the one after the last."""
        parts = zip(self.axes, self.block, strict=True)
        return [_touching(axis, part, self.loose) for axis, part in parts]

    def touched(self, reach: Reach) -> np.ndarray:
        """It has a dimension for each axis, of length 1 where it does not vary."""
        mask = np.ones((1,) * len(self.axes), dtype=bool)
        for place, (axis, part) in enumerate(zip(self.axes, self.block, strict=True)):
            used = _covering(axis, *dict(reach.box)[axis.coordinate])
            index = np.arange(part.start, part.stop)
            if not (inside := (used.start <= index) & (index < used.stop)).all():
                mask = mask & inside.reshape([-1 if p == place else 1 for p in range(mask.ndim)])
        for bound in reach.bounds if mask.any() else ():
            if bound not in self._known:
                self._known[bound] = self._within(bound[0], *bound[1])
            mask = mask & self._known[bound]
        return mask

    def _within(self, key: str, low: float, high: float) -> np.ndarray:
        nodes = {
            axis.coordinate: axis.nodes[first[0] : after[-1] + 1]
            for axis, (first, after) in zip(self.axes, self.cells, strict=True)
        }
        values = self.formulas.values([key], mesh(nodes))[key]
        under, over = values <= high, values >= low
        varying = [place for place, size in enumerate(values.shape) if size > 1]
        for place in varying:
            under, over = _either_corner(under, place), _either_corner(over, place)
        live = under & over
        for place in varying:
            first, after = self.cells[place]
            counts = np.insert(np.cumsum(live, place, dtype=np.int32), 0, 0, place)
            live = counts.take(after - first[0], place) > counts.take(first - first[0], place)
        return live


def _touching(axis: Axis, part: slice, loose: bool) -> tuple[np.ndarray, np.ndarray]:
    first, nodes = first_nodes(axis), np.arange(part.start, part.stop)
    last = np.maximum(first + axis.width - 1, np.arange(1, axis.nodes.size))
    lowest = np.searchsorted(last, nodes, side="left") - loose
    after = np.searchsorted(first, nodes, side="right") + loose
    return np.maximum(lowest, 0), np.minimum(after, first.size)


def _either_corner(nodes: np.ndarray, place: int) -> np.ndarray:
    before = (slice(None),) * place
    return nodes[(*before, slice(None, -1))] | nodes[(*before, slice(1, None))]
