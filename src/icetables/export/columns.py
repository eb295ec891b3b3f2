"""The columns of a resampled file: their values on a grid, and the error of reading between."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import distance_transform_edt

from icetables._errors import OutOfRangeError
from icetables.export.section import Section
from icetables.export.selection import describe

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


class Sampler:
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

    def edge_errors(self, nodes: Arrays, values: Arrays, name: str) -> np.ndarray:
        """For each cell along one input, the worst error half-way across it, or on a limit."""
        axis, position = nodes[name], list(nodes).index(name)
        truth = self.at(_mesh(nodes | {name: (axis[:-1] + axis[1:]) / 2}))
        worst = self._limit_errors(nodes, values, name) if self.fill else np.zeros(axis.size - 1)
        for heading, column in values.items():
            column = np.moveaxis(column, position, 0)
            true = np.moveaxis(truth[heading], position, 0)
            errors = self._errors(heading, (column[:-1] + column[1:]) / 2, true)
            worst = np.maximum(worst, errors.reshape(worst.size, -1).max(axis=1))
        return np.where(_can_split(axis), worst, 0.0)

    def _limit_errors(self, nodes: Arrays, values: Arrays, name: str) -> np.ndarray:
        """The same, at the last valid state between a valid node and a filled one."""
        axis, position = nodes[name], list(nodes).index(name)
        worst = np.zeros(axis.size - 1)
        for heading, unfilled in self.at(_mesh(nodes)).items():
            valid, column = ~np.isnan(unfilled), values[heading]
            starts = np.nonzero(np.diff(valid, axis=position))
            cell = starts[position]
            state = {key: nodes[key][index] for key, index in zip(nodes, starts, strict=True)}
            good, bad = 1.0 - valid[starts], 1.0 * valid[starts]  # as shares of the cell
            true = np.full(cell.size, np.nan)
            for _ in range(10):
                share = (good + bad) / 2
                found = self.at(state | {name: axis[cell] + share * np.diff(axis)[cell]})[heading]
                fails = np.isnan(found)
                good, bad = np.where(fails, good, share), np.where(fails, share, bad)
                true = np.where(fails, true, found)
            read = column[starts] + good * np.diff(column, axis=position)[starts]
            np.maximum.at(worst, cell, self._errors(heading, read, true))
        return worst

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
        for name, value in point.items():
            low, high = self.section.safe_range(name)
            if name == "temperature":
                low, high = math.ceil(low * 100 - 1e-6) / 100, math.floor(high * 100 + 1e-6) / 100
            if low < high and not low <= value <= high:
                narrow = f"{name}={low:.9g}:{high:.9g}"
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
