"""What a table says about itself. docs/table-format.md explains each part."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from icetables._errors import TableError, UsageError, unknown
from icetables.table.axis import UNDERCOOLING, Axis, Range, Scale, narrow_cells
from icetables.table.stencil import interpolate, stencil

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 2
# Of a table's inputs, and so of one array's axes.
MAX_AXES = 8
MELTING_CURVE = "melting_curve"
MELTING_AXIS = "melting_curve_pressure"


class Described(Protocol):
    """A Dataset, or anything else whose variables have dims and attrs and convert to arrays."""

    @property
    def attrs(self) -> Mapping[Any, Any]: ...

    @property
    def variables(self) -> Mapping[Any, Any]: ...


@dataclass(frozen=True)
class Limit:
    """Holds where `on` is within `low` to `high`, both widened by `band` for its own error.

    `on` is a limit array. In a branch's conditions it may also be the margin of a curve.
    """

    on: str
    low: float
    high: float
    band: float
    clamp: str = ""  # the input that clamping lowers until the limit holds, if there is one


@dataclass(frozen=True)
class Branch:
    """A smooth part of a variable. The first branch whose conditions all hold gives its value."""

    array: str
    where: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Variable:
    """A stored array: a property, a branch of one, or what a limit is judged on."""

    name: str
    axes: tuple[str, ...]  # in the order of the table's inputs
    units: str
    long_name: str
    interpolation: Scale
    # Of each input that it takes, and of each curve's margin that bounds it.
    ranges: Mapping[str, Range] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()
    # With branches, a lookup does not read the variable's own array.
    branches: tuple[Branch, ...] = ()
    model: str = ""
    references: str = ""
    quantity: str = ""  # the property that it holds, whatever its name in the table
    material: str = ""
    warning: str = ""
    scheme: str = ""  # the host model's scheme that it belongs to
    codes: Mapping[int, str] = field(default_factory=dict)  # what each value means, if it is a code
    extrapolated: bool = False
    tolerance: float | None = None  # in place of the table's
    absolute_tolerance: float | None = None  # likewise, in the variable's units
    error_floor: float = 0.0
    max_error: float = 0.0
    p99_error: float = 0.0
    max_absolute_error: float | None = None
    max_error_linear: float | None = None  # of a multilinear reader of its own array
    max_gradient_error: float | None = None
    coverage: float = 1.0  # the share of valid test states that got a number

    @property
    def conditions(self) -> tuple[Limit, ...]:
        """Its limits, and the conditions of its branches."""
        return (*self.limits, *(it for branch in self.branches for it in branch.where))


@dataclass(frozen=True)
class Fixed:
    """An input held at one value."""

    value: float
    units: str


@dataclass(frozen=True, eq=False)
class Curve:
    """A boundary, as the value that the input `along` has on it. It is small, and held in memory.

    Its margin is the curve less that input: the margin of the melting curve is undercooling.
    """

    name: str
    margin: str
    along: str
    units: str
    long_name: str
    axes: tuple[Axis, ...]  # on other inputs
    values: np.ndarray
    model: str = ""
    references: str = ""
    max_error: float = 0.0

    def __call__(self, state: Mapping[str, Any]) -> np.ndarray:
        places = (np.clip(state[axis.input], *axis.nodes[[0, -1]]) for axis in self.axes)
        pairs = zip(self.axes, np.broadcast_arrays(*places), strict=True)
        return interpolate(self.values, [stencil(axis, place) for axis, place in pairs])


def melting_curve(pressure: np.ndarray, temperature: np.ndarray, **about: Any) -> Curve:
    """The curve that format 1 can hold: on evenly spaced pressures, or at just one."""
    axis = melting_axis(pressure)
    axes, values = ((axis,), temperature) if pressure.size > 1 else ((), temperature.reshape(()))
    names = (MELTING_CURVE, UNDERCOOLING, "temperature", "K", "melting temperature")
    return Curve(*names, axes, values, **about)


def melting_axis(pressure: np.ndarray) -> Axis:
    about = ("Pa", "pressure on the melting curve", "linear")
    return Axis(MELTING_AXIS, *about, pressure, coordinate="pressure")  # type: ignore[arg-type]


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
        from icetables.table.attributes import read_schema

        return read_schema(table, names)

    def to_dataset(self, values: Mapping[str, Any]) -> "xr.Dataset":
        """The table, given a numpy or Dask array for each of `arrays`."""
        from icetables.table.dataset import to_dataset

        return to_dataset(self, values)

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

    @cached_property
    def format(self) -> int:
        """The oldest format that can hold the table."""
        plain = (
            not (self.branch_arrays or self.extra_axes)
            and len(self.input_names) == len(self.axes)
            and all(map(_is_plain_axis, self.grid.values()))
            and all(map(_is_plain_curve, self.curves.values()))
            and all(map(self._is_plain_variable, self.variables.values()))
        )
        return 1 if plain else FORMAT

    def _is_plain_variable(self, variable: Variable) -> bool:
        return (
            (variable.tolerance, variable.absolute_tolerance) == (None, None)
            and len(variable.axes) == len(self.inputs(variable.name))
            and not any(limit.clamp for limit in variable.limits)
            and all({*self.arrays[it.on].axes} <= {*variable.axes} for it in variable.limits)
        )


def _is_plain_axis(axis: Axis) -> bool:
    return axis.method == "linear" and np.array_equal(axis.steps, narrow_cells(axis.nodes))


def _is_plain_curve(curve: Curve) -> bool:
    if (curve.name, curve.margin) != (MELTING_CURVE, UNDERCOOLING):
        return False
    return all(axis.name == MELTING_AXIS and is_even(axis.nodes) for axis in curve.axes)


def is_even(nodes: np.ndarray) -> bool:
    steps = (nodes - nodes[0]) * ((nodes.size - 1) / (nodes[-1] - nodes[0]))
    return bool(np.allclose(steps, np.arange(nodes.size), 0, 1e-6))


def to_scale(values: np.ndarray, log: bool) -> np.ndarray:
    """Put stored doubles in the scale of their interpolation, in place.

    Any that is of no use there becomes one quiet NaN, so that no reader's arithmetic traps.
    """
    with np.errstate(all="ignore"):
        least = np.finfo(float).tiny if log else -np.finfo(float).max
        values[~((values >= least) & (values < math.inf))] = np.nan
        return np.log(values, out=values) if log else values


def check_format(attrs: Mapping[Any, Any]) -> None:
    """Refuse what is not a table, or is one from a later release."""
    version = attrs.get("icetables_format")
    if not isinstance(version, int | np.integer) or version < 1:
        raise TableError("This is not an icetables table: it has no icetables_format attribute.")
    if version > FORMAT:
        raise TableError(
            f"The table has format {version}, newer than the {FORMAT} that this release reads. "
            "Upgrade icetables."
        )
