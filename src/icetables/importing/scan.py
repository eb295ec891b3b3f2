"""Read data through once before it is written: for its hash, its extremes and its holes."""

import hashlib
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from icetables import _suspect
from icetables._errors import UsageError
from icetables.grid.tasks import Runner, results_of
from icetables.importing.boxes import Box, boxes
from icetables.importing.gridded_data import DataVariable, GriddedData

# Beyond these, a usual fill code is all but surely one.
_SURELY_CODES = (-999, 9999)


@dataclass(frozen=True)
class Summary:
    """Of the values of one variable, in a box or in all of them."""

    digest: str
    nodes: int
    numbers: int  # the nodes that are no holes
    least: float
    most: float
    total_size: float  # the sum of the magnitudes
    coverage: float  # the share of cells whose stencil has no hole

    @classmethod
    def of_all(cls, parts: list["Summary"]) -> "Summary":
        nodes = sum(it.nodes for it in parts)
        return cls(
            hashlib.sha256("".join(it.digest for it in parts).encode()).hexdigest(),
            nodes,
            sum(it.numbers for it in parts),
            min(it.least for it in parts),
            max(it.most for it in parts),
            math.fsum(it.total_size for it in parts),
            math.fsum(it.coverage * it.nodes for it in parts) / nodes,
        )


def scan(
    data: GriddedData, lengths: Mapping[str, int], runner: Runner, progress: bool | None
) -> dict[str, Summary]:
    """A summary of each variable. One that no table can be made of is refused."""
    tasks = [
        (name, box)
        for name, variable in data.variables.items()
        for box in boxes(variable.values.sizes, lengths)
    ]
    hidden = None if progress is None else not progress
    with tqdm(tasks, "reading", unit="chunk", leave=False, disable=hidden) as counted:
        found = results_of(runner, _scan_box, data, counted)
    summaries = {}
    for name, variable in data.variables.items():
        own = [summary for summary, task in zip(found, tasks, strict=True) if task[0] == name]
        summaries[name] = Summary.of_all(own)
        _check(variable, summaries[name])
    return summaries


def _scan_box(data: GriddedData, task: tuple[str, Box]) -> Summary:
    name, box = task
    values = data.variables[name].read(box)
    known = ~np.isnan(values)
    numbers = values if known.all() else values[known]
    widths = [data.axes[axis].width for axis in box]
    return Summary(
        hashlib.sha256(values.data).hexdigest(),
        values.size,
        numbers.size,
        float(numbers.min(initial=math.inf)),
        float(numbers.max(initial=-math.inf)),
        float(np.abs(numbers).sum(dtype=float)),
        1.0 if numbers.size == values.size else _coverage(known, widths),
    )


def _coverage(known: np.ndarray, widths: list[int]) -> float:
    """The share of a box's cells whose stencils, kept within the box, have only known nodes."""
    for along, (size, width) in enumerate(zip(known.shape, widths, strict=True)):
        first = np.clip(np.arange(max(size - 1, 1)) - (width // 2 - 1), 0, max(size - width, 0))
        stencil = (known.take(first + node, along, mode="clip") for node in range(width))
        known = np.logical_and.reduce(list(stencil))
    return float(known.mean())


def _check(variable: DataVariable, summary: Summary) -> None:
    name, to_si = variable.meaning.name, variable.meaning.to_si
    if not summary.numbers:
        raise UsageError(f"{name} is NaN at every node. Leave it out.")
    if not summary.coverage:
        raise UsageError(
            f"{name} has a hole in the stencil of every cell, so no lookup would get a value. Fill "
            'the holes, or leave it out. With method="linear" a stencil is only the cell itself.'
        )
    least, most = ((it - to_si.offset) / to_si.scale for it in (summary.least, summary.most))
    if variable.log and summary.least < np.finfo(float).tiny:
        raise UsageError(
            f"{name} reaches {least:g}, so it has no logarithm. Leave it out of log, or make such "
            "values NaN."
        )
    ends = [least] * (least <= _SURELY_CODES[0] + 1e-6) + [most] * (most >= _SURELY_CODES[1] - 1e-6)
    for code in filter(_suspect.is_fill_code, ends):
        warnings.warn(
            f"{name} holds {code:.7g}, a usual fill code, which is taken as a value. If it stands "
            "for no data, make it NaN, or declare it as the variable's _FillValue.",
            stacklevel=4,
        )
