"""Times Python's lookups for against_release.py, under whichever icetables it is run with.

    python release_worker.py THAT_RELEASE'S_BENCHMARKS ITS_TABLES

Each line that it reads names a row, and it answers with seconds: NaN for numba's row if that is
not installed.
"""

import json
import sys
from functools import cache, lru_cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from timing import best_times

import icetables
from icetables.export.lut import write_lut
from icetables.export.selection import select


@cache
def open_table(source):
    return icetables.open(Path(sys.argv[2], f"{source}.zarr"))


@lru_cache(1)
def call_of(request):
    way, source, names, states, count = json.loads(request)
    table, state = open_table(source), {key: x[:count] for key, x in np.load(states).items()}
    if count == 1:
        state = {key: float(x[0]) for key, x in state.items()}
    if way == "solve":
        return partial(table.ice.solver("temperature", names, threads=1), **state)
    if way == "linear":
        table = import_module("peers").with_method(table, names, "linear")
    look = table.ice.interpolator(names, threads=1)
    if way == "numba":
        return partial(import_module("numba_loop").compiled_loop, look, np.empty(count), **state)
    ways = {"gradient": look.gradient, "lookup": partial(table.ice.lookup, names)}
    return partial(ways.get(way, look), **state)


def answer(request):
    way, source, names, path, *_ = json.loads(request)
    if way == "numba" and not find_spec("numba"):
        return np.nan
    if way != "export":
        return best_times(call_of(request), seconds=0.03, least=2)[0]
    write_lut(select(open_table(source), names, {}) if names else open_table(source), path)
    return 0


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])  # Its peers.py knows its own tables' insides.
    for line in sys.stdin:
        print(answer(line), flush=True)
