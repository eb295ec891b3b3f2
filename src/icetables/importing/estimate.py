"""Estimate the error of a table that has no model, by leaving nodes out.

Along each axis, each node in turn is left out and interpolated from its neighbours. The residual is
the error of a grid that has twice the step there, so on even nodes it is several times the table's
own. Beside a much wider cell it may be less. So each residual is also scaled to the cells around
it, by the remainder of Lagrange's formula, and the estimate is the larger of the two.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from icetables.building.runner import Runner
from icetables.grid.planned_array import rounded_up
from icetables.importing.boxes import Box, boxes
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

# Of a larger variable, only this many values are tried, in chunks taken at random.
MOST_VALUES = 2**26
_LARGEST_ERROR = 1e30
_PLACES_IN_A_CELL = np.array([[0.25], [0.5], [0.75]])


class _AxisErrors(NamedTuple):
    """The largest relative errors along one axis. They are NaN if no node could be left out."""

    at_nodes: float = math.nan
    in_cells: float = math.nan


def with_estimates(
    schema: Schema, table: xr.Dataset, runner: Runner, lengths: Mapping[str, int]
) -> Schema:
    """`schema`, with the error of each variable of `table`, which is read in boxes of `lengths`."""
    tasks = (
        (name, axis, box)
        for name, variable in schema.variables.items()
        for box in _some_boxes(table.variables[name].sizes, lengths)
        for axis in variable.axes
    )
    found: dict[tuple[str, str], _AxisErrors] = defaultdict(_AxisErrors)
    for key, errors in runner.map(_errors_in_box, (schema, table), tasks):
        found[key] = _AxisErrors(*np.fmax(found[key], errors))
    variables = {
        name: _estimated(variable, {axis: found[name, axis] for axis in variable.axes})
        for name, variable in schema.variables.items()
    }
    return replace(schema, variables=variables)


def _some_boxes(sizes: Mapping, lengths: Mapping[str, int]) -> list[Box]:
    every = list(boxes(sizes, lengths))
    count = math.ceil(len(every) * MOST_VALUES / math.prod(sizes.values()))
    if count >= len(every):
        return every
    # Data is most often roughest at an end of its ranges.
    chosen = np.random.default_rng(0).choice(len(every), count, replace=False)
    return [every[number] for number in sorted({0, *chosen, len(every) - 1})]


def _estimated(variable: Variable, by_axis: Mapping[str, _AxisErrors]) -> Variable:
    at_nodes, in_cells = np.nan_to_num(list(by_axis.values())).T
    estimate = rounded_up(float(min(max(at_nodes.max(), in_cells.sum()), _LARGEST_ERROR)))
    warning = ""
    if untried := [axis for axis, errors in by_axis.items() if math.isnan(errors.at_nodes)]:
        warning = (
            f"The estimated error of {variable.name} does not cover interpolation along "
            f"{' or '.join(untried)}, which has too few values in a row to leave one out."
        )
    return replace(variable, max_error=estimate, p99_error=estimate, warning=warning)


def _errors_in_box(
    shared: tuple[Schema, xr.Dataset], task: tuple[str, str, Box]
) -> tuple[tuple[str, str], _AxisErrors]:
    """Along one axis, for the runs of nodes that start in a box."""
    (schema, table), (name, along, box) = shared, task
    variable, axis = schema.variables[name], schema.grid[along]
    # A run is a stencil with the node that is left out in its middle.
    width = min(axis.width, axis.nodes.size - 1)
    runs = np.arange(box[along].start, min(box[along].stop, axis.nodes.size - width))
    if width < 2 or not runs.size:
        return (name, along), _AxisErrors()
    region = box | {along: slice(runs[0], runs[-1] + width + 1)}
    stored = table.variables[name].isel(region).compute(scheduler="synchronous")
    values = variable.in_scale(stored.transpose(..., along).to_numpy())
    with np.errstate(all="ignore"):
        return (name, along), _errors_along(values, variable, axis, runs, width)


def _errors_along(
    values: np.ndarray, variable: Variable, axis: Axis, runs: np.ndarray, width: int
) -> _AxisErrors:
    """`values` has the nodes of `runs` along its last dimension."""
    x, middle = axis.warp(axis.nodes), width // 2
    places = x[runs + np.arange(width + 1)[:, None]]
    # The residual is the divided difference over a run, times the remainder's product of distances.
    products = [np.delete(at - places, node, axis=0).prod(axis=0) for node, at in enumerate(places)]
    terms = (values[..., node : node + runs.size] / it for node, it in enumerate(products))
    difference = np.abs(sum(terms))
    if variable.interpolation == "log":
        sizes = np.ones(values.shape[-1])
    else:
        sizes = np.maximum(np.abs(values), variable.error_floor)
    at_nodes = difference * np.abs(products[middle]) / sizes[..., middle : middle + runs.size]

    cells = np.arange(x.size - 1)
    run_of_cell = np.clip(cells - middle, 0, x.size - width - 1) - runs[0]
    served = (run_of_cell >= 0) & (run_of_cell < runs.size)
    cells, run_of_cell = cells[served], run_of_cell[served]
    least_size = np.minimum(sizes[..., :-1], sizes[..., 1:])[..., cells - runs[0]]
    in_cells = difference[..., run_of_cell] * _remainders(x, cells, width) / least_size

    largest = np.array([np.fmax.reduce(it, axis=None) for it in (at_nodes, in_cells)])
    return _AxisErrors(*(np.expm1(largest) if variable.interpolation == "log" else largest))


def _remainders(x: np.ndarray, cells: np.ndarray, width: int) -> np.ndarray:
    """In each cell, the largest product of the distances to the nodes of its stencil."""
    first = np.clip(cells - (width // 2 - 1), 0, x.size - width)
    inside = x[cells] + _PLACES_IN_A_CELL * np.diff(x)[cells]
    distances = [inside - x[first + node] for node in range(width)]
    return np.abs(np.prod(distances, axis=0)).max(axis=0)
