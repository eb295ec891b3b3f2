"""The parts that a table's description is made of. docs/table-format.md explains each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from icetables.table.axis import UNDERCOOLING, Axis, Range, Scale
from icetables.table.stencil import interpolate, stencil

# Of a table's inputs, and so of one array's axes.
MAX_AXES = 8
MELTING_CURVE = "melting_curve"
MELTING_AXIS = "melting_curve_pressure"


@dataclass(frozen=True)
class StoredLimit:
    """Holds where `on` is within `low` to `high`, both widened by `band` for its own error.

    `on` is a limit array. In a branch's conditions it may also be the margin of a curve.
    """

    on: str
    low: float
    high: float
    band: float
    clamp: str = ""  # the input that clamping lowers until the limit holds, if there is one


@dataclass(frozen=True)
class StoredBranch:
    """A smooth part of a variable. The first branch whose conditions all hold gives its value."""

    array: str
    where: tuple[StoredLimit, ...] = ()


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
    limits: tuple[StoredLimit, ...] = ()
    # With branches, a lookup does not read the variable's own array.
    branches: tuple[StoredBranch, ...] = ()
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
    # Data has no model to measure against. Its `max_error` and `p99_error` are one estimate.
    error_is_estimate: bool = False
    max_absolute_error: float | None = None
    max_error_linear: float | None = None  # of a multilinear reader of its own array
    max_gradient_error: float | None = None
    coverage: float = 1.0  # the share of valid test states that got a number
    # How the engine holds it, for speed: in this order of axes, and rounded to this type.
    axis_order: tuple[str, ...] = ()
    lookup_dtype: Literal["float64", "float32"] = "float64"

    @property
    def conditions(self) -> tuple[StoredLimit, ...]:
        """Its limits, and the conditions of its branches."""
        return (*self.limits, *(it for branch in self.branches for it in branch.where))

    @property
    def lookup_axes(self) -> tuple[str, ...]:
        """Its axes in the engine's order. An order that lacks any of them is of no use."""
        ordered = tuple(axis for axis in self.axis_order if axis in self.axes)
        return ordered if sorted(ordered) == sorted(self.axes) else self.axes

    def in_scale(self, values: Any) -> np.ndarray:
        """Stored values as the doubles that a lookup sums."""
        return self._rounded(np.array(values, dtype=float)).astype(float, copy=False)

    def for_engine(self, values: Any) -> np.ndarray:
        """Stored values, or a box of them, as the engine holds them."""
        turned = np.transpose(values, [self.axes.index(axis) for axis in self.lookup_axes])
        return self._rounded(np.array(turned, dtype=float, order="C"))

    def _rounded(self, doubles: np.ndarray) -> np.ndarray:
        """A node that is of no use becomes one quiet NaN, so that no reader's arithmetic traps."""
        log, most = self.interpolation == "log", np.finfo(self.lookup_dtype).max
        least, most = (np.finfo(float).tiny, np.finfo(float).max) if log else (-most, most)
        with np.errstate(all="ignore"):
            doubles[~((doubles >= least) & (doubles <= most))] = np.nan
            scaled = np.log(doubles, out=doubles) if log else doubles
        return scaled.astype(self.lookup_dtype, copy=False)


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
