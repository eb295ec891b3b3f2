"""The boxes in which data is read, which are also the chunks of its table."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from icetables.building.tiling import BLOCK_BYTES, CHUNK_VALUES
from icetables.importing.gridded_data import GriddedData

Box = dict[str, slice]

# A chunk of the data is read whole for each box that it meets, so boxes may be this much larger.
_ALLOWANCE = 4


def box_lengths(data: GriddedData) -> dict[str, int]:
    """Near to cubes, and made of whole chunks of the data or of equal parts of one."""
    sizes = {name: axis.nodes.size for name, axis in data.axes.items()}
    lengths = {name: min(data.chunks.get(name, size), size) for name, size in sizes.items()}
    usual = min(CHUNK_VALUES, BLOCK_BYTES // (8 * len(data.variables)))
    most = usual * (_ALLOWANCE if data.chunks else 1)

    def largest(trial: Mapping[str, int]) -> int:
        return max(math.prod(trial[axis] for axis in it.axes) for it in data.variables.values())

    while largest(lengths) > most:
        longest = max(lengths, key=lengths.__getitem__)
        lengths[longest] = math.ceil(lengths[longest] / 2)
    while short := [name for name in sizes if lengths[name] < sizes[name]]:
        shortest = min(short, key=lengths.__getitem__)
        grown = lengths | {shortest: min(2 * lengths[shortest], sizes[shortest])}
        is_thin = lengths[shortest] < data.axes[shortest].width
        if largest(grown) > (most if is_thin else usual):
            break
        lengths = grown
    return lengths


def boxes(sizes: Mapping[Any, int], lengths: Mapping[str, int]) -> Iterator[Box]:
    """Those that cover an array of `sizes`, in row-major order."""
    cuts = [
        [slice(start, min(start + lengths[axis], size)) for start in range(0, size, lengths[axis])]
        for axis, size in sizes.items()
    ]
    return (dict(zip(sizes, box, strict=True)) for box in itertools.product(*cuts))
