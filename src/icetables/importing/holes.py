"""The values that NetCDF and CF count as missing, but that xarray leaves as numbers."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

# NetCDF puts these where nothing was written, unless the variable declares a fill value.
_FLOAT_FILLS = (9.96921e36, float(np.float32(9.96921e36)))
_INTEGER_FILLS = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}


def holes_in(values: np.ndarray, decoded: xr.Variable) -> np.ndarray:
    """Where `values` of a variable, unpacked but still in its own units, stand for no data."""
    holes = ~np.isfinite(values) | np.isin(values, _FLOAT_FILLS)
    encoding, in_file = decoded.encoding, values
    stored_type = np.dtype(encoding.get("dtype", values.dtype))
    if encoding.keys() & {"scale_factor", "add_offset"}:
        in_file = (values - encoding.get("add_offset", 0.0)) / encoding.get("scale_factor", 1.0)
        in_file = np.rint(in_file) if stored_type.kind in "iu" else in_file
    if stored_type.name in _INTEGER_FILLS and encoding.get("_FillValue") is None:
        holes |= in_file == _INTEGER_FILLS[stored_type.name]
    for end, is_past in zip(_valid_range(decoded.attrs), (np.less, np.greater), strict=True):
        if end is not None:
            # CF gives the ends in the type that is stored. Ends of another type are unpacked.
            is_packed = (np.asarray(end).dtype.kind == "f") == (stored_type.kind == "f")
            holes |= is_past(in_file if is_packed else values, end)
    return holes


def _valid_range(attrs: Mapping[Any, Any]) -> list[Any]:
    """Its two ends, with None for one that is not given as a number."""
    both = np.ravel(attrs.get("valid_range", ()))
    ends = both if both.size == 2 else (attrs.get("valid_min"), attrs.get("valid_max"))
    return [end if isinstance(end, Real) else None for end in ends]
