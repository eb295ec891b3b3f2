"""The body of a .lut file, as docs/lut-format.md lays it out.

An export writes it with the arrays in their places. Python's own lookups give the same description
to the engine, and keep the arrays apart.
"""

import itertools
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from icetables._errors import TableError
from icetables.table.axis import UNDERCOOLING, Axis
from icetables.table.schema import Curve, Schema, StoredBranch, StoredLimit, Variable


def lut_format(schema: Schema) -> int:
    """The oldest format of .lut that can hold a table."""
    float32 = any(array.lookup_dtype == "float32" for array in _arrays_read(schema))
    if float32 or not schema.margins_are_kelvins:
        return 3
    # An estimated error takes the place of the measured one, so it needs no new format here.
    return min(schema.format, 2)


class LutWriter(ABC):
    """Subclasses say where the bytes go, and what becomes of the large blocks."""

    def __init__(self, schema: Schema) -> None:
        self.schema, self.format = schema, lut_format(schema)

    @abstractmethod
    def raw(self, data: bytes) -> None: ...

    @abstractmethod
    def values(self, array: Variable) -> None:
        """As `Variable.for_engine` gives them."""

    @abstractmethod
    def cell_flags(self, variable: Variable) -> None:
        """A byte for each node. Only format 1 has them."""

    def are_equal(self, one: Variable, other: Variable) -> bool:
        """Whether two arrays on the same axes are known to have the same stored values."""
        return False

    def write(self) -> None:
        self.attributes(self.schema.root_attrs())
        self._integers(len(self.schema.fixed))
        for name, held in self.schema.fixed.items():
            self._texts(name, held.units)
            self._reals(held.value)
        if self.format == 1:
            self._format1()
        else:
            self._format2()

    def attributes(self, attrs: Mapping[str, Any]) -> None:
        self._integers(len(attrs))
        for key, value in attrs.items():
            self._texts(key, str(value))

    def _format1(self) -> None:
        schema = self.schema
        self._integers(len(schema.axes))
        for axis in schema.axes.values():
            self._texts(axis.name, axis.units)
            self._integers(axis.scale == "log", axis.nodes.size)
            self._reals(axis.nodes)
        if curve := schema.curves.get(UNDERCOOLING):
            self._integers(curve.values.size)
            self._reals(schema.stored_axes(curve)[0].nodes)
            self._reals(curve.values)
        else:
            self._integers(0)
        self._integers(len(schema.limit_arrays))
        for array in schema.limit_arrays.values():
            self._array1(array)
        self._integers(len(schema.variables))
        for variable in schema.variables.values():
            self._array1(variable)
            self._validity1(variable)

    def _array1(self, array: Variable) -> None:
        self._texts(array.name)
        self._array_attributes(array.name, (self.schema.axes[it].input for it in array.axes))
        mask = sum(1 << k for k, axis in enumerate(self.schema.axes) if axis in array.axes)
        self._integers(array.interpolation == "log", mask)
        self.values(array)

    def _validity1(self, variable: Variable) -> None:
        self._reals([variable.ranges[axis] for axis in variable.axes])
        curves = self.schema.bounding_curves(variable.name)
        self._integers(len(curves))
        for curve in curves:
            self._reals([variable.ranges[curve.along], variable.ranges[curve.margin]])
        self._integers(len(variable.limits))
        for limit in variable.limits:
            self._integers(list(self.schema.limit_arrays).index(limit.on))
            self._reals([limit.low, limit.high, limit.band])
        if variable.limits:
            self.cell_flags(variable)

    def _format2(self) -> None:
        """And format 3, which adds a flag to each array."""
        schema, units = self.schema, self.schema.input_units()
        curves = {key: it for key, it in schema.curves.items() if it.along in schema.input_names}
        arrays = _arrays_read(schema)
        copies = self._copies(arrays)
        arrays = [array for array in arrays if array.name not in copies]
        used = {name for array in arrays for name in array.axes}
        used |= {axis.name for curve in curves.values() for axis in curve.axes}
        axes = [name for name in schema.grid if name in used]
        # Conditions name a curve by its margin.
        self._numbers = {key: n for n, key in enumerate([*curves, *(it.name for it in arrays)])}
        self._numbers |= {name: self._numbers[original] for name, original in copies.items()}

        self._integers(len(schema.input_names))
        for name in schema.input_names:
            self._texts(name, units[name])
        self._integers(len(axes), len(curves) + len(arrays))
        for name in axes:
            self._axis2(schema.grid[name])
        for curve in curves.values():
            self._texts(curve.name)
            self._array_flags(log=False, float32=False, curve=True)
            self._texts(curve.margin)
            self._integers(self._input(curve.along), len(curve.axes))
            self._integers(*(axes.index(axis.name) for axis in curve.axes))
            self._reals(curve.values)
        for array in arrays:
            self._texts(array.name)
            log, float32 = array.interpolation == "log", array.lookup_dtype == "float32"
            self._array_flags(log=log, float32=float32, curve=False)
            self._integers(len(array.axes), *map(axes.index, array.lookup_axes))
            self.values(array)
        self._integers(len(schema.variables))
        for variable in schema.variables.values():
            self._variable2(variable)

    def _copies(self, arrays: Sequence[Variable]) -> dict[str, str]:
        """The branches that only repeat a variable's array, each with the name of that."""

        def form(array: Variable) -> tuple:
            return array.axes, array.lookup_axes, array.lookup_dtype, array.interpolation

        branches = [it for it in arrays if it.name in self.schema.branch_arrays]
        variables = [it for it in arrays if it.name in self.schema.variables]
        return {
            branch.name: variable.name
            for branch, variable in itertools.product(branches, variables)
            if (form(branch), branch.units) == (form(variable), variable.units)
            and self.are_equal(branch, variable)
        }

    def _array_flags(self, *, log: bool, float32: bool, curve: bool) -> None:
        self._integers(*((log, float32, curve) if self.format == 3 else (log, curve)))

    def _axis2(self, axis: Axis) -> None:
        curve = 0 if axis.coordinate == axis.input else 1 + self._numbers[axis.coordinate]
        self._integers(self._input(axis.input), curve, axis.scale == "log", axis.method == "cubic")
        self._integers(axis.nodes.size)
        self._reals(axis.nodes)
        steps = np.flatnonzero(axis.steps).tolist()
        self._integers(len(steps), *steps)

    def _variable2(self, variable: Variable) -> None:
        inputs, curves = (
            self.schema.inputs(variable.name),
            self.schema.bounding_curves(variable.name),
        )
        self._texts(variable.name)
        self._array_attributes(variable.name, inputs)
        self._reals([variable.max_error, variable.error_floor])
        self._integers(len(inputs))
        for name in inputs:
            self._integers(self._input(name))
            self._reals(variable.ranges[name])
        moved = _moved_input(variable, curves)
        self._integers(1 + self._input(moved) if moved else 0, len(curves))
        for curve in curves:
            self._integers(self._numbers[curve.margin])
            self._reals(variable.ranges[curve.margin])
        self._conditions(variable.limits)
        branches = variable.branches or (StoredBranch(variable.name),)
        self._integers(len(branches))
        for branch in branches:
            self._integers(self._numbers[branch.array])
            self._conditions(branch.where)

    def _conditions(self, conditions: Sequence[StoredLimit]) -> None:
        self._integers(len(conditions))
        for condition in conditions:
            self._integers(self._numbers[condition.on])
            self._reals([condition.low, condition.high, condition.band])
            self._integers(bool(condition.clamp))

    def _array_attributes(self, name: str, inputs: Iterable[str]) -> None:
        self.attributes(self.schema.array_attrs(name) | {"inputs": " ".join(inputs)})

    def _input(self, name: str) -> int:
        return self.schema.input_names.index(name)

    def _integers(self, *values: int) -> None:
        self.raw(struct.pack(f"<{len(values)}Q", *values))

    def _reals(self, values: Any) -> None:
        self.raw(np.asarray(values, dtype="<f8").tobytes())

    def _texts(self, *values: str) -> None:
        for value in values:
            encoded = value.replace("\0", "").encode()
            self._integers(len(encoded))
            self.raw(encoded + bytes(8 - len(encoded) % 8))


def _arrays_read(schema: Schema) -> list[Variable]:
    read = {name for variable in schema.variables for name in schema.arrays_read(variable)}
    return [array for name, array in schema.arrays.items() if name in read]


def _moved_input(variable: Variable, curves: Iterable[Curve]) -> str:
    moved = {curve.along for curve in curves} | {it.clamp for it in variable.limits if it.clamp}
    if len(moved) > 1:
        raise TableError(f"Clamping {variable.name} would move each of {', '.join(sorted(moved))}.")
    return moved.pop() if moved else ""
