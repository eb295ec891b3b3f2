"""Times Python's lookups for against_release.py, under whichever icetables it is run with.

It uses only the public interface. Each line that it reads names a row, and it answers with seconds.
"""

import json
import sys
from functools import cache, partial

import numba
import numpy as np
from timing import best_times

import icetables

open_table = cache(icetables.open)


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


@cache
def call_of(row):
    path, names, states, count, way = json.loads(row)
    table, state = open_table(path), {key: x[:count] for key, x in np.load(states).items()}
    if count == 1:
        state = {key: float(x[0]) for key, x in state.items()}
    look = table.ice.interpolator(names, threads=2 if way == "two threads" else 1)
    if way == "numba":
        return partial(compiled_loop, look, np.empty(count), **state)
    ways = {"gradient": look.gradient, "lookup": partial(table.ice.lookup, names)}
    return partial(ways.get(way, look), **state)


if __name__ == "__main__":
    for line in sys.stdin:
        print(*best_times(call_of(line), seconds=0.03), flush=True)
