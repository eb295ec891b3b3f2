"""How this folder was written, from tests/, with release 0.2.0 (f4de3e0) installed:

    python -m released_0_2.record STANDARD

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
from unittest import mock

import fsspec
import numpy as np
from released.running import Compiler, ask_c, run
from released_0_2.frozen import (
    HERE,
    PROGRAMS,
    SCRIPTS,
    STORES,
    TABLES,
    WAYS,
    command_lines,
    run_script,
    solve_in_c,
    working_copy,
)

import icetables
from icetables.building import tiling

random = np.random.default_rng(0)
SOLVED = [
    ("mush", "enthalpy", "temperature"),
    ("phases", "density", "pressure"),
    ("polythermal", "enthalpy", "temperature"),
    ("polythermal", "rate_factor", "water_content"),
    ("salty", "liquid_fraction", "salinity"),
]


def command(*words, **options):
    return run(sys.executable, "-m", "icetables", *words, **options)


def write_tables(scratch):
    tables, recipes = HERE / "tables", HERE / "recipes"
    icetables.build(recipes / "mush.toml", tables / "mush.zarr")
    icetables.build(recipes / "phases.toml", scratch / "phases.zarr")
    # Only a table of 2**28 values is sharded otherwise.
    with mock.patch.multiple(tiling, SHARDED_FROM_VALUES=1, MOST_CHUNKS_A_SHARD=4):
        icetables.build(recipes / "salty.toml", tables / "salty.zarr")
    # The second build behind a URL names its chunks 0.1.
    for _ in range(2):
        icetables.build(recipes / "polythermal.toml", "memory://polythermal.zarr", force=True)
    fsspec.filesystem("memory").get("/polythermal.zarr", str(tables), recursive=True)

    icetables.publish([scratch / "phases.zarr", tables / "salty.zarr"], scratch / "site")
    for archive in scratch.glob("site/data/*/*/*.zip"):
        (tables / archive.name).write_bytes(archive.read_bytes())
    for name in TABLES:
        command("export", store_of(name), "--format", "lut", "-o", f"{name}.lut", cwd=tables)
    command("export", "mush.zarr", "--format", "netcdf", "-o", "mush.nc", cwd=tables)
    described = {"description": PROGRAMS / "description.toml", "formats": ["zarr"]}
    icetables.publish([tables / "salty.zarr"], HERE / "catalog", **described)


def store_of(name):
    return HERE / "tables" / next(it for it in STORES if it.startswith(name))


def inputs_of(table, name):
    return ["temperature" if axis == "undercooling" else axis for axis in table[name].dims]


def as_passed(table, name, states):
    """Rows of inputs, from rows of coordinates."""
    state = dict(zip(table[name].dims, states))
    if "undercooling" in state:
        pressure = np.clip(np.nan_to_num(state["pressure"]), 0, 2e7)
        melting = icetables.evaluate("melting_temperature", pressure=pressure)
        state["temperature"] = melting - state["undercooling"]
    return np.array([state[input] for input in inputs_of(table, name)])


def ranges_of(table, name):
    ranges = json.loads(table[name].attrs["ranges"])
    return np.array([ranges[axis] for axis in table[name].dims])


def inside(ranges, count):
    return random.uniform(*ranges.T, (count, len(ranges))).T


def beside_boundaries(table, name):
    """States on each side of the places where the branch changes, or the states end."""
    look = table.ice.interpolator(name, on_invalid="nan")
    ranges, inputs = ranges_of(table, name), inputs_of(table, name)
    starts, stops, found = inside(ranges, 12), inside(ranges, 12), []
    for start, stop in zip(starts.T, stops.T):
        along = np.linspace(0, 1, 20001)
        line = start[:, None] + (stop - start)[:, None] * along
        values = look(**dict(zip(inputs, as_passed(table, name, line))))
        bends = np.nan_to_num(np.abs(np.diff(np.nan_to_num(values), 2)))
        place = np.clip(np.argmax(bends) + 1, 2, along.size - 3)
        found += [line[:, place - 2], line[:, place + 2]]
    return np.array(found).T


def trying_states(table, name):
    ranges = ranges_of(table, name)
    states = [inside(ranges, 40), beside_boundaries(table, name)]
    for row, axis in enumerate(table[name].dims):
        values = [np.nan]
        for end, out in zip(ranges[row], (-1, 1)):
            slack = 1e-6 if axis in ("temperature", "undercooling") else 1e-9 * (end or 1)
            values += [end + out * slack * times for times in (0.5, 3, 1e7)] + [out * np.inf]
        states.append(inside(ranges, len(values)))
        states[-1][row] = values
    return as_passed(table, name, np.hstack(states))


def write_answers(answer):
    (HERE / "answers").mkdir()
    for table_name in TABLES:
        table = icetables.open(store_of(table_name))
        lut = HERE / "tables" / f"{table_name}.lut"
        for name in table.attrs["variables"].split():
            inputs, states = inputs_of(table, name), trying_states(table, name)
            arrays = {"inputs": inputs, "states": states}
            for dtype, mode in WAYS:
                given = states.astype(dtype)
                state = dict(zip(inputs, given), on_invalid=mode)
                slopes = table.ice.gradient(name, **state)
                statuses = ask_c(answer, lut, name, inputs, given, mode == "clamp")[0][0]
                rows = [statuses, table.ice.lookup(name, **state), *map(slopes.get, inputs)]
                arrays[f"{dtype}_{mode}"] = rows
            np.savez_compressed(HERE / "answers" / f"{table_name}.{name}.npz", **arrays)


def write_solves(solve):
    """Values that the variable has, values in its jumps, values far beyond it, and NaN."""
    (HERE / "solves").mkdir()
    for table_name, name, sought in SOLVED:
        table = icetables.open(store_of(table_name))
        inputs, ranges = inputs_of(table, name), ranges_of(table, name)
        sides = beside_boundaries(table, name)
        states = as_passed(table, name, np.hstack([inside(ranges, 40), sides, sides[:, ::2]]))
        values = table.ice.lookup(name, on_invalid="nan", **dict(zip(inputs, states)))
        values[-12:] = (values[40:64:2] + values[41:64:2]) / 2
        if table_name != "salty":  # There the ends of the valid states lie on a limit array.
            values[:3] = np.nanmin(values) - 0.3 * np.abs(np.nanmin(values)), np.nan, values[2]
            values[3] = np.nanmax(values) + 0.3 * np.ptp(values[np.isfinite(values)])
        states[inputs.index(sought)] = values
        known = [name if input == sought else input for input in inputs]
        arrays, lut = {"inputs": known, "states": states}, HERE / "tables" / f"{table_name}.lut"
        for mode in ("nan", "clamp"):
            statuses = solve_in_c(solve, lut, sought, name, known, states, mode == "clamp")[0][0]
            found = table.ice.solve(sought, on_invalid=mode, **dict(zip(known, states)))
            arrays[mode] = [statuses, found]
        np.savez_compressed(HERE / "solves" / f"{table_name}.{name}.{sought}.npz", **arrays)


def write_outputs(compiler, scratch):
    printed = {name: run_script(name, working_copy(scratch / name)) for name in SCRIPTS}
    printed["calls.c"] = run(compiler(PROGRAMS / "calls.c"), cwd=HERE)
    printed["calls.f90"] = run(compiler(PROGRAMS / "calls.f90", "gfortran"), cwd=HERE)
    folder = working_copy(scratch / "commands")
    os.environ["ICETABLES_CACHE"] = str(folder / "cache")
    lines = [(mark, line) for mark, line in command_lines() if mark != "!"]
    said = [(mark, line, command(*line.split(), cwd=folder)) for mark, line in lines]
    (HERE / "printed").mkdir()
    for name, text in printed.items():
        (HERE / "printed" / f"{name}.txt").write_text(text, "utf-8")
    kept = {line: text for mark, line, text in said if mark == "="}
    (HERE / "printed" / "commands.json").write_text(json.dumps(kept, indent=1) + "\n")


def write_standard(folder):
    """For each variable of each standard table but the atlas, also some states that it answered."""
    lines, answered = [], {}
    for path in sorted(folder.glob("*.zarr")):
        table = icetables.open(path)
        for name, about in json.loads(command("info", path, "--json"))["variables"].items():
            row = {"table": path.stem, "variable": name, "dims": table[name].dims}
            row |= {key: about[key] for key in ("model", "units", "inputs")}
            row["tolerance"] = table[name].attrs.get("tolerance", table.attrs["tolerance"])
            lines.append(json.dumps(row))
            if path.stem != "atlas":
                answered[f"{path.stem}.{name}"] = answered_states(table, name, about["inputs"])
    (HERE / "standard.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
    np.savez_compressed(HERE / "standard.npz", **answered)


def answered_states(table, name, inputs):
    """Those of the corners of its ranges, and of the points half way between, that got a number."""
    points = ([low, (low + high) / 2, high] for low, high in ranges_of(table, name))
    coordinates = dict(zip(table[name].dims, np.array(list(product(*points))).T))
    if "undercooling" in coordinates:
        melting = icetables.evaluate("melting_temperature", pressure=coordinates["pressure"])
        coordinates["temperature"] = melting - coordinates["undercooling"]
    states = np.array([coordinates[input] for input in inputs])
    found = table.ice.lookup(name, on_invalid="nan", **dict(zip(inputs, states)))
    return states[:, np.isfinite(found)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command("clients", "-o", scratch / "clients")
        compiler = Compiler(shutil.which, scratch / "clients", scratch)
        write_tables(scratch)
        write_answers(compiler("answer.c"))
        write_solves(compiler(PROGRAMS / "solve.c"))
        write_outputs(compiler, scratch)
    write_standard(Path(sys.argv[1]))
