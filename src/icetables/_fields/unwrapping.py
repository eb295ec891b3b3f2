"""Take one input apart: its numbers, their conversion to SI, and what they came in."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from icetables import _units
from icetables._errors import UsageError
from icetables._units import Conversion

_SI = Conversion()


@dataclass(frozen=True)
class Field:
    """One input, taken apart."""

    data: Any  # a numpy, masked or Dask array, still in the caller's units
    to_si: Conversion
    quantity: type | None  # the Quantity class of its pint registry
    labels: Any  # the DataArray or Series that it came in


def is_a(value: Any, module: str, name: str) -> bool:
    """isinstance, without importing a library that the caller has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def unwrap(value: Any, wanted: str, name: str) -> Field:
    labels = units = quantity = None
    if is_a(value, "xarray", "Variable"):
        value = sys.modules["xarray"].DataArray(value)
    if is_a(value, "xarray", "DataArray"):
        labels, units, value = value, _units_in(value.attrs), value.data
    elif is_a(value, "pandas", "Series"):
        labels, units = value, _units_in(value.attrs)
        pint_column = getattr(value.array, "quantity", None)
        gaps = {"na_value": np.nan} if value.hasnans else {}  # pandas 2 refuses it for integers.
        value = value.to_numpy(**gaps) if pint_column is None else pint_column
    elif is_a(value, "xarray", "Dataset") or is_a(value, "pandas", "DataFrame"):
        raise UsageError(f"{name} is a whole {type(value).__name__}. Give one variable of it.")
    elif isinstance(value, list | tuple) and any(hasattr(item, "units") for item in value):
        raise UsageError(f"{name} is a list of values with units. Give one array, with one unit.")
    else:  # Arrays of netCDF4, astropy and the like.
        units = getattr(value, "units", getattr(value, "unit", None))

    if is_a(value, "pint", "Quantity"):
        to_si = _units.conversion_of(value, wanted, name)
        quantity, value = type(value), value.magnitude
    else:
        to_si = _SI if units is None else _units.conversion(str(units), wanted, name)
    return Field(_numbers(value, name), to_si, quantity, labels)


def _units_in(attrs: Mapping[Any, Any]) -> Any:
    """Files that do not follow CF also have "unit" and "Units"."""
    others = (units for key, units in attrs.items() if str(key).lower() in ("units", "unit"))
    return attrs.get("units", next(others, None))


def _numbers(value: Any, name: str) -> Any:
    """`value` as an array of real numbers."""
    if is_a(value, "netCDF4", "Variable"):
        value = value[...]
    elif isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
        value = np.ma.stack(value)
    array = value
    if not (is_a(value, "dask.array", "Array") or np.ma.isMaskedArray(value)):
        try:
            array = np.asarray(value)
        except ValueError as error:
            raise UsageError(f"{name} is not an array: its rows differ in length.") from error
        if array.dtype == object and all(isinstance(x, Real | Decimal) for x in array.flat):
            array = array.astype(float)
    if array.dtype.kind in "fiu":
        return array
    if array.dtype.kind in "US":
        raise UsageError(
            f"{name} is text, and must be numbers: bare ones in SI, a pint quantity, or a "
            "DataArray with a units attribute."
        )
    if value is None:
        raise UsageError(f"{name} is None. Leave it out, or give NaN for a missing value.")
    raise UsageError(f"{name} must be real numbers (NaN where missing), not {array.dtype.name}.")
