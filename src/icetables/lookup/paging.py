"""Look up in arrays that are not held whole: the engine asks for each chunk as it needs it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from ctypes import pointer
from typing import Any

import numpy as np

from icetables.lookup import array_reader, batch
from icetables.lookup.array_reader import ArrayReader, read_ahead
from icetables.lookup.batch import Outcome, Task
from icetables.lookup.gathering import Gathered, stencils
from icetables.lookup.library import (
    HELD_CHUNKS,
    OFFSET_BITS,
    ArrayLayout,
    Fetch,
    Pager,
    engine,
)
from icetables.lookup.session import Session

# Points that are put in order at a time. More than that are taken in turns.
MOST_POINTS = 2**22
# Values that are gathered at a time. Each takes some 40 bytes while that is done.
MOST_GATHERED = 2**23


@contextmanager
def pager_of(session: Session, wanted: set[int] | None = None) -> Iterator[Any]:
    """A pager for calls of the engine. With `wanted`, it only notes there what is asked for."""
    if not session.paged:
        yield None
        return
    held: list[np.ndarray | None] = [None] * HELD_CHUNKS
    errors: list[BaseException] = []

    def fetch(slot: int, key: int) -> int | None:
        try:
            if wanted is not None:
                wanted.add(key)
            elif not errors:
                chunk = held[slot] = _chunk(session.paged, key)
                return chunk.ctypes.data
        except BaseException as error:  # It cannot pass through C.
            errors.append(error)
        return None

    layouts = (ArrayLayout * (max(session.paged) + 1))()
    for number, reader in session.paged.items():
        layouts[number] = ArrayLayout(len(reader.shape), reader.shape, reader.chunk_shape)
    stencil = np.empty(max(4 ** len(reader.shape) for reader in session.paged.values()))
    yield pointer(Pager(Fetch(fetch), layouts, stencil.ctypes.data))
    if errors:
        raise errors[0]


def run(task: Task, inputs: Sequence[np.ndarray], outputs: Sequence[Any], shape: Any) -> Outcome:
    """As batch.run. Points that need the same chunk are taken together."""
    outcome, size = Outcome(), math.prod(shape)
    for start in range(0, size, MOST_POINTS):
        turn = slice(start, min(start + MOST_POINTS, size))
        rows = [np.broadcast_to(values, shape).flat[turn] for values in inputs]
        for group, gathered in _groups(task, rows, turn.stop - start):
            results = [None if it is None else np.empty(group.size) for it in outputs]
            with pager_of(task.session) as pager:
                pager.contents.gathered = gathered.for_engine()
                found = batch.run_rows(
                    task, [row[group] for row in rows], results, group.size, pager
                )
            for output, result in zip(outputs, results, strict=True):
                if output is not None:
                    output.reshape(-1)[start + group] = result
            outcome += found._replace(first_failed=start + int(group[found.first_failed]))
    return outcome


def _groups(
    task: Task, rows: Sequence[np.ndarray], count: int
) -> Iterator[tuple[np.ndarray, Gathered]]:
    """The points in rising groups, each with its stencils gathered or its first chunks read."""
    paged, wanted, keys = task.session.paged, set[int](), np.empty(count, np.int64)
    with pager_of(task.session, wanted) as pager:
        engine.binding_survey(
            task.session.handle, batch.job_of(task, rows, [], count, pager), keys.ctypes.data
        )
    needed = sum(8 * math.prod(paged[key >> 32].chunk_shape) for key in wanted)
    if needed <= array_reader.CHUNKS.maxsize:
        for _ in read_ahead(lambda key: _chunk(paged, key), sorted(wanted)):
            pass
        yield np.arange(count), Gathered()
        return
    order = np.argsort(keys, kind="stable")
    if not task.session.solves:  # A solver finds out only step by step which stencils it needs.
        size = max(MOST_GATHERED // task.session.stencil_values, 1)
        for start in range(0, count, size):
            group = np.sort(order[start : start + size])
            yield group, _gather(task, [row[group] for row in rows], group.size)
        return
    firsts, starts = np.unique(keys[order], return_index=True)
    ready = read_ahead(lambda key: key < 0 or _chunk(paged, key), firsts.tolist())
    for group, _ in zip(np.split(order, starts[1:]), ready, strict=True):
        yield group, Gathered()


def _gather(task: Task, rows: Sequence[np.ndarray], count: int) -> Gathered:
    """It takes rounds, since the values of limit arrays decide which other arrays are read."""
    gathered, paged = task.session.gathered, task.session.paged
    lacking, unused = np.empty(count * len(paged), np.int64), np.empty(count, np.int64)
    while True:
        with pager_of(task.session, set()) as pager:
            pager.contents.gathered = gathered.for_engine(lacking)
            job = batch.job_of(task, rows, [], count, pager)
            engine.binding_survey(task.session.handle, job, unused.ctypes.data)
        keys = np.unique(lacking[: pager.contents.gathered.lacking_count])
        if not keys.size:
            break
        numbers, offsets = np.divmod(keys, 1 << OFFSET_BITS)
        for number in np.unique(numbers).tolist():
            layout, own = pager.contents.layouts[number], numbers == number
            widths = layout.width[: layout.rank]
            gathered = gathered.plus(keys[own], stencils(paged[number], offsets[own], widths))
    # The states of the next call, as of a model's next step, are often in the same cells.
    keep = gathered.size <= MOST_GATHERED and not any(it.may_change for it in paged.values())
    task.session.gathered = gathered if keep else Gathered()
    return gathered


def _chunk(paged: Mapping[int, ArrayReader], key: int) -> np.ndarray:
    return paged[key >> 32].chunk(key & 0xFFFFFFFF)
