"""The tables, variables and states that the benchmarks look up."""

import sys
from pathlib import Path

import numpy as np

import icetables
from icetables.table.schema import Schema

POINTS = 200_000
# A variable of each number of axes, by table.
CASES = [
    ("snow", "snow_thermal_conductivity__aggarwal2009"),
    ("ice", "ice_density"),
    ("glacier", "glen_rate_factor"),
    ("sea-ice", "sea_ice_thermal_conductivity"),
    ("ice-shell", "ice_viscosity"),
    ("briny-ice", "compaction_length"),
]
# Variables to look up together. The second is valid in the fewest states.
FOURS = {
    "ice": ["ice_density", "ice_heat_capacity", "ice_thermal_expansivity", "ice_entropy"],
    "sea-ice": [
        "liquid_fraction",
        "gas_fraction",
        "sea_ice_thermal_conductivity",
        "sea_ice_density",
    ],
}
# Variables to solve for temperature.
SOLVED = [
    ("ice", "ice_enthalpy"),
    ("ice-sheet", "ice_enthalpy"),
    ("glacier", "glen_rate_factor"),
    ("mushy-layer", "sea_ice_enthalpy"),
    ("hydrosphere", "h2o_entropy"),
]


class StandardTables(dict):
    """The tables in a folder, by name. Each is opened when it is first needed."""

    def __init__(self, folder):
        self.folder = folder

    @classmethod
    def from_command_line(cls, position=1):
        return cls(Path(sys.argv[position] if len(sys.argv) > position else "outputs").absolute())

    def __missing__(self, name):
        return self.setdefault(name, icetables.open(self.folder / f"{name}.zarr"))


def valid_states(table, name, count, smooth=False):
    """States spread over each axis in its scale: at random, or as the rows of a smooth field."""
    schema, rng = Schema.of(table, [name]), np.random.default_rng(5)
    variable, look = schema.variable(name), table.ice.interpolator(name, on_invalid="nan")
    axes = [schema.grid[axis] for axis in variable.axes]
    axes += [schema.axes[key] for key in schema.inputs(name) if key not in [a.input for a in axes]]
    kept, found = [], 0
    while found < count:
        row, column = np.divmod(np.arange(max(count, 10**5)), 1000)
        state = {}
        for axis in axes:
            share = rng.random(row.size)
            if smooth:
                across, down, phase = rng.uniform(0.5, 1.5, 3) * 2 * np.pi
                share = 0.5 + 0.5 * np.sin((across * column + down * row) / 1000 + 9 * phase)
            low, high = variable.ranges[axis.coordinate]
            in_log = axis.scale == "log"
            state[axis.input] = (
                low * (high / low) ** share if in_log else low + (high - low) * share
            )
        for axis in axes:
            if curve := schema.curves.get(axis.coordinate):
                state[axis.input] = curve(state) - state[axis.input]
        valid = np.isfinite(look(**state))
        kept.append({key: values[valid] for key, values in state.items()})
        found += valid.sum()
    return {key: np.concatenate([part[key] for part in kept])[:count] for key in kept[0]}


def solvable_states(table, name, count):
    """Scattered states, with the variable's value in place of the temperature."""
    state = valid_states(table, name, count)
    state[name] = table.ice.lookup(name, **state)
    del state["temperature"]
    return state


def first(state, count):
    return {key: values[:count] for key, values in state.items()}
