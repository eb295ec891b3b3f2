"""The columns of a resampled file, and their values at any states or on a grid."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import distance_transform_edt

from icetables._errors import OutOfRangeError
from icetables.export.excerpt import Excerpt
from icetables.export.region import describe
from icetables.table.axis import mesh

Arrays = dict[str, np.ndarray]
State = Mapping[str, np.ndarray]
# What becomes of invalid states: they get the nearest valid value, are refused, or stay NaN.
Invalid = Literal["fill", "refuse", "blank"]


@dataclass(frozen=True)
class Column:
    """One column of a file: `formula` of the table's `variables`."""

    heading: str
    variables: tuple[str, ...]
    formula: Callable[..., np.ndarray] = np.asarray


@dataclass(frozen=True)
class ColumnGrid:
    nodes: Arrays  # of each free input
    values: Arrays  # of each column, by heading
    valid: Arrays  # likewise
    sides: Arrays  # of each column that jumps between branches: which of them a node is on


class ColumnLookup:
    def __init__(self, excerpt: Excerpt, columns: Sequence[Column], invalid: Invalid) -> None:
        self.excerpt, self.invalid = excerpt, invalid
        self.columns = {column.heading: column for column in columns}
        self._variables = excerpt.schema.variables
        self._floors = {}
        for column in columns:
            floors = [self._variables[name].error_floor for name in column.variables]
            floor = column.formula(*floors) if all(floors) else 0.0
            self._floors[column.heading] = max(abs(float(floor)), np.finfo(float).tiny)

    def table_error(self, heading: str) -> float:
        return sum(self._variables[name].max_error for name in self.columns[heading].variables)

    def has_branches(self, heading: str) -> bool:
        return any(self._variables[name].branches for name in self.columns[heading].variables)

    def at(self, heading: str, state: State, on_invalid: str = "nan") -> np.ndarray:
        column = self.columns[heading]
        found = (self.excerpt.value(name, state, on_invalid) for name in column.variables)
        values = column.formula(*found)
        if self.invalid == "refuse" and np.isnan(values).any():
            raise self._refusal(state, np.isnan(values))
        return values

    def side(self, heading: str, state: State, on_invalid: str = "nan") -> np.ndarray:
        """A number that differs between states on different branches of a column's variables."""
        side = np.zeros(())
        for name in self.columns[heading].variables:
            if count := len(self._variables[name].branches):
                side = side * count + self.excerpt.branch(name, state, on_invalid)
        return side

    def on_grid(self, nodes: Arrays, jumping: Sequence[str]) -> ColumnGrid:
        grid, state = ColumnGrid(nodes, {}, {}, {}), mesh(nodes)
        on_invalid = "clamp" if self.invalid == "fill" else "nan"
        for heading in self.columns:
            values = self.at(heading, state)
            grid.valid[heading] = ~np.isnan(values)
            nearest: tuple[np.ndarray, ...] = ()
            if self.invalid == "fill" and not grid.valid[heading].all():
                values = self.at(heading, state, on_invalid)
                nearest = _nearest_numbers(values, heading)
            grid.values[heading] = values[nearest]
            if heading in jumping:
                grid.sides[heading] = self.side(heading, state, on_invalid)[nearest]
        return grid

    def errors(self, heading: str, read: np.ndarray, true: np.ndarray) -> np.ndarray:
        """Relative errors; 0 where the state is not valid."""
        with np.errstate(over="ignore"):
            errors = np.abs(read - true) / np.maximum(np.abs(true), self._floors[heading])
        return np.nan_to_num(errors, nan=0.0, posinf=1e300).clip(max=1e30)

    def _refusal(self, state: State, invalid: np.ndarray) -> OutOfRangeError:
        first = np.unravel_index(np.argmax(invalid), invalid.shape)
        point = {name: float(np.broadcast_to(x, invalid.shape)[first]) for name, x in state.items()}
        narrow = "name=LOW:HIGH"
        for name, value in point.items():
            low, high = self.excerpt.safe_range(name)
            if self.excerpt.units[name] == "K":
                low, high = math.ceil(low * 100 - 1e-6) / 100, math.floor(high * 100 + 1e-6) / 100
            if low < high and not low <= value <= high:
                narrow = f"{name}={low:.9g}:{high:.9g}"
        return OutOfRangeError(
            "This format has no way to mark an invalid state, and the region holds some, such as "
            f"{describe(point, self.excerpt.units)}: {self.excerpt.why_invalid(point)} Narrow the "
            f"region, as with {narrow}, or let fill=True give such states the nearest valid value."
        )


def _nearest_numbers(values: np.ndarray, heading: str) -> tuple[np.ndarray, ...]:
    """The index that puts the nearest number in place of each NaN."""
    holes = np.isnan(values)
    if holes.all():
        raise OutOfRangeError(
            f"Found no state in this region where {heading} is valid, so there is nothing "
            "to fill from. Narrow the region to where it is, or choose other pins."
        )
    if not holes.any():
        return ()
    return tuple(distance_transform_edt(holes, return_distances=False, return_indices=True))
