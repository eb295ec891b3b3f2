"""What a table is written from: a description, and the values in any box of its grid."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np

from icetables.table.schema import Schema

# Models run on this many values at a time. With more, malloc hands the intermediate arrays back to
# the system after each call, and a cheap formula spends a third of its time on page faults.
VALUES_A_CALL = 2**18

Box = tuple[slice, ...]


class TableSource(Protocol):
    """It must pickle. One that has `values_a_call` is asked for boxes of up to that many nodes."""

    @property
    def schema(self) -> Schema: ...

    @property
    def dtypes(self) -> Mapping[str, np.dtype]: ...

    @property
    def fingerprint(self) -> str:
        """Of the grid and the values. A stopped build's tiles are kept only if it is the same."""

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        """The stored values of some arrays that share their axes, given a slice of each axis."""


def fill(
    source: TableSource, axes: tuple[str, ...], box: Box, blocks: Mapping[str, np.ndarray]
) -> None:
    """Put the values in a box of the grid into the first corner of a block for each array."""
    shape = [part.stop - part.start for part in box]
    for slab in _slabs(shape, getattr(source, "values_a_call", VALUES_A_CALL)):
        parts = zip(axes, box, slab, strict=True)
        nodes = {axis: slice(at.start + it.start, at.start + it.stop) for axis, at, it in parts}
        for name, values in source.evaluate(list(blocks), nodes).items():
            blocks[name][slab] = values


def _slabs(shape: list[int], most_values: int) -> Iterator[Box]:
    """Cut a box across its longest axis."""
    whole = [slice(0, size) for size in shape]
    if not shape:
        yield ()
        return
    longest = shape.index(size := max(shape))
    step = math.ceil(size / math.ceil(math.prod(shape) / most_values))
    for start in range(0, size, step):
        yield (*whole[:longest], slice(start, min(start + step, size)), *whole[longest + 1 :])
