"""Run the engine on arrays of points where they lie, on one thread or several."""

import math
import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from ctypes import c_void_p
from typing import Any, NamedTuple

import numpy as np

from icetables._errors import UsageError
from icetables.lookup.library import Job, engine
from icetables.lookup.session import Session

# Points that a thread takes at a time. Ctrl-C is noticed between them.
SPAN = 2**16
# Starting a thread costs as much as some 30,000 points.
_POINTS_A_THREAD = 2**16


class Task(NamedTuple):
    session: Session
    wants_gradients: bool
    counts_failures: bool


class Outcome(NamedTuple):
    failed: int = 0
    first_failed: int = 0  # its flat index, if there is one
    clamped: int = 0

    def __add__(self, other: Any) -> "Outcome":
        firsts = [it.first_failed for it in (self, other) if it.failed]
        return Outcome(
            self.failed + other.failed, min(firsts, default=0), self.clamped + other.clamped
        )


def run(
    task: Task,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray | None],
    shape: tuple[int, ...],
    threads: int | None,
) -> Outcome:
    """Inputs are aligned float32 or float64 that broadcast to `shape`; outputs, C-ordered."""
    size = math.prod(shape)
    if size <= SPAN:
        return run_rows(task, [_row(values, shape, 0, size) for values in inputs], outputs, size)
    flat = [None if output is None else output.reshape(-1) for output in outputs]

    def run_span(first: int) -> Outcome:
        last = min(first + SPAN, size)
        rows = [_row(values, shape, first, last) for values in inputs]
        parts = [None if output is None else output[first:last] for output in flat]
        found = run_rows(task, rows, parts, last - first)
        return found._replace(first_failed=first + found.first_failed)

    return _share(run_span, size, min(threads or default_threads(), size // _POINTS_A_THREAD))


def run_rows(
    task: Task, rows: Sequence[np.ndarray], outputs: Sequence[Any], count: int, pager: Any = None
) -> Outcome:
    job = job_of(task, rows, outputs, count, pager)
    if engine.binding_run(task.session.handle, job):
        raise MemoryError("There is not enough memory for the lookup.")
    return Outcome(job.failed, job.first_failed, job.clamped)


def job_of(
    task: Task, rows: Sequence[np.ndarray], outputs: Sequence[Any], count: int, pager: Any
) -> Job:
    """Each row is one number, or `count` of them, evenly spaced in memory."""
    starts, steps, float32 = [], [], 0
    for number, row in enumerate(rows):
        starts.append(row.ctypes.data)
        steps.append(0 if row.size == 1 else row.strides[0] if row.ndim == 1 else row.itemsize)
        float32 |= (row.itemsize == 4) << number
    targets = (c_void_p * len(outputs))(*[None if it is None else it.ctypes.data for it in outputs])
    return Job(0, count, tuple(starts), tuple(steps), float32, *task[1:], targets, pager)


def _row(values: np.ndarray, shape: tuple[int, ...], first: int, last: int) -> np.ndarray:
    """Some points of an input, in flat order. They are copied only if they are unevenly spaced."""
    if values.size == 1:
        return values
    if values.shape == shape and (values.ndim == 1 or values.flags.c_contiguous):
        return values if last - first == values.size else values.reshape(-1)[first:last]
    return _flat_part(np.broadcast_to(values, shape), first, last)


def _flat_part(values: np.ndarray, first: int, last: int) -> np.ndarray:
    """As values.flat[first:last], which takes ten times as long."""
    if values.ndim == 1 or first == last:
        return values[first:last]
    length = values[0].size
    start, stop = first // length, -(-last // length)
    if length > SPAN:
        ends = (
            (max(first - k * length, 0), min(last - k * length, length)) for k in range(start, stop)
        )
        return np.concatenate([_flat_part(values[start + n], *it) for n, it in enumerate(ends)])
    return values[start:stop].reshape(-1)[first - start * length : last - start * length]


def _share(run_span: Callable[[int], Outcome], size: int, count: int) -> Outcome:
    """New threads for each call: a pool would not survive a fork."""
    firsts, lock = iter(range(0, size, SPAN)), threading.Lock()
    outcome, errors = Outcome(), list[BaseException]()

    def work() -> None:
        nonlocal outcome
        try:
            while not errors:
                with lock:
                    first = next(firsts, None)
                if first is None:
                    return
                found = run_span(first)
                with lock:
                    outcome += found
        except BaseException as error:
            errors.append(error)

    started = []
    for _ in range(count - 1):
        thread = threading.Thread(target=work, name="icetables-lookup")
        try:
            thread.start()
        except RuntimeError:  # The system has no more threads to give.
            break
        started.append(thread)
    work()
    for thread in started:
        thread.join()
    if errors:
        raise errors[0]
    return outcome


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
