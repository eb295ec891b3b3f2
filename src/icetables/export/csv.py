"""A table's nodes as rows of text."""

import math
import os

import numpy as np
import pandas as pd

from icetables._errors import OutOfRangeError, UsageError
from icetables.export.atomic import replacing
from icetables.export.section import Section
from icetables.export.slabs import slabs

MAX_ROWS = 50_000_000
_ROWS_AT_ONCE = 2**16


def write_csv(section: Section, path: str | os.PathLike[str]) -> list[str]:
    """Write a row for each node where a variable is valid, and return lines that describe them."""
    nodes = {axis.name: _nodes(section, axis.name) for axis in section.axes.values()}
    shape = tuple(axis.size for axis in nodes.values())
    if (total := math.prod(shape)) > MAX_ROWS:
        raise UsageError(
            f"That is {total:,} rows, and a CSV file gets at most {MAX_ROWS:,}. Name fewer "
            "variables, pin or narrow some inputs, or use --format netcdf."
        )
    written = 0
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for region in slabs(shape, _ROWS_AT_ONCE):
            part = {name: nodes[name][cut] for name, cut in zip(nodes, region, strict=True)}
            rows = _rows(section, part)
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


def _nodes(section: Section, axis: str) -> np.ndarray:
    """The nodes within the variables' ranges, and the ends of those."""
    ends = [v.ranges[axis] for v in section.schema.variables.values() if axis in v.axes]
    return np.unique(section.schema.axes[axis].nodes.clip(np.min(ends), np.max(ends)))


def _rows(section: Section, nodes: dict[str, np.ndarray]) -> pd.DataFrame:
    mesh = np.meshgrid(*nodes.values(), indexing="ij")
    inputs = {name: values.ravel() for name, values in zip(nodes, mesh, strict=True)}
    if "undercooling" in inputs and (curve := section.schema.melting_curve):
        melting = curve(inputs.get("pressure", curve.pressure[0]))
        inputs = {"temperature": melting - inputs["undercooling"]} | inputs
    state = {name: values for name, values in inputs.items() if name != "undercooling"}
    found = {name: np.ravel(values) for name, values in section.lookup(state).items()}
    valid = np.logical_or.reduce([~np.isnan(values) for values in found.values()])
    inputs |= {name: np.full(valid.size, value) for name, value in section.pins.items()}
    # Inputs keep every digit: the nodes on the two sides of a jump differ only in the last.
    columns = {
        f"{name} [{section.units[name]}]": list(map(repr, values[valid].tolist()))
        for name, values in inputs.items()
    }
    results = {
        f"{name} [{section.schema.variables[name].units}]": values[valid]
        for name, values in found.items()
    }
    return pd.DataFrame(columns | results)
