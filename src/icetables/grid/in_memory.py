"""How the engine holds an array. On many axes, a scattered lookup mostly waits on memory."""

import math
from collections.abc import Sequence

import numpy as np

from icetables.grid.economy import MANY_AXES
from icetables.grid.planned_array import PlannedArray
from icetables.grid.survey import Survey
from icetables.table.axis import Axis

# A smaller array of doubles fits in the processor's second cache.
_LEAST_VALUES = 2**17
# The share of the error allowed that rounding a node may take.
_SHARE_FOR_ROUNDING = 0.05
# Across a cell that is under this share of its axis, rounding would drown the slope.
_NARROWEST = 1e-4


def axis_order(axes: Sequence[Axis]) -> tuple[str, ...]:
    """With the shortest cubic axis last, so that the rows of a stencil share lines of the cache.

    The first axis stays first, since solving is quickest along it.
    """
    cubic = [axis for axis in reversed(axes[1:]) if axis.method == "cubic"]
    if len(axes) < 3 or not cubic:
        return ()
    last = min(cubic, key=lambda axis: axis.nodes.size)
    return () if last is axes[-1] else (*(it.name for it in axes if it is not last), last.name)


def suits_float32(survey: Survey, array: PlannedArray, axes: Sequence[Axis]) -> bool:
    """Whether to round an array's logarithms to float32, which halves its bytes."""
    if not (
        array.scale == "log"
        and array.role != "limit"
        and array.accuracy.binding
        and len(axes) >= MANY_AXES
        and any(axis.method == "cubic" for axis in axes)
        and math.prod(axis.nodes.size for axis in axes) >= _LEAST_VALUES
        and not has_narrow_cell(axes)
    ):
        return False
    values = np.concatenate([survey.values(array.key, region) for region in array.regions])
    rounding = 2.0**-24 * np.abs(np.log(values)) * values
    return bool(np.all(rounding <= _SHARE_FOR_ROUNDING * array.accuracy_in("log").allowed(values)))


def has_narrow_cell(axes: Sequence[Axis]) -> bool:
    """Whether any cell is too narrow for float32."""
    for axis in axes:
        widths = np.diff(axis.warp(axis.nodes))
        if widths[~axis.steps].min() < _NARROWEST * widths.sum():
            return True
    return False
