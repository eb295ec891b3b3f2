"""Take from a Dataset just what some variables need, and notice when that has changed."""

import re
import sys
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from icetables import _units
from icetables._errors import TableError
from icetables.lookup import array_reader
from icetables.lookup.array_reader import ArrayReader, read
from icetables.table.schema import Schema
from icetables.table.stored_array import stored_array
from icetables.table.stored_table import StoredVariable

_SI_SYMBOLS = re.compile(r"(?:\b(?:kg|m|s|K|Pa|J|W|N|mol|rad)\b|\^-?\d+|\b1\b|[ /()])+")


class Snapshot:
    """One array of a Dataset as it is now, without pint's wrapping. It is taken when first used."""

    def __init__(self, name: str, variable: Any) -> None:
        self._variable, self.dims, self.shape = variable, variable.dims, variable.shape
        self._is_index = self.dims == (name,)
        self._attrs = dict(variable.attrs)
        self.source: Any = None
        # A Dask array that is assigned to keeps its identity, and changes its name.
        self._name = ""
        self.reader: ArrayReader | None = None

    @property
    def attrs(self) -> dict[Any, Any]:
        """Pint-xarray moves the units from the attributes to the data."""
        if "units" in self._attrs or not hasattr(data := self._variable.data, "units"):
            return self._attrs
        units = f"{data.units:~C}".replace("**", "^").replace("*", " ")
        return self._attrs | {"units": units or "1"}

    @property
    def data(self) -> np.ndarray:
        return read(self.take().source)

    def take(self) -> "Snapshot":
        if self.source is None:
            self._data = self._current(self._variable, self._is_index)
            self.source = self._source()
        return self

    def matches(self, variable: Any) -> bool:
        if variable.dims != self.dims or not _same(variable.attrs, self._attrs):
            return False
        if variable is self._variable and self._is_index:
            return True  # An index cannot be changed in place.
        if self._name and variable is self._variable and variable.data is self._data:
            return self._data.name == self._name
        data = self._current(variable, variable is self._variable and self._data is not None)
        if isinstance(data, np.ndarray) and isinstance(self._data, np.ndarray):
            return data is self.source or _same_bits(data, self.source)
        if data is None:
            return self._data is None and variable is self._variable
        return data is self._data and data.name == self._name

    def _source(self) -> Any:
        variable, data = self._variable, self._data
        if isinstance(variable, StoredVariable):
            return variable.stored
        if isinstance(data, np.ndarray):
            # Values in memory can be changed in place. Those too large to copy are never copied.
            return data.copy() if data.size <= array_reader.MOST_VALUES else data
        if data is None:
            return variable.copy(deep=False)
        self._name = data.name
        return stored_array(variable) or variable.to_base_variable().copy(data=data.copy())

    @staticmethod
    def _current(variable: Any, was_loaded: bool) -> Any:
        """A variable's numpy or Dask array. None if asking for it would read it from a file."""
        if isinstance(variable, StoredVariable):
            return None
        if not was_loaded and variable.chunks is None and not _is_in_memory(variable):
            return None
        return _magnitude(variable.data)


# The snapshots of one Dataset that something still uses.
Shared = WeakValueDictionary[str, Snapshot]


class Contents:
    """The description and the arrays of some variables of a table. Nothing large is read."""

    def __init__(self, table: Any, names: Sequence[str], shared: Shared | None = None) -> None:
        shared = Shared() if shared is None else shared
        self._attrs = dict(table.attrs)
        arrays = {name: Snapshot(name, variable) for name, variable in table.variables.items()}
        self.schema = schema = Schema.of(
            SimpleNamespace(attrs=table.attrs, variables=arrays), names
        )

        needed = {name for variable in names for name in schema.arrays_read(variable)}
        described = {*schema.grid, *schema.variables, *needed}
        for curve in schema.curves.values():
            described |= {curve.name, *(axis.name for axis in schema.stored_axes(curve))}
        self._snapshots = {name: arrays[name] for name in described & arrays.keys()}
        for name, snapshot in self._snapshots.items():
            _require_si(name, snapshot.take().attrs.get("units", "1"))

        location = str(table.encoding.get("source", "")).removeprefix("file://")
        self.readers: dict[str, ArrayReader] = {}
        for name in needed:
            snapshot = shared.get(name) or arrays[name]
            if snapshot.reader is None or not snapshot.matches(table.variables[name]):
                snapshot = shared[name] = arrays[name]
                remote = "://" in location and not isinstance(snapshot.source, np.ndarray)
                snapshot.reader = ArrayReader(snapshot.source, schema.arrays[name], remote)
            self._snapshots[name], self.readers[name] = snapshot, snapshot.reader

    def is_current(self, table: Any) -> bool:
        arrays = table.variables
        try:
            for name, snapshot in self._snapshots.items():
                if not snapshot.matches(arrays[name]):
                    return False
        except KeyError:
            return False
        return _same(table.attrs, self._attrs)


def _is_in_memory(variable: Any) -> bool:
    """Two slices of an array in memory are views of it. Those of a lazy one are read anew."""
    if not variable.ndim or variable.size < 2**12:
        return True  # or as good as
    first, second = (_magnitude(variable[(slice(0),) * variable.ndim].data) for _ in range(2))
    return first.base is not None and first.base is second.base


def _require_si(name: str, units: Any) -> None:
    if not _SI_SYMBOLS.fullmatch(str(units)) and not _is_si(str(units)):
        raise TableError(
            f"{name} is in {units}, but a table's ranges and limits are SI. Look up in the "
            "Dataset as icetables.open returns it, and convert the result."
        )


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


def _same_bits(values: np.ndarray, before: np.ndarray) -> bool:
    if values.shape != before.shape or values.dtype != before.dtype:
        return False
    if values.size < 2**13:
        return values.tobytes() == before.tobytes()
    bits = f"u{before.itemsize}"
    return bool((values.view(bits) == before.view(bits)).all())


def _same(attrs: Any, before: dict[Any, Any]) -> bool:
    try:
        return bool(attrs == before)
    except ValueError:  # One is an array, and has been replaced.
        return False
