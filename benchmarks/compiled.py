"""The C and Fortran readers against Python's lookup, on the same states and one thread.

    python benchmarks/compiled.py [FOLDER OF STANDARD TABLES]

CC, CFLAGS and FC choose the compilers and the flags.
"""

import ctypes
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from states import CASES, POINTS, StandardTables, valid_states
from timing import best_times, print_table

from icetables._resources import shipped
from icetables.export.lut import write_lut
from icetables.export.selection import select


def c_compiler():
    return [os.environ.get("CC", "cc"), *shlex.split(os.environ.get("CFLAGS", "-O3"))]


def export(table, name, path):
    write_lut(select(table, [name], {}), path)
    return path


def compile_timer(clients, folder):
    """The path of the Fortran timer. Beside it is the engine as a shared library."""
    cc, fc = c_compiler(), os.environ.get("FC", "gfortran")
    timer = Path(__file__).resolve().with_suffix(".f90")
    folder.mkdir(exist_ok=True)
    for command in (
        [*cc, "-fPIC", "-fno-semantic-interposition", "-c", clients / "icetables.c"],
        [*cc, "-shared", "icetables.o", "-lm", "-o", "libicetables.so"],
        [fc, "-O3", clients / "icetables_mod.f90", timer, "icetables.o", "-o", "timer"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    return folder / "timer"


def time_arrays(library, path, table, name, state):
    """The best nanoseconds a state of Python and of C, taking turns."""
    handle, variable = ctypes.c_void_p(), (ctypes.c_void_p * 16)()
    assert not library.icetables_open(bytes(path), ctypes.byref(handle))
    assert not library.icetables_find(handle, name.encode(), " ".join(state).encode(), variable)
    inputs = (ctypes.c_void_p * len(state))(*(values.ctypes.data for values in state.values()))
    by_python, by_c = np.zeros(POINTS), np.zeros(POINTS)
    arguments = variable, ctypes.c_size_t(POINTS), inputs, 0, by_c.ctypes, None, None
    look = table.ice.interpolator(name, threads=1)
    calls = lambda: look(**state, out=by_python), lambda: library.icetables_lookup_array(*arguments)
    seconds = np.array(best_times(*calls))
    library.icetables_close(handle)
    np.testing.assert_array_equal(by_c, by_python)
    return seconds / POINTS * 1e9


def time_fortran(timer, path, name, state):
    """Nanoseconds a state: in an array, alone, and alone with derivatives."""
    states = timer.with_name("states")
    np.array(list(state.values())).tofile(states)
    command = [timer, path, name, " ".join(state), str(POINTS), states]
    return list(map(float, subprocess.run(command, check=True, capture_output=True).stdout.split()))


def rows(tables, folder):
    timer, path = compile_timer(shipped("clients"), folder), folder / "table.lut"
    library = ctypes.CDLL(str(folder / "libicetables.so"))
    for source, name in CASES:
        table = tables[source]
        export(table, name, path)
        state = valid_states(table, name, POINTS)
        python, c = time_arrays(library, path, table, name, state)
        array, alone, with_slopes = time_fortran(timer, path, name, state)
        yield (
            f"`{source}`",
            len(state),
            python,
            c,
            c / python,
            array,
            alone,
            alone / array,
            with_slopes,
        )


if __name__ == "__main__":
    print("Nanoseconds a state, for scattered states.")
    heads = ["Table", "Axes", "Python array", "C array", "C over Python", "Fortran array"]
    with tempfile.TemporaryDirectory() as scratch:
        found = rows(StandardTables.from_command_line(), Path(scratch))
        print_table([*heads, "Fortran, one state", "over array", "with derivatives"], found)
