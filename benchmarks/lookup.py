"""Python's lookup against other interpolators and against the models, in one run.

    python benchmarks/lookup.py [FOLDER OF STANDARD TABLES]

All have the same nodes, values and points, and their answers are compared before they are timed.
Only icetables checks ranges and limits. Everything is on one thread unless its row says otherwise.
"""

import sys
import tracemalloc
from functools import partial
from pathlib import Path

import gsw
import numba
import numpy as np
from lookup_cases import CASES, Peers, best_times, print_table, valid_states

import icetables

MILLION = 10**6
IAPWS = {
    "ice_density": gsw.rho_ice,
    "ice_heat_capacity": gsw.cp_ice,
    "ice_thermal_expansivity": gsw.alpha_wrt_t_ice,
    "ice_isothermal_compressibility": gsw.kappa_const_t_ice,
}
FOURS = {
    "ice": list(IAPWS),
    "sea-ice": [
        "liquid_fraction",
        "gas_fraction",
        "sea_ice_thermal_conductivity",
        "sea_ice_thermal_diffusivity",
    ],
}


def first(state, count):
    return {key: values[:count] for key, values in state.items()}


def against_peers(table, name, state):
    """Nanoseconds a point for icetables, and how many times as long each peer takes."""
    look, peers = table.ice.interpolator(name, threads=1), Peers(table, name)
    count = next(iter(state.values())).size
    given = {key: float(values[0]) for key, values in state.items()} if count == 1 else state
    others = [partial(peer, state) for peer in (peers.interpn, peers.scipy, peers.xarray)]
    for other in others:
        np.testing.assert_allclose(other(), look(**given), rtol=1e-9)
    ours, *theirs = best_times(lambda: look(**given), *others)
    return ours / count * 1e9, *(seconds / ours for seconds in theirs)


def peer_rows(tables, count, smooth):
    for source, name in CASES:
        state = valid_states(tables[source], name, count, smooth)
        yield f"`{source}`", f"`{name}`", len(state), *against_peers(tables[source], name, state)


def four_rows(tables):
    for source, names in FOURS.items():
        state = valid_states(tables[source], names[-1], MILLION)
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


def scaling_rows(tables):
    for source, name in CASES:
        state = valid_states(tables[source], name, 10 * MILLION)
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
            least=8,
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


@numba.njit
def compiled_loop(look, out, temperature, pressure, density, salinity, grain_size):
    for i in range(out.size):
        out[i] = look(
            temperature=temperature[i],
            pressure=pressure[i],
            density=density[i],
            salinity=salinity[i],
            grain_size=grain_size[i],
        )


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
    heads = ["Table", "Variable", "Axes", "ns a point", "interpn", "scipy", "xarray"]
    for label, count, smooth in [
        ("A million scattered points", MILLION, False),
        ("A million points of a smooth field", MILLION, True),
        ("A thousand scattered points", 1000, False),
        ("A thousand points of a smooth field", 1000, True),
        ("One point", 1, False),
    ]:
        print(f"{label}. Each peer's time is over that of icetables.")
        print_table(heads, peer_rows(tables, count, smooth))
    print_table(["A million scattered points", "Ratio"], [*four_rows(tables), *model_rows(tables)])
    heads = ["Table", "Axes", "Speed on two threads", "Time for 1e7 points over 1e6"]
    print_table([*heads, "kB beside the result, 1e6", "1e7"], scaling_rows(tables))
    print_table(["Five axes", "ns a point"], call_rows(tables))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "outputs"))
