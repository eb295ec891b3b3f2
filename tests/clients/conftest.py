"""The readers, compiled once, behind a Python call."""

from pathlib import Path
from platform import machine
from types import SimpleNamespace

import numpy as np
import pytest
from compiling import SANITIZE, Builder, run

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def optimised(need, tmp_path_factory):
    return Builder(need, tmp_path_factory.mktemp("optimised"), ["-O3"])


@pytest.fixture(scope="session")
def sanitized(need, tmp_path_factory):
    return Builder(need, tmp_path_factory.mktemp("sanitized"), SANITIZE)


@pytest.fixture(scope="session")
def c(optimised):
    return _caller(optimised.c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def sanitized_c(sanitized):
    return _caller(sanitized.c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def plain_c(need, tmp_path_factory):
    """With none of GCC's extensions, and free to fuse multiplies if the engine would let it."""
    flags = [
        "-O2",
        "-std=gnu99",
        "-DICETABLES_PLAIN_C",
        *["-march=native"] * (machine() == "x86_64"),
    ]
    return _caller(Builder(need, tmp_path_factory.mktemp("plain"), flags).c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def fortran(optimised):
    # Models are often run with these traps on, and a NaN input must not set one off.
    traps = "-ffpe-trap=invalid,zero,overflow"
    return _caller(optimised.fortran(HERE / "driver.f90", "-fopenmp", "-fcheck=all", traps))


def _caller(program):
    def look_up(path, name, state, *, clamp=False, sought=None):
        """Also checks that arrays give the same bits and statuses as single states."""
        columns = np.array(list(state.values()))
        flags = clamp + 2 * (columns.dtype == np.float32)
        states, results = program.with_name("states"), program.with_name("results")
        columns.astype(float).tofile(states)
        about = [path, name, " ".join(state), columns.shape[1], flags]
        run(program, *about, states, results, *filter(None, [sought]))
        found = np.fromfile(results).reshape(-1, columns.shape[1])
        np.testing.assert_array_equal(found[2:4], found[:2])
        np.testing.assert_array_equal(np.isnan(found[0]), found[1] != 0)
        gradient = dict(zip(state, found[4:], strict=True))
        return SimpleNamespace(values=found[0], statuses=found[1], gradient=gradient)

    return look_up
