"""Take from a Dataset just what some variables need, and notice when that has changed."""

import json
import re
import sys
from collections.abc import Hashable, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from icetables import _units
from icetables._errors import TableError, UsageError, unknown
from icetables.lookup import source as sources
from icetables.lookup.source import Source, is_in_memory, read
from icetables.table.schema import MAX_AXES, MELTING_AXIS, MELTING_CURVE, Schema, check_format

_PLAINLY_SI = re.compile(r"(?:\b(?:kg|m|s|K|Pa|J|W|N|mol|rad)\b|\^-?\d+|\b1\b|[ /()])+")


class Stamp:
    """One array of a Dataset as it is now."""

    def __init__(self, array: xr.Variable) -> None:
        self._data, self._dims, self._attrs = array._data, array.dims, dict(array.attrs)
        self._version = _version(array)
        values = _magnitude(array._data)
        # Values in memory can be changed in place. Those too large to copy are never copied.
        watched = isinstance(values, np.ndarray) and values.size <= sources.MOST_VALUES
        self.copy = values.copy() if watched else None

    def matches(self, array: xr.Variable | None) -> bool:
        if array is None or array._data is not self._data or array.dims != self._dims:
            return False
        if not _same(array.attrs, self._attrs) or _version(array) != self._version:
            return False
        if self.copy is None:
            return True
        values, bits = _magnitude(array._data), f"u{self.copy.itemsize}"
        if values.size < 2**13:
            return values.tobytes() == self.copy.tobytes()
        return bool((values.view(bits) == self.copy.view(bits)).all())


class Contents:
    """The description and the arrays of some variables of a table. Nothing large is read."""

    def __init__(self, table: xr.Dataset, names: Sequence[str], shared: "Shared") -> None:
        self._attrs = dict(table.attrs)
        self._stamps = {name: Stamp(table.variables[name]) for name in _needed(table, names)}
        arrays = {
            name: _plain(name, table.variables[name], stamp.copy)
            for name, stamp in self._stamps.items()
        }
        if MELTING_CURVE in arrays:
            arrays[MELTING_CURVE] = arrays[MELTING_CURVE].copy(data=read(arrays[MELTING_CURVE]))
        self.schema = Schema.of(xr.Dataset(arrays, attrs=table.attrs))
        if len(self.schema.axes) > MAX_AXES:
            raise TableError(f"A table has at most {MAX_AXES} axes, not {len(self.schema.axes)}.")
        location = str(table.encoding.get("source", "")).removeprefix("file://")
        self.sources: dict[str, Source] = {}
        for name, array in self.schema.arrays.items():
            source = shared.get(name)
            if source is None or not source.stamp.matches(table.variables[name]):
                remote = "://" in location and not is_in_memory(arrays[name])
                source = shared[name] = Source(arrays[name], array.interpolation == "log", remote)
                source.stamp = self._stamps[name]
            self.sources[name], self._stamps[name] = source, source.stamp

    def is_current(self, table: xr.Dataset) -> bool:
        arrays = table.variables
        return _same(table.attrs, self._attrs) and all(
            stamp.matches(arrays.get(name)) for name, stamp in self._stamps.items()
        )


# The sources of one Dataset that something still uses.
Shared = WeakValueDictionary[str, Source]


def variable_names(table: xr.Dataset) -> list[str]:
    check_format(table.attrs)
    return [name for name in str(table.attrs.get("variables", "")).split() if name in table]


def _needed(table: xr.Dataset, names: Sequence[str]) -> list[str]:
    """What is absent or malformed is left out, for Schema.of to report."""
    known = variable_names(table)
    needed = str(table.attrs.get("axes", "")).split()
    for name in names:
        if name not in known:
            raise UsageError(unknown("variable", name, known))
        attrs = table.variables[name].attrs
        needed.append(name)
        if "undercooling" in str(attrs.get("ranges")):
            needed += MELTING_AXIS, MELTING_CURVE
        try:
            needed += [str(limit["on"]) for limit in json.loads(attrs["limits"])]
        except (KeyError, TypeError, ValueError):
            continue
    return [name for name in dict.fromkeys(needed) if name in table.variables]


def _plain(name: str, array: xr.Variable, values: np.ndarray | None) -> xr.Variable:
    """A copy that later changes do not reach, with its units as an attribute. They must be SI."""
    data: Any = array._data
    attrs = dict(array.attrs)
    if _magnitude(data) is not data:
        attrs["units"] = f"{data.units:~C}".replace("**", "^").replace("*", " ") or "1"
    units = attrs.get("units", "1")
    if not _PLAINLY_SI.fullmatch(str(units)) and not _is_si(str(units)):
        raise TableError(
            f"{name} is in {units}, but a table's ranges and limits are SI. Look up in the "
            "Dataset as icetables.open returns it, and convert the result."
        )
    data = _magnitude(data) if values is None else values
    return xr.Variable(array.dims, data.copy() if _version(array) else data, attrs, array.encoding)


def _is_si(units: str) -> bool:
    import pint

    try:
        one = pint.application_registry.Quantity(1.0, units)
        return bool(abs(one.to_base_units().magnitude - 1) < 1e-12)
    except Exception:  # Pint's parser fails in many ways. The builder's own check is stricter.
        _units.require_si(units, "The table")
        return True


def _magnitude(data: Any) -> Any:
    is_quantity = isinstance(data, getattr(sys.modules.get("pint"), "Quantity", ()))
    return data.magnitude if is_quantity else data


def _version(array: xr.Variable) -> Hashable:
    """A Dask array that is assigned to keeps its identity, and changes its name."""
    data = _magnitude(array._data)
    return data.name if hasattr(data, "dask") else None


def _same(attrs: dict[Any, Any], before: dict[Any, Any]) -> bool:
    try:
        return attrs == before
    except ValueError:  # One is an array, and has been replaced.
        return False
