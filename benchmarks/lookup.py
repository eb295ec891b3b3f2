"""What solving costs, variables together, threads, and ways of calling.

    python benchmarks/lookup.py [FOLDER OF STANDARD TABLES]

Everything is on one thread unless its row says otherwise.
"""

import tracemalloc
from functools import partial

import numpy as np
from numba_loop import compiled_loop
from states import CASES, FOURS, SOLVED, StandardTables, first, valid_states
from timing import best_times, print_table

MILLION = 10**6


def four_rows(tables):
    for source, names in FOURS.items():
        state = valid_states(tables[source], names[1], MILLION)
        four, *ones = (tables[source].ice.interpolator(n, threads=1) for n in (names, *names))
        together, *alone = best_times(*(partial(look, **state) for look in (four, *ones)))
        yield f"`{source}`", together / np.mean(alone)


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


def main(tables):
    print_table(["Table", "Temperature from", "ns a point", "In lookups"], solving_rows(tables))
    print_table(["Table", "Four variables over one of them"], four_rows(tables))
    heads = ["Table", "Axes", "Speed on two threads", "Time for 1e7 points over 1e6"]
    print_table([*heads, "kB beside the result, 1e6", "1e7"], scaling_rows(tables))
    print_table(["Five axes", "ns a point"], call_rows(tables))


if __name__ == "__main__":
    main(StandardTables.from_command_line())
