"""Other interpolators, on the nodes and values of a table."""

from dataclasses import replace

import numpy as np
import xarray as xr
from interpn import interpn
from scipy.interpolate import NdBSpline, RegularGridInterpolator, make_interp_spline

from icetables.table.schema import Schema


def array_read(schema, name):
    """The array that a variable's lookups read. It has just one."""
    branches = schema.variable(name).branches
    return schema.arrays[branches[0].array if branches else name]


def with_method(table, name, method):
    """One variable with its checks, and with one method on every axis, as a peer must have it.

    An axis with too few nodes for a cubic is linear in the standard table, and gets four.
    """
    schema = Schema.of(table, [name])
    arrays = {key: table[key].to_numpy().astype(float) for key in schema.arrays}
    changed = {}
    for key in array_read(schema, name).axes:
        axis = changed[key] = replace(schema.grid[key], method=method)
        if axis.nodes.size >= axis.width:
            continue
        spaced = np.geomspace if axis.scale == "log" else np.linspace
        changed[key] = replace(axis, nodes=spaced(axis.nodes[0], axis.nodes[-1], axis.width))
        for array in schema.arrays.values():
            if key in array.axes:
                in_log, k = array.interpolation == "log", array.axes.index(key)
                values = np.log(arrays[array.name]) if in_log else arrays[array.name]
                values = np.linspace(values.take(0, k), values.take(-1, k), axis.width, axis=k)
                arrays[array.name] = np.exp(values) if in_log else values
    axes, extra_axes = (
        {key: changed.get(key, axis) for key, axis in group.items()}
        for group in (schema.axes, schema.extra_axes)
    )
    return replace(schema, axes=axes, extra_axes=extra_axes).to_dataset(arrays)


class Peers:
    """They check no range or limit. They take logarithms and undercooling in numpy."""

    def __init__(self, table, name):
        schema = Schema.of(table, [name])
        array = array_read(schema, name)
        self.axes = [schema.grid[axis] for axis in array.axes]
        self.method = self.axes[0].method
        self.in_log = array.interpolation == "log"
        self.grids = [np.array(axis.warp(axis.nodes)) for axis in self.axes]
        self.values = array.in_scale(table[array.name].to_numpy())
        if curve := schema.curves.get(self.axes[0].coordinate):
            # On even steps, which is several times quicker than numpy.interp.
            self.pressures = np.linspace(*curve.axes[0].nodes[[0, -1]], 2**14)
            self.melting = curve({"pressure": self.pressures})
            self.rises = np.append(np.diff(self.melting), 0)
        if self.method == "linear":
            self.by_scipy = RegularGridInterpolator(
                self.grids, self.values, bounds_error=False, fill_value=None
            )
            pairs = zip(self.axes, self.grids, strict=True)
            self.array = xr.DataArray(self.values, [(axis.name, grid) for axis, grid in pairs])
        else:
            self.by_scipy = self._spline()

    def interpn(self, state):
        options = {"method": self.method, "grid_kind": "rectilinear", "max_threads": 1}
        return self._unscaled(interpn(self._scaled(state), self.grids, self.values, **options))

    def scipy(self, state):
        return self._unscaled(self.by_scipy(np.stack(self._scaled(state), axis=-1)))

    def xarray(self, state):
        points = zip(self.axes, self._scaled(state), strict=True)
        found = self.array.interp({a.name: ("point", x) for a, x in points}, assume_sorted=True)
        return self._unscaled(found.to_numpy())

    def _spline(self):
        """A spline takes no hole, and only one of the two nodes at a jump or bend."""
        knots, values = [], np.nan_to_num(self.values, nan=np.nanmedian(self.values))
        for k, (axis, grid) in enumerate(zip(self.axes, self.grids, strict=True)):
            kept = np.append(True, ~axis.steps)
            spline = make_interp_spline(grid[kept], values.compress(kept, k), axis=k)
            knots.append(spline.t)
            values = np.moveaxis(spline.c, 0, k)
        return NdBSpline(tuple(knots), np.ascontiguousarray(values), 3)

    def _scaled(self, state):
        return [
            axis.warp(state[axis.input] if axis.coordinate == axis.input else self._below(state))
            for axis in self.axes
        ]

    def _below(self, state):
        steps = (state["pressure"] - self.pressures[0]) / (self.pressures[1] - self.pressures[0])
        step = steps.astype(np.intp)
        below = self.melting[step] + (steps - step) * self.rises[step] - state["temperature"]
        return np.clip(below, *self.axes[0].nodes[[0, -1]], out=below)

    def _unscaled(self, found):
        return np.exp(found, out=found) if self.in_log else found
