"""What a table's page shows of its values: some plots, and one worked lookup."""

import itertools
from pathlib import Path

import numpy as np
import xarray as xr

from icetables._errors import TableError, UsageError
from icetables.catalog.entry import quantity
from icetables.catalog.index import Example, plot_name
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
    ranked = sorted(_varied(schema), key=lambda one: (bool(one.warning), -min(len(one.axes), 3)))
    for variable in ranked:
        for state in _states(schema, variable):
            value = float(table.ice.lookup(variable.name, on_invalid="nan", **state))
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
    return sorted(sound_first, key=lambda variable: variable.name not in firsts)


def _states(schema: Schema, variable: Variable) -> list[dict[str, float]]:
    """The middle of the variable's ranges, and then states spread through them."""
    shares = np.random.default_rng(0).random((_TRIAL_STATES, len(variable.axes)))
    shares[0] = 0.5
    states = []
    for row in shares:
        state = {}
        for name, share in zip(variable.axes, row, strict=True):
            spread = np.geomspace if schema.axes[name].scale == "log" else np.linspace
            value = spread(*variable.ranges[name], 101)[round(100 * share)]
            state[name] = float(f"{value:.{3 if name in ('temperature', 'density') else 2}g}")
        if "undercooling" in state and (curve := schema.melting_curve):
            melting = float(curve(state.get("pressure", curve.pressure[0])))
            state = {"temperature": round(melting - state.pop("undercooling"), 2), **state}
        states.append(state)
    return states
