"""Lookups inside users' own compiled loops."""

import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from awkward_table import awkward_table
from trying_states import trying_states

from icetables import OutOfRangeError
from icetables.table.schema import Schema


@numba.njit
def each(look, temperature, pressure, density, grain_size):
    out = np.empty((temperature.size, 6))
    for i in range(temperature.size):
        t, p, rho, d = temperature[i], pressure[i], density[i], grain_size[i]
        out[i, 0], out[i, 1] = look(grain_size=d, density=rho, temperature=t, pressure=p)
        slopes, other = look.gradient(pressure=p, temperature=t, density=rho, grain_size=d)
        out[i, 2], out[i, 3], out[i, 4], out[i, 5] = slopes[0], slopes[3], other[1], other[2]
    return out


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_values_and_derivatives_are_those_of_python(awkward, on_invalid):
    states = trying_states(Schema.of(awkward), 5000)
    look = awkward.ice.interpolator(["viscosity", "enthalpy"], on_invalid=on_invalid)
    values, slopes = look(**states), look.gradient(**states)
    expected = [
        *values.values(),
        slopes["viscosity"]["pressure"],
        slopes["viscosity"]["grain_size"],
        slopes["enthalpy"]["temperature"],
        np.zeros(5000),
    ]
    np.testing.assert_array_equal(each(look, **states).T, expected)


def test_a_parallel_loop_takes_a_global_interpolator_that_does_not_raise():
    def total(density):
        result = 0.0
        for i in numba.prange(density.size):
            result += look(density=density[i])
        return result

    density = np.linspace(320, 800, 10_000)
    look = awkward_table().ice.interpolator("conductivity", on_invalid="nan")
    assert numba.njit(parallel=True)(total)(density) == pytest.approx(look(density=density).sum())
    look = awkward_table().ice.interpolator("conductivity")
    with pytest.raises(numba.NumbaError, match="on_invalid='nan'"):
        numba.njit(parallel=True)(total)(density)


def test_a_solver_works_there_too(branched):
    solve = branched.ice.solver("temperature", "enthalpy")
    one = numba.njit(lambda solve, heat: solve(pressure=1e7, enthalpy=heat))
    assert one(solve, -4e4) == solve(enthalpy=-4e4, pressure=1e7)
    with pytest.raises(OutOfRangeError, match="enthalpy = -4e"):
        one(solve, -4e9)


def test_an_invalid_state_raises_with_its_cause():
    look = awkward_table().ice.interpolator("conductivity")
    one = numba.njit(nogil=True)(lambda look, density: look(density=density))
    assert one(look, 600) == 2
    assert np.isnan(one(look, np.nan))
    with pytest.raises(OutOfRangeError, match=r"density = 900 .* 320 to 800"):
        one(look, 900)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda look: look(600.0), "Pass the inputs by name"),
        (lambda look: look(densty=600.0), "Did you mean 'density'"),
        (lambda look: look(pressure=0.0), "needs density"),
        (lambda look: look(density=np.ones(2)), "one number"),
    ],
)
def test_a_wrong_call_does_not_compile(function, message):
    with pytest.raises(numba.TypingError, match=message):
        numba.njit(function)(awkward_table().ice.interpolator("conductivity"))


def test_compiled_code_comes_from_the_disk_in_a_new_process(tmp_path):
    (tmp_path / "loop.py").write_text(
        f"""
import sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import numba
from awkward_table import awkward_table

@numba.njit(cache=True)
def one(look):
    return look(density=600.0)

assert one(awkward_table().ice.interpolator("conductivity")) == 2
print(len(one.stats.cache_hits))
"""
    )
    command = [sys.executable, tmp_path / "loop.py"]
    subprocess.run(command, check=True, capture_output=True)
    assert subprocess.run(command, check=True, capture_output=True).stdout.split() == [b"1"]
