"""The C and Fortran readers against Python's lookup, on the same states and one thread.

    python benchmarks/clients.py [FOLDER OF STANDARD TABLES]

CC, CFLAGS and FC choose the compilers and the flags.
"""

import ctypes
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import icetables
from icetables._resources import shipped
from icetables.export.lut import write_lut
from icetables.export.selection import select
from icetables.table.schema import Schema

STATES = 1_000_000
REPEATS = 15
CASES = [
    ("snow", "snow_thermal_conductivity__yen1981"),
    ("ice", "ice_density"),
    ("glacier", "glen_rate_factor"),
    ("sea-ice", "sea_ice_thermal_conductivity"),
    ("ice-shell", "ice_viscosity"),
    ("briny-ice", "compaction_length"),
]


def compile_readers(folder):
    cc, fc = os.environ.get("CC", "cc"), os.environ.get("FC", "gfortran")
    flags = shlex.split(os.environ.get("CFLAGS", "-O3"))
    clients, timer = shipped("clients"), Path(__file__).resolve().with_suffix(".f90")
    for command in (
        [cc, *flags, "-fPIC", "-c", clients / "icetables.c"],
        [cc, "-shared", "icetables.o", "-lm", "-o", "libicetables.so"],
        [fc, "-O3", clients / "icetables_mod.f90", timer, "icetables.o", "-o", "timer"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "libicetables.so"))


def valid_states(table, name):
    """Scattered evenly in the scale of each axis."""
    schema, random = Schema.of(table), np.random.default_rng(0)
    variable, batches = schema.variable(name), []
    while sum(batch.shape[1] for batch in batches) < STATES:
        state = {}
        for axis in variable.axes:
            ends = variable.ranges[axis]
            in_log = schema.axes[axis].scale == "log"
            drawn = random.uniform(*(np.log(ends) if in_log else ends), STATES)
            state[axis] = np.exp(drawn) if in_log else drawn
        if "undercooling" in state:
            melting = schema.melting_curve(state.get("pressure", 0.0))
            state["temperature"] = melting - state.pop("undercooling")
        valid = np.isfinite(table.ice.lookup(name, **state, on_invalid="nan"))
        batches.append(np.array([state[key][valid] for key in schema.inputs(name)]))
    return dict(zip(schema.inputs(name), np.hstack(batches)[:, :STATES].copy(), strict=True))


def time_arrays(library, path, table, name, state):
    """The best nanoseconds a state of Python and of C, taking turns."""
    handle, variable = ctypes.c_void_p(), (ctypes.c_void_p * 16)()
    assert not library.icetables_open(bytes(path), ctypes.byref(handle))
    assert not library.icetables_find(handle, name.encode(), " ".join(state).encode(), variable)
    inputs = (ctypes.c_void_p * len(state))(*(values.ctypes.data for values in state.values()))
    by_python, by_c = np.zeros(STATES), np.zeros(STATES)
    arguments = variable, ctypes.c_size_t(STATES), inputs, 0, by_c.ctypes, None, None
    look = table.ice.interpolator(name, threads=1)
    calls = lambda: look(**state, out=by_python), lambda: library.icetables_lookup_array(*arguments)
    seconds = np.array([[cpu_seconds(call) for call in calls] for _ in range(REPEATS)])
    library.icetables_close(handle)
    np.testing.assert_allclose(by_c, by_python, rtol=1e-12)
    return seconds.min(axis=0) / STATES * 1e9


def cpu_seconds(call):
    start = time.thread_time()
    call()
    return time.thread_time() - start


def time_fortran(folder, path, name, state):
    np.array(list(state.values())).tofile(folder / "states")
    command = [folder / "timer", path, name, " ".join(state), str(STATES), folder / "states"]
    return map(float, subprocess.run(command, check=True, capture_output=True).stdout.split())


def main(tables):
    print(
        "| Table | Variable | Axes | Python array | C array | C / Python | Fortran array "
        "| Fortran, one state | with derivatives |"
    )
    print("|---|---|" + "--:|" * 7)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        library, path = compile_readers(folder), folder / "table.lut"
        for source, name in CASES:
            table = icetables.open(tables / f"{source}.zarr")
            write_lut(select(table, [name], {}), path)
            state = valid_states(table, name)
            python, c = time_arrays(library, path, table, name, state)
            array, single, sloped = time_fortran(folder, path, name, state)
            print(
                f"| `{source}` | `{name}` | {len(state)} | {python:.1f} | {c:.1f} "
                f"| {c / python:.2f} | {array:.1f} | {single:.0f} | {sloped:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "outputs"))
