"""A variable's curves and arrays at some states, for rule.py."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from icetables.table.array_library import Array, ArrayLibrary
from icetables.table.axis import Axis
from icetables.table.schema import Curve, Schema, StoredLimit, Variable
from icetables.table.stencil import Stencil, open_mesh, stencil, weighted_sum

_LARGEST_LOGARITHM = math.log(np.finfo(float).max)


@dataclass(frozen=True, eq=False)
class Arrays:
    """What the lookups of one variable read, on one device."""

    schema: Schema
    variable: Variable
    # Of each array and each curve: its values as the engine sums them, in one row.
    values: Mapping[str, Array]
    on: ArrayLibrary

    @cached_property
    def curves(self) -> list[Curve]:
        """Those that bound the variable."""
        return self.schema.bounding_curves(self.variable.name)

    def everywhere(self, value: float) -> Array:
        """An array that broadcasts to every state."""
        return self.on.array(np.array(value, bool if isinstance(value, bool) else float))


class Place:
    """The coordinates of some states: their inputs, and perhaps their margins."""

    def __init__(self, arrays: Arrays, coordinates: Mapping[str, Array]) -> None:
        self._arrays, self._coordinates, self._xp = arrays, coordinates, arrays.on.xp
        self._stencils: dict[str, Stencil] = {}
        self._values: dict[str, Array] = {}

    def __getitem__(self, coordinate: str) -> Array:
        return self._coordinates[coordinate]

    def moved(self, name: str, values: Array) -> "Place":
        """With one input changed. The margins stay as they are, and so do the curves along it."""
        other = Place(self._arrays, {**self._coordinates, name: values})
        for curve in self._arrays.curves:
            if curve.along == name:
                other._values[curve.name] = self.level(curve)
        return other

    def with_margins(self) -> "Place":
        """With the margin of each curve that bounds the variable, kept within its range."""
        ranges, on = self._arrays.variable.ranges, self._arrays.on
        margins = {
            curve.margin: onto(self.level(curve) - self[curve.along], *ranges[curve.margin], on)
            for curve in self._arrays.curves
        }
        other = Place(self._arrays, {**self._coordinates, **margins})
        other._values = {curve.name: self.level(curve) for curve in self._arrays.curves}
        return other

    def where(self, chosen: Array, otherwise: "Place") -> "Place":
        pairs = self._coordinates.items()
        return Place(self._arrays, {k: self._xp.where(chosen, x, otherwise[k]) for k, x in pairs})

    def level(self, curve: Curve) -> Array:
        return self._interpolated(curve.name, curve.axes, log=False)

    def value(self, name: str) -> Array:
        """Of an array; NaN where it has none."""
        schema = self._arrays.schema
        array = schema.arrays[name]
        axes = [schema.grid[axis] for axis in array.lookup_axes]
        return self._interpolated(name, axes, log=array.interpolation == "log")

    def room(self, condition: StoredLimit) -> tuple[Array, Array]:
        """How far what a condition is on lies above its low end, and below its high end."""
        curve = self._arrays.schema.curves.get(condition.on)
        found = self.level(curve) - self[curve.along] if curve else self.value(condition.on)
        return found - (condition.low - condition.band), (condition.high + condition.band) - found

    def holds(self, condition: StoredLimit) -> Array:
        above, below = self.room(condition)
        return (above >= 0) & (below >= 0)

    def _interpolated(self, name: str, axes: Sequence[Axis], *, log: bool) -> Array:
        if name not in self._values:
            xp = self._xp
            total, has_value = self._sum(self._arrays.values[name], axes)
            if log:
                has_value = has_value & (total <= _LARGEST_LOGARITHM)
                total = xp.exp(xp.where(has_value, total, 0.0))
            self._values[name] = xp.where(has_value, total, math.nan)
        return self._values[name]

    def _sum(self, values: Array, axes: Sequence[Axis]) -> tuple[Array, Array]:
        """The sum over a stencil, and where no node or weight is NaN. Those count as zero."""
        xp, stencils = self._xp, [self._stencil(axis) for axis in axes]
        index = self._arrays.on.array(np.array(0))
        for axis, nodes in zip(axes, open_mesh([it.nodes for it in stencils]), strict=True):
            index = index * axis.nodes.size + nodes
        block = values[index]
        lacking = xp.isnan(block)
        has_value = ~xp.any(lacking, axis=tuple(range(len(axes)))) if axes else ~lacking
        for it in stencils:
            has_value = has_value & ~xp.isnan(it.weights[0, ...])
        weights = [xp.where(xp.isnan(it.weights), 0.0, it.weights) for it in stencils]
        return weighted_sum(xp.where(lacking, 0.0, block), weights, self._arrays.on), has_value

    def _stencil(self, axis: Axis) -> Stencil:
        if axis.name not in self._stencils:
            on, top = self._arrays.on, self._arrays.variable.ranges[axis.coordinate][1]
            x = onto(self[axis.coordinate], float(axis.nodes[0]), float(axis.nodes[-1]), on)
            self._stencils[axis.name] = stencil(axis, x, top, on)
        return self._stencils[axis.name]


def onto(x: Array, low: float, high: float, on: ArrayLibrary) -> Array:
    """Finite values, moved into a range. Their derivatives stay, as they do within the slack."""
    xp, still = on.xp, on.constant(x)
    inside = xp.where(still < low, float(low), xp.where(still > high, float(high), still))
    return inside + (x - still) if on.differentiates else inside
