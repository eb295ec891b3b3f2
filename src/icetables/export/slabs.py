"""Walk through an array of any size in pieces that fit in memory."""

import itertools
from collections.abc import Iterator

SLAB_VALUES = 2**22


def slab_shape(shape: tuple[int, ...], values: int) -> tuple[int, ...]:
    """The largest block of at most `values` that is contiguous in an array of `shape`."""
    sizes = []
    for size in reversed(shape):
        sizes.append(max(1, min(size, values)))
        values //= size
    return tuple(reversed(sizes))


def slabs(shape: tuple[int, ...], values: int | None = None) -> Iterator[tuple[slice, ...]]:
    """Regions that cover `shape` in row-major order."""
    steps = slab_shape(shape, values or SLAB_VALUES)
    cuts = [
        [slice(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(shape, steps, strict=True)
    ]
    return itertools.product(*cuts)
