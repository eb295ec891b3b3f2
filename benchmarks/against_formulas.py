"""Tables against the formulas that they were made from, on one thread.

    python benchmarks/against_formulas.py [FOLDER OF STANDARD TABLES]

The answers are compared before they are timed. CC and CFLAGS choose how creep.c is compiled.
"""

import ctypes
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import gsw
import numba
import numpy as np
from compiled import c_compiler
from seafreeze import seafreeze
from states import POINTS, StandardTables, first, valid_states
from timing import best_times, print_table

import icetables

# A table, its variable, the model, and the function of creep.c.
FORMULAS = [
    ("ice-shell-rate", "ice_viscosity", "ice_viscosity:goldsby_kohlstedt2001_rate", "by_rate"),
    ("ice-shell", "ice_viscosity", "ice_viscosity:goldsby_kohlstedt2001", "by_stress"),
    ("briny-ice", "compaction_length", "compaction_length", None),
    ("glacier", "glen_rate_factor", "glen_rate_factor", None),
    ("ice", "ice_density", "ice_density", None),
]
IAPWS = {
    "ice_density": gsw.rho_ice,
    "ice_heat_capacity": gsw.cp_ice,
    "ice_thermal_expansivity": gsw.alpha_wrt_t_ice,
    "ice_isothermal_compressibility": gsw.kappa_const_t_ice,
}
SEAFREEZE = {
    "ice_density": "rho",
    "ice_heat_capacity": "Cp",
    "ice_thermal_expansivity": "alpha",
    "ice_entropy": "S",
}


def compile_creep(folder):
    source, library = Path(__file__).with_name("creep.c"), folder / "creep.so"
    subprocess.run([*c_compiler(), "-shared", "-fPIC", source, "-lm", "-o", library], check=True)
    return ctypes.CDLL(str(library))


def creep_in_c(function, temperature, pressure, grain_size, **stress_or_rate):
    viscosity = np.empty(temperature.size)
    arrays = temperature, pressure, grain_size, *stress_or_rate.values(), viscosity
    function(ctypes.c_size_t(viscosity.size), *(array.ctypes for array in arrays))
    return viscosity


def formula_rows(tables, creep):
    for source, name, model, in_c in FORMULAS:
        table = tables[source]
        for kind in ("scattered", "smooth"):
            state = valid_states(table, name, POINTS, kind == "smooth")
            look = partial(table.ice.interpolator(name, threads=1), **state)
            fixed = {"melt_weakening": 30} if source == "briny-ice" else {}
            formulas = [partial(icetables.evaluate, model, on_invalid="nan", **fixed, **state)]
            exact = formulas[0]()
            assert np.nanmax(np.abs(look() / exact - 1)) <= table.attrs["tolerance"]
            if in_c:
                formulas.append(partial(creep_in_c, creep[f"viscosity_{in_c}"], **state))
                np.testing.assert_allclose(formulas[1](), exact, rtol=1e-7)
            ours, *theirs = best_times(look, *formulas)
            ratios = [seconds / ours for seconds in theirs] + [""] * (not in_c)
            yield f"`{source}`", f"`{name}`", kind, ours / POINTS * 1e9, *ratios


def print_formulas(tables):
    heads = ["Table", "Variable", "States", "ns a point", "`evaluate` over it", "C over it"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(heads, formula_rows(tables, compile_creep(Path(scratch))))


def gsw_row(table):
    state = valid_states(table, "ice_density", POINTS)

    def by_gsw():
        own = state["temperature"] - 273.15, state["pressure"] / 1e4 - 10.1325
        return [function(*own) for function in IAPWS.values()]

    look = table.ice.interpolator(list(IAPWS), threads=1)
    np.testing.assert_allclose(list(look(**state).values()), by_gsw(), rtol=1e-5, atol=2e-9)
    ours, theirs = best_times(partial(look, **state), by_gsw)
    return "Four IAPWS-06 properties, by gsw", theirs / ours


def seafreeze_row(table):
    """In ice VI. SeaFreeze takes one phase a call, and is given fewer points."""
    random, few = np.random.default_rng(5), 2000
    state = {"temperature": random.uniform(220, 270, POINTS)}
    state["pressure"] = random.uniform(0.9e9, 1.5e9, POINTS)
    points = np.empty(few, object)
    points[:] = list(zip(state["pressure"][:few] / 1e6, state["temperature"][:few], strict=True))
    by_seafreeze = partial(seafreeze.getProp, points, "VI", seafreeze.defpath, *SEAFREEZE.values())
    look = table.ice.interpolator(list(SEAFREEZE), threads=1)
    found, expected = look(**first(state, few)), by_seafreeze()
    np.testing.assert_allclose(found["ice_density"], expected.rho, rtol=1e-3)
    ours, theirs = best_times(partial(look, **state), by_seafreeze)
    return "Four properties of ice VI, by SeaFreeze", (theirs / few) / (ours / POINTS)


def polynomial_rows(table):
    @numba.njit
    def cubic(density):
        return 0.00395 + density * (0.00084 + density * (-1.7756e-6 + density * 3.80635e-9))

    model = "snow_thermal_conductivity:aggarwal2009"
    name = model.replace(":", "__")
    state = valid_states(table, name, POINTS)
    look = partial(table.ice.interpolator(name, threads=1), **state)
    exact = partial(icetables.evaluate, model, **state)
    np.testing.assert_allclose(cubic(**state), exact())
    np.testing.assert_allclose(look(), exact(), rtol=table.attrs["tolerance"])
    ours, by_evaluate, compiled = best_times(look, exact, partial(cubic, **state))
    yield f"`{model}`, by `evaluate`", by_evaluate / ours
    yield "That cubic polynomial, compiled, with no checks", compiled / ours


if __name__ == "__main__":
    standard = StandardTables.from_command_line()
    print_formulas(standard)
    others = [seafreeze_row(standard["hydrosphere"]), gsw_row(standard["ice"])]
    others += polynomial_rows(standard["snow"])
    print_table(["Scattered states", "The formula's time over the table's"], others)
