"""The structures in which Python describes a lookup to the kernel.

A *search* places one input on one axis, within one range. Variables that agree on these share it.
An *array* is interpolated in the cell that its searches found. A *program* lists both.
"""

from typing import Any

import numba
import numpy as np

from icetables.lookup.machine import inlined, view_as
from icetables.table.schema import MAX_AXES

_INT = _ADDRESS = np.int64
_REAL = np.float64

# How a search meets the melting curve.
NO_CURVE, TEMPERATURE_AXIS, UNDERCOOLING_AXIS = range(3)
# What a program writes: each variable; each variable and then its derivatives; each search's cell.
VALUES, GRADIENTS, CELLS = range(3)
# A cell's verdict is this if none of it is valid. Otherwise it has a bit for each limit to check.
ALL_INVALID = 128
LAST_LIMIT_BIT = 6


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


SEARCH = _record(
    input=_INT,
    low=_REAL,
    high=_REAL,
    near_low=(_REAL, 2),  # the range with its slack, for a float64 and for a float32 input
    near_high=(_REAL, 2),
    reach=_REAL,  # how far beyond that an input is taken: infinite when clamping, else 0
    log=_INT,
    origin=_REAL,  # even buckets, in the axis's scale
    per_bucket=_REAL,
    last_bucket=_REAL,
    guide=_ADDRESS,  # int32: the lowest cell of each bucket
    crowded=_INT,  # some bucket holds more than one node
    tops=_ADDRESS,  # where each cell ends; infinity for the last
    cells=_ADDRESS,  # two doubles each: scaled start; 1 / scaled width
    jump_top=_REAL,  # the upper node of the last cell, if that holds a jump; else infinite
    thermal=_INT,
    pressure=_INT,  # the search of pressure, which comes earlier; this one if pressure is fixed
    curve=_ADDRESS,  # three doubles a step: pressure, temperature, slope
    curve_origin=_REAL,
    per_step=_REAL,
    last_step=_REAL,
    least_undercooling=_REAL,
    most_undercooling=_REAL,
    curve_slack=(_REAL, 2),
    chord=_REAL,  # T - chord * pressure from safe_low to safe_high is valid whatever the curve
    safe_low=_REAL,
    safe_high=_REAL,
)

ARRAY = _record(
    axes=_INT,
    searches=(_INT, MAX_AXES),
    strides=(_INT, MAX_AXES),
    # Doubles in the array's scale. The first is an extra NaN, where invalid states are sent.
    values=_ADDRESS,
    log=_INT,
    # 0 if `values` is the whole array. Else it has the corners of each point: this many.
    gathered=_INT,
    same_cells=_INT,  # the variable before has the same searches, limits and layout
    verdicts=_ADDRESS,  # a byte beside each value, for the cell that starts there; or 0
    limits=_ADDRESS,
    limit_count=_INT,
    low=_REAL,  # of a limit, with its band
    high=_REAL,
)

PROGRAM = _record(
    task=_INT,
    strict=_INT,  # count the invalid states
    inputs=_INT,
    outputs=_INT,
    searches=_ADDRESS,
    search_count=_INT,
    variables=_ADDRESS,
    variable_count=_INT,
)

program_at = view_as(numba.from_dtype(PROGRAM))
_search_at = view_as(numba.from_dtype(SEARCH))
_array_at = view_as(numba.from_dtype(ARRAY))
_SEARCH_SIZE, _ARRAY_SIZE = SEARCH.itemsize, ARRAY.itemsize


@inlined
def search_in(program: Any, index: int) -> Any:
    return _search_at(program.searches + index * _SEARCH_SIZE)


@inlined
def array_in(address: int, index: int) -> Any:
    return _array_at(address + index * _ARRAY_SIZE)
