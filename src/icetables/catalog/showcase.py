"""What a table's page shows of its values: some plots, and one worked lookup."""

import itertools
from pathlib import Path

import numpy as np
import xarray as xr

from icetables._errors import TableError, UsageError
from icetables.catalog.entry import quantity
from icetables.catalog.index import Example, plot_name
from icetables.lookup.interpolator import interpolator_of
from icetables.table.reach import reach, without_margins
from icetables.table.schema import Schema, Variable

MAX_PLOTS = 12
PLOT_PIXELS = (960, 690)
_DPI = 150
_TRIAL_STATES = 32


def draw_plots(table: xr.Dataset, schema: Schema, folder: Path) -> list[str]:
    """Write the plots into a version's folder, and return the variables that they show."""
    from matplotlib.figure import Figure

    from icetables.plot.table import plot_table

    drawn: list[str] = []
    for variable in _varied(schema):
        figure = Figure((PLOT_PIXELS[0] / _DPI, PLOT_PIXELS[1] / _DPI), layout="constrained")
        try:
            plot_table(table, variable.name, ax=figure.subplots())
        except TableError:
            raise
        except UsageError:  # It is valid nowhere on the slice that a plot takes by itself.
            continue
        path = folder / plot_name(len(drawn))
        path.parent.mkdir(exist_ok=True)
        figure.savefig(path, dpi=_DPI, metadata={"Software": None})
        drawn.append(variable.name)
        if len(drawn) == MAX_PLOTS:
            break
    return drawn


def find_example(table: xr.Dataset, schema: Schema) -> Example | None:
    """A valid state in round numbers, for the first variable that has many axes and no warning."""
    ranked = sorted(
        _varied(schema), key=lambda it: (bool(it.codes), bool(it.warning), -min(len(it.axes), 3))
    )
    for variable in ranked:
        look_up = interpolator_of(table, variable.name, "nan", sparing=True)
        for state in _states(schema, variable):
            value = float(look_up(**state))
            if np.isfinite(value):
                return Example(variable=variable.name, state=state, value=value)
    return None


def _varied(schema: Schema) -> list[Variable]:
    """The variables that can be drawn, each material in turn, and each property before a repeat."""
    by_material: dict[str, list[Variable]] = {}
    for variable in schema.variables.values():
        if variable.axes:
            by_material.setdefault(variable.material, []).append(variable)
    turns = itertools.zip_longest(*by_material.values())
    mixed = [variable for turn in turns for variable in turn if variable]
    sound_first = sorted(mixed, key=lambda variable: bool(variable.warning))
    firsts = {quantity(variable): variable.name for variable in reversed(sound_first)}.values()
    # A table that leads with a code, such as a phase, is best pictured by the map of it.
    lead = next(iter(schema.variables), None)
    return sorted(
        sound_first, key=lambda it: (not (it.codes and it.name == lead), it.name not in firsts)
    )


def _states(schema: Schema, variable: Variable) -> list[dict[str, float]]:
    """The middle of the variable's ranges, and then states spread through them."""
    own = {schema.grid[name].input: schema.grid[name] for name in variable.axes}
    spreads = {}
    for name in schema.inputs(variable.name):
        axis = own.get(name)
        key = axis.coordinate if axis else name
        low, high = reach(schema, variable.ranges, key)
        if axis:
            low, high = np.clip([low, high], *axis.nodes[[0, -1]])
        spread = np.geomspace if axis and axis.scale == "log" else np.linspace
        spreads[key] = spread(low, high, 101)
    shares = np.random.default_rng(0).random((_TRIAL_STATES, len(spreads)))
    shares[0] = 0.5
    states = []
    for row in shares:
        state = {}
        for (name, values), share in zip(spreads.items(), row, strict=True):
            digits = 3 if name in ("temperature", "density") else 2
            state[name] = float(f"{values[round(100 * share)]:.{digits}g}")
        as_passed = without_margins(schema, state)
        states.append(
            {key: x if key in state else round(float(x), 2) for key, x in as_passed.items()}
        )
    return states
