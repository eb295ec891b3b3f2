"""Write points with their results as CSV, a batch of rows at a time."""

import csv
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any, TextIO

import numpy as np

from icetables import _bounds
from icetables._errors import OutOfRangeError, TableError, UsageError
from icetables.points.layout import Layout
from icetables.points.numbers import CellError, is_number
from icetables.points.sheets import Row

Compute = Callable[[Mapping[str, Any]], Mapping[str, Any]]
BATCH_CELLS = 100_000


def write_point(
    out: TextIO, state: Mapping[str, float], compute: Compute, units: Mapping[str, str]
) -> None:
    """Write one state and its results, in SI."""
    results = compute(state)
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(f"{name} [{units[name]}]" for name in (*state, *results))
    given = (f"{value:.15g}" for value in state.values())
    writer.writerow([*given, *(_texts(np.ravel(value))[0] for value in results.values())])


def write_points(
    out: TextIO, layout: Layout, compute: Compute, result_units: Mapping[str, str]
) -> None:
    """Write the rows of a file, each with the results for its inputs."""
    writer = csv.writer(out, lineterminator="\n")
    # Held back until the first batch is done, so a short file is written whole or not at all.
    header = [[*layout.header, *(f"{name} [{units}]" for name, units in result_units.items())]]
    with closing(layout.sheet.rows(layout.line - 1, strict=True)) as saved:
        rows = _data_rows(islice(saved, layout.header_rows, None), layout)
        while batch := list(islice(rows, 1 + BATCH_CELLS // len(layout.header))):
            columns = _results(batch, layout, compute)
            writer.writerows(header)
            writer.writerows(
                [*cells, *new] for (_, cells), *new in zip(batch, *columns, strict=True)
            )
            header = []
    writer.writerows(header)


def _data_rows(rows: Iterator[Row], layout: Layout) -> Iterator[Row]:
    """The rows that hold points, each as wide as the header."""
    width = len(layout.header)
    for line, cells in rows:
        if not any(cells) or _is_remark(cells, width):
            continue
        if len(cells) == width:
            yield line, cells
        else:
            # A cell too few or too many may have shifted the rest into the wrong columns.
            if any(cells[width:]) or (len(cells) < width and layout.sheet.separator):
                cure = (
                    "Put quotation marks round a cell that holds a comma, as a decimal mark too."
                    if layout.sheet.separator == "," and len(cells) > width
                    else "Give each column a heading, and each row a cell for each column."
                )
                raise UsageError(
                    f"{layout.sheet.place(line)}: the header has {layout.width} columns, but "
                    f"this row has {len(cells)}. {cure}"
                )
            yield line, (cells + [""] * width)[:width]


def _is_remark(cells: list[str], width: int) -> bool:
    """A comment or a Markdown fence; but "#3" or "# 3" may well be the name of a sample."""
    if len(cells) == width:
        return cells[0].startswith("# ") and not any(map(is_number, cells))
    return cells[0].startswith(("#", "```") if len(cells) == 1 else "# ")


def _results(batch: list[Row], layout: Layout, compute: Compute) -> list[list[str]]:
    state = {}
    for column in layout.columns:
        try:
            state[column.name] = column.read([cells[column.index] for _, cells in batch])
        except CellError as error:
            place = layout.sheet.place(batch[error.index][0])
            raise UsageError(f"{place}, column {layout.header[column.index]!r}: {error}") from error
    try:
        results = compute(state)
    except TableError:
        raise
    except UsageError as error:
        index, cause = _first_failure(state, compute, error)
        message = f"{layout.sheet.place(batch[index][0])}: {cause}"
        if not isinstance(cause, OutOfRangeError):
            raise UsageError(message) from error
        message = message.removesuffix(_bounds.tally(1, 1))
        raise OutOfRangeError(f"{message} --on-invalid nan goes on past such rows.") from error
    missing = np.logical_or.reduce([np.isnan(values) for values in state.values()])
    return [_texts(values, blank=missing & np.isnan(values)) for values in results.values()]


def _first_failure(
    state: Mapping[str, np.ndarray], compute: Compute, error: UsageError
) -> tuple[int, UsageError]:
    """The first of the points that raised `error` together, and what it raises alone."""
    low, high = 0, len(next(iter(state.values())))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _failure(state, compute, low, middle) else (middle, high)
    return low, _failure(state, compute, low, high) or error


def _failure(
    state: Mapping[str, np.ndarray], compute: Compute, start: int, stop: int
) -> UsageError | None:
    try:
        compute({name: values[start:stop] for name, values in state.items()})
    except UsageError as error:
        return error
    return None


def _texts(values: np.ndarray, blank: Any = False) -> list[str]:
    """Ten digits, so that a result on a limit is still within its slack when read back."""
    texts = [f"{value:.10g}" for value in values.tolist()]
    for index in np.flatnonzero(blank):
        texts[index] = ""
    return texts
