"""This checkout against another release, each on its own standard tables, taking turns.

    python benchmarks/against_release.py CHECKOUT [FOLDER OF OUR TABLES]

Run `make tables .venv/.has-bench` in CHECKOUT first. The run ends with the figures of
against_formulas.py and host_states.py, and takes a few minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from against_formulas import print_formulas
from compiled import compile_timer, time_fortran
from host_states import print_host_states
from states import CASES, FOURS, POINTS, SOLVED, StandardTables, solvable_states, valid_states
from timing import print_table

HERE, TURNS = Path(__file__).resolve().parent, 3


class Release:
    def __init__(self, python, checkout, tables, folder):
        self.timer = compile_timer(checkout / "clients", folder)
        command = [python, "-B", HERE / "release_worker.py", checkout / "benchmarks", tables]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        self.worker = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": ""}, **pipes)

    def ask(self, *request):
        print(json.dumps(request, default=str), file=self.worker.stdin)
        return float(self.worker.stdout.readline())

    def export(self, source, names):
        """The path of a .lut file."""
        path = self.timer.with_name("table.lut")
        self.ask("export", source, names, path)
        return path


def compared(source, label, ours, theirs):
    return f"`{source}`", label, ours, theirs, theirs / ours


def python_rows(releases, tables, folder):
    def saved(state):
        path = folder / f"{len(list(folder.glob('*.npz')))}.npz"
        np.savez(path, **state)
        return path

    def row(label, way, names, states, count=POINTS):
        request = way, source, names, states, count
        turns = [[release.ask(*request) for release in releases] for _ in range(TURNS)]
        return compared(source, label, *np.min(turns, axis=0) / count * 1e9)

    for source, name in [("ice-shell-rate", "ice_viscosity"), *CASES]:
        scattered = saved(valid_states(tables[source], name, POINTS))
        smooth = saved(valid_states(tables[source], name, POINTS, smooth=True))
        yield row("scattered", "call", name, scattered)
        yield row("smooth", "call", name, smooth)
        yield row("a thousand points", "call", name, scattered, 1000)
        yield row("one point", "call", name, scattered, 1)
        linear_name = "ice_density" if source == "glacier" else name
        yield row("multilinear, scattered", "linear", linear_name, scattered)
        yield row("multilinear, smooth", "linear", linear_name, smooth)
        if source in FOURS:
            states = saved(valid_states(tables[source], FOURS[source][1], POINTS))
            yield row("four variables", "call", FOURS[source], states)
    yield row("`gradient`", "gradient", name, scattered)
    yield row("one point, in numba", "numba", name, scattered)
    yield row("one point, by `lookup`", "lookup", name, scattered, 1)
    for source, name in SOLVED:
        yield row("solving", "solve", name, saved(solvable_states(tables[source], name, POINTS)))


def fortran_rows(releases, tables):
    for source, name in CASES:
        state = valid_states(tables[source], name, POINTS)
        ours, theirs = (
            time_fortran(release.timer, release.export(source, [name]), name, state)
            for release in releases
        )
        labels = "Fortran array", "Fortran, one state", "with derivatives"
        for label, *times in zip(labels, ours, theirs, strict=True):
            yield compared(source, label, *times)
        ratios = [alone / array for array, alone, _ in (ours, theirs)]
        yield f"`{source}`", "one state over a point of an array", *ratios, ""


def main(checkout, tables, folder):
    releases = [
        Release(sys.executable, HERE.parent, tables.folder, folder / "ours"),
        Release(checkout / ".venv/bin/python", checkout, checkout / "outputs", folder / "theirs"),
    ]
    heads = ["Table", "States", "ns a point", "That release's", "Speed-up"]
    print_table(heads, python_rows(releases, tables, folder))
    print_table(heads, fortran_rows(releases, tables))
    sizes = [it.export("ice-shell-rate", None).stat().st_size / 1e6 for it in releases]
    print_table(["The .lut of", "MB", "That release's"], [("`ice-shell-rate`", *sizes)])
    print_formulas(tables)
    print_host_states(tables, releases[0].timer)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).absolute(), StandardTables.from_command_line(2), Path(scratch))
