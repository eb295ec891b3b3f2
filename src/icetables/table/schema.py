"""What a table says about itself, as a whole. docs/table-format.md explains each part."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from icetables._errors import UsageError, unknown
from icetables.table.attributes import FORMAT, Described, check_format, read_fields
from icetables.table.axis import UNDERCOOLING, Axis, narrow_cells
from icetables.table.dataset import Attrs, array_attrs, axis_attrs, curve_attrs, marks
from icetables.table.parts import (
    MAX_AXES,
    MELTING_AXIS,
    MELTING_CURVE,
    Curve,
    Fixed,
    StoredBranch,
    StoredLimit,
    Variable,
    melting_axis,
    melting_curve,
)

if TYPE_CHECKING:
    import xarray as xr

# The rest of the package takes a schema's parts from here too.
__all__ = [
    "FORMAT",
    "MAX_AXES",
    "MELTING_AXIS",
    "MELTING_CURVE",
    "Curve",
    "Described",
    "Fixed",
    "Schema",
    "StoredBranch",
    "StoredLimit",
    "Variable",
    "check_format",
    "melting_axis",
    "melting_curve",
]


@dataclass(frozen=True, eq=False)
class Schema:
    """All of a table but the values of its `arrays`."""

    name: str
    title: str
    axes: Mapping[str, Axis]  # those that the recipe names
    variables: Mapping[str, Variable]
    limit_arrays: Mapping[str, Variable] = field(default_factory=dict)
    branch_arrays: Mapping[str, Variable] = field(default_factory=dict)
    # Further sets of nodes on the same inputs, for arrays that need their own.
    extra_axes: Mapping[str, Axis] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)  # by margin
    fixed: Mapping[str, Fixed] = field(default_factory=dict)
    tolerance: float | None = None
    description: str = ""
    recipe: str = ""  # its TOML text
    software: Mapping[str, str] = field(default_factory=dict)
    # Each has "models", "authors", "year", "title", "published_in", "doi" and "text".
    citations: tuple[Mapping[str, Any], ...] = ()

    @classmethod
    def of(cls, table: Described, names: Iterable[str] | None = None) -> "Schema":
        """Read a table's description, or as much as the variables `names` need."""
        return cls(**read_fields(table, names))

    def to_dataset(self, values: Mapping[str, Any]) -> "xr.Dataset":
        """The table, given a numpy or Dask array for each of `arrays`."""
        import xarray as xr

        axes = dict(self.grid)
        data = {
            name: (array.axes, values[name], self.array_attrs(name))
            for name, array in self.arrays.items()
        }
        for curve in self.curves.values():
            on = {axis.name: axis for axis in self.stored_axes(curve)}
            stored = curve.values.reshape([axis.nodes.size for axis in on.values()])
            data[curve.name] = (tuple(on), stored, curve_attrs(curve, self.format))
            axes |= on
        coords = {name: (name, it.nodes, axis_attrs(it, self.format)) for name, it in axes.items()}
        return xr.Dataset(data, coords, self.root_attrs())

    def root_attrs(self) -> Attrs:
        marked = self.axes if self.format == 1 else self.grid
        return {
            "icetables_format": self.format,
            "name": self.name,
            "title": self.title,
            "description": self.description,
            "axes": " ".join(self.axes),
            "variables": " ".join(self.variables),
            "node_marks": json.dumps({name: marks(axis.nodes) for name, axis in marked.items()}),
            "fixed": json.dumps({name: vars(held) for name, held in self.fixed.items()}),
            "recipe": self.recipe,
            "software": json.dumps(dict(self.software)),
            "citations": json.dumps(self.citations),
        } | ({} if self.tolerance is None else {"tolerance": self.tolerance})

    def stored_axes(self, curve: Curve) -> tuple[Axis, ...]:
        """Format 1 gives a melting point that is one number an axis of one pressure."""
        if curve.axes or self.format > 1:
            return curve.axes
        held = self.fixed.get("pressure")
        return (melting_axis(np.array([held.value if held else 0.0])),)

    def array_attrs(self, name: str) -> Attrs:
        role = "variable" if name in self.variables else "limit"
        role = "branch" if name in self.branch_arrays else role
        return array_attrs(self.arrays[name], role, self.method(name) if self.format > 1 else None)

    @cached_property
    def arrays(self) -> dict[str, Variable]:
        return {**self.variables, **self.limit_arrays, **self.branch_arrays}

    @cached_property
    def grid(self) -> dict[str, Axis]:
        """Every axis, those of the curves included."""
        of_curves = {axis.name: axis for curve in self.curves.values() for axis in curve.axes}
        return {**self.axes, **self.extra_axes, **of_curves}

    @cached_property
    def input_names(self) -> tuple[str, ...]:
        """What callers pass, in the table's order."""
        return tuple(dict.fromkeys(axis.input for axis in self.axes.values()))

    def variable(self, name: str) -> Variable:
        if name not in self.variables:
            raise UsageError(unknown("variable", name, self.variables))
        return self.variables[name]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.grid[axis].nodes.size for axis in self.arrays[name].axes)

    def inputs(self, name: str) -> tuple[str, ...]:
        """What a caller passes for a variable."""
        ranges = self.variable(name).ranges
        return tuple(key for key in self.input_names if key in ranges)

    def bounding_curves(self, name: str) -> list[Curve]:
        """The curves whose margin a variable has a range for."""
        return [self.curves[key] for key in self.variable(name).ranges if key in self.curves]

    def arrays_read(self, name: str) -> tuple[str, ...]:
        """The arrays that a lookup of a variable may read."""
        variable = self.variable(name)
        own = [branch.array for branch in variable.branches] or [name]
        limits = (it.on for it in variable.conditions if it.on not in self.curves)
        return tuple(dict.fromkeys([*own, *limits]))

    def method(self, name: str) -> str:
        """It is "cubic" if a variable is so along any axis, and otherwise "linear"."""
        arrays = [branch.array for branch in self.arrays[name].branches] or [name]
        methods = {self.grid[axis].method for it in arrays for axis in self.arrays[it].axes}
        return "cubic" if "cubic" in methods else "linear"

    def input_units(self) -> dict[str, str]:
        """The SI units of every name that a caller may pass, fixed inputs included."""
        fixed = {name: held.units for name, held in self.fixed.items()}
        return {axis.input: axis.units for axis in self.axes.values()} | fixed

    @property
    def errors_are_estimates(self) -> bool:
        """Whether the table was made from data, with no model to measure against."""
        return any(variable.error_is_estimate for variable in self.variables.values())

    @property
    def margins_are_kelvins(self) -> bool:
        """Whether those that bound a variable are, as the slack of formats 1 and 2 takes them."""
        return all(it.units == "K" for name in self.variables for it in self.bounding_curves(name))

    @cached_property
    def format(self) -> int:
        """The oldest format that can hold the table."""
        if self.errors_are_estimates or not self.margins_are_kelvins:
            return 3
        fits = (
            not (self.branch_arrays or self.extra_axes)
            and all(it.lookup_axes == it.axes for it in self.arrays.values())
            and all(it.lookup_dtype == "float64" for it in self.arrays.values())
            and len(self.input_names) == len(self.axes)
            and all(map(_axis_fits_format_1, self.grid.values()))
            and all(map(_curve_fits_format_1, self.curves.values()))
            and all(map(self._variable_fits_format_1, self.variables.values()))
        )
        return 1 if fits else 2

    def _variable_fits_format_1(self, variable: Variable) -> bool:
        return (
            (variable.tolerance, variable.absolute_tolerance) == (None, None)
            and len(variable.axes) == len(self.inputs(variable.name))
            and not any(limit.clamp for limit in variable.limits)
            and all({*self.arrays[it.on].axes} <= {*variable.axes} for it in variable.limits)
        )


def _axis_fits_format_1(axis: Axis) -> bool:
    return axis.method == "linear" and np.array_equal(axis.steps, narrow_cells(axis.nodes))


def _curve_fits_format_1(curve: Curve) -> bool:
    if (curve.name, curve.margin) != (MELTING_CURVE, UNDERCOOLING):
        return False
    return all(axis.name == MELTING_AXIS and is_even(axis.nodes) for axis in curve.axes)


def is_even(nodes: np.ndarray) -> bool:
    steps = (nodes - nodes[0]) * ((nodes.size - 1) / (nodes[-1] - nodes[0]))
    return bool(np.allclose(steps, np.arange(nodes.size), 0, 1e-6))
