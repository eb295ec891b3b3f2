"""Run a stream of independent tasks on this machine's threads, or find the cluster to run it on."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Protocol

import dask.config
from dask.system import CPU_COUNT

from icetables._errors import UsageError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10


class Runner(Protocol):
    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        """`function(shared, item)` for each item, in any order. Items are taken as needed."""


class ThreadRunner:
    """As many threads as Dask's own threaded scheduler would take."""

    def map(self, function: Callable[..., Any], shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        threads, items = dask.config.get("num_workers", None) or CPU_COUNT, iter(items)
        running: set[Future] = set()
        # Leaving the pool waits, so that no task is still writing when an error gets out.
        with ThreadPoolExecutor(threads) as pool:
            while True:
                lot = itertools.islice(items, threads - len(running))
                running |= {pool.submit(function, shared, item) for item in lot}
                if not running:
                    return
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)


@contextmanager
def runner_for(scheduler: "str | Client | None") -> Iterator[Runner]:
    """The runner for a Client, an address or "threads"; by default the active Client if any."""
    if scheduler is None:
        scheduler = _active_client() or "threads"
    if scheduler == "threads":
        yield ThreadRunner()
        return
    from icetables.building.cluster_runner import ClusterRunner

    if isinstance(scheduler, str):
        with _connect(scheduler) as client:
            yield ClusterRunner(client)
    elif hasattr(scheduler, "nthreads"):
        yield ClusterRunner(scheduler)
    else:
        raise UsageError(f"scheduler must be an address, a Client or 'threads', not {scheduler!r}.")


def _active_client() -> "Client | None":
    # It takes most of a second to import, and has no Client unless the user has imported it.
    distributed = sys.modules.get("distributed")
    try:
        return distributed.default_client() if distributed else None
    except ValueError:
        return None


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
