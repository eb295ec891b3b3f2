"""Steps 6 and 7 of "Looking up" in docs/table-format.md, compiled, and the loop over blocks."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from icetables.lookup import locate
from icetables.lookup.blend import blend
from icetables.lookup.elementary import exp_row
from icetables.lookup.locate import CELL, DRIFT, PLACE, RATE, SEARCH_ROWS, WEIGHT, is_float32
from icetables.lookup.machine import (
    called,
    compile_entry,
    doubles,
    indices,
    inlined,
    longs,
    octets,
    scratch,
    singles,
    source_digest,
)
from icetables.lookup.records import (
    ALL_INVALID,
    CELLS,
    GRADIENTS,
    LAST_LIMIT_BIT,
    array_in,
    program_at,
    search_in,
)
from icetables.table.schema import MAX_AXES

_BLOCK = 256
_STACK_BYTES = 2**17
# Rows of scratch space that come before those of the searches.
_FAILED, _OFFSETS, _VERDICTS, _CHOSEN, _OTHER_OFFSETS, _OTHER_VALUES, _OTHER_WEIGHTS = range(7)
_SHARED_ROWS = _OTHER_WEIGHTS + MAX_AXES
_TABLE_BYTES = 8 * MAX_AXES

# The address of the scratch space, and the bytes from one row to the next. Below that address is
# the table of rows of weights that `blend` takes.
Work = tuple[int, int]


@inlined
def _row(work: Work, row: int) -> int:
    return work[0] + row * work[1]


@inlined
def _row_of(work: Work, search: int, row: int) -> int:
    return work[0] + (_SHARED_ROWS + search * SEARCH_ROWS + row) * work[1]


@called
def _blend(array: Any, offsets: int, weights: int, out: int, count: int) -> None:
    blend(
        array.axes, array.values, np.int64(array.strides.ctypes.data), offsets, weights, out, count
    )


@inlined
def _search(program: Any, given: int, single: int, work: Work, count: int) -> None:
    pitch = work[1]
    for index in range(program.search_count):
        search, rows = search_in(program, index), _row_of(work, index, 0)
        values, pressure_rows = longs(given)[search.input], _row_of(work, search.pressure, 0)
        own = is_float32(single, search.input)
        either = own | is_float32(single, search_in(program, search.pressure).input)
        locate.admit(search, values, own, rows, pitch, count)
        if search.thermal:
            locate.meet_curve(search, pressure_rows + PLACE * pitch, either, rows, pitch, count)
        locate.find_cells(search, rows, pitch, count)
        if program.task == GRADIENTS:
            locate.find_rates(search, values, pressure_rows, (own, either), rows, pitch, count)


@inlined
def _find_offsets(array: Any, work: Work, first: int, count: int) -> None:
    offsets, corners = indices(_row(work, _OFFSETS)), array.gathered
    for i in range(count):
        offsets[i] = 1 + (first + i) * corners
    for axis in range(0 if corners else array.axes):
        cell, stride = indices(_row_of(work, array.searches[axis], CELL)), array.strides[axis]
        for i in range(count):
            offsets[i] += cell[i] * stride


@inlined
def _check_limit(limit: Any, chosen: Any, count: int, work: Work, first: int) -> None:
    """Interpolate a limit array at the `chosen` points, and send those that break it to NaN."""
    offsets, table = indices(_row(work, _OTHER_OFFSETS)), work[0] - _TABLE_BYTES
    for j in range(count):
        offsets[j] = 1 + (first + chosen[j]) * limit.gathered
    for axis in range(limit.axes):
        search, stride = limit.searches[axis], 0 if limit.gathered else limit.strides[axis]
        cell, weight = indices(_row_of(work, search, CELL)), doubles(_row_of(work, search, WEIGHT))
        longs(table)[axis] = packed = _row(work, _OTHER_WEIGHTS + axis)
        for j in range(count):
            offsets[j] += cell[chosen[j]] * stride
            doubles(packed)[j] = weight[chosen[j]]
    _blend(limit, _row(work, _OTHER_OFFSETS), table, _row(work, _OTHER_VALUES), count)
    found, own = doubles(_row(work, _OTHER_VALUES)), indices(_row(work, _OFFSETS))
    low, high = limit.low, limit.high
    for j in range(count):
        own[chosen[j]] *= (found[j] >= low) & (found[j] <= high)


@inlined
def _judge(array: Any, work: Work, first: int, count: int) -> None:
    offsets, chosen = indices(_row(work, _OFFSETS)), indices(_row(work, _CHOSEN))
    verdict, stored, seen = octets(_row(work, _VERDICTS)), array.verdicts, 0
    for i in range(count):
        verdict[i] = octets(stored)[offsets[i]] if stored else ALL_INVALID - 1
    for i in range(count):
        offsets[i] *= verdict[i] != ALL_INVALID
        seen |= verdict[i]
    for index in range(array.limit_count):
        bit, doubtful = min(index, LAST_LIMIT_BIT), 0
        if (seen >> bit) & 1:
            for i in range(count):
                chosen[doubtful] = i
                doubtful += (verdict[i] >> bit) & 1
            _check_limit(array_in(array.limits, index), chosen, doubtful, work, first)


@inlined
def _differentiate(program: Any, array: Any, outputs: int, work: Work, count: int) -> None:
    """Write derivatives in the array's scale. It is linear in each weight: add 1, subtract."""
    value, table = doubles(longs(outputs)[0]), longs(work[0] - _TABLE_BYTES)
    shifted, through_curve = _row(work, _OTHER_WEIGHTS), doubles(_row(work, _OTHER_VALUES))
    pressure = -1
    for axis in range(array.axes):
        weight, out = table[axis], longs(outputs)[1 + axis]
        for i in range(count):
            doubles(shifted)[i] = doubles(weight)[i] + 1
        table[axis] = shifted
        _blend(array, _row(work, _OFFSETS), work[0] - _TABLE_BYTES, out, count)
        table[axis] = weight
        search, rise = array.searches[axis], doubles(out)
        rate, drift = doubles(_row_of(work, search, RATE)), doubles(_row_of(work, search, DRIFT))
        if search_in(program, search).pressure != search:
            pressure = search_in(program, search).pressure
            for i in range(count):
                through_curve[i] = (rise[i] - value[i]) * drift[i]
        for i in range(count):
            rise[i] = (rise[i] - value[i]) * rate[i]
    for axis in range(array.axes):
        for i in range(count if array.searches[axis] == pressure else 0):
            doubles(longs(outputs)[1 + axis])[i] += through_curve[i]


@inlined
def _mark_failures(program: Any, array: Any, given: int, out: int, work: Work, count: int) -> None:
    """A result of NaN is a failure unless one of the variable's own inputs is missing."""
    failed, own = longs(_row(work, _FAILED)), longs(_row(work, _OTHER_VALUES))
    for i in range(count):
        own[i] = math.isnan(doubles(out)[i])
    for axis in range(array.axes):
        value = doubles(longs(given)[search_in(program, array.searches[axis]).input])
        for i in range(count):
            own[i] &= value[i] == value[i]
    for i in range(count):
        failed[i] |= own[i]


@inlined
def look_up_block(
    program: Any, given: int, single: int, outputs: int, work: Work, first: int, count: int
) -> int:
    """Run a program on the points `first` to `first + count`, and return how many fail.

    `given` and `outputs` are tables of the addresses of rows of doubles.
    """
    _search(program, given, single, work, count)
    if program.task == CELLS:
        for index in range(program.search_count):
            cell, weight = indices(_row_of(work, index, CELL)), _row_of(work, index, WEIGHT)
            for i in range(count):
                doubles(longs(outputs)[index])[i] = cell[i] + 0 * doubles(weight)[i]
    failed, marked, failures = longs(_row(work, _FAILED)), False, 0
    for index in range(program.variable_count):
        array, out = array_in(program.variables, index), longs(outputs)[0]
        if not array.same_cells:
            _find_offsets(array, work, first, count)
            if array.limit_count:
                _judge(array, work, first, count)
        for axis in range(array.axes):
            longs(work[0] - _TABLE_BYTES)[axis] = _row_of(work, array.searches[axis], WEIGHT)
        _blend(array, _row(work, _OFFSETS), work[0] - _TABLE_BYTES, out, count)
        value, derivatives, gaps = doubles(out), 0, 0
        if program.task == GRADIENTS:
            derivatives = array.axes
            _differentiate(program, array, outputs, work, count)
        if array.log:
            exp_row(out, _row(work, _OTHER_VALUES), count)
            for axis in range(derivatives):
                slope = doubles(longs(outputs)[1 + axis])
                for i in range(count):
                    slope[i] *= value[i]
        outputs += 8 * (1 + derivatives)
        for i in range(count if program.strict else 0):
            gaps += math.isnan(value[i])
        if gaps:
            for i in range(0 if marked else count):
                failed[i] = 0
            marked = True
            _mark_failures(program, array, given, out, work, count)
    for i in range(count if marked else 0):
        failures += failed[i]
    return failures


@inlined
def reserve(program: Any, pitch: int) -> int:
    """How many bytes of scratch space a program takes."""
    return _TABLE_BYTES + (_SHARED_ROWS + program.search_count * SEARCH_ROWS) * pitch


@inlined
def work_in(space: int, pitch: int) -> Work:
    return space + _TABLE_BYTES, pitch


@called
def _load(start: int, single: int, layout: Any, first: int, count: int, row: int) -> int:
    """The address of `count` doubles of a strided input: its own if it can be, or else `row`."""
    dimensions, shape, strides = layout
    length, step, done = longs(shape)[dimensions - 1], longs(strides)[dimensions - 1], 0
    while done < count:
        address, rest = start, first + done
        for dimension in range(dimensions - 1, 0, -1):
            address += rest % longs(shape)[dimension] * longs(strides)[dimension]
            rest //= longs(shape)[dimension]
        address += rest * longs(strides)[0]
        run = count if dimensions == 1 else min(count - done, length - (first + done) % length)
        out = doubles(row + 8 * done)
        if single:
            for i in range(run):
                out[i] = singles(address + i * step)[0]
        elif run == count and step == 8:
            return address
        else:
            for i in range(run):
                out[i] = doubles(address + i * step)[0]
        done += run
    return row


@cache
def batch_kernel() -> Any:
    """run(program, request, base, first, last) -> (points that fail, the first of them or -1).

    A request is the address of int64s: the bits of the inputs that are float32; the number of
    dimensions; the shape; for each input its address and strides; the address of each output, which
    is contiguous. Its addresses count from `base`.
    """
    digest = source_digest()

    def run(address: int, request: int, base: int, first: int, last: int) -> tuple[int, int]:
        _ = digest
        program, single, dimensions = program_at(address), longs(request)[0], longs(request)[1]
        inputs, shape = request + 8 * (2 + dimensions), request + 16
        results = longs(inputs + 8 * program.inputs * (1 + dimensions))
        rows = program.inputs + reserve(program, 1)
        block = max(16, min(_BLOCK, _STACK_BYTES // (8 * rows) // 16 * 16))
        # Rows a whole power of two apart would crowd into a few sets of the cache.
        pitch = 8 * block + 64
        work = work_in(scratch(reserve(program, pitch)), pitch)
        copies, given = scratch(program.inputs * pitch), scratch(8 * program.inputs)
        outputs = scratch(8 * program.outputs)
        failures, culprit = 0, -1
        while first < last:
            count = min(block, last - first)
            for k in range(program.inputs):
                entry = inputs + 8 * k * (1 + dimensions)
                start, layout = base + longs(entry)[0], (dimensions, shape, entry + 8)
                row = copies + k * pitch
                longs(given)[k] = _load(start, is_float32(single, k), layout, first, count, row)
            for k in range(program.outputs):
                longs(outputs)[k] = base + results[k] + 8 * first
            failing = look_up_block(program, given, single, outputs, work, first, count)
            if failing and not failures:
                culprit = first
                while not longs(_row(work, _FAILED))[culprit - first]:
                    culprit += 1
            failures += failing
            first += count
        return failures, culprit

    signature = types.UniTuple(types.int64, 2)(*[types.int64] * 5)
    return compile_entry(numba.njit, run, signature, nogil=True)
