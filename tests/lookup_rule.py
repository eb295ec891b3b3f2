"""docs/table-format.md, "Looking up", over the package's stencils in numpy: what the engine is held
against."""

import numpy as np

from icetables._bounds import slack
from icetables.table.schema import Branch, Schema
from icetables.table.stencil import interpolate, stencil


def by_the_rule(table, name, state, clamp=False, schema=None):
    """The variable at each state, or NaN."""
    with np.errstate(all="ignore"):
        return _Lookup(table, schema or Schema.of(table), name, state, clamp).values()


class _Lookup:
    def __init__(self, table, schema, name, state, clamp):
        self.table, self.schema, self.clamp = table, schema, clamp
        self.variable, self.curves = schema.variable(name), schema.bounding_curves(name)
        shape = np.broadcast_shapes(*(np.shape(value) for value in state.values()))
        self.single = {key: np.asarray(value).dtype == np.float32 for key, value in state.items()}
        self.good, self.x = np.ones(shape, bool), {}
        for key in schema.inputs(name):
            self.admit(key, np.broadcast_to(state[key], shape).astype(float))

    def values(self):
        if self.curves:
            self.meet_curves(self.curves[0].along)
        for limit in self.variable.limits:
            if limit.clamp and self.clamp:
                self.lower_onto(limit)
        for limit in self.variable.limits:
            self.good &= self.holds(limit)
        found = np.nan
        for branch in reversed(self.variable.branches or [Branch(self.variable.name)]):
            applies = np.all([self.holds(it) for it in branch.where], axis=0)
            found = np.where(applies, self.array(branch.array), found)
        return np.where(self.good, found, np.nan)

    def admit(self, key, given):
        (low, high), units = self.variable.ranges[key], self.schema.input_units()[key]
        below, above = (slack(end, units, float32=self.single[key]) for end in (low, high))
        self.good &= ~np.isnan(given) & (
            self.clamp | (given >= low - below) & (given <= high + above)
        )
        self.x[key] = np.clip(np.where(np.isnan(given), low, given), low, high)

    def meet_curves(self, moved):
        given = self.x[moved]
        for curve in self.curves:
            single = any(self.single[key] for key in (moved, *(it.input for it in curve.axes)))
            more = slack(0, "K", float32=single) + 1e-7
            nearest = np.clip(self.x[moved], *self.allowed(curve))
            far = abs(nearest - self.x[moved]) > more
            self.good &= self.clamp | ~far
            self.x[moved] = np.where(far, nearest, self.x[moved])
        self.set_margins()
        own = np.clip(self.x[moved], *self.variable.ranges[moved])
        self.good &= (abs(own - self.x[moved]) <= more) | (self.x[moved] == given)
        self.x[moved] = own

    def allowed(self, curve):
        low, high = self.variable.ranges[curve.margin]
        return curve(self.x) - high, curve(self.x) - low

    def set_margins(self):
        for curve in self.curves:
            margin = curve(self.x) - self.x[curve.along]
            self.x[curve.margin] = np.clip(margin, *self.variable.ranges[curve.margin])

    def lower_onto(self, limit):
        def holds_at(x):
            self.x[limit.clamp] = x
            self.set_margins()
            return self.holds(limit)

        before, given = dict(self.x), self.x[limit.clamp]
        lows = [self.variable.ranges[limit.clamp][0], *(self.allowed(it)[0] for it in self.curves)]
        low, high = np.max(np.broadcast_arrays(given - 1e3, *lows), axis=0), given
        moves = ~self.holds(limit) & holds_at(low)
        for _ in range(60):
            holds = holds_at(middle := (low + high) / 2)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        holds_at(low)
        self.x = {key: np.where(moves, self.x[key], before[key]) for key in before}

    def holds(self, condition):
        curve = self.schema.curves.get(condition.on)
        found = curve(self.x) - self.x[curve.along] if curve else self.array(condition.on)
        return (found >= condition.low - condition.band) & (
            found <= condition.high + condition.band
        )

    def array(self, name):
        array, stencils = self.schema.arrays[name], []
        for axis in map(self.schema.grid.get, array.axes):
            x = np.clip(self.x[axis.coordinate], *axis.nodes[[0, -1]])
            stencils.append(stencil(axis, x, self.variable.ranges[axis.coordinate][1]))
        values = self.table[name].to_numpy().astype(float)
        if array.interpolation == "log":
            return np.exp(interpolate(np.log(values), stencils))
        return interpolate(values, stencils)
