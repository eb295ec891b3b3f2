"""Steps 1 to 5 of "Looking up" in docs/table-format.md, compiled, for a block of points.

Each step is a short loop over the block, so that most of them vectorise. A refused state keeps a
harmless place on the axis and gets the weight NaN, which spoils whatever is interpolated there.
"""

import math
from typing import Any

import numpy as np

from icetables.lookup.elementary import log_row
from icetables.lookup.machine import clip, doubles, indices, inlined, multiply_add
from icetables.lookup.records import TEMPERATURE_AXIS, UNDERCOOLING_AXIS

# Each search has these rows of scratch space, `pitch` bytes apart, with an item for each point.
PLACE = 0  # the value on the axis
WEIGHT = 1
CELL = 2
RATE = 3  # the derivative of the weight by the input
DRIFT = 4  # and by pressure, through the melting curve. Of pressure itself: 0 if clamped, else 1
SEARCH_ROWS = 5


@inlined
def admit(search: Any, given: int, single: int, rows: int, pitch: int, count: int) -> None:
    """Move the input into its range. WEIGHT is left as a copy of PLACE, with NaN if refused."""
    value = doubles(given)
    place, weight = doubles(rows + PLACE * pitch), doubles(rows + WEIGHT * pitch)
    low, high = search.low, search.high
    least, most = search.near_low[single] - search.reach, search.near_high[single] + search.reach
    for i in range(count):
        x = value[i]
        place[i] = moved = clip(x, low, high)
        weight[i] = moved if (x >= least) & (x <= most) else math.nan


@inlined
def _step_at(search: Any, pressure: float) -> int:
    step = clip((pressure - search.curve_origin) * search.per_step, 0.0, search.last_step)
    return search.curve + 24 * np.int32(step)


@inlined
def _melting_point(step: int, pressure: float) -> float:
    # As numpy.interp rounds it: beside the curve, one ulp of this shows in the result.
    curve = doubles(step)
    return curve[1] + (pressure - curve[0]) * curve[2]


@inlined
def _meet(temperature: float, melting: float, bounds: Any) -> tuple[float, bool, bool]:
    """A temperature moved within its undercooling; whether it was beyond the slack; if valid."""
    low, high, least, most, slack, clamps = bounds
    coldest, warmest = melting - most, melting - least
    moved = clip(temperature, coldest, warmest)
    far = (temperature < coldest - slack) | (temperature > warmest + slack)
    return moved, far, (not far) | (clamps & (moved >= low - slack) & (moved <= high + slack))


@inlined
def _bounds(search: Any, single: int) -> Any:
    least, most = search.least_undercooling, search.most_undercooling
    return search.low, search.high, least, most, search.curve_slack[single], search.reach > 0


@inlined
def meet_curve(search: Any, pressures: int, single: int, rows: int, pitch: int, count: int) -> None:
    """Judge admitted temperatures against the melting curve, and put them on their axis."""
    place, weight = doubles(rows + PLACE * pitch), doubles(rows + WEIGHT * pitch)
    pressure, bounds = doubles(pressures), _bounds(search, single)
    low, high, least, most = bounds[:4]
    if search.thermal == UNDERCOOLING_AXIS:
        melting, step = doubles(rows + DRIFT * pitch), indices(rows + CELL * pitch)
        curve, origin = search.curve, search.curve_origin
        per_step, last = search.per_step, search.last_step
        for i in range(count):
            step[i] = np.int32(clip((pressure[i] - origin) * per_step, 0.0, last))
        for i in range(count):
            melting[i] = _melting_point(curve + 24 * step[i], pressure[i])
        for i in range(count):
            moved, _, valid = _meet(place[i], melting[i], bounds)
            place[i] = cold = clip(melting[i] - moved, least, most)
            weight[i] = cold if valid & (weight[i] == weight[i]) else math.nan
        return
    # On a temperature axis the curve matters only to the few states that are close to it.
    chord, safe_low, safe_high = -search.chord, search.safe_low, search.safe_high
    for start in range(0, count, 16):
        close = False
        for i in range(16 if count > 1 else 1):
            level = multiply_add(chord, pressure[start + i], place[start + i])
            close |= (level < safe_low) | (level > safe_high)
        for i in range(start, min(start + 16, count) if close else start):
            level = multiply_add(chord, pressure[i], place[i])
            if (level < safe_low) | (level > safe_high):
                melting_point = _melting_point(_step_at(search, pressure[i]), pressure[i])
                moved, far, valid = _meet(place[i], melting_point, bounds)
                place[i] = own = clip(moved, low, high) if far else place[i]
                weight[i] = own if valid & (weight[i] == weight[i]) else math.nan


@inlined
def find_cells(search: Any, rows: int, pitch: int, count: int) -> None:
    """Fill in CELL, and turn WEIGHT from a place on the axis into a weight."""
    place, weight = doubles(rows + PLACE * pitch), doubles(rows + WEIGHT * pitch)
    cell, guide, cells = indices(rows + CELL * pitch), indices(search.guide), doubles(search.cells)
    origin, per_bucket, last = search.origin, search.per_bucket, search.last_bucket
    tops = doubles(search.tops)
    if search.log:
        # RATE and DRIFT are not yet in use.
        log_row(rows + PLACE * pitch, rows + RATE * pitch, rows + DRIFT * pitch, count)
        for i in range(count):
            weight[i] = multiply_add(weight[i], 0.0, doubles(rows + RATE * pitch)[i])
    for i in range(count):
        cell[i] = np.int32(clip((weight[i] - origin) * per_bucket, 0.0, last))
    for i in range(count):
        guess = np.int64(guide[cell[i]])
        cell[i] = guess + (place[i] >= tops[guess])
    for i in range(count if search.crowded else 0):
        while place[i] >= tops[cell[i]] and weight[i] == weight[i]:
            cell[i] += 1
    for i in range(count):
        weight[i] = (weight[i] - cells[2 * cell[i]]) * cells[2 * cell[i] + 1]
    top = search.jump_top
    if top < math.inf:
        for i in range(count):
            weight[i] += place[i] >= top


@inlined
def find_rates(
    search: Any, given: int, pressure_rows: int, singles: Any, rows: int, pitch: int, count: int
) -> None:
    """Fill in RATE and DRIFT. `singles` says if the input is float32, and if it or pressure is."""
    value, place = doubles(given), doubles(rows + PLACE * pitch)
    pressure = doubles(pressure_rows + PLACE * pitch)
    pressure_is_free = doubles(pressure_rows + DRIFT * pitch)
    rate, drift = doubles(rows + RATE * pitch), doubles(rows + DRIFT * pitch)
    cell, cells = indices(rows + CELL * pitch), doubles(search.cells)
    least, most = search.near_low[singles[0]], search.near_high[singles[0]]
    bounds, thermal, in_log = _bounds(search, singles[1]), search.thermal, search.log
    for i in range(count):
        slope = cells[2 * cell[i] + 1] / place[i] if in_log else cells[2 * cell[i] + 1]
        free = (value[i] >= least) & (value[i] <= most)
        if thermal:
            step = _step_at(search, pressure[i])
            admitted = clip(value[i], bounds[0], bounds[1])
            follows = _meet(admitted, _melting_point(step, pressure[i]), bounds)[1]
            free &= not follows
            # Pressure moves undercooling at constant temperature, or a temperature on the curve.
            moves = follows == (thermal == TEMPERATURE_AXIS) and pressure_rows != rows
            drift[i] = slope * doubles(step)[2] * pressure_is_free[i] if moves else 0.0
        else:
            drift[i] = free
        rate[i] = (-slope if thermal == UNDERCOOLING_AXIS else slope) if free else 0.0


@inlined
def is_float32(single: int, number: int) -> int:
    """`single` has a bit for each input."""
    return (single >> number) & 1
