"""Find the Dask scheduler that a build is to run on, and feed it a stream of independent tasks."""

import itertools
import multiprocessing
import os
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import dask.base
import dask.config
import dask.multiprocessing
from dask.system import CPU_COUNT

from icetables._errors import TableError, UsageError
from icetables.building.parcel import Parcel
from icetables.grid.tasks import Runner

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["Runner", "Scheduler", "runner_for"]

Get: TypeAlias = Callable[..., Any]  # a scheduler, as Dask has it: a function of a graph and keys
Scheduler: TypeAlias = "str | Client | Get | None"

_CONNECT_SECONDS = 10
# Workers idle while a graph's last task ends, so a graph has several tasks for each. It has more
# if they are quick, but is small enough that results keep coming and memory does not grow.
_LEAST_TASKS_A_WORKER, _MOST_TASKS_A_GRAPH, _SECONDS_A_GRAPH = 8, 1024, 2.0


@contextmanager
def runner_for(scheduler: Scheduler) -> Iterator[Runner]:
    """Takes whatever `dask.compute` does as its scheduler, or a cluster's address."""
    if isinstance(scheduler, str) and ":" in scheduler:
        with _connect(scheduler) as client, runner_for(client) as runner:
            yield runner
        return
    get = _resolve(scheduler)
    owner: Any = getattr(get, "__self__", None)
    if hasattr(owner, "nthreads"):
        from icetables.building.cluster_runner import ClusterRunner

        yield ClusterRunner(owner)
    elif get is dask.multiprocessing.get and dask.config.get("pool", None) is None:
        # By itself, Dask would start new processes for each graph.
        context = dask.multiprocessing.get_context()
        start = partial(_start_process, dask.config.get("multiprocessing.initializer", None))
        with ProcessPoolExecutor(_workers(), context, start) as pool:
            yield GraphRunner(partial(get, pool=pool, chunksize=1))
    else:
        yield GraphRunner(get)


class GraphRunner:
    """Runs tasks on a scheduler that takes whole graphs, in one small graph after another."""

    def __init__(self, get: Get) -> None:
        self._get, self._parcel = get, Parcel(None)

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        if self._parcel.content is not shared:
            self._parcel = Parcel(shared)
        task = partial(_attempt, function, self._parcel, os.getpid(), [])
        items, count = iter(items), _LEAST_TASKS_A_WORKER * _workers()
        while lot := list(itertools.islice(items, count)):
            start, name = time.monotonic(), f"icetables-{uuid.uuid4().hex}"
            outcomes = self._run({(name, n): (partial(task, item),) for n, item in enumerate(lot)})
            if time.monotonic() - start < _SECONDS_A_GRAPH / 2 and 2 * count <= _MOST_TASKS_A_GRAPH:
                count *= 2
            yield from (it for it in outcomes if not isinstance(it, _Failure))
            for failure in (it for it in outcomes if isinstance(it, _Failure)):
                raise failure.error

    def _run(self, graph: dict[Any, Any]) -> Any:
        try:
            return self._get(graph, list(graph))
        except BrokenProcessPool as error:
            raise TableError(
                "One of Dask's processes ended. Either it ran out of memory, or the program that "
                'started the build lacks `if __name__ == "__main__":`. Run it again to resume.'
            ) from error


@dataclass(frozen=True)
class _Failure:
    """Dask raises a task's error while others still write. Returned, it waits for them."""

    error: Exception


def _attempt(
    function: Callable[..., Any], parcel: Parcel, caller: int, failures: list[_Failure], item: Any
) -> Any:
    """Tasks of one process share their `failures`, and none starts after the first."""
    if failures:
        return failures[0]
    elsewhere = os.getpid() != caller
    try:
        return function((_first_copy(parcel) if elsewhere else parcel).content, item)
    except Exception as error:
        if elsewhere and not isinstance(error, UsageError):
            error.add_note(f"In one of Dask's processes:\n{traceback.format_exc()}")
        failures.append(_Failure(error))
        return failures[0]


@lru_cache(maxsize=1)
def _first_copy(parcel: Parcel) -> Parcel:
    """A process gets a copy of the parcel with each task, and need open only one."""
    return parcel


def _start_process(users_initializer: Callable[[], Any] | None) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    dask.multiprocessing.initialize_worker_process(users_initializer)


def _workers() -> int:
    return dask.config.get("num_workers", None) or CPU_COUNT


def _resolve(scheduler: Scheduler) -> Get:
    named = dask.base.named_schedulers
    scheduler = scheduler or dask.config.get("scheduler", None)
    # Dask would import distributed to look for a Client, which takes most of a second.
    if scheduler is None and "distributed" not in sys.modules:
        return named["threads"]
    if isinstance(scheduler, str) and scheduler in named:
        return named[scheduler]
    try:
        return dask.base.get_scheduler(scheduler=scheduler) or named["threads"]
    except (ValueError, RuntimeError) as error:
        raise UsageError(
            "scheduler must be 'threads', 'processes', 'synchronous', a Client, a function, or an "
            f"address such as tcp://127.0.0.1:8786, not {scheduler!r}."
        ) from error


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
