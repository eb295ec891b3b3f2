"""What a table is written from: a description, and the values in any box of its grid."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np

from icetables.table.array_definition import ArrayDefinition, Box, Index, cut, shape_of, within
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


def values_in(
    source: TableSource, arrays: list[ArrayDefinition], file: Index
) -> dict[str, np.ndarray]:
    """The values in one file of each of some arrays, which share their axes and chunks."""
    first, most_values = arrays[0], getattr(source, "values_a_call", VALUES_A_CALL)
    nodes = first.nodes_in(file)
    values = {array.name: np.empty(shape_of(nodes), array.dtype) for array in arrays}
    for _, chunk in cut(nodes, first.chunks):
        for slab in _slabs(chunk, most_values):
            found = source.evaluate(list(values), dict(zip(first.dims, slab, strict=True)))
            for name, block in values.items():
                block[within(slab, nodes)] = found[name]
    return values


def _slabs(box: Box, most_values: int) -> Iterator[Box]:
    """Cut a box across its longest axis."""
    if not box:
        yield ()
        return
    shape = shape_of(box)
    longest = shape.index(max(shape))
    step = math.ceil(max(shape) / math.ceil(math.prod(shape) / most_values))
    along = box[longest]
    for start in range(along.start, along.stop, step):
        yield (*box[:longest], slice(start, min(start + step, along.stop)), *box[longest + 1 :])
