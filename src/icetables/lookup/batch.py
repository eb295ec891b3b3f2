"""Hand the engine arrays of any shape and size, a span at a time, on one thread or several."""

import math
import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence

import numpy as np

from icetables._errors import UsageError
from icetables.lookup.caller import Caller

# Points that a thread takes at a time. Ctrl-C is noticed between them.
SPAN = 2**16
# Starting a thread costs as much as some 30,000 points.
_POINTS_A_THREAD = 2**16


def run(
    caller: Caller,
    inputs: Sequence[np.ndarray],
    outputs: Sequence[np.ndarray | None],
    shape: tuple[int, ...],
    threads: int | None,
) -> int:
    """As `Caller.array`, for aligned inputs that broadcast to `shape`."""
    size = math.prod(shape)
    if size <= SPAN:
        return caller.array([_row(values, shape, 0, size) for values in inputs], outputs, size)
    flat = [None if output is None else output.reshape(-1) for output in outputs]

    def run_span(first: int) -> int:
        last = min(first + SPAN, size)
        rows = [_row(values, shape, first, last) for values in inputs]
        parts = [None if output is None else output[first:last] for output in flat]
        return caller.array(rows, parts, last - first)

    return _share(run_span, size, min(threads or default_threads(), size // _POINTS_A_THREAD))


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


def _share(run_span: Callable[[int], int], size: int, count: int) -> int:
    """New threads for each call: a pool would not survive a fork."""
    firsts, lock = iter(range(0, size, SPAN)), threading.Lock()
    outcome, errors = 0, list[BaseException]()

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
                    outcome |= found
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
