"""Flags that spare a reader of format 1 most limit arrays: see docs/lut-format.md."""

from collections.abc import Callable, Mapping

import numpy as np

from icetables.table.schema import Schema, Variable

_LAST_LIMIT_BIT = 6
_OUTSIDE = np.uint8(128)

# Gives the values of a limit array in a region, in the array's scale.
Read = Callable[[str, tuple[slice, ...]], np.ndarray]


def cell_flags(
    schema: Schema, variable: Variable, region: Mapping[str, slice], read: Read
) -> np.ndarray:
    """Those of the cells that start in a region of the variable's nodes."""
    sizes = {axis: part.stop - part.start for axis, part in region.items()}
    flags = np.zeros(list(sizes.values()), np.uint8)
    for index, limit in enumerate(variable.limits):
        array = schema.limit_arrays[limit.on]
        corners = tuple(slice(region[axis].start, region[axis].stop + 1) for axis in array.axes)
        values, own = read(limit.on, corners), [sizes[axis] for axis in array.axes]
        low, high = limit.low - limit.band, limit.high + limit.band
        if array.interpolation == "log":
            low, high = (np.log(end) if end > 0 else -np.inf for end in (low, high))
        inside = _on_all_corners((values >= low) & (values <= high), own)
        outside = ~_on_all_corners(~np.isnan(values), own)
        outside |= _on_all_corners(values < low, own) | _on_all_corners(values > high, own)
        found = ~inside * np.uint8(1 << min(index, _LAST_LIMIT_BIT)) | outside * _OUTSIDE
        flags |= found.reshape([size if a in array.axes else 1 for a, size in sizes.items()])
    return flags


def _on_all_corners(nodes: np.ndarray, cells: list[int]) -> np.ndarray:
    """No cell starts on an axis's last node, so what is given for that is never read."""
    for axis, count in enumerate(cells):
        upper = nodes.take(np.arange(1, count + 1), axis, mode="clip")
        nodes = nodes[(*[slice(None)] * axis, slice(count))] & upper
    return np.asarray(nodes)
