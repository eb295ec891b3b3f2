"""Fixtures for all tests."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock

import icetables
from icetables.physics import registry

try:
    from hypothesis import settings
except ImportError:  # The environment of `make interop` has no need of it.
    pass
else:
    settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
    settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """A folder that all the processes of this run see."""
    run = tmp_path_factory.getbasetemp()
    return run.parent if "PYTEST_XDIST_WORKER" in os.environ else run


@pytest.fixture(scope="session")
def standard(shared):
    """The path of a standard table, by name. Each is built once; tests must not change it.

    ICETABLES_TEST_TABLES names a folder of built tables to use instead, for a quicker run.
    """
    folder = Path(os.environ.get("ICETABLES_TEST_TABLES") or shared / "standard").absolute()

    @cache
    def path_of(name):
        path = folder / f"{name}.zarr"
        with FileLock(shared / f"{name}.lock"):
            if not path.exists():
                icetables.build(name, path)
        return path

    return path_of


@pytest.fixture(autouse=True)
def _forget_users_models():
    with registry.isolated():
        yield


@pytest.fixture(scope="session")
def need():
    """The path of a program. Without it the test is skipped, or fails under CI."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        return give_up(f"{names[0]} is not installed")

    return find


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process; the result has returncode, stdout and stderr."""
    from icetables.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["icetables", *map(str, arguments)])
        capsys.readouterr()
        try:
            main()
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
        out, err = capsys.readouterr()
        if isinstance(code, str):
            code, err = 1, f"{err}{code}\n"
        return subprocess.CompletedProcess(arguments, code, out, err)

    return run


@pytest.fixture
def quick_retries(monkeypatch):
    """As many tries of a failing HTTP request as ever, with no pauses between."""
    from icetables.table import http_transfer

    monkeypatch.setattr(http_transfer, "PAUSES", (0,) * len(http_transfer.PAUSES))
