"""How this folder was written: `python record.py STANDARD`, with release 0.1.0 (8de9016) installed.

STANDARD is a folder of that release's standard tables. This script is kept as the record of the
method. Running it with later code would defeat the tests.
"""

import json
import os
import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from running import (
    HERE,
    PROGRAMS,
    SCRIPTS,
    TABLES,
    Compiler,
    ask_c,
    command_lines,
    run,
    run_script,
    working_copy,
)

import icetables

random = np.random.default_rng(0)


def command(*words, **options):
    return run(sys.executable, "-m", "icetables", *words, **options)


def write_tables(scratch):
    tables = HERE / "tables"
    for name in TABLES:
        icetables.build(HERE / "recipes" / f"{name}.toml", tables / f"{name}.zarr")
        command("export", f"{name}.zarr", "--format", "lut", "-o", f"{name}.lut", cwd=tables)
    command("export", "brine.zarr", "--format", "netcdf", "-o", "brine.nc", cwd=tables)
    icetables.publish([tables / "shell.zarr"], scratch / "site", formats=["zip"])
    (archive,) = scratch.glob("site/data/*/*/*.zip")
    (tables / archive.name).write_bytes(archive.read_bytes())

    earlier = scratch / "temperate.toml"
    earlier.write_text((HERE / "recipes" / earlier.name).read_text().replace("1e-4", "1e-3"))
    icetables.build(earlier, scratch / "temperate.zarr")
    description = PROGRAMS / "description.toml"
    icetables.publish(
        [scratch / "temperate.zarr"], HERE / "catalog", description=description, formats=["zarr"]
    )
    icetables.publish([tables / "temperate.zarr"], HERE / "catalog")


def trying_states(table, name):
    """The inputs of a variable, and a row of values for each."""
    axes = table[name].dims
    ranges = json.loads(table[name].attrs["ranges"])

    def inside(count=1):
        return [
            {axis: np.interp(random.random(), [0, 1], ranges[axis]) for axis in axes}
            for _ in range(count)
        ]

    states = inside(30)
    states += [dict(zip(axes, corner)) for corner in product(*(ranges[axis] for axis in axes))]
    for axis in axes:
        nodes, (low, high) = table[axis].values, ranges[axis]
        if axis == "undercooling":
            # Round-off decides on which side of one of these nodes a temperature falls.
            values = [*(nodes[1:-1] - 1e-5), *(nodes[1:-1] + 1e-5)]
        else:
            # Nor may a pressure lie on an inner node of the melting curve, whose slope steps there.
            off = 1 if axis == "pressure" else 0
            values = [*(nodes[1:-1] + off), *(nodes[:-1] + 0.37 * np.diff(nodes))]
        for end, out in ((low, -1), (high, 1)):
            slack = 1e-6 if axis in ("temperature", "undercooling") else 1e-9 * (end or 1)
            values += [end + out * slack * times for times in (0.5, 3, 1e7)] + [out * np.inf]
        states += [inside()[0] | {axis: value} for value in [*values, np.nan]]

    if "undercooling" in ranges:
        curve = table["melting_curve_pressure"].values, table["melting_curve"].values
        if "temperature" in axes:
            near = (1e-3, 0, -5e-7, -3e-6, -2e-5, -1e-3, -1)
            states += [inside()[0] | {"undercooling": below} for below in near * 2]
        for state in states:
            if "undercooling" in state:
                melting = np.interp(np.nan_to_num(state["pressure"]), *curve)
                state["temperature"] = melting - state["undercooling"]
    inputs = ["temperature" if axis == "undercooling" else axis for axis in axes]
    return inputs, np.array([[state[input] for state in states] for input in inputs])


def write_answers(answer):
    (HERE / "answers").mkdir()
    for table_name in TABLES:
        table = icetables.open(HERE / "tables" / f"{table_name}.zarr")
        lut = HERE / "tables" / f"{table_name}.lut"
        for name in table.attrs["variables"].split():
            inputs, states = trying_states(table, name)
            arrays = {"inputs": inputs, "states": states}
            for dtype, mode in product(("float64", "float32"), ("nan", "clamp")):
                given = states.astype(dtype)
                state = dict(zip(inputs, given), on_invalid=mode)
                slopes = table.ice.gradient(name, **state)
                statuses = ask_c(answer, lut, name, inputs, given, mode == "clamp")[0][0]
                rows = [statuses, table.ice.lookup(name, **state), *map(slopes.get, inputs)]
                arrays[f"{dtype}_{mode}"] = rows
            np.savez_compressed(HERE / "answers" / f"{table_name}.{name}.npz", **arrays)


def write_outputs(compiler, scratch):
    printed = {name: run_script(name, working_copy(scratch / name)) for name in SCRIPTS}
    printed["calls.c"] = run(compiler("calls.c"), cwd=HERE)
    printed["calls.f90"] = run(compiler("calls.f90", "gfortran"), cwd=HERE)
    folder = working_copy(scratch / "commands")
    os.environ["ICETABLES_CACHE"] = str(folder / "cache")
    lines = [(mark, line) for mark, line in command_lines() if mark != "!"]
    said = [(mark, line, command(*line.split(), cwd=folder)) for mark, line in lines]
    (HERE / "printed").mkdir()
    for name, text in printed.items():
        (HERE / "printed" / f"{name}.txt").write_text(text, "utf-8")
    kept = {line: text for mark, line, text in said if mark == "="}
    (HERE / "printed" / "commands.json").write_text(json.dumps(kept, indent=1) + "\n")


def reach(ranges, table):
    """The ranges, with temperature and undercooling each as far as the other lets it go."""
    ranges = {name: [ends["low"], ends["high"]] for name, ends in ranges.items()}
    if "undercooling" in ranges:
        curve = table["melting_curve_pressure"].values, table["melting_curve"].values
        warmest, coldest = np.interp(ranges.get("pressure", [0, 0]), *curve)
        (cold, warm), (least, most) = ranges["temperature"], ranges["undercooling"]
        least, most = least or 0, np.inf if most is None else most
        ranges["temperature"] = [max(cold, coldest - most), min(warm, warmest - least)]
        ranges["undercooling"] = [max(least, coldest - warm), min(most, warmest - cold)]
    return ranges


def write_standard(folder):
    """One line for each variable of each standard table."""
    lines = []
    for path in sorted(folder.glob("*.zarr")):
        table = icetables.open(path)
        for name, about in json.loads(command("info", path, "--json"))["variables"].items():
            row = {"table": path.stem, "variable": name}
            row |= {key: about[key] for key in ("model", "units", "inputs")}
            lines.append(json.dumps(row | {"ranges": reach(about["ranges"], table)}))
    (HERE / "standard.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command("clients", "-o", scratch / "clients")
        compiler = Compiler(shutil.which, scratch / "clients", scratch)
        write_tables(scratch)
        write_answers(compiler("answer.c"))
        write_outputs(compiler, scratch)
    write_standard(Path(sys.argv[1]))
