"""Each example, run as its heading says, against a known answer."""

import io
import math
import runpy
import sys

import numpy as np
import pytest
from compiling import ROOT, Builder, run
from scipy.optimize import brentq

import icetables

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def builder(need, tmp_path_factory):
    return Builder(need, tmp_path_factory.mktemp("examples"), [])


@pytest.fixture
def lut(cli, standard, tmp_path):
    def export(name, *words):
        path = tmp_path / f"{name}.lut"
        assert cli("export", standard(name), "--format", "lut", "-o", path, *words).returncode == 0
        return path

    return export


def test_the_fortran_shell_has_the_exact_profile_for_612_over_t(builder, lut):
    printed = run(builder.fortran(EXAMPLES / "ice_shell.f90"), lut("ice"))
    depth, temperature, _ = np.loadtxt(io.StringIO(printed)).T
    base = icetables.evaluate("melting_temperature", pressure=920 * 1.315 * 20e3)
    np.testing.assert_allclose(temperature, 100 * (base / 100) ** (depth / 20e3), rtol=2e-5)
    flux = float(printed.splitlines()[0].split(":")[1])
    assert flux == pytest.approx(612 * math.log(base / 100) / 20e3, rel=3e-5)


def test_the_c_profile_matches_the_models(builder, lut):
    tables = (
        lut("ice-shell", "ice_viscosity", "stress=10kPa"),
        lut("briny-ice", "compaction_length"),
    )
    printed = run(builder.c(EXAMPLES / "shell_profile.c"), *tables)
    _, temperature, pressure, viscosity, length = np.loadtxt(io.StringIO(printed)).T
    state = {"temperature": temperature, "pressure": pressure, "grain_size": 1e-3}
    expected = icetables.evaluate("ice_viscosity:goldsby_kohlstedt2001", stress=1e4, **state)
    np.testing.assert_allclose(viscosity, expected, rtol=1e-2)

    warm = icetables.evaluate("melting_temperature", pressure=pressure) - temperature <= 22
    assert warm.sum() >= 3
    np.testing.assert_array_equal(np.isfinite(length), warm)
    state |= {"temperature": temperature[warm], "pressure": pressure[warm], "density": 900}
    expected = icetables.evaluate("compaction_length", salinity=1e-3, melt_weakening=30, **state)
    np.testing.assert_allclose(length[warm], expected, rtol=1e-2)


def test_the_sea_ice_column_follows_stefan_when_fresh_and_slow(standard, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["sea_ice_column.py", str(standard("sea-ice"))])
    runpy.run_path(str(EXAMPLES / "sea_ice_column.py"), run_name="__main__")
    slow, fast, _ = np.loadtxt(io.StringIO(capsys.readouterr().out), usecols=2)
    seconds, latent, capacity = 100 * 86400, 917 * 334e3, 917 * 2106
    assert slow == pytest.approx(math.sqrt(0.05**2 + 2 * 2.11 * 1 * seconds / latent), rel=2e-3)

    # Faster growth is held back by the ice's own heat, as in Neumann's solution.
    conductivity, stefan_number = 915 / 917 * (2.11 + 0.011 * 10), capacity * 19.9 / latent
    root = brentq(
        lambda x: x * math.exp(x * x) * math.erf(x) * math.sqrt(math.pi) - stefan_number, 0, 1
    )
    assert fast == pytest.approx(2 * root * math.sqrt(conductivity / capacity * seconds), rel=5e-3)
