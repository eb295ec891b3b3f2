"""Under any compiler and flags the engine gives the same bits, or is refused.

The driver also fails if a lookup or a solve raises an exception that a model might trap.
`make compilers` runs the cases that are marked for it too.
"""

import platform
import subprocess
from pathlib import Path

import numpy as np
import pytest
from branched_table import branched_table
from compiling import CLIENTS, STRICT, caller, run
from five_axis_table import five_axis_table
from trying_states import trying_states

import icetables
from icetables.export.lut import write_lut
from icetables.export.selection import select
from icetables.table.schema import Schema

HERE = Path(__file__).parent
ARM_GCC, ARM_CLANG = "aarch64-linux-gnu-gcc -static", "clang --target=aarch64-linux-gnu -static"

pytestmark = [
    pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are those of x86-64"),
    pytest.mark.filterwarnings("ignore"),
]


def slow(*commands):
    return [pytest.param(command, marks=pytest.mark.compilers) for command in commands]


@pytest.fixture(scope="module")
def questions(standard, tmp_path_factory):
    """The arguments of some calls of a driver, each with Python's values and gradient."""
    briny = select(icetables.open(standard("briny-ice")), ["shear_viscosity"], {})
    branched, folder, made = branched_table(), tmp_path_factory.mktemp("questions"), []
    for table, name, inputs_sought in [
        (branched, "enthalpy", ["temperature"]),
        (branched, "brine", ["temperature", "salinity"]),
        (branched, "viscosity", ["grain_size"]),
        (five_axis_table(), "product", ["x0"]),
        (briny, "shear_viscosity", ["temperature", "salinity", "pressure"]),
    ]:
        path = folder / f"{name}.lut"
        write_lut(table, path)
        state = trying_states(Schema.of(table), 400)
        for clamp, on_invalid in [(False, "nan"), (True, "clamp")]:
            values = table.ice.lookup(name, **state, on_invalid=on_invalid)
            gradient = table.ice.gradient(name, **state, on_invalid=on_invalid)
            made.append(((path, name, state), {"clamp": clamp}, values, gradient))
            for sought in inputs_sought:
                given = {key: x for key, x in state.items() if key != sought}
                given[name] = np.where(np.isnan(values), np.nanmedian(values), values)
                answers = table.ice.solve(sought, **given, on_invalid=on_invalid)
                made.append(((path, name, given), {"clamp": clamp, "sought": sought}, answers, {}))
    return made


def compiler(command, need):
    name, *flags = command.split()
    if "-march=x86-64-v3" in flags and " fma " not in Path("/proc/cpuinfo").read_text():
        pytest.skip("this processor cannot run the program")
    return [need(name), f"-I{CLIENTS}", *flags]


def emulator(command, need):
    return [need("qemu-aarch64")] if "aarch64" in command else []


@pytest.mark.parametrize(
    "command",
    [
        "gcc -O3 -march=x86-64-v3",
        "clang -O2",
        *slow("clang -O2 -fassociative-math -fno-signed-zeros -fno-trapping-math"),
        *slow("gcc -O0", "gcc -O2", "gcc -O3 -march=native -ffp-contract=fast"),
        *slow("gcc -O3 -fno-trapping-math -fno-signed-zeros -fno-math-errno"),
        *slow("gcc -O3 -DICETABLES_NO_DISPATCH", "gcc -Ofast -fno-fast-math"),
        *slow("clang -O0", "clang -O3 -march=native", "clang -O3 -DICETABLES_PLAIN_C"),
        *slow("clang -O3 -march=x86-64-v3 -ffast-math -ffp-contract=off -fno-fast-math"),
        *slow(f"{ARM_GCC} -O3", f"{ARM_CLANG} -O3"),
    ],
)
def test_these_give_the_same_bits(command, questions, need, tmp_path):
    cc, program = compiler(command, need), tmp_path / "driver"
    run(*cc, *STRICT, CLIENTS / "icetables.c", HERE / "driver.c", "-lm", "-o", program)
    look_up = caller(program, *emulator(command, need))
    for arguments, options, values, gradient in questions:
        found = look_up(*arguments, **options)
        assert np.isfinite(values).mean() > 0.05
        np.testing.assert_array_equal(found.values, values)
        for key, slopes in gradient.items():
            np.testing.assert_array_equal(found.gradient[key], slopes)


@pytest.mark.parametrize(
    ("command", "cure"),
    [
        ("gcc -ffast-math", "-fno-fast-math"),
        ("gcc -Ofast", "-fno-fast-math"),
        ("gcc -funsafe-math-optimizations", "-fno-fast-math"),
        ("gcc -ffast-math -fno-finite-math-only", "-fno-fast-math"),
        ("gcc -ffinite-math-only", "-fno-fast-math"),
        ("gcc -mfpmath=387", "-mfpmath=sse"),
        ("clang -ffast-math", "-fno-fast-math"),
    ],
)
def test_these_do_not_compile(command, cure, need):
    cc = [*compiler(command, need), "-E", CLIENTS / "icetables.c"]
    done = subprocess.run(cc, capture_output=True, text=True)
    assert done.returncode and cure in done.stderr


@pytest.mark.parametrize(
    "command",
    [
        "gcc -O2 -fsingle-precision-constant",
        "clang -O2 -funsafe-math-optimizations",
        "clang -O2 -ffast-math -fno-finite-math-only",
        "clang -O2 -freciprocal-math",
        "clang -O2 -fno-honor-nans",
        "clang -O2 -fno-honor-infinities",
        "clang -O2 -march=x86-64-v3 -ffp-contract=fast",
        *slow(
            f"{ARM_CLANG} -O2 -ffp-contract=fast", f"{ARM_CLANG} -O2 -funsafe-math-optimizations"
        ),
    ],
)
def test_these_fail_the_self_check(command, need, tmp_path):
    """The check by itself, which compiles in a moment."""
    source, program = tmp_path / "check.c", tmp_path / "check"
    source.write_text(
        '#include "engine/self_check.h"\n'
        'int main(void) { return puts(arithmetic_is_exact() ? "exact" : "refused") < 0; }\n'
    )
    run(*compiler(command, need), source, "-lm", "-o", program)
    assert run(*emulator(command, need), program) == "refused\n"


@pytest.mark.parametrize(
    "command",
    [
        "clang -O1 -DICETABLES_PLAIN_C -funsafe-math-optimizations",
        *slow(
            "clang -O3 -funsafe-math-optimizations", "clang -O3 -march=x86-64-v3 -ffp-contract=fast"
        ),
    ],
)
def test_a_reader_that_fails_the_self_check_opens_no_table(command, questions, need, tmp_path):
    program = tmp_path / "driver"
    run(*compiler(command, need), CLIENTS / "icetables.c", HERE / "driver.c", "-lm", "-o", program)
    with pytest.raises(AssertionError, match=r"Compile icetables\.c with -fno-fast-math"):
        caller(program)(*questions[0][0])
