"""What a table is written from: a description, and the values in any box of its grid."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np

from icetables.table.schema import Schema

# Models run on this many values at a time. With more, malloc hands the intermediate arrays back to
# the system after each call, and a cheap formula spends a third of its time on page faults.
VALUES_A_CALL = 2**18


class TableSource(Protocol):
    """It must pickle. It may set `values_a_call`, to be asked for more of a chunk at a time."""

    @property
    def schema(self) -> Schema: ...

    @property
    def dtypes(self) -> Mapping[str, np.dtype]: ...

    @property
    def fingerprint(self) -> str:
        """Of the grid and the values. A stopped build's tiles are kept only if it is the same."""

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        """The stored values of some arrays that share their axes, given a slice of each axis."""


def chunks_of(
    source: TableSource, names: list[str], region: Mapping[str, slice], chunk_shape: tuple[int, ...]
) -> dict[str, np.ndarray]:
    """One chunk of each of some arrays, with NaN beyond the far edges of the grid.

    zarr would copy a chunk once more to fill it out, and on many axes most chunks are at an edge.
    """
    shape = [part.stop - part.start for part in region.values()]
    values = {name: np.empty(chunk_shape, source.dtypes[name]) for name in names}
    for chunk in values.values():
        for axis, size in enumerate(shape):
            np.moveaxis(chunk, axis, 0)[size:] = np.nan
    for slab in _slabs(shape, getattr(source, "values_a_call", VALUES_A_CALL)):
        parts = zip(region.items(), slab, strict=True)
        nodes = {axis: slice(at.start + it.start, at.start + it.stop) for (axis, at), it in parts}
        for name, found in source.evaluate(names, nodes).items():
            values[name][slab] = found
    return values


def _slabs(shape: list[int], most_values: int) -> Iterator[tuple[slice, ...]]:
    """Cut a box across its longest axis."""
    whole = [slice(0, size) for size in shape]
    if not shape:
        yield ()
        return
    longest = shape.index(size := max(shape))
    step = math.ceil(size / math.ceil(math.prod(shape) / most_values))
    for start in range(0, size, step):
        yield (*whole[:longest], slice(start, min(start + step, size)), *whole[longest + 1 :])
