"""The readers as users get, build and call them."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from awkward_table import awkward_table
from compiling import CLIENTS, STRICT, run

from icetables.export.lut import write_lut

HERE = Path(__file__).parent


@pytest.fixture
def lut(tmp_path):
    write_lut(awkward_table(), tmp_path / "table.lut")
    return tmp_path / "table.lut"


def test_calls_from_c(sanitized, lut):
    run(sanitized.c(HERE / "calls.c"), lut)


def test_calls_from_cpp_on_a_system_that_cannot_map_files(need, lut, tmp_path):
    source, reader = CLIENTS / "icetables.c", tmp_path / "reader.o"
    run(need("gcc", "cc"), "-std=c99", *STRICT, "-DICETABLES_NO_MMAP", "-c", source, "-o", reader)
    cpp = [need("g++", "c++"), "-std=c++11", *STRICT, f"-I{CLIENTS}"]
    run(*cpp, reader, "-x", "c++", HERE / "calls.c", "-o", tmp_path / "calls")
    run(tmp_path / "calls", lut)


def test_the_reader_has_no_global_state_and_cannot_end_the_program(optimised, need):
    symbols = [line.split()[-2:] for line in run(need("nm"), optimised.reader).splitlines()]
    assert ["T", "icetables_open"] in symbols or ["T", "_icetables_open"] in symbols
    # These are constant, but hold addresses that the loader fills in, or are volatile.
    constant = re.compile("kernels_|WITH_CARE|hidden")
    assert not [name for kind, name in symbols if kind in "BbDdC" and not constant.search(name)]
    assert not {"abort", "exit", "__assert_fail"} & {name for _, name in symbols}


def test_each_header_includes_what_it_uses(need):
    headers = sorted((CLIENTS / "engine").glob("*.h"))
    unused = ["-Wno-unused-function", "-Wno-unused-const-variable"]
    run(need("gcc", "cc"), "-std=c99", *STRICT, *unused, "-fsyntax-only", "-x", "c", *headers)


def test_the_headers_include_each_other_in_no_cycle():
    includes = {
        header.name: re.findall(r'#include "(\w+\.h)"', header.read_text())
        for header in (CLIENTS / "engine").glob("*.h")
    }
    assert "table.h" in includes["state.h"]
    assert next(TopologicalSorter(includes).static_order()) == "platform.h"


def test_both_languages_number_the_statuses_alike():
    c, fortran = (
        dict(re.findall(r"(ICETABLES_\w+) = (\d+)", (CLIENTS / name).read_text()))
        for name in ("icetables.h", "icetables_mod.f90")
    )
    del c["ICETABLES_CLAMP"], c["ICETABLES_FLOAT32"]
    assert c == fortran != {}


def test_a_fortran_model_builds_the_copied_readers_with_cmake(cli, need, lut, tmp_path):
    cmake = need("cmake")
    need("gfortran")
    assert cli("clients", "-o", tmp_path / "icetables").returncode == 0
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.16)
        project(model LANGUAGES C Fortran)
        add_subdirectory(icetables)
        add_executable(model "{HERE / "calls.f90"}")
        target_link_libraries(model icetables::fortran)
    """)
    flags = ["-DCMAKE_C_FLAGS=-ffast-math -DICETABLES_PLAIN_C", "-DCMAKE_Fortran_FLAGS=-fcheck=all"]
    run(cmake, "-S", tmp_path, "-B", tmp_path / "build", *flags)
    run(cmake, "--build", tmp_path / "build")
    run(tmp_path / "build" / "model", lut)


def test_copying_keeps_a_file_that_differs_unless_forced(cli, tmp_path):
    assert cli("clients", "-o", tmp_path).returncode == 0
    copied, own = ({path.relative_to(it) for path in it.rglob("*")} for it in (tmp_path, CLIENTS))
    assert copied == own
    assert cli("clients", "-o", tmp_path).returncode == 0
    (tmp_path / "CMakeLists.txt").write_text("mine")
    refused = cli("clients", "-o", tmp_path)
    assert refused.returncode == 1 and "CMakeLists.txt" in refused.stderr
    assert (tmp_path / "CMakeLists.txt").read_text() == "mine"
    assert cli("clients", "-o", tmp_path, "--force").returncode == 0
    assert (tmp_path / "CMakeLists.txt").read_bytes() == (CLIENTS / "CMakeLists.txt").read_bytes()
