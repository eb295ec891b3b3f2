"""Take pinned inputs out of a table: out of its arrays, ranges, limits and branches."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from icetables._errors import OutOfRangeError
from icetables.export.pinned_curves import PinnedCurves, where_within
from icetables.export.region import CURE, MARGIN_SLACK, beyond_curve
from icetables.table.axis import Axis, Range
from icetables.table.schema import Schema, StoredBranch, StoredLimit, Variable
from icetables.table.stencil import Stencil, stencil, weighted_sum

Values = dict[str, xr.Variable]


def pinned(
    schema: Schema,
    values: Values,
    pins: Mapping[str, float],
    ranges: Mapping[str, dict[str, Range]],
) -> tuple[Schema, Values]:
    """The table without `pins`. `ranges` has those of each variable within the region.

    The own array of a variable that keeps its branches is left as NaN where a pin crosses it,
    since no interpolation may span a boundary.
    """
    cut = _Pinning(schema, values, pins)
    variables = {name: cut.variable(name, dict(ranges[name])) for name in schema.variables}
    limits = {limit.on for it in variables.values() for limit in it.conditions}
    branches = {branch.array for it in variables.values() for branch in it.branches}
    curves = {name: it for name, it in cut.curves.curves.items() if not cut.curves.is_gone(name)}
    return replace(
        schema,
        variables=variables,
        limit_arrays={name: cut.arrays[name] for name in sorted(limits - curves.keys())},
        branch_arrays={name: cut.arrays[name] for name in sorted(branches)},
        extra_axes={name: it for name, it in schema.grid.items() if name not in schema.axes},
        curves=curves,
    ), cut.values


class _Pinning:
    """Fills `arrays` and `values` with what the variables that it is asked for come to need."""

    def __init__(self, schema: Schema, values: Values, pins: Mapping[str, float]) -> None:
        self._schema, self._whole, self._pins = schema, values, pins
        self.curves = PinnedCurves(schema, pins)
        self.arrays: dict[str, Variable] = {}
        self.values: Values = {}

    def variable(self, name: str, ranges: dict[str, Range]) -> Variable:
        old = self._schema.variables[name]
        limits = [
            *(self._bound(name, key, ranges) for key in old.ranges if self.curves.is_gone(key)),
            *(self._condition(limit) for limit in old.limits),
        ]
        branches = self._branches(old)
        if not old.branches:
            array = self._array(name)
        elif len(branches) == 1 and not branches[0].where:
            array, branches = self.arrays[branches[0].array], ()
            self.values[name] = self.values[array.name]
            old = replace(old, max_error_linear=None)
        else:
            array = self._shown_array(old)
        return replace(
            old,
            axes=array.axes,
            interpolation=array.interpolation,
            axis_order=array.axis_order,
            lookup_dtype=array.lookup_dtype,
            ranges={key: ends for key, ends in ranges.items() if not self.curves.is_gone(key)},
            limits=tuple(it for it in limits if it and self._verdict(it) is not True),
            branches=branches,
        )

    def _bound(self, name: str, key: str, ranges: dict[str, Range]) -> StoredLimit | None:
        """Turn the range of something that is gone into a narrower one of an input, or a limit."""
        level, (low, high) = self.curves.level(key), ranges[key]
        wide = low - MARGIN_SLACK, high + MARGIN_SLACK
        if any(axis.input not in ranges for axis in level.axes):
            raise self.curves.no_slice(key, f"{name} is stored")
        if key in self._pins:
            valid = True  # The region was checked against it.
        elif not level.axes:
            valid = wide[0] <= float(level.values) <= wide[1]
        elif len(level.axes) == 1 and (
            found := where_within(level, *wide, ranges[level.axes[0].input])
        ):
            if valid := found[0] <= found[1]:
                ranges[level.axes[0].input] = found
        elif np.isinf([low, high]).all():
            valid = True
        else:
            return StoredLimit(self._level_array(key), low, high, MARGIN_SLACK)
        if valid:
            return None
        bounding = self._schema.bounding_curves(name)
        if curve := next((it for it in bounding if key in (it.margin, it.along)), None):
            raise beyond_curve(name, curve, ranges)
        raise OutOfRangeError(f"{name} is valid at no {key} of this region.{CURE}")

    def _condition(self, condition: StoredLimit) -> StoredLimit:
        if condition.on not in self._schema.curves:
            self._array(condition.on)
            moves = condition.clamp and not self.curves.is_gone(condition.clamp)
            return condition if moves else replace(condition, clamp="")
        if self.curves.is_gone(condition.on):
            return replace(condition, on=self._level_array(condition.on))
        for axis in self.curves.curves[condition.on].axes:
            self._place(axis, "A boundary has an axis")
        return condition

    def _verdict(self, condition: StoredLimit) -> bool | None:
        """Whether a condition holds, if that is the same for every state."""
        if condition.on not in self.arrays or self.arrays[condition.on].axes:
            return None
        value = float(self.values[condition.on])
        return condition.low - condition.band <= value <= condition.high + condition.band

    def _branches(self, variable: Variable) -> tuple[StoredBranch, ...]:
        kept = []
        for branch in variable.branches:
            verdicts = {it: self._verdict(it) for it in map(self._condition, branch.where)}
            if False not in verdicts.values():
                where = tuple(it for it, verdict in verdicts.items() if verdict is None)
                kept.append(StoredBranch(self._array(branch.array).name, where))
                if not where:
                    break
        if variable.branches and not kept:
            raise OutOfRangeError(f"No branch of {variable.name} holds in this region.{CURE}")
        return tuple(kept)

    def _level_array(self, key: str) -> str:
        level, name = self.curves.level(key), f"limit_{key}"
        while name in self._schema.arrays:
            name += "_"
        axes = tuple(axis.name for axis in level.axes)
        for axis in level.axes:
            self._place(axis, "A boundary has an axis")
        self.arrays[name] = Variable(name, axes, level.units, level.long_name, "linear")
        self.values[name] = xr.Variable(axes, level.values)
        return name

    def _shown_array(self, variable: Variable) -> Variable:
        axes = tuple(it for it in variable.axes if not self._is_gone(it))
        self.values[variable.name] = self._whole[variable.name]
        if axes != variable.axes:
            shape = [self._schema.grid[axis].nodes.size for axis in axes]
            self.values[variable.name] = xr.Variable(axes, np.broadcast_to(np.nan, shape))
        return replace(variable, axes=axes)

    def _is_gone(self, axis: str) -> bool:
        return self.curves.is_gone(self._schema.grid[axis].coordinate)

    def _place(self, axis: Axis, cause: str) -> float | None:
        """Where an axis is pinned, if it is."""
        if not self.curves.is_gone(axis.coordinate):
            return None
        if (level := self.curves.level(axis.coordinate)).axes:
            raise self.curves.no_slice(axis.coordinate, cause)
        return float(level.values)

    def _array(self, name: str) -> Variable:
        if name not in self.arrays:
            schema, array = self._schema, self._schema.arrays[name]
            readers = [
                it for key, it in schema.variables.items() if name in schema.arrays_read(key)
            ]
            stencils = {
                axis.name: _stencil(axis, at, [it.ranges[axis.coordinate] for it in readers])
                for axis in (schema.grid[key] for key in array.axes)
                if (at := self._place(axis, f"{readers[0].name} is stored")) is not None
            }
            ranges = {key: it for key, it in array.ranges.items() if not self.curves.is_gone(key)}
            axes = tuple(axis for axis in array.axes if axis not in stencils)
            # Sums of rounded nodes are not rounded again, so lookups give what they gave.
            dtype = "float64" if stencils else array.lookup_dtype
            self.arrays[name] = replace(array, axes=axes, ranges=ranges, lookup_dtype=dtype)
            self.values[name] = _summed(self._whole[name], stencils, array)
        return self.arrays[name]


def _stencil(axis: Axis, at: float, ranges: Sequence[Range]) -> Stencil:
    """As a lookup has it, for the variables that read an array and have these ranges."""
    lows, tops = zip(*ranges, strict=True)
    at = float(np.clip(min(max(at, *lows), *tops), *axis.nodes[[0, -1]]))
    found = stencil(axis, at, min(tops))
    if len(set(tops)) > 1 and at == min(tops) and at in axis.nodes:
        # The variables take the cells on different sides of this node.
        return Stencil(found.cell, np.flatnonzero(axis.nodes == at), np.ones(1))
    return found


def _summed(values: xr.Variable, stencils: Mapping[str, Stencil], array: Variable) -> xr.Variable:
    """Interpolate along some axes, lazily."""
    if not stencils:
        return values

    def interpolated(block: np.ndarray) -> np.ndarray:
        block = np.moveaxis(block, range(-len(stencils), 0), range(len(stencils)))
        weights = [it.weights for it in stencils.values()]
        total = weighted_sum(array.in_scale(block), weights)
        return np.asarray(np.exp(total)) if array.interpolation == "log" else total

    values = values.isel({name: it.nodes for name, it in stencils.items()})
    if values.chunks:
        values = values.chunk(dict.fromkeys(stencils, -1))
    core = [list(stencils)]
    return xr.apply_ufunc(
        interpolated, values, input_core_dims=core, dask="parallelized", output_dtypes=[float]
    )
