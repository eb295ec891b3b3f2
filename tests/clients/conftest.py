"""The readers, compiled once, behind a Python call."""

from pathlib import Path
from platform import machine

import pytest
from compiling import SANITIZE, Builder, caller

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def optimised(need, tmp_path_factory, shared):
    return Builder(need, tmp_path_factory.mktemp("optimised"), ["-O3"], shared / "optimised.o")


@pytest.fixture(scope="session")
def sanitized(need, tmp_path_factory, shared):
    return Builder(need, tmp_path_factory.mktemp("sanitized"), SANITIZE, shared / "sanitized.o")


@pytest.fixture(scope="session")
def c(optimised):
    return caller(optimised.c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def sanitized_c(sanitized):
    return caller(sanitized.c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def plain_c(need, tmp_path_factory):
    """With none of GCC's extensions, and free to fuse multiplies if the engine would let it."""
    flags = [
        "-O2",
        "-std=gnu99",
        "-DICETABLES_PLAIN_C",
        *["-march=native"] * (machine() == "x86_64"),
    ]
    return caller(Builder(need, tmp_path_factory.mktemp("plain"), flags).c(HERE / "driver.c"))


@pytest.fixture(scope="session")
def fortran(optimised):
    # Models are often run with these traps on, and a NaN input must not set one off.
    traps = "-ffpe-trap=invalid,zero,overflow"
    return caller(optimised.fortran(HERE / "driver.f90", "-fopenmp", "-fcheck=all", traps))
