"""Run a program on arrays of points where they lie, on one thread or several."""

import math
import multiprocessing
import os
import threading
from array import array
from collections.abc import Sequence
from ctypes import addressof, c_char
from typing import Any

import numpy as np

from icetables._errors import UsageError
from icetables.lookup.kernel import batch_kernel
from icetables.lookup.program import Program

# Points that a thread takes at a time. Ctrl-C is noticed between them.
_SPAN = 2**16
# Starting a thread costs as much as some 30,000 points.
_POINTS_A_THREAD = 2**16

# How many points fail, and the flat index of the first.
Failures = tuple[int, int]


def run(
    program: Program,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray],
    shape: tuple[int, ...],
    threads: int | None,
) -> Failures:
    """Inputs are aligned float32 or float64 that broadcast to `shape`; outputs, C-ordered."""
    size = math.prod(shape)
    if not size:
        return 0, -1
    flat = all(a.size == 1 or (a.size == size and a.flags.c_contiguous) for a in inputs)
    if flat:
        words = [0, 1, size]
        for values in inputs:
            words += _address(values), values.itemsize * (values.size > 1)
    else:
        inputs = [np.broadcast_to(values, shape).squeeze() for values in inputs]
        words = [0, inputs[0].ndim, *inputs[0].shape]
        for values in inputs:
            words += _address(values), *values.strides
    for number, values in enumerate(inputs):
        words[0] |= (values.itemsize == 4) << number
    request = array("q", [*words, *map(_address, outputs)])
    if size <= _SPAN:
        return batch_kernel()(program.address, request.buffer_info()[0], 0, 0, size)
    count = min(threads or default_threads(), size // _POINTS_A_THREAD)
    return _share(program, request, size, count, (inputs, outputs))


def _address(values: Any) -> int:
    try:
        return addressof(c_char.from_buffer(values))
    except TypeError:  # It is read-only or strided. This way is slower.
        return values.ctypes.data


def _share(program: Program, request: "array[int]", size: int, count: int, held: Any) -> Failures:
    """New threads for each call: a pool would not survive a fork."""
    kernel, lock = batch_kernel(), threading.Lock()
    taken, failed, culprit = 0, 0, size

    # `held` keeps the arrays alive in a thread that an interrupted caller has left behind.
    def work(held: Any) -> None:
        nonlocal taken, failed, culprit
        while True:
            with lock:
                first, taken = taken, taken + _SPAN
            if first >= size:
                return
            last = min(first + _SPAN, size)
            more, index = kernel(program.address, request.buffer_info()[0], 0, first, last)
            if more:
                with lock:
                    failed, culprit = failed + more, min(culprit, index)

    started = []
    try:
        for _ in range(count - 1):
            thread = threading.Thread(target=work, args=(held,), name="icetables-lookup")
            try:
                thread.start()
            except RuntimeError:  # The system has no more threads to give.
                break
            started.append(thread)
        work(held)
    finally:
        with lock:
            taken = size
        for thread in started:
            thread.join()
    return failed, culprit if failed else -1


def default_threads() -> int:
    """One inside another's pool, such as Dask's; else what the environment says, or every core."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    if asked := os.environ.get("ICETABLES_THREADS", "").strip():
        if not asked.isdecimal() or int(asked) < 1:
            raise UsageError(f"ICETABLES_THREADS must be a whole number from 1 up, not {asked!r}.")
        return int(asked)
    if multiprocessing.parent_process() is not None:
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
