"""Run a call of zarr's asynchronous interface in the thread that makes it.

zarr's synchronous interface passes every call to one thread of the process, and each codec on to a
small pool. That doubles the cost of a small read. It would also have all of Dask's threads queue to
have their chunks copied, and let one silent server hold up every other table.
"""

import asyncio
import threading
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _BareLoop(asyncio.BaseEventLoop):
    """A loop with neither threads nor sockets, and so cheap that each call can have its own.

    asyncio's own loops each open a pair of sockets, which on Windows takes up a port for minutes.
    """

    def __init__(self) -> None:
        super().__init__()
        self._selector, self._woken = self, threading.Event()

    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> Any:  # type: ignore[override]
        done = self.create_future()
        done.set_result(func(*args))
        return done

    # The rest is what the base class leaves to each kind of loop: how to sleep, and to be woken.

    def select(self, timeout: float | None) -> None:
        if timeout != 0:
            self._woken.wait(timeout)
            self._woken.clear()

    def _process_events(self, events: None) -> None:
        pass

    def _write_to_self(self) -> None:
        self._woken.set()


def run(call: Coroutine[Any, Any, _Result]) -> _Result:
    if _has_running_loop():  # as in a notebook. A thread can run only one.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(lambda: run(call)).result()
    with asyncio.Runner(loop_factory=_BareLoop) as runner:
        # Runner.run would hold a Ctrl-C back until a download has ended.
        return runner.get_loop().run_until_complete(call)


def _has_running_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
