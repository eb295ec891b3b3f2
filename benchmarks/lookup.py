"""Where a table pays, what solving costs, threads, and ways of calling.

    python benchmarks/lookup.py [FOLDER OF STANDARD TABLES]

Everything is on one thread unless its row says otherwise.
"""

import sys
import tracemalloc
from functools import partial
from pathlib import Path

import gsw
import numba
import numpy as np
from release_worker import compiled_loop
from seafreeze import seafreeze
from states import CASES, FOURS, first, valid_states
from timing import best_times, print_table

import icetables

MILLION = 10**6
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
SOLVED = [
    ("ice", "ice_enthalpy"),
    ("glacier", "glen_rate_factor"),
    ("mushy-layer", "sea_ice_enthalpy"),
    ("hydrosphere", "h2o_entropy"),
    ("ice-sheet", "ice_enthalpy"),
]


def four_rows(tables):
    for source, names in FOURS.items():
        state = valid_states(tables[source], names[1], MILLION)
        four, *ones = (tables[source].ice.interpolator(n, threads=1) for n in (names, *names))
        together, *alone = best_times(*(partial(look, **state) for look in (four, *ones)))
        yield f"Four variables of `{source}` over one of them, in time", together / np.mean(alone)


def model_rows(tables):
    state = valid_states(tables["ice"], "ice_density", MILLION)

    def by_gsw():
        own = state["temperature"] - 273.15, state["pressure"] / 1e4 - 10.1325
        return [function(*own) for function in IAPWS.values()]

    look = tables["ice"].ice.interpolator(list(IAPWS), threads=1)
    np.testing.assert_allclose(list(look(**state).values()), by_gsw(), rtol=1e-5, atol=2e-9)
    ours, theirs = best_times(partial(look, **state), by_gsw)
    yield "Four IAPWS-06 properties: gsw's time over the table's", theirs / ours

    for source, name, model in [
        ("ice-shell-rate", "ice_viscosity", "ice_viscosity:goldsby_kohlstedt2001_rate"),
        ("briny-ice", "compaction_length", "compaction_length"),
        (
            "snow",
            "snow_thermal_conductivity__aggarwal2009",
            "snow_thermal_conductivity:aggarwal2009",
        ),
    ]:
        state = valid_states(tables[source], name, MILLION)
        look = partial(tables[source].ice.interpolator(name, threads=1), **state)
        exact = partial(icetables.evaluate, model, on_invalid="nan", melt_weakening=30, **state)
        assert np.nanmax(np.abs(look() / exact() - 1)) <= tables[source].attrs["tolerance"]
        ours, theirs = best_times(look, exact)
        yield f"`{model}`: `evaluate`'s time over the table's", theirs / ours

    @numba.njit
    def cubic(density):
        return 0.00395 + density * (0.00084 + density * (-1.7756e-6 + density * 3.80635e-9))

    np.testing.assert_allclose(cubic(**state), exact())
    ours, theirs = best_times(look, partial(cubic, **state))
    yield "That cubic, compiled, with no checks: its time over the table's", theirs / ours


def seafreeze_row(table):
    """In ice VI. SeaFreeze takes one phase a call, and is given fewer points."""
    random, few = np.random.default_rng(5), 2000
    state = {"temperature": random.uniform(220, 270, MILLION)}
    state["pressure"] = random.uniform(0.9e9, 1.5e9, MILLION)
    points = np.empty(few, object)
    points[:] = list(zip(state["pressure"][:few] / 1e6, state["temperature"][:few], strict=True))
    by_seafreeze = partial(seafreeze.getProp, points, "VI", seafreeze.defpath, *SEAFREEZE.values())
    look = table.ice.interpolator(list(SEAFREEZE), threads=1)
    found, expected = look(**first(state, few)), by_seafreeze()
    np.testing.assert_allclose(found["ice_density"], expected.rho, rtol=1e-3)
    ours, theirs = best_times(partial(look, **state), by_seafreeze)
    label = "Four properties of ice VI: SeaFreeze's time over the table's"
    return label, (theirs / few) / (ours / MILLION)


def solving_rows(tables):
    for source, name in SOLVED:
        state = valid_states(tables[source], name, MILLION // 5)
        look = tables[source].ice.interpolator(name, threads=1)
        solve = tables[source].ice.solver("temperature", name, threads=1)
        given = {key: x for key, x in state.items() if key != "temperature"} | {name: look(**state)}
        assert np.median(np.abs(solve(**given) - state["temperature"])) < 1e-9
        forward, back = best_times(partial(look, **state), partial(solve, **given))
        yield f"`{source}`", f"`{name}`", back / state["temperature"].size * 1e9, back / forward


def scaling_rows(tables):
    for source, name in CASES:
        state = {k: np.tile(x, 10) for k, x in valid_states(tables[source], name, MILLION).items()}
        one, two = (tables[source].ice.interpolator(name, threads=n) for n in (1, 2))
        out = np.empty(10 * MILLION)
        # Each tenth in turn, so that the fewer points do not stay in the processor's cache.
        tenths = [
            partial(
                one, out=out[i : i + MILLION], **{k: x[i : i + MILLION] for k, x in state.items()}
            )
            for i in range(0, out.size, MILLION)
        ]
        by_tenths, whole, shared = best_times(
            lambda calls=tenths: [call() for call in calls],
            partial(one, out=out, **state),
            partial(two, out=out, **state),
            least=3,
        )
        spare = [extra_bytes(one, first(state, n)) / 1e3 for n in (MILLION, 10 * MILLION)]
        yield f"`{source}`", len(state), whole / shared, 10 * whole / by_tenths, *spare


def extra_bytes(look, state):
    """The peak of what a lookup allocates beside its result."""
    tracemalloc.start()
    result = look(**state)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak - result.nbytes


def call_rows(tables):
    table, name = tables["briny-ice"], "compaction_length"
    state, out = valid_states(table, name, MILLION), np.empty(MILLION)
    look = table.ice.interpolator(name, threads=1)
    point = {key: float(values[0]) for key, values in state.items()}
    calls = {
        "An array": (partial(look, **state), MILLION),
        "An array, `gradient`": (partial(look.gradient, **state), MILLION),
        "One point, inside `numba.njit`": (partial(compiled_loop, look, out, **state), MILLION),
        "One point, through an `interpolator`": (partial(look, **point), 1),
        "One point, through `lookup`": (partial(table.ice.lookup, name, **point), 1),
    }
    times = best_times(*(call for call, _ in calls.values()))
    np.testing.assert_array_equal(out, look(**state))
    for (label, (_, count)), seconds in zip(calls.items(), times, strict=True):
        yield label, 1e9 * seconds / count


def main(folder):
    tables = {path.stem: icetables.open(path) for path in folder.glob("*.zarr")}
    print_table(["Table", "Temperature from", "ns a point", "In lookups"], solving_rows(tables))
    paying = [*four_rows(tables), seafreeze_row(tables["hydrosphere"]), *model_rows(tables)]
    print_table(["A million scattered points", "Ratio"], paying)
    heads = ["Table", "Axes", "Speed on two threads", "Time for 1e7 points over 1e6"]
    print_table([*heads, "kB beside the result, 1e6", "1e7"], scaling_rows(tables))
    print_table(["Five axes", "ns a point"], call_rows(tables))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "outputs"))
