"""A grid for readers that interpolate linearly in plain values and take no NaN."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from icetables._errors import UsageError
from icetables.export.columns import Arrays, Column, Sampler
from icetables.export.section import Section
from icetables.export.selection import describe
from icetables.table.axis import STEP_WIDTH

MAX_ROWS = 1_000_000
_FINEST_DEFAULT = 1e-3


@dataclass(frozen=True)
class Resampled:
    nodes: Arrays  # of each free input
    values: Arrays  # of each column, by heading
    errors: dict[str, float]  # of linear interpolation in these values, against the table
    table_errors: dict[str, float]  # of the table, against its models
    filled: int  # rows at which a column is not valid

    def rows(self, order: Sequence[str]) -> np.ndarray:
        """The inputs in `order` and then the columns, with the first input running fastest."""
        mesh = dict(zip(self.nodes, np.meshgrid(*self.nodes.values(), indexing="ij"), strict=True))
        axes = [list(self.nodes).index(name) for name in order]
        columns = [*(mesh[name] for name in order), *self.values.values()]
        return np.column_stack([column.transpose(axes).ravel(order="F") for column in columns])

    def summary(self, section: Section) -> list[str]:
        """What was written and how good it is, in lines of text."""
        lines = [
            f"{describe({name: (nodes[0], nodes[-1])}, section.units)}, {nodes.size} nodes"
            for name, nodes in self.nodes.items()
        ]
        if section.fixed:
            lines.append(f"Fixed: {describe(section.fixed, section.units)}")
        if self.filled:
            lines.append(
                f"{self.filled} rows are not valid states, and hold the nearest valid value."
            )
        lines.append("Largest relative error (of this file against the table + of the table):")
        return lines + [
            f"  {heading}: {error:.2e} + {self.table_errors[heading]:.2e}"
            for heading, error in self.errors.items()
        ]


def resample(
    section: Section,
    columns: Sequence[Column],
    *,
    even: bool,
    fill: bool = False,
    tolerance: float | None = None,
) -> Resampled:
    """Refine a grid until linear interpolation on it is within `tolerance` of the table."""
    if tolerance is None:
        tolerance = max(section.schema.tolerance or 0, _FINEST_DEFAULT)
    if not 1e-7 <= tolerance <= 1:
        raise UsageError(f"The tolerance is a relative error from 1e-7 to 1, not {tolerance:g}.")
    sampler = Sampler(section, columns, fill)
    nodes = _first_nodes(section, even)
    allowed = tolerance / len(nodes)
    while True:
        values, filled = sampler.on_grid(nodes)
        misses = {name: sampler.edge_errors(nodes, values, name) for name in nodes}
        finer = _refined(nodes, misses, allowed, even)
        if finer is None:
            errors = sampler.measure(nodes, values)
            worst = max(errors, key=errors.__getitem__)
            if errors[worst] <= tolerance:
                return Resampled(nodes, values, errors, sampler.table_errors(), filled)
            # Errors away from the midpoints are larger than there, so ask more of those.
            allowed = min(allowed, max(miss.max() for miss in misses.values())) / 1.5
            finer = _refined(nodes, misses, allowed, even)
        if finer is None:
            raise UsageError(
                f"Linear interpolation misses {worst} by {errors[worst]:.2g} on {_size(nodes)} "
                f"rows, and no finer grid of up to {MAX_ROWS} is within {tolerance:g}. Narrow the "
                "region, pin another input, or give a wider --tolerance."
            )
        nodes = finer


def _size(nodes: Arrays) -> int:
    return math.prod(axis.size for axis in nodes.values())


def _first_nodes(section: Section, even: bool) -> Arrays:
    nodes = {}
    for name, (low, high) in section.box().items():
        nodes[name] = np.linspace(low, high, 9)
        axis = section.axes[name]
        if axis.name == name and not even:
            jumps = np.flatnonzero(np.diff(axis.nodes) < STEP_WIDTH * np.abs(axis.nodes[1:]))
            sides = np.r_[axis.nodes[jumps], axis.nodes[jumps + 1]]
            nodes[name] = np.union1d(nodes[name], sides[(sides > low) & (sides < high)])
    return nodes


def _refined(nodes: Arrays, misses: Arrays, allowed: float, even: bool) -> Arrays | None:
    """A finer grid, or None. The worst cells go first, so that rows are left for them."""
    allowed = max(allowed, max(miss.max() for miss in misses.values()) / 16)
    while allowed > 0 and any(miss.max() > allowed for miss in misses.values()):
        split = _more_even_steps if even else _split_cells
        finer = {name: split(axis, misses[name] / allowed) for name, axis in nodes.items()}
        if _size(finer) <= MAX_ROWS:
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
