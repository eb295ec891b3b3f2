"""Programs written against the first release still run, and print what they printed."""

import json
import os
import re

import pytest
from released.running import (
    HERE,
    PROGRAMS,
    SCRIPTS,
    Compiler,
    command_lines,
    run,
    run_script,
    working_copy,
)

CLIENTS = HERE.parents[1] / "clients"
# The finite differences of the methods magnify round-off, to 3e-8 with the oldest numpy and scipy.
FIT = 1e-6 if os.environ.get("ICETABLES_OLDEST_DEPENDENCIES") else 1e-8
# By the first word of a line: derivatives, methods, and results in real32.
TOLERANCES = {"slope": 1e-8, "fit": FIT, "single": 2e-7}
# Keys of JSON whose values are prose, or ranges that may widen.
FREE = {"description", "long_name", "source", "warning", "ranges", "limits"}


def words(line):
    found = []
    for word in re.split(r"[\s,]+", line.strip()):
        try:
            found.append(float(word))
        except ValueError:
            found.append(word)
    return found


def assert_same_text(found, wanted, tolerance=1e-11):
    for line, old in zip(found.splitlines(), wanted.splitlines(), strict=True):
        rel = TOLERANCES.get(words(old)[0], tolerance)
        assert words(line) == [
            word if isinstance(word, str) else pytest.approx(word, rel=rel, abs=0, nan_ok=True)
            for word in words(old)
        ]


def assert_keeps(found, wanted):
    """JSON may gain keys, and loses none."""
    if isinstance(wanted, dict):
        assert found.keys() >= wanted.keys()
        for key in wanted.keys() - FREE:
            assert_keeps(found[key], wanted[key])
    elif isinstance(wanted, list):
        for new, old in zip(found, wanted, strict=True):
            assert_keeps(new, old)
    else:
        assert found == wanted


def printed_by(name):
    return (HERE / "printed" / f"{name}.txt").read_text("utf-8")


@pytest.fixture(scope="module")
def compiler(need, tmp_path_factory):
    return Compiler(need, CLIENTS, tmp_path_factory.mktemp("programs"))


@pytest.mark.parametrize("name", SCRIPTS)
def test_python(name, tmp_path):
    assert_same_text(run_script(name, working_copy(tmp_path)), printed_by(name))


@pytest.mark.parametrize(
    ("name", "language"), [("calls.c", "gcc"), ("calls.c", "g++"), ("calls.f90", "gfortran")]
)
def test_compiled(name, language, compiler):
    assert_same_text(run(compiler(name, language), cwd=HERE), printed_by(name))


def test_cmake_targets_of_the_copied_readers(need, cli, tmp_path):
    need("gfortran")
    assert cli("clients", "-o", tmp_path / "clients").returncode == 0
    build = tmp_path / "build"
    options = [f"-DCLIENTS={tmp_path / 'clients'}", "-DCMAKE_BUILD_TYPE=Debug"]
    run(need("cmake"), "-S", PROGRAMS, "-B", build, *options)
    run(need("cmake"), "--build", build)
    assert_same_text(run(build / "calls_c", cwd=HERE), printed_by("calls.c"))
    assert_same_text(run(build / "calls_fortran", cwd=HERE), printed_by("calls.f90"))


def test_command_lines(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(working_copy(tmp_path))
    monkeypatch.setenv("ICETABLES_CACHE", str(tmp_path / "cache"))
    printed = json.loads((HERE / "printed" / "commands.json").read_text("utf-8"))
    for mark, line in command_lines():
        arguments = line.split()
        done = cli(*arguments)
        if mark == "!":
            assert done.returncode != 0 and done.stderr, line
            continue
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        for flag in {"-o", "--output"}.intersection(arguments):
            assert (tmp_path / arguments[arguments.index(flag) + 1]).exists(), line
        if mark == "=" and "--json" in arguments:
            assert_keeps(json.loads(done.stdout), json.loads(printed[line]))
        elif mark == "=":
            assert_same_text(done.stdout, printed[line], 2e-9)  # Ten digits are printed.
