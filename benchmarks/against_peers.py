"""Python's lookup against other interpolators, in one run and on one thread.

    python benchmarks/against_peers.py [FOLDER OF STANDARD TABLES]

All have the same nodes, values and points, and their answers are compared before they are timed.
Only icetables checks ranges and limits.
"""

from functools import partial

import numpy as np
from peers import Peers, with_method
from states import CASES, POINTS, StandardTables, first, valid_states
from timing import best_times, print_table

# A peer has no branches.
SMOOTH_CASES = [(source, "ice_density" if source == "glacier" else name) for source, name in CASES]


def ratios(look, peers, state):
    """Nanoseconds a point for icetables, and how many times as long each peer takes."""
    count = next(iter(state.values())).size
    given = {key: float(values[0]) for key, values in state.items()} if count == 1 else state
    others = [peers.interpn, peers.scipy, *[peers.xarray] * (peers.method == "linear")]
    others = [partial(peer, state) for peer in others]
    for other in others:
        miss = np.abs(other() / look(**given) - 1)
        # Their cubics are not Lagrange's, and take no account of bends.
        assert np.max(miss) < 1e-5 if peers.method == "linear" else np.median(miss) < 1e-2
    ours, *theirs = best_times(partial(look, **given), *others, seconds=0.15)
    return ours / count * 1e9, *(seconds / ours for seconds in theirs)


def rows(tables, method):
    for source, name in SMOOTH_CASES:
        table = with_method(tables[source], name, method)
        look, peers = table.ice.interpolator(name, threads=1), Peers(table, name)
        scattered, smooth = (valid_states(table, name, POINTS, it) for it in (False, True))
        kinds = {"scattered": scattered, "smooth": smooth}
        kinds |= {"a thousand": first(scattered, 1000), "one": first(scattered, 1)}
        for label, state in kinds.items():
            yield f"`{source}`", len(state), label, *ratios(look, peers, state)


if __name__ == "__main__":
    tables = StandardTables.from_command_line()
    heads = ["Table", "Axes", "Points", "ns a point", "interpn"]
    print("Cubic. Each peer's time is over that of icetables.")
    print_table([*heads, "NdBSpline"], rows(tables, "cubic"))
    print("Multilinear.")
    print_table([*heads, "scipy", "xarray"], rows(tables, "linear"))
