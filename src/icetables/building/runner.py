"""Run a stream of small Dask graphs, on this machine's threads or on a cluster."""

import itertools
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import dask.threaded
from dask.delayed import Delayed
from dask.system import CPU_COUNT
from dask.task_spec import DataNode, Task

from icetables._errors import TableError, UsageError

if TYPE_CHECKING:
    from distributed import Client

Graph = tuple[dict[Any, Any], list[Any]]  # the tasks, and the keys that are wanted of them

# Enough that few threads idle at the end of a graph; few enough for a scheduler to take at once.
_TASKS_PER_THREAD, _MOST_TASKS = 16, 4096
_CONNECT_SECONDS = 10


class Runner:
    """Dask's threaded scheduler."""

    @property
    def threads(self) -> int:
        return dask.config.get("num_workers", None) or CPU_COUNT

    @property
    def width(self) -> int:
        """How many independent tasks a graph should have."""
        return min(_TASKS_PER_THREAD * self.threads, _MOST_TASKS)

    def share(self, value: Any) -> Delayed:
        """Hold a value that many graphs use."""
        key = f"plan-{uuid.uuid4().hex}"
        return Delayed(key, {key: DataNode(key, value)})

    def run(self, graphs: Iterable[Graph]) -> Iterator[Any]:
        """The result for each wanted key. Graphs are taken only as they are needed."""
        # Our own pool, so that no task is still writing when an error gets out.
        with ThreadPoolExecutor(self.threads) as pool:
            for tasks, keys in graphs:
                yield from dask.threaded.get(tasks, keys, pool=pool)

    def map(self, function: Callable[..., Any], first: Any, items: Iterable[Any]) -> Iterator[Any]:
        """`function(first, item)` for each item."""

        def graphs(items: Iterator[Any]) -> Iterator[Graph]:
            while lot := list(itertools.islice(items, self.width)):
                name = f"{function.__name__}-{uuid.uuid4().hex}"
                keys = [(name, number) for number in range(len(lot))]
                pairs = zip(keys, lot, strict=True)
                yield {key: Task(key, function, first, item) for key, item in pairs}, keys

        return self.run(graphs(iter(items)))


class ClusterRunner(Runner):
    def __init__(self, client: "Client") -> None:
        self._client = client

    @property
    def threads(self) -> int:
        # Workers may yet be waiting in a queue, and a scheduler with no tasks asks for none.
        return max(sum(self._client.nthreads().values()), 2)

    def share(self, value: Any) -> Delayed:
        # Unlike scattered data, a task's result outlives the workers that held it.
        key = f"plan-{uuid.uuid4().hex}"
        return Delayed(key, {key: self._client.submit(_identity, value, key=key)})

    def run(self, graphs: Iterable[Graph]) -> Iterator[Any]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        flying: deque[Any] = deque()
        try:
            for graph in itertools.chain(graphs, [None]):
                if graph:
                    flying.append(self._client.get(*graph, sync=False))
                # A second graph keeps the workers busy while the first one ends.
                while len(flying) > bool(graph):
                    yield from self._client.gather(flying[0])
                    flying.popleft()
        except UsageError:
            for future in itertools.chain(*flying):
                future.exception()  # Wait, so that none is writing when the caller tidies.
            raise
        except KilledWorker as error:
            raise TableError(
                "Workers keep dying on one task, as they do when they run out of memory. Give "
                "them more, or give the recipe smaller [chunks], and run the build again."
            ) from error
        except FutureCancelledError as error:
            raise TableError(
                "The Dask scheduler was lost, or cancelled the work. Run the build again to resume."
            ) from error
        finally:
            for futures in flying:
                for future in futures:
                    future.release()


@contextmanager
def runner_for(scheduler: "str | Client | None") -> Iterator[Runner]:
    """The runner for a Client, an address or "threads"; by default the active Client if any."""
    if scheduler is None:
        scheduler = _active_client() or "threads"
    if scheduler == "threads":
        yield Runner()
    elif isinstance(scheduler, str):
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


def _identity(value: Any) -> Any:
    return value
