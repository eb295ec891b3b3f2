"""Compile programs against the C and Fortran readers, with every warning an error."""

import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from filelock import FileLock

ROOT = Path(__file__).resolve().parents[1]
CLIENTS = ROOT / "clients"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZE = ["-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow"]
SANITIZE += ["-fno-sanitize-recover=all"]


def run(*command, **options):
    """The program's output; it must succeed."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


class Builder:
    """Builds in one folder with one set of flags, and compiles the readers once.

    Builders in several processes may share one `reader`, which the first of them compiles.
    """

    def __init__(self, need, folder, flags, reader=None):
        self.need, self.folder, self.flags = need, folder, [*STRICT, *flags]
        self.cc = [need("gcc", "cc"), "-std=c99", f"-I{CLIENTS}", *self.flags]
        self.reader = reader or folder / "icetables.o"
        with FileLock(f"{self.reader}.lock"):
            if not self.reader.exists():
                run(*self.cc, "-c", CLIENTS / "icetables.c", "-o", self.reader)

    def c(self, source, *flags):
        program = self.folder / f"{source.stem}_c"
        run(*self.cc, *flags, source, self.reader, "-lm", "-o", program)
        return program

    def fortran(self, source, *flags):
        program = self.folder / f"{source.stem}_fortran"
        sources = [CLIENTS / "icetables_mod.f90", source, self.reader]
        compiler = [self.need("gfortran"), "-std=f2008", f"-J{self.folder}"]
        run(*compiler, *self.flags, *flags, *sources, "-o", program)
        return program


def caller(program, *emulator):
    """Lookups by one of the drivers in tests/clients, as a Python call."""

    def look_up(path, name, state, *, clamp=False, sought=None):
        """Also checks that arrays give the same bits and statuses as single states."""
        columns = np.array(list(state.values()))
        flags = clamp + 2 * (columns.dtype == np.float32)
        states, results = program.with_name("states"), program.with_name("results")
        columns.astype(float).tofile(states)
        about = [path, name, " ".join(state), columns.shape[1], flags]
        run(*emulator, program, *about, states, results, *filter(None, [sought]))
        found = np.fromfile(results).reshape(-1, columns.shape[1])
        np.testing.assert_array_equal(found[2:4], found[:2])
        np.testing.assert_array_equal(np.isnan(found[0]), found[1] != 0)
        gradient = dict(zip(state, found[4:], strict=True))
        return SimpleNamespace(values=found[0], statuses=found[1], gradient=gradient)

    return look_up
