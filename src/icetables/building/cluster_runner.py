"""Run a stream of independent tasks on a Dask cluster, whose workers may come and go."""

import itertools
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from functools import cached_property
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker
from distributed.comm import CommClosedError
from tqdm import tqdm

from icetables._errors import TableError, UsageError
from icetables.building.worker_memory import reuse_memory_while_alive

TIMEOUT_VARIABLE = "ICETABLES_WORKER_TIMEOUT"
# The first workers may be a long time in a batch queue.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 24 * 3600, 600
_LOOK_SECONDS = 1
# Enough that no thread waits for its next task, and that an adaptive cluster sees work to grow for.
_TASKS_PER_THREAD, _LEAST_TASKS, _MOST_TASKS = 8, 32, 4096


class NoWorkers(TableError):
    """The cluster has had no worker for too long."""


class ClusterRunner:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._timeout = _timeout_asked()
        self._had_workers = False

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        # Its futures fetch their results in the background. To gather one here would wait for
        # ever if the result had gone with the last worker.
        executor = self._client.get_executor(pure=False)
        running: set[Future] = set()
        items, wanted = iter(items), 0
        try:
            # Unlike scattered data, a task's result outlives the workers that held it.
            parcel = self._client.submit(_Parcel, cloudpickle.dumps(shared), pure=False)
            while True:
                if len(running) <= wanted // 2:  # In lots, which spares the scheduler.
                    wanted = self._tasks_wanted()
                    for item in itertools.islice(items, max(wanted - len(running), 0)):
                        task = cloudpickle.dumps((function, item))
                        running.add(executor.submit(_call, parcel, task))
                if not running:
                    return
                done, running = self._wait(running)
                yield from (future.result() for future in done)
        except NoWorkers:
            raise
        except UsageError:
            with suppress(NoWorkers):
                while running:  # So that none is writing when the caller tidies.
                    _, running = self._wait(running)
            raise
        except KilledWorker as error:
            raise TableError(
                "Workers keep dying on one task, as they do when they run out of memory or time. "
                "Give them more, or give the recipe smaller [chunks], and run the build again."
            ) from error
        except Exception as error:
            lost = isinstance(error, CancelledError | CommClosedError)
            if not lost and self._client.status == "running":
                raise
            raise TableError(
                "The Dask scheduler was lost, or cancelled the work. Run the build again to resume."
            ) from error
        finally:
            for future in running:
                future.cancel()

    def _wait(self, running: set[Future]) -> tuple[set[Future], set[Future]]:
        """Wait a moment for any task to end. Gives those that have, and those that have not."""
        done, running = wait(running, _LOOK_SECONDS, FIRST_COMPLETED)
        if not done:
            self._wait_for_a_worker()
        return done, running

    def _tasks_wanted(self) -> int:
        return min(max(_TASKS_PER_THREAD * self._threads(), _LEAST_TASKS), _MOST_TASKS)

    def _threads(self) -> int:
        threads = sum(self._client.nthreads().values())
        self._had_workers |= threads > 0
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


class _Parcel:
    """What all tasks share. It is pickled once and by value, however it travels between workers."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self._pickled,)

    @cached_property
    def content(self) -> Any:
        reuse_memory_while_alive(self)
        return cloudpickle.loads(self._pickled)


def _call(parcel: _Parcel, pickled: bytes) -> Any:
    """A task comes pickled, so that neither Dask nor its scheduler looks into it."""
    function, item = cloudpickle.loads(pickled)
    return function(parcel.content, item)


def _timeout_asked() -> float | None:
    if not (text := os.environ.get(TIMEOUT_VARIABLE)):
        return None
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise UsageError(f"{TIMEOUT_VARIABLE} must be a number of seconds, or inf; it is {text!r}.")
