"""Run a stream of independent tasks on a Dask cluster, whose workers may come and go."""

import asyncio
import heapq
import itertools
import os
import sys
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import Client, KilledWorker
from distributed.comm import CommClosedError
from tqdm import tqdm

from icetables._errors import TableError, UsageError
from icetables.building.parcel import Parcel
from icetables.building.worker_memory import reuse_memory_while_alive

TIMEOUT_VARIABLE = "ICETABLES_WORKER_TIMEOUT"
# The first workers may be a long time in a batch queue.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 24 * 3600, 600
_LOOK_SECONDS = 1
# Enough that no thread waits for its next task, and that an adaptive cluster sees work to grow for.
_TASKS_PER_THREAD, _LEAST_TASKS, _MOST_TASKS = 8, 32, 4096


class _Task(NamedTuple):
    future: Any  # Dask's
    worker: str | None  # the one that it was meant for


_Running = dict[Future, _Task]  # by a future that fetches the task's result


class NoWorkers(TableError):
    """The cluster has had no worker for too long."""


class ClusterRunner:
    """Submits tasks as others end. `Client.get` would wait for ever if the workers were gone."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._timeout = _timeout_asked()
        self._had_workers = False
        self._shared: Any = None
        self._parcel: Any = None

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        running: _Running = {}
        items, wanted = iter(items), 0
        try:
            parcel = self._sent(shared)
            while True:
                if len(running) <= wanted // 2:  # In lots, which spares the scheduler.
                    threads = self._threads()
                    wanted = _tasks_wanted(threads)
                    lot = itertools.islice(items, max(wanted - len(running), 0))
                    for item, worker in zip(lot, _least_busy(threads, running), strict=False):
                        running |= self._submit(Parcel((function, item)), parcel, worker)
                if not running:
                    return
                yield from (future.result().content for future in self._take_ended(running))
        except NoWorkers:
            raise
        except KilledWorker as error:
            raise TableError(
                "Workers keep dying on one task, as they do when they run out of memory or time. "
                "Give them more, or give the recipe smaller [chunks], and run the build again."
            ) from error
        except Exception as error:
            lost = isinstance(error, CancelledError | CommClosedError)
            if lost or self._client.status != "running":
                raise TableError(
                    "The Dask scheduler was lost, or cancelled the work. Run the build again to "
                    "resume."
                ) from error
            with suppress(NoWorkers):
                while running:  # So that none is writing when the caller tidies.
                    self._take_ended(running)
            raise
        finally:
            for task in running.values():
                task.future.release()

    def _sent(self, shared: Any) -> Any:
        if self._parcel is None or self._shared is not shared:
            # Unlike scattered data, a task's result outlives the workers that held it.
            self._parcel = self._client.submit(_unchanged, Parcel(shared), pure=False)
            self._shared = shared
        return self._parcel

    def _submit(self, task: Parcel, shared: Any, worker: str | None) -> _Running:
        """The task, under a future that fetches its result in the background.

        To gather a result here would wait for ever if it had gone with the last worker. Those of
        `Client.get_executor` print a traceback if a task fails after its future was cancelled.
        """
        where: dict[str, Any] = {"workers": worker, "allow_other_workers": True} if worker else {}
        future = self._client.submit(_call, task, shared, pure=False, **where)
        loop = self._client.loop.asyncio_loop  # type: ignore[union-attr]
        return {asyncio.run_coroutine_threadsafe(_result(future), loop): _Task(future, worker)}

    def _take_ended(self, running: _Running) -> set[Future]:
        """Wait a moment for any task to end, and take those that have out of `running`."""
        ended = wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done
        for future in ended:
            del running[future]
        if not ended:
            self._wait_for_a_worker()
        return ended

    def _threads(self) -> dict[str, int]:
        """Of each worker."""
        threads = self._client.nthreads()
        self._had_workers |= bool(threads)
        return threads

    def _wait_for_a_worker(self) -> None:
        if self._threads():
            return
        usual = _NEXT_WORKER_SECONDS if self._had_workers else _FIRST_WORKER_SECONDS
        seconds = usual if self._timeout is None else self._timeout
        tqdm.write(
            f"The Dask cluster has no workers. Waiting up to {seconds:g} s for one "
            f"({TIMEOUT_VARIABLE} sets this).",
            file=sys.stderr,
        )
        deadline = time.monotonic() + seconds
        while not self._threads():
            if time.monotonic() >= deadline:
                raise NoWorkers(
                    f"The Dask cluster has had no workers for {seconds:g} s. What was written is "
                    "kept: start some workers, and run the build again to resume."
                )
            time.sleep(min(_LOOK_SECONDS, seconds))


def _tasks_wanted(threads: Mapping[str, int]) -> int:
    return min(max(_TASKS_PER_THREAD * sum(threads.values()), _LEAST_TASKS), _MOST_TASKS)


def _least_busy(threads: Mapping[str, int], running: _Running) -> Iterator[str | None]:
    """The worker for each further task. Others may still steal it.

    Left to itself, Dask gives quick tasks only to a worker that already holds what they share.
    """
    busy = Counter(task.worker for task in running.values())
    loads = sorted((busy[worker] / count, worker) for worker, count in threads.items())
    while loads:
        load, worker = loads[0]
        heapq.heapreplace(loads, (load + 1 / threads[worker], worker))
        yield worker
    yield from itertools.repeat(None)


async def _result(task: Awaitable[Parcel]) -> Parcel:
    return await task


def _unchanged(parcel: Parcel) -> Parcel:
    return parcel


def _call(task: Parcel, shared: Parcel) -> Parcel:
    reuse_memory_while_alive(shared)
    function, item = task.content
    return Parcel(function(shared.content, item))


def _timeout_asked() -> float | None:
    if not (text := os.environ.get(TIMEOUT_VARIABLE)):
        return None
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise UsageError(f"{TIMEOUT_VARIABLE} must be a number of seconds, or inf; it is {text!r}.")
