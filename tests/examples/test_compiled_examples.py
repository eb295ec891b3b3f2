"""The examples in C and Fortran, run as their headings say, against known answers.

They share one file so that the reader is compiled once.
"""

import io
import math
import re
import subprocess

import numpy as np
import pytest
from compiling import ROOT, Builder, run
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf, erfc

import icetables

EXAMPLES = ROOT / "examples"
# Of the mushy column: its surface and its water in °C, and the length of its run in seconds.
COLD, WARM, SECONDS = -20, 2, 8 * 86400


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


@pytest.fixture(scope="module")
def mushy_column(builder):
    return builder.fortran(EXAMPLES / "mushy_column.f90")


def last_day(printed):
    rows = np.loadtxt(io.StringIO(printed))
    depth, enthalpy, temperature, liquid = rows[rows[:, 0] == 8, 1:].T
    heat_lost = (1026 * 4218 * WARM - enthalpy).sum() * 0.02
    return depth, temperature - 273.15, liquid, heat_lost


def test_the_fresh_mushy_column_follows_neumann(mushy_column, lut):
    depth, celsius, liquid, heat_lost = last_day(run(mushy_column, lut("mushy-layer"), 0))
    k_ice, k_water = 2.3, 0.5375
    ice = 2 * math.sqrt(k_ice / (917 * 2106) * SECONDS)
    water = 2 * math.sqrt(k_water / (1026 * 4218) * SECONDS)

    def imbalance(front):
        up = k_ice * -COLD * math.exp(-((front / ice) ** 2)) / (ice * erf(front / ice))
        from_below = k_water * WARM * math.exp(-((front / water) ** 2))
        from_below /= water * erfc(front / water)
        return (up - from_below) * 2 / math.sqrt(math.pi) - 917 * 334e3 * front / (2 * SECONDS)

    front = brentq(imbalance, 0.01, 1)
    lost = 4 * k_ice * -COLD * SECONDS / (math.sqrt(math.pi) * ice * erf(front / ice))
    assert heat_lost == pytest.approx(lost, rel=2e-3)
    assert (1 - liquid).sum() * 0.02 == pytest.approx(front, abs=0.02)
    exact = np.where(
        depth < front,
        COLD * (1 - erf(depth / ice) / erf(front / ice)),
        WARM * (1 - erfc(depth / water) / erfc(front / water)),
    )
    # The layer that is freezing stays at 0 °C, which misplaces the front by up to half a layer.
    np.testing.assert_allclose(celsius, exact, atol=-COLD * 0.01 / front)


def test_the_salty_mushy_column_follows_the_similarity_solution(mushy_column, lut):
    """Temperature depends on x = depth/√time alone, with (k T')' = −x H'/2."""
    depth, celsius, _, heat_lost = last_day(run(mushy_column, lut("mushy-layer"), 34))
    nodes = np.linspace(COLD, WARM + 1, 50_001)
    state = {"temperature": nodes + 273.15, "salinity": 0.034}
    k = icetables.evaluate("sea_ice_thermal_conductivity:icepack", **state)
    capacity = np.gradient(icetables.evaluate("sea_ice_enthalpy:icepack", **state), nodes)
    x = depth / math.sqrt(SECONDS)

    def slopes(x, y):
        gradient = y[1] / np.interp(y[0], nodes, k)
        return gradient, -x / 2 * np.interp(y[0], nodes, capacity) * gradient

    def shoot(flux):
        return solve_ivp(slopes, (0, x[-1]), (COLD, flux), t_eval=x, rtol=1e-7, atol=1e-7).y[0]

    flux = brentq(lambda flux: shoot(flux)[-1] - WARM, 1e4, 2e5, rtol=1e-7)
    assert heat_lost == pytest.approx(2 * flux * math.sqrt(SECONDS), rel=2e-3)
    np.testing.assert_allclose(celsius, shoot(flux), atol=0.1)


@pytest.fixture(scope="module")
def icepack_host(builder):
    """A program around the manual's module. It reads a temperature, a salinity and an enthalpy."""
    page = (ROOT / "docs" / "host-models.md").read_text("utf-8")
    module = re.search(r"```fortran\n(module mushy_table.*?)```", page, re.S)[1]
    source = builder.folder / "host.f90"
    source.write_text(f"""{module}
program host
  use mushy_table
  implicit none
  double precision :: t, s, q, found(5)
  read *, t, s, q
  call open_mushy_table("mushy-layer.lut")
  found(:2) = [temperature_from_table(q, s), temperature_from_table(q, s)]
  found(3:4) = [from_table(liquid_fraction, t, s), from_table(conductivity, t, s)]
  found(5) = from_table(enthalpy, t, s)
  print *, found
end program
""")
    # The manual has Icepack compile the reader as a .F90 file, which is preprocessed.
    return builder.fortran(source, "-cpp")


def test_the_manuals_module_for_icepack_works_in_its_units(icepack_host, lut):
    names = ["liquid_fraction", "sea_ice_thermal_conductivity", "sea_ice_enthalpy"]
    expected = [
        icetables.evaluate(f"{n}:icepack", temperature=268.15, salinity=5e-3) for n in names
    ]
    printed = run(icepack_host, input=f"-5 5 {expected[2]}", cwd=lut("mushy-layer").parent)
    np.testing.assert_allclose(np.array(printed.split(), float), [-5, -5, *expected], rtol=1e-7)


def test_the_manuals_module_for_icepack_names_the_input_and_the_limit(icepack_host, lut):
    folder = lut("mushy-layer").parent
    for state, reason in {
        "-90 5 -3e8": r"temperature = 183\.15\b.* 210 to 283\.15 \[?K",
        "-5 60 -3e8": r"salinity = 0\.06\b.* 0 to 0\.05 \[?kg/kg",
        # The warmest state is water at 10 °C: 1026 kg/m^3 × 4218 J/(kg K) × 10 K.
        "-5 5 1e9": r"sea_ice_enthalpy = +1\.0+E\+09.* to 4\.32767E\+07 J/m\^3",
    }.items():
        done = subprocess.run(
            [icepack_host], input=state, cwd=folder, capture_output=True, text=True
        )
        assert done.returncode != 0
        assert re.search(reason, done.stderr), done.stderr
