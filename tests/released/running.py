"""Run the frozen programs, in the same way for recording and for testing."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
PROGRAMS = HERE / "programs"
TABLES = ["brine", "dusty", "floe", "shell", "temperate"]
SCRIPTS = ["lookups.py", "compiled.py", "workflow.py"]


def run(*command, **options):
    """The program's output; it must succeed."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, encoding="utf-8", timeout=600, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def working_copy(folder):
    for part in ("tables", "recipes", "catalog", "programs"):
        shutil.copytree(HERE / part, folder / part)
    return folder


def run_script(name, folder):
    environment = os.environ | {"ICETABLES_CACHE": str(folder / "cache")}
    return run(sys.executable, PROGRAMS / name, cwd=folder, env=environment)


def command_lines():
    """Each as its mark, which commands.txt explains, and its text."""
    lines = (PROGRAMS / "commands.txt").read_text("utf-8").splitlines()
    return [(line[0], line[2:]) for line in lines if line[0] != "#"]


class Compiler:
    """Compiles programs against a folder of readers, as the manual says to."""

    def __init__(self, find, clients, folder):
        self.find, self.clients, self.folder = find, clients, folder
        self.reader = folder / "icetables.o"
        run(find("gcc"), "-O1", "-c", clients / "icetables.c", "-o", self.reader)

    def __call__(self, source, compiler="gcc"):
        before = [f"-I{self.clients}"]
        if compiler == "gfortran":
            before = ["-fopenmp", self.clients / "icetables_mod.f90"]
        program = self.folder / f"{Path(source).stem}-{compiler}"
        files = [PROGRAMS / source, self.reader]
        run(self.find(compiler), *before, *files, "-lm", "-o", program, cwd=self.folder)
        return program


def ask_c(program, lut, variable, inputs, states, clamp):
    """Rows of status, value and gradient: from single states, and from an array."""
    flags = clamp + 2 * (states.dtype == np.float32)
    text = "\n".join(" ".join(map(repr, state)) for state in states.T.tolist())
    printed = run(program, lut, variable, " ".join(inputs), flags, len(inputs), input=text)
    return np.split(np.loadtxt(io.StringIO(printed), ndmin=2).T, 2)
