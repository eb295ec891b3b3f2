"""A grid for readers that interpolate linearly, with no logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from icetables._errors import UsageError
from icetables.export.columns import Arrays, Column, ColumnGrid, ColumnLookup, Invalid
from icetables.export.excerpt import Excerpt
from icetables.export.linear_error import edge_errors, jumps, measure
from icetables.export.region import describe
from icetables.table.schema import Schema

MAX_ROWS = 1_000_000
_FINEST_DEFAULT = 1e-3


@dataclass(frozen=True)
class Resampled:
    lookup: ColumnLookup
    grid: ColumnGrid
    tolerance: float
    errors: dict[str, float]  # of linear interpolation against the table, by heading
    jump_errors: dict[str, float]  # the same, in the cells that a jump crosses

    @property
    def filled(self) -> int:
        """The number of rows in which some column holds the value of another state."""
        invalid = ~np.logical_and.reduce(list(self.grid.valid.values()))
        return int(invalid.sum()) if self.lookup.invalid == "fill" else 0

    def rows(self, order: Sequence[str]) -> np.ndarray:
        """The inputs in `order` and then the columns, with the first input running fastest."""
        nodes = self.grid.nodes
        mesh = dict(zip(nodes, np.meshgrid(*nodes.values(), indexing="ij"), strict=True))
        axes = [list(nodes).index(name) for name in order]
        columns = [*(mesh[name] for name in order), *self.grid.values.values()]
        return np.column_stack([column.transpose(axes).ravel(order="F") for column in columns])

    def summary(self) -> list[str]:
        """What was written and how good it is, in lines of text."""
        excerpt = self.lookup.excerpt
        lines = [
            f"{describe({name: (nodes[0], nodes[-1])}, excerpt.units)}, {nodes.size} nodes"
            for name, nodes in self.grid.nodes.items()
        ]
        if excerpt.fixed:
            lines.append(f"Fixed: {describe(excerpt.fixed, excerpt.units)}")
        if self.filled:
            lines.append(
                f"{self.filled} rows are not valid states, and hold the nearest valid value."
            )
        parts = f"of linear interpolation against the table + {of_the_table(excerpt.schema)}"
        lines.append(f"Largest relative error ({parts}):")
        for heading, error in self.errors.items():
            lines.append(f"  {heading}: {error:.2e} + {self.lookup.table_error(heading):.2e}")
            if heading in self.jump_errors:
                lines[-1] += f"; {self.jump_errors[heading]:.2e} in cells that a jump crosses"
        if max(self.errors.values(), default=0) > self.tolerance:
            lines.append(
                f"These rows are too few to interpolate within {self.tolerance:g}. Narrow the "
                "region, pin another input, or give a tolerance, which allows more."
            )
        return lines


def of_the_table(schema: Schema) -> str:
    """What a report calls the table's own error."""
    return "of the table, as an estimate" if schema.errors_are_estimates else "of the table"


def resample(
    excerpt: Excerpt,
    columns: Sequence[Column],
    *,
    even: bool,
    invalid: Invalid,
    tolerance: float | None = None,
    settle_at: int | None = None,
) -> Resampled:
    """Refine a grid until linear interpolation on it is within `tolerance` of the table.

    With `settle_at`, it stops at that many rows whatever the error is then.
    """
    if tolerance is None:
        tolerance = max(excerpt.schema.tolerance or 0, _FINEST_DEFAULT)
    if not 1e-7 <= tolerance <= 1:
        raise UsageError(f"The tolerance is a relative error from 1e-7 to 1, not {tolerance:g}.")
    lookup, most = ColumnLookup(excerpt, columns, invalid), settle_at or MAX_ROWS
    nodes = _first_nodes(excerpt, even, invalid, most)
    # Uneven nodes on one axis close in on a jump, and hold it.
    sharp = len(nodes) == 1 and not even
    jumping = [it for it in lookup.columns if not sharp and jumps(lookup, nodes, it, tolerance)]
    allowed = tolerance / len(nodes)
    while True:
        grid = lookup.on_grid(nodes, jumping)
        misses = {name: edge_errors(lookup, grid, name, allowed) for name in nodes}
        finer = _refined(nodes, misses, allowed, even, most)
        if finer is None:
            errors = {heading: measure(lookup, grid, heading) for heading in lookup.columns}
            worst = max(errors, key=errors.__getitem__)
            if errors[worst] > tolerance:
                # Errors away from the midpoints are larger than there, so ask more of those.
                allowed = min(allowed, max(miss.max() for miss in misses.values())) / 1.5
                misses = {name: edge_errors(lookup, grid, name, allowed) for name in nodes}
                finer = _refined(nodes, misses, allowed, even, most)
            if errors[worst] <= tolerance or (settle_at and finer is None):
                across = {it: measure(lookup, grid, it, crossed=True) for it in jumping}
                return Resampled(lookup, grid, tolerance, errors, across)
        if finer is None:
            raise UsageError(
                f"Linear interpolation misses {worst} by {errors[worst]:.2g} on {_size(nodes)} "
                f"rows, and no finer grid of up to {most} is within {tolerance:g}. Narrow the "
                "region, pin another input, or give a wider tolerance."
            )
        nodes = finer


def _size(nodes: Arrays) -> int:
    return math.prod(axis.size for axis in nodes.values())


def _first_nodes(excerpt: Excerpt, even: bool, invalid: Invalid, most: int) -> Arrays:
    # Blank nodes show no error, so nothing but the first grid finds the edge of the valid region.
    # Even steps are short, since ASPECT loses two of them and takes some columns from one node.
    wanted = 65 if even or invalid == "blank" else 9
    count = max(2, min(wanted, int((most / 8) ** (1 / len(excerpt.axes)))))
    nodes = {}
    for name, (low, high) in excerpt.box().items():
        axis = excerpt.axes[name]
        in_logs = invalid == "blank" and axis.scale == "log" and axis.coordinate == name
        nodes[name] = (np.geomspace if in_logs else np.linspace)(low, high, count)
        if not even:
            sides = excerpt.steps(name)
            nodes[name] = np.union1d(nodes[name], sides[(sides > low) & (sides < high)])
    return nodes


def _refined(nodes: Arrays, misses: Arrays, allowed: float, even: bool, most: int) -> Arrays | None:
    """A finer grid, or None. The worst cells go first, so that rows are left for them."""
    allowed = max(allowed, max(miss.max() for miss in misses.values()) / 16)
    while allowed > 0 and any(miss.max() > allowed for miss in misses.values()):
        split = _more_even_steps if even else _split_cells
        finer = {name: split(axis, misses[name] / allowed) for name, axis in nodes.items()}
        if _size(finer) <= most:
            return finer
        allowed *= 1.3
    return None


def _more_even_steps(nodes: np.ndarray, excess: np.ndarray) -> np.ndarray:
    if excess.max() <= 1:
        return nodes
    growth = np.clip(math.sqrt(excess.max()), 1.15, 3)
    return np.linspace(nodes[0], nodes[-1], math.ceil(nodes.size * growth))


def _split_cells(nodes: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Steps stay equal or come to differ widely: ASPECT takes those within 1 % as equal."""
    lower, upper = nodes[:-1][excess > 1], nodes[1:][excess > 1]
    spans_decades = (lower > 0) & (upper > 8 * lower)
    middles = np.where(spans_decades, np.sqrt(np.abs(lower * upper)), (lower + upper) / 2)
    return np.union1d(nodes, middles)
