"""The states that host models sit in: clamped, close to melting, and one at a time in any branch.

python benchmarks/host_states.py [FOLDER OF STANDARD TABLES]
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from compiled import compile_timer, export, time_fortran
from peers import Peers, with_method
from states import POINTS, SOLVED, StandardTables, solvable_states, valid_states
from timing import best_times, print_table

from icetables._resources import shipped

CLAMPED = [
    ("ice", "ice_density"),
    ("glacier", "glen_rate_factor"),
    ("ice-sheet", "ice_enthalpy"),
    ("ice-shell-rate", "ice_viscosity"),
    ("briny-ice", "sea_ice_density"),
]


def melting_point(table, state):
    return table.ice.lookup("melting_temperature", pressure=state["pressure"])


def clamped_rows(tables):
    """Lookups up to 0.5 K above melting, and values up to 1 % past the greatest that is reached."""
    share = np.random.default_rng(5).uniform(0.01, 1, POINTS)
    for source, name in CLAMPED:
        look = tables[source].ice.interpolator(name, on_invalid="clamp", threads=1)
        state = valid_states(tables[source], name, POINTS)
        melted = state | {"temperature": melting_point(tables[source], state) + 0.5 * share}
        ordinary, clamped = best_times(partial(look, **state), partial(look, **melted))
        yield f"`{source}`", f"`{name}`", "lookup", clamped / POINTS * 1e9, clamped / ordinary
    for source, name in SOLVED:
        solve = tables[source].ice.solver("temperature", name, on_invalid="clamp", threads=1)
        state = solvable_states(tables[source], name, POINTS)
        beyond = state | {name: state[name].max() + 0.01 * share * np.ptp(state[name])}
        ordinary, clamped = best_times(partial(solve, **state), partial(solve, **beyond))
        yield f"`{source}`", f"`{name}`", "solve", clamped / POINTS * 1e9, clamped / ordinary


def near_melting_rows(tables):
    random = np.random.default_rng(5)
    for source in ("ice", "glacier"):
        table = with_method(tables[source], "ice_density", "cubic")
        state = valid_states(table, "ice_density", POINTS)
        near = melting_point(tables[source], state) - random.uniform(0.001, 0.1, POINTS)
        state["temperature"] = np.where(random.random(POINTS) < 0.5, near, state["temperature"])
        look = partial(table.ice.interpolator("ice_density", threads=1), **state)
        by_interpn = partial(Peers(table, "ice_density").interpn, state)
        np.testing.assert_allclose(by_interpn(), look(), rtol=1e-4)
        ours, theirs = best_times(look, by_interpn)
        yield f"`{source}`", ours / POINTS * 1e9, theirs / ours


def branches(tables):
    """A table, a variable, its states, and for each branch which of them lie in it."""
    state = valid_states(tables["glacier"], "glen_rate_factor", POINTS)
    below = melting_point(tables["glacier"], state) - state["temperature"]
    yield "glacier", "glen_rate_factor", state, {"warm": below < 9, "cold": below > 11}
    state = valid_states(tables["mushy-layer"], "sea_ice_enthalpy", POINTS)
    liquid = tables["mushy-layer"].ice.lookup("liquid_fraction", **state) == 1
    yield "mushy-layer", "sea_ice_enthalpy", state, {"mush": ~liquid, "liquid": liquid}
    state = valid_states(tables["hydrosphere"], "h2o_density", POINTS)
    phase = tables["hydrosphere"].ice.lookup("stable_phase", **state)
    phases = {f"phase {code:g}": phase == code for code in np.unique(phase)}
    yield "hydrosphere", "h2o_density", state, phases


def branch_rows(tables, timer):
    for source, name, state, parts in branches(tables):
        path = export(tables[source], name, timer.with_name("table.lut"))
        for label, chosen in parts.items():
            some = {key: np.resize(values[chosen], POINTS) for key, values in state.items()}
            array, alone, _ = time_fortran(timer, path, name, some)
            yield f"`{source}`", label, array, alone, alone / array


def print_host_states(tables, timer):
    warnings.simplefilter("ignore")  # Some of the states have melted, or would boil.
    heads = ["Table", "Variable", "Clamped", "ns a point", "Over an ordinary state"]
    print_table(heads, clamped_rows(tables))
    heads = ["Half within 0.1 K of melting", "ns a point", "interpn's cubic over it"]
    print_table(heads, near_melting_rows(tables))
    heads = ["Table", "Branch", "Fortran array", "One state", "Ratio"]
    print_table(heads, branch_rows(tables, timer))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compiled_timer = compile_timer(shipped("clients"), Path(scratch))
        print_host_states(StandardTables.from_command_line(), compiled_timer)
