"""A table as rows of text: on its own nodes if it is linear, and otherwise resampled."""

import math
import os
from dataclasses import replace

import numpy as np
import pandas as pd

from icetables._errors import OutOfRangeError, UsageError
from icetables.export.atomic import replacing
from icetables.export.columns import Arrays, Column
from icetables.export.excerpt import Excerpt
from icetables.export.resample import resample
from icetables.export.slabs import slabs

MAX_ROWS = 50_000_000
# With no tolerance asked for, a resampled file stops at this many rows.
_USUAL_ROWS = 250_000
_ROWS_AT_ONCE = 2**16


def write_csv(excerpt: Excerpt, path: str | os.PathLike[str]) -> list[str]:
    """Write a row for each node where a variable is valid, and return lines that describe them."""
    return _write(excerpt, path, {name: _own_nodes(excerpt, name) for name in excerpt.axes})


def write_resampled_csv(
    excerpt: Excerpt, path: str | os.PathLike[str], tolerance: float | None
) -> list[str]:
    """The same, on nodes that are chosen for linear interpolation."""
    variables = excerpt.schema.variables
    columns = [Column(name, (name,)) for name in variables]
    settle_at = _USUAL_ROWS if tolerance is None else None
    found = resample(
        excerpt, columns, even=False, invalid="blank", tolerance=tolerance, settle_at=settle_at
    )
    codes = [name for name, variable in variables.items() if variable.codes]
    errors = {name: error for name, error in found.errors.items() if name not in codes}
    return [
        *_write(excerpt, path, found.grid.nodes),
        *replace(found, errors=errors).summary(),
        *(f"  {name} is a code, exact in each row. Do not interpolate it." for name in codes),
    ]


def _write(excerpt: Excerpt, path: str | os.PathLike[str], nodes: Arrays) -> list[str]:
    shape = tuple(axis.size for axis in nodes.values())
    if (total := math.prod(shape)) > MAX_ROWS:
        raise UsageError(
            f"That is {total:,} rows, and a CSV file gets at most {MAX_ROWS:,}. Name fewer "
            "variables, pin or narrow some inputs, or use the format netcdf."
        )
    written = 0
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for region in slabs(shape, _ROWS_AT_ONCE):
            part = {name: nodes[name][cut] for name, cut in zip(nodes, region, strict=True)}
            rows = _rows(excerpt, part)
            rows.to_csv(
                file, header=not file.tell(), index=False, float_format="%.10g", lineterminator="\n"
            )
            written += len(rows)
        if not written:
            raise OutOfRangeError(
                "No node in this region is valid. If it lies between nodes, widen it, or use "
                "`icetables lookup --points`."
            )
    return [f"{written} rows: of {total} nodes, those where a variable is valid."]


def _own_nodes(excerpt: Excerpt, name: str) -> np.ndarray:
    """The nodes within the variables' ranges, and the ends of those."""
    ends = [it.ranges[name] for it in excerpt.schema.variables.values() if name in it.axes]
    return np.unique(excerpt.axes[name].nodes.clip(np.min(ends), np.max(ends)))


def _rows(excerpt: Excerpt, nodes: Arrays) -> pd.DataFrame:
    mesh = np.meshgrid(*nodes.values(), indexing="ij")
    inputs = {name: values.ravel() for name, values in zip(nodes, mesh, strict=True)}
    found = {name: np.ravel(excerpt.value(name, inputs)) for name in excerpt.schema.variables}
    # Beside a margin goes the input that callers would pass.
    on_margins = [axis.input for name, axis in excerpt.axes.items() if name != axis.input]
    inputs = {name: excerpt.inputs(inputs)[name] for name in on_margins} | inputs
    valid = np.logical_or.reduce([~np.isnan(values) for values in found.values()])
    inputs |= {name: np.full(valid.size, value) for name, value in excerpt.pins.items()}
    # Inputs keep every digit: the nodes on the two sides of a jump differ only in the last.
    columns = {
        f"{name} [{excerpt.units[name]}]": list(map(repr, values[valid].tolist()))
        for name, values in inputs.items()
    }
    results = {
        f"{name} [{excerpt.schema.variables[name].units}]": values[valid]
        for name, values in found.items()
    }
    return pd.DataFrame(columns | results)
