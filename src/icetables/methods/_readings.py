"""Take a method's arguments into SI, and hand its results back in kind."""

import math
import sys
from typing import Any

import numpy as np

from icetables import _bounds
from icetables._errors import OutOfRangeError, UsageError
from icetables._fields import in_si
from icetables.physics.declaration import Array


class Readings:
    """The arguments of one call: a rising or falling coordinate, and what was read along it."""

    def __init__(self, name: str, coordinate: Any, units: str, *, may_fall: bool = False) -> None:
        self._name = name
        self._quantity: type | None = None
        self.coordinate = self._in_si(name, coordinate, units)
        if self.coordinate.ndim != 1 or self.coordinate.size < 3:
            raise UsageError(
                f"{name} must be one series of three or more values, not of shape "
                f"{self.coordinate.shape}."
            )
        steps = np.diff(self.coordinate)
        in_order = np.all(steps > 0) or (may_fall and np.all(steps < 0))
        if not (in_order and np.isfinite(steps).all()):
            way = "rise or fall" if may_fall else "rise"
            raise UsageError(f"{name} must {way} throughout, with no repeats and none missing.")

    def series(self, name: str, value: Any, units: str) -> Array:
        """One value for each of the coordinate's. NaN is a missing reading."""
        values = self._in_si(name, value, units)
        if values.shape != self.coordinate.shape:
            raise UsageError(
                f"{name} has the shape {values.shape}, but {self._name} has "
                f"{self.coordinate.size} values. Give one for each."
            )
        if np.isinf(values).any():
            raise UsageError(f"{name} has an infinite value. Give NaN for a missing one.")
        return values

    def field(self, name: str, value: Any, units: str) -> Array:
        """A series, or one value for all of it."""
        values = self._in_si(name, value, units)
        spread = values if values.ndim else np.full_like(self.coordinate, values)
        return self.series(name, spread, units)

    def number(self, name: str, value: Any, units: str, low: float = _bounds.ABOVE_ZERO) -> float:
        number = self._in_si(name, value, units)
        if number.ndim or not np.isfinite(number):
            raise UsageError(f"{name} must be one finite number.")
        require(name, number, units, low, math.inf, "this method")
        return float(number)

    def result(self, value: Any, units: str) -> Any:
        """`value` as a quantity if any argument was one."""
        return self._quantity(value, units) if self._quantity and value is not None else value

    def profile(self, name: str, values: Array, units: str, like: Any) -> Any:
        """`values` as a result, on the coordinates of `like` if that is a DataArray."""
        xarray = sys.modules.get("xarray")
        if xarray is None or not isinstance(like, xarray.DataArray):
            return self.result(values, units)
        if _quantity_class(like) is not None:
            return xarray.DataArray(self.result(values, units), like.coords, like.dims, name)
        return xarray.DataArray(values, like.coords, like.dims, name, {"units": units})

    def _in_si(self, name: str, value: Any, units: str) -> Array:
        self._quantity = self._quantity or _quantity_class(value)
        return in_si(value, units, name)


def require(name: str, values: Array, units: str, low: float, high: float, owner: str) -> None:
    """Refuse values outside `low` to `high`. Missing ones pass."""
    wrong = values[(values < low) | (values > high)]
    if wrong.size:
        raise OutOfRangeError(_bounds.outside(name, float(wrong[0]), units, low, high, owner))


def _quantity_class(value: Any) -> type | None:
    quantity = getattr(sys.modules.get("pint"), "Quantity", ())
    if not isinstance(value, quantity) and hasattr(value, "dims"):
        value = value.data
    return type(value) if isinstance(value, quantity) else None
