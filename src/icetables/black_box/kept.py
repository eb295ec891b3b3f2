"""Evaluations in files beside an unfinished table, from which a stopped build goes on."""

import io
import time
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from icetables.black_box.function import Batch, Function, Result


class KeptFiles(Protocol):
    def keys(self) -> Iterable[str]: ...
    def read(self, key: str) -> bytes | None: ...
    def replace(self, key: str, data: bytes) -> None: ...
    def clear(self) -> None: ...


def keep(files: KeptFiles, result: Result) -> None:
    data = io.BytesIO()
    np.savez(data, states=result.states, values=result.values, error=result.error)
    files.replace(f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.npz", data.getvalue())


def kept(files: KeptFiles) -> Iterator[Result]:
    """The earliest first. A damaged file fails the checksums of its zip, and is left out."""
    for key in sorted(key for key in files.keys() if key.endswith(".npz")):  # noqa: SIM118
        with suppress(zipfile.BadZipFile, ValueError, KeyError, EOFError, OSError):
            arrays = np.load(io.BytesIO(files.read(key) or b""))
            yield Result(arrays["states"], arrays["values"], str(arrays["error"]), 0.0)


def evaluate_and_keep(shared: tuple[Function, KeptFiles | None], batch: Batch) -> Result:
    """The task. It stores its own result, so a kill loses only the batches that are under way."""
    function, files = shared
    result = function.evaluate(batch)
    if files is not None:
        keep(files, result)
    return result


def joined(results: list[Result]) -> Result:
    states, values, errors, seconds = zip(*results, strict=True)
    first_error = next(filter(None, errors), "")
    return Result(np.hstack(states), np.concatenate(values, axis=-1), first_error, sum(seconds))
