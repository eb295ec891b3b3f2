"""A grid for readers that interpolate linearly in plain values and take no NaN."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import distance_transform_edt

from icetables._errors import OutOfRangeError, UsageError
from icetables.export.section import Section
from icetables.export.selection import describe
from icetables.table.schema import STEP_WIDTH

MAX_ROWS = 1_000_000
_FINEST_DEFAULT = 1e-3
_TEST_STATES = 100_000
_KEPT = 200  # the worst states, around which worse ones are sought
_NARROWEST = 1e-8  # relative to its nodes, the cell that is split no further

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Column:
    """One column of a file: `formula` of the table's `variables`."""

    heading: str
    variables: tuple[str, ...]
    formula: Callable[..., np.ndarray] = np.asarray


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
    sampler = _Sampler(section, columns, fill)
    nodes = _first_nodes(section, even)
    allowed = tolerance / len(nodes)
    while True:
        values, filled = sampler.on_grid(nodes)
        misses = {name: sampler.midpoint_errors(nodes, values, name) for name in nodes}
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
                f"rows, and the limit is {MAX_ROWS}. Narrow the region, pin another input, or "
                f"give a --tolerance above {errors[worst]:.2g} in place of {tolerance:g}."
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


class _Sampler:
    """The columns at any states, and how far a grid of them is from the table."""

    def __init__(self, section: Section, columns: Sequence[Column], fill: bool) -> None:
        self.section, self.columns, self.fill = section, columns, fill
        self.floors = {}
        for column in columns:
            floors = [section.schema.variables[name].error_floor for name in column.variables]
            floor = column.formula(*floors) if all(floors) else 0.0
            self.floors[column.heading] = max(abs(float(floor)), np.finfo(float).tiny)

    def table_errors(self) -> dict[str, float]:
        variables = self.section.schema.variables
        return {
            column.heading: sum(variables[name].max_error for name in column.variables)
            for column in self.columns
        }

    def at(self, state: Mapping[str, np.ndarray], on_invalid: str = "nan") -> Arrays:
        found = self.section.lookup(state, on_invalid)
        values = {
            column.heading: column.formula(*(found[name] for name in column.variables))
            for column in self.columns
        }
        if not self.fill and (invalid := _any_invalid(values)).any():
            raise self._refusal(state, invalid)
        return values

    def on_grid(self, nodes: Arrays) -> tuple[Arrays, int]:
        values = self.at(_mesh(nodes))
        filled = int(_any_invalid(values).sum())
        if filled:
            values = self.at(_mesh(nodes), "clamp")
        for heading, column in values.items():
            holes = np.isnan(column)
            if holes.all():
                raise OutOfRangeError(
                    f"Found no state in this region where {heading} is valid, so there is nothing "
                    "to fill from. Narrow the region to where it is, or choose other pins."
                )
            if holes.any():
                nearest = distance_transform_edt(holes, return_distances=False, return_indices=True)
                values[heading] = column[tuple(nearest)]
        return values, filled

    def midpoint_errors(self, nodes: Arrays, values: Arrays, name: str) -> np.ndarray:
        """For each cell along one input, the worst error half-way between its nodes."""
        axis, position = nodes[name], list(nodes).index(name)
        truth = self.at(_mesh(nodes | {name: (axis[:-1] + axis[1:]) / 2}))
        worst = np.zeros(axis.size - 1)
        for heading, column in values.items():
            column = np.moveaxis(column, position, 0)
            true = np.moveaxis(truth[heading], position, 0)
            errors = self._errors(heading, (column[:-1] + column[1:]) / 2, true)
            worst = np.maximum(worst, errors.reshape(worst.size, -1).max(axis=1))
        return np.where(_can_split(axis), worst, 0.0)

    def measure(self, nodes: Arrays, values: Arrays) -> dict[str, float]:
        """Each column's largest error, at random states and then around the worst of those."""
        points, random, worst = self._test_points(nodes), np.random.default_rng(1), {}
        for heading, column in values.items():
            reader, tried = RegularGridInterpolator(tuple(nodes.values()), column), points
            for reach in (8, 8, 3, 1, 1, 0.3, 0.1, 0.03, 0):
                truth = self.at(dict(zip(nodes, tried, strict=True)))[heading]
                errors = self._errors(heading, reader(tried.T), truth)
                worst[heading] = float(errors.max())
                kept = tried[:, np.argsort(-errors)[:_KEPT]]
                tried = np.hstack([kept, _near(nodes, kept.repeat(50, axis=1), reach, random)])
        return worst

    def _test_points(self, nodes: Arrays) -> np.ndarray:
        """Random states, as many in a small cell as in a large, and some on each limit."""
        random = np.random.default_rng(0)
        rows = []
        for axis in nodes.values():
            cells = random.choice(np.flatnonzero(_can_split(axis)), _TEST_STATES)
            # The error of a cell often peaks on its faces.
            weight = random.uniform(-0.1, 1.1, _TEST_STATES).clip(0, 1)
            rows.append((axis[cells] + weight * np.diff(axis)[cells]).clip(axis[0], axis[-1]))
        points = np.array(rows)
        invalid = _any_invalid(self.at(dict(zip(nodes, points, strict=True))))
        if invalid.all() or not invalid.any():
            return points
        good, bad = (
            points[:, random.choice(np.flatnonzero(side), _TEST_STATES // 5)]
            for side in (~invalid, invalid)
        )
        for _ in range(20):
            middle = (good + bad) / 2
            fails = _any_invalid(self.at(dict(zip(nodes, middle, strict=True))))
            good, bad = np.where(fails, good, middle), np.where(fails, middle, bad)
        return np.hstack([points, good])

    def _errors(self, heading: str, read: np.ndarray, true: np.ndarray) -> np.ndarray:
        """0 where the state is not valid."""
        with np.errstate(over="ignore"):
            errors = np.abs(read - true) / np.maximum(np.abs(true), self.floors[heading])
        return np.nan_to_num(errors, nan=0.0, posinf=1e300).clip(max=1e30)

    def _refusal(self, state: Mapping[str, np.ndarray], invalid: np.ndarray) -> OutOfRangeError:
        first = np.unravel_index(np.argmax(invalid), invalid.shape)
        point = {name: float(np.broadcast_to(x, invalid.shape)[first]) for name, x in state.items()}
        narrow = "name=LOW:HIGH"
        if "temperature" in point and self.section.schema.melting_curve:
            low, high = self.section.temperatures(at_every_pressure=True)
            if low + 0.02 < high and not low <= point["temperature"] <= high:
                low, high = math.ceil(low * 100) / 100, math.floor(high * 100) / 100
                narrow = f"temperature={low:g}:{high:g}"
        return OutOfRangeError(
            "This format has no way to mark an invalid state, and the region holds some, such as "
            f"{describe(point, self.section.units)}: {self.section.why_invalid(point)} Narrow the "
            f"region, as with {narrow}, or pass --fill to give such states the nearest valid value."
        )


def _near(
    nodes: Arrays, points: np.ndarray, reach: float, random: np.random.Generator
) -> np.ndarray:
    """`points`, with half of their coordinates moved by about `reach` cells."""
    rows = []
    for axis, row in zip(nodes.values(), points, strict=True):
        places = np.arange(axis.size)
        moved = np.interp(row, axis, places) + reach * random.standard_normal(row.size)
        cell = np.clip(moved.astype(int), 0, axis.size - 2)
        moves = _can_split(axis)[cell] & (random.random(row.size) < 0.5)
        rows.append(np.where(moves, np.interp(moved, places, axis), row))
    return np.array(rows)


def _can_split(axis: np.ndarray) -> np.ndarray:
    """Which cells have room for a state: not those that hold a jump."""
    return np.diff(axis) > _NARROWEST * np.abs(axis[1:])


def _mesh(nodes: Arrays) -> Arrays:
    return dict(zip(nodes, np.meshgrid(*nodes.values(), indexing="ij", sparse=True), strict=True))


def _any_invalid(values: Arrays) -> np.ndarray:
    return np.logical_or.reduce([np.isnan(column) for column in values.values()])
