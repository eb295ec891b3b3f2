"""The variables, points, peers and clock of the lookup benchmarks."""

import time

import numpy as np
import xarray as xr
from interpn import interpn
from scipy.interpolate import RegularGridInterpolator

from icetables.table.schema import Schema

# A variable of each number of axes, by table.
CASES = [
    ("snow", "snow_thermal_conductivity__aggarwal2009"),
    ("ice", "ice_density"),
    ("glacier", "glen_rate_factor"),
    ("sea-ice", "sea_ice_thermal_conductivity"),
    ("ice-shell", "ice_viscosity"),
    ("briny-ice", "compaction_length"),
]


def best_times(*calls, seconds=0.4, least=3):
    """The shortest time of each call. They take turns, so a busy spell hits all of them alike."""
    repeats = []
    for call in calls:
        call()
        start = time.perf_counter()
        call()
        repeats.append(max(1, int(1e-3 / (time.perf_counter() - start))))
    best, spent, rounds = [np.inf] * len(calls), [0.0] * len(calls), 0
    while rounds < least or min(spent) < seconds:
        for k, call in enumerate(calls):
            if rounds < least or spent[k] < seconds:
                start = time.perf_counter()
                for _ in range(repeats[k]):
                    call()
                took = time.perf_counter() - start
                best[k], spent[k] = min(best[k], took / repeats[k]), spent[k] + took
        rounds += 1
    return best


def print_table(heads, rows):
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(figure, row))} |", flush=True)
    print()


def figure(value):
    if isinstance(value, str | int):
        return str(value)
    return f"{value:,.0f}" if value >= 20 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"


def valid_states(table, name, count, smooth=False):
    """States spread over each axis in its scale: at random, or as the rows of a smooth field."""
    schema, rng = Schema.of(table), np.random.default_rng(5)
    variable, look = schema.variable(name), table.ice.interpolator(name, on_invalid="nan")
    kept, found = [], 0
    while found < count:
        row, column = np.divmod(np.arange(max(count, 10**6)), 1000)
        state = {}
        for axis in variable.axes:
            share = rng.random(row.size)
            if smooth:
                across, down, phase = rng.uniform(0.5, 1.5, 3) * 2 * np.pi
                share = 0.5 + 0.5 * np.sin((across * column + down * row) / 1000 + 9 * phase)
            low, high = variable.ranges[axis]
            in_log = schema.axes[axis].scale == "log"
            state[axis] = low * (high / low) ** share if in_log else low + (high - low) * share
        if "undercooling" in state:
            melting = schema.melting_curve(state["pressure"])
            state["temperature"] = melting - state.pop("undercooling")
        valid = np.isfinite(look(**state))
        kept.append({key: values[valid] for key, values in state.items()})
        found += valid.sum()
    return {key: np.concatenate([part[key] for part in kept])[:count] for key in kept[0]}


class Peers:
    """Other interpolators on the same nodes and values. They check no range or limit."""

    def __init__(self, table, name):
        schema = Schema.of(table)
        self.axes = [schema.axes[axis] for axis in schema.variable(name).axes]
        self.in_log = schema.variable(name).interpolation == "log"
        self.grids = [np.log(a.nodes) if a.scale == "log" else a.nodes.copy() for a in self.axes]
        self.values = table[name].to_numpy().astype(float)
        self.values = np.log(self.values) if self.in_log else self.values
        self.regular = RegularGridInterpolator(
            self.grids, self.values, bounds_error=False, fill_value=None
        )
        self.array = xr.DataArray(
            self.values, [(a.name, grid) for a, grid in zip(self.axes, self.grids, strict=True)]
        )
        if (curve := schema.melting_curve) and self.axes[0].name == "undercooling":
            self.curve, self.rises = curve, np.append(np.diff(curve.temperature), 0)

    def interpn(self, state):
        points = self._scaled(state)
        found = interpn(points, self.grids, self.values, grid_kind="rectilinear", max_threads=1)
        return self._unscaled(found)

    def scipy(self, state):
        return self._unscaled(self.regular(np.stack(self._scaled(state), axis=-1)))

    def xarray(self, state):
        points = zip(self.axes, self._scaled(state), strict=True)
        found = self.array.interp({a.name: ("point", x) for a, x in points}, assume_sorted=True)
        return self._unscaled(found.to_numpy())

    def _scaled(self, state):
        points = []
        for axis in self.axes:
            x = self._undercooling(state) if axis.name == "undercooling" else state[axis.name]
            points.append(np.log(x) if axis.scale == "log" else x)
        return points

    def _undercooling(self, state):
        # The curve is evenly spaced, and this is several times quicker than numpy.interp.
        pressure = self.curve.pressure
        steps = (state["pressure"] - pressure[0]) / (pressure[1] - pressure[0])
        step = steps.astype(np.intp)
        melting = self.curve.temperature[step] + (steps - step) * self.rises[step]
        return melting - state["temperature"]

    def _unscaled(self, found):
        return np.exp(found, out=found) if self.in_log else found
