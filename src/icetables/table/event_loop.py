"""Run a call of zarr's asynchronous interface in the thread that makes it.

zarr's synchronous interface passes every call to one thread of the process, and each codec on to a
small pool. That doubles the cost of a small read. It would also have all of Dask's threads queue to
have their chunks copied, and let one silent server hold up every other table.
"""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _LoopWithoutThreads(asyncio.SelectorEventLoop):
    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> Any:  # type: ignore[override]
        done = self.create_future()
        done.set_result(func(*args))
        return done


def run(call: Coroutine[Any, Any, _Result]) -> _Result:
    if _has_running_loop():  # as in a notebook. A thread can run only one.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(lambda: run(call)).result()
    with asyncio.Runner(loop_factory=_LoopWithoutThreads) as runner:
        # Runner.run would hold a Ctrl-C back until a download has ended.
        return runner.get_loop().run_until_complete(call)


def _has_running_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
