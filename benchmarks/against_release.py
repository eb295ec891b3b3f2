"""This checkout against another release, on that one's own standard tables, taking turns.

    python benchmarks/against_release.py CHECKOUT [FOLDER OF ITS TABLES]

Run `make tables` in CHECKOUT first. Each ratio is our time over that release's.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from compiled import compile_timer, time_fortran
from states import CASES, FOURS, valid_states
from timing import best_times, print_table

import icetables
from icetables._resources import shipped

MILLION, TURNS = 10**6, 6


class Release:
    def __init__(self, python, clients, folder):
        self.python, self.clients, self.folder = python, clients, folder
        ours = python == sys.executable
        self.environment = os.environ if ours else os.environ | {"PYTHONPATH": ""}
        command = [python, Path(__file__).with_name("release_worker.py")]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        self.worker = subprocess.Popen(command, env=self.environment, **pipes)

    def seconds(self, *row):
        print(json.dumps(row, default=str), file=self.worker.stdin)
        return float(self.worker.stdout.readline())

    def command(self, *words):
        command = [self.python, "-m", "icetables", *words]
        subprocess.run(command, env=self.environment, check=True, capture_output=True)


def python_rows(releases, tables, folder):
    def row(label, path, names, states, count, way=""):
        turns = [
            [it.seconds(path, names, states, count, way) for it in releases] for _ in range(TURNS)
        ]
        ours, theirs = np.min(turns, axis=0) / count * 1e9
        return f"`{path.stem}`", label, ours, theirs, ours / theirs

    for source, name in CASES:
        path = tables / f"{source}.zarr"
        for kind in ("smooth", "scattered"):
            states = folder / f"{source}-{kind}.npz"
            np.savez(states, **valid_states(icetables.open(path), name, MILLION, kind == "smooth"))
            yield row(f"a million, {kind}", path, name, states, MILLION)
            yield row(f"a thousand, {kind}", path, name, states, 1000)
        yield row("one point", path, name, states, 1)
        yield row("a million, on two threads", path, name, states, MILLION, "two threads")
        if source in FOURS:
            states = folder / f"{source}-four.npz"
            np.savez(states, **valid_states(icetables.open(path), FOURS[source][1], MILLION))
            yield row("a million, four variables", path, FOURS[source], states, MILLION)
    yield row("a million, `gradient`", path, name, states, MILLION, "gradient")
    yield row("one point, in numba", path, name, states, MILLION, "numba")
    yield row("one point, `lookup`", path, name, states, 1, "lookup")


def fortran_rows(releases, tables, folder):
    timers = [compile_timer(it.clients, it.folder) for it in releases]
    for source, name in CASES:
        path, state = folder / "table.lut", dict(np.load(folder / f"{source}-scattered.npz"))
        releases[1].command("export", tables / f"{source}.zarr", name, "--format=lut", "-o", path)
        turns = [[time_fortran(it, path, name, state) for it in timers] for _ in range(2)]
        ours, theirs = np.min(turns, axis=0)
        yield f"`{source}`", ours[0], theirs[0], ours[1], theirs[1], ours[1] / theirs[1]


def main(checkout, tables, folder):
    releases = [
        Release(sys.executable, shipped("clients"), folder / "ours"),
        Release(checkout / ".venv/bin/python", checkout / "clients", folder / "theirs"),
    ]
    heads = ["Table", "Points", "ns a point", "That release's", "Ratio"]
    print_table(heads, python_rows(releases, tables, folder))
    heads = ["Table", "Fortran array", "That release's", "One state", "That release's", "Ratio"]
    print_table(heads, fortran_rows(releases, tables, folder))
    words = "lookup", tables / "ice.zarr", "ice_density", "temperature=-20degC", "pressure=10MPa"
    ours, theirs = best_times(*(partial(it.command, *words) for it in releases))
    row = "`icetables lookup` of one point", ours, theirs, ours / theirs
    print_table(["Command", "Seconds", "That release's", "Ratio"], [row])


if __name__ == "__main__":
    other = Path(sys.argv[1]).absolute()
    with tempfile.TemporaryDirectory() as scratch:
        main(other, Path(sys.argv[2]) if len(sys.argv) > 2 else other / "outputs", Path(scratch))
