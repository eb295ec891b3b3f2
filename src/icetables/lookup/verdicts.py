"""Judge whole cells against curved limits in advance, so that most points skip the limit arrays."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from icetables.lookup.records import ALL_INVALID, LAST_LIMIT_BIT
from icetables.lookup.source import Source
from icetables.table.schema import Limit, Variable

# Round-off may carry an interpolant this far past its corners, relative to the largest value.
_MARGIN = 1e-13


def allowed(limit: Limit, source: Source) -> tuple[float, float]:
    """A limit with its band, in the scale of its array."""
    low, high = limit.low - limit.band, limit.high + limit.band
    if source.log:
        low, high = (math.log(end) if end > 0 else -math.inf for end in (low, high))
    return low, high


def judge_cells(variable: Variable, sources: Mapping[str, Source]) -> np.ndarray:
    """A verdict for each of the variable's prepared values: that of the cell that starts there."""
    shape = sources[variable.name].shape
    verdicts = np.zeros(1 + math.prod(shape), np.uint8)
    cells = verdicts[1:].reshape(shape)[(slice(-1),) * len(shape) or ...]
    invalid: Any = False
    for index, limit in enumerate(variable.limits):
        source = sources[limit.on]
        sizes = zip(variable.axes, shape, strict=True)
        values = source.whole()[1:].reshape([n if a in source.axes else 1 for a, n in sizes])
        low, high = allowed(limit, source)
        largest = np.abs([np.fmin.reduce(values, None), np.fmax.reduce(values, None)]).max()
        margin = _MARGIN * float(np.nan_to_num(largest))
        inside = _on_all_corners((values >= low + margin) & (values <= high - margin))
        cells |= (~inside).view(np.uint8) << min(index, LAST_LIMIT_BIT)
        invalid = invalid | ~_on_all_corners(~np.isnan(values))
        invalid = invalid | _on_all_corners(values < low - margin)
        invalid = invalid | _on_all_corners(values > high + margin)
    np.copyto(cells, ALL_INVALID, where=invalid)
    return verdicts


def _on_all_corners(nodes: np.ndarray) -> np.ndarray:
    for axis in range(nodes.ndim):
        if nodes.shape[axis] > 1:
            before = (slice(None),) * axis
            nodes = nodes[(*before, slice(-1))] & nodes[(*before, slice(1, None))]
    return np.asarray(nodes)
