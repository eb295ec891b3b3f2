"""What is frozen here, and how to ask it, in the same way for recording and for testing."""

import io
import os
import shutil
import sys
from itertools import product
from pathlib import Path

import numpy as np
from released.running import run

HERE = Path(__file__).parent
PROGRAMS = HERE / "programs"
TABLES = ["mush", "phases", "polythermal", "salty"]
STORES = [
    "mush.zarr",
    "mush.nc",
    "phases.zarr.zip",
    "polythermal.zarr",  # its chunks have keys such as 0.1
    "salty.zarr",  # sharded
    "salty.zarr.zip",
]
SCRIPTS = ["solving.py"]
WAYS = list(product(("float64", "float32"), ("nan", "clamp")))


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


def solve_in_c(program, lut, sought, variable, inputs, states, clamp):
    """Rows of status and answer: from single states, and from an array."""
    text = "\n".join(" ".join(map(repr, state)) for state in states.T.tolist())
    arguments = lut, sought, variable, " ".join(inputs), int(clamp), len(inputs)
    printed = run(program, *arguments, input=text)
    return np.split(np.loadtxt(io.StringIO(printed), ndmin=2).T, 2)
