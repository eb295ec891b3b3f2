"""CSV, ASPECT and Perple_X files through the command line, read back as their readers would."""

import io
import re

import gsw
import numpy as np
import pandas as pd
import pytest
from awkward_table import JUMP, awkward_table, melting
from scipy.interpolate import RegularGridInterpolator
from stored_table import write_table

import icetables
from icetables.export import csv, resample


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "awkward.zarr"
    write_table(awkward_table(), path, chunks={})
    return path


@pytest.fixture
def export(cli, tmp_path):
    """The result of the command, with the file's `text`: None if it wrote none."""

    def run(table, kind, words=""):
        done = cli("export", table, "--format", kind, "-o", tmp_path / "out", *words.split())
        done.text = (tmp_path / "out").read_text() if any(tmp_path.iterdir()) else None
        return done

    return run


def read_aspect(text):
    """The nodes of each input, and a linear interpolator for each column."""
    lines = text.splitlines()
    comments = sum(line.startswith("#") for line in lines)
    assert lines[comments - 1].startswith("# POINTS: ")
    shape = [int(word) for word in lines[comments - 1].split()[2:]]
    data = np.loadtxt(lines[comments + 1 :], comments=None)
    assert np.isfinite(data).all()
    columns = [column.reshape(shape, order="F") for column in data.T]
    nodes = [np.moveaxis(columns[k], k, 0).reshape(n, -1)[:, 0] for k, n in enumerate(shape)]
    for axis in nodes:
        unevenness = np.ptp(np.diff(axis)) / np.diff(axis).max()
        assert np.all(np.diff(axis) > 0) and not 1e-9 < unevenness < 0.02
    names = lines[comments].split()
    readers = [RegularGridInterpolator(nodes, column) for column in columns[len(shape) :]]
    return dict(zip(names, nodes, strict=False)), dict(
        zip(names[len(shape) :], readers, strict=True)
    )


def stated_error(text, column):
    return float(re.search(rf"{column}: (\S+) \+", text)[1])


def test_csv_has_the_nodes_and_the_ends_of_the_range(export, awkward):
    rows = pd.read_csv(io.StringIO(export(awkward, "csv", "conductivity density=400:917").text))
    assert list(rows) == ["density [kg/m^3]", "conductivity [W/(m K)]"]
    density, conductivity = rows.to_numpy().T
    np.testing.assert_allclose(density, [400, 450, 600, 600, 800])
    np.testing.assert_allclose(conductivity, [0.25 + 0.3125 * 2 / 3, 0.5625, 1, 2, 25 / 9])


@pytest.mark.parametrize("pins", ["", "pressure=30MPa", "temperature=-20degC", "undercooling=1:9"])
def test_each_csv_row_is_a_state_with_its_lookup(export, awkward, pins, monkeypatch):
    monkeypatch.setattr(csv, "_ROWS_AT_ONCE", 300)
    text = export(awkward, "csv", f"viscosity holed {pins}").text
    rows = pd.read_csv(io.StringIO(text), dtype=object)  # Its own numbers lose the last digit.
    rows = {heading.split()[0]: rows[heading].to_numpy(float) for heading in rows}
    state = {name: rows[name] for name in ("temperature", "pressure", "density", "grain_size")}
    expected = awkward_table().ice.lookup(["viscosity", "holed"], **state, on_invalid="nan")
    assert 0 < np.isnan(rows["viscosity"]).mean() < 1
    for name, values in expected.items():
        np.testing.assert_allclose(rows[name], values, rtol=1e-9)


@pytest.mark.parametrize(
    "words",
    [
        "temperature=240:255 pressure=0:100MPa density=500:800 grain_size=1mm",
        "temperature=250 pressure=0:100MPa density=700 grain_size=0.1:5mm",
        "temperature=240:272 pressure=0:100MPa density=700 grain_size=1mm --fill",
    ],
)
def test_aspect_is_as_close_to_the_table_as_it_says(export, awkward, words):
    done = export(awkward, "aspect", f"viscosity {words}")
    nodes, columns = read_aspect(done.text)
    random = np.random.default_rng(1)
    free = {name: random.uniform(axis[0], axis[-1], 50_000) for name, axis in nodes.items()}
    state = {"temperature": 250, "density": 700, "grain_size": 1e-3} | free
    true = awkward_table().ice.lookup("viscosity", **state, on_invalid="nan")
    assert np.isnan(true).any() == ("--fill" in words) == ("nearest valid" in done.text)
    error = np.nanmax(np.abs(columns["viscosity"](tuple(free.values())) / true - 1))
    stated = stated_error(done.stdout, "viscosity")
    assert stated == stated_error(done.text, "viscosity") <= 1e-2
    assert stated / 2 < error <= stated * 1.02
    assert f"{stated:.2e} + 2.00e-03" in done.stdout


def test_aspect_keeps_a_jump_sharp(export, awkward):
    _, columns = read_aspect(export(awkward, "aspect", "conductivity --tolerance 1e-5").text)
    np.testing.assert_allclose(columns["conductivity"]([JUMP - 1e-6, JUMP]), [1, 2], rtol=1e-5)


def test_filling_takes_ice_above_melting_at_its_warmest(export, awkward):
    nodes, columns = read_aspect(export(awkward, "aspect", "enthalpy --fill").text)
    warmest = awkward_table().ice.lookup("enthalpy", temperature=melting(2e8) - 0.05, pressure=2e8)
    assert columns["enthalpy"]((nodes["temperature"][-1], 2e8)) == pytest.approx(warmest)


def test_filling_covers_the_range_asked_for(export, awkward):
    nodes, columns = read_aspect(
        export(awkward, "aspect", "conductivity density=400:900 --fill").text
    )
    assert nodes["density"][[0, -1]].tolist() == [400, 900]
    assert columns["conductivity"]([900]) == pytest.approx(25 / 9)


def test_filling_keeps_the_tolerance_up_to_a_curved_limit(export, standard):
    words = "liquid_fraction density=910 salinity=5g/kg --fill"
    nodes, columns = read_aspect(export(standard("sea-ice"), "aspect", words).text)
    temperature = np.linspace(271, nodes["temperature"][-1], 20_000)
    state = {"temperature": temperature, "density": 910, "salinity": 0.005}
    true = icetables.open(standard("sea-ice")).ice.lookup(
        "liquid_fraction", on_invalid="nan", **state
    )
    assert np.nanmax(true) > 0.299
    assert np.nanmax(np.abs(columns["liquid_fraction"](state["temperature"]) / true - 1)) <= 1e-3


def test_a_region_with_invalid_states_is_refused_with_a_cure_that_works(export, standard):
    refused = export(standard("ice"), "aspect", "ice_density")
    assert refused.text is None and "melting point" in refused.stderr and "--fill" in refused.stderr
    cure = re.search(r"temperature=[\d.]+:[\d.]+", refused.stderr)[0]
    assert export(standard("ice"), "aspect", f"ice_density {cure}").returncode == 0


def test_a_tolerance_out_of_reach_is_refused(export, awkward, monkeypatch):
    monkeypatch.setattr(resample, "MAX_ROWS", 200)
    refused = export(awkward, "aspect", "huge")
    assert refused.text is None
    reached = float(re.search(r"misses huge by (\S+)", refused.stderr)[1])
    assert export(awkward, "aspect", f"huge --tolerance {reached * 2}").returncode == 0


def test_perplex_has_its_header_units_and_order(export, standard):
    done = export(standard("ice"), "perplex", "temperature=200:260 pressure=0:100MPa")
    lines = done.text.splitlines()
    assert done.text.endswith("\n") and len(lines[1].split()) == 1
    assert [lines[i] for i in (0, 2, 3, 7, 11)] == ["|6.6.6", "2", "P(bar)", "T(K)", "14"]
    assert lines[12] == (
        "P(bar) T(K) rho,kg/m3 alpha,1/K beta,1/bar Ks,bar Gs,bar v0,km/s vp,km/s vs,km/s "
        "s,J/K/kg h,J/kg cp,J/K/kg V,J/bar/mol"
    )
    bars, kelvins = (
        float(lines[i]) + float(lines[i + 1]) * np.arange(int(lines[i + 2])) for i in (4, 8)
    )
    p, t, rho, alpha, beta, ks, gs, v0, vp, vs, s, h, cp, volume = np.loadtxt(lines[13:]).T
    np.testing.assert_allclose(p, np.tile(bars, kelvins.size))
    np.testing.assert_allclose(t, np.repeat(kelvins, bars.size))
    state = t - 273.15, p * 10 - 10.1325
    for found, expected in [
        (rho, gsw.rho_ice(*state)),
        (alpha, gsw.alpha_wrt_t_ice(*state)),
        (beta, gsw.kappa_const_t_ice(*state) * 1e5),
        (ks, 1e-5 / gsw.kappa_ice(*state)),
        (v0, gsw.sound_speed_ice(*state) / 1e3),
        (s, gsw.entropy_ice(*state)),
        (h, gsw.enthalpy_ice(*state)),
        (cp, gsw.cp_ice(*state)),
        (gs * 1e5, rho * (vs * 1e3) ** 2),
        (vp**2, v0**2 + 4 / 3 * vs**2),
        (volume * 1e-5 * rho, 0.018015268),
    ]:
        np.testing.assert_allclose(found, expected, rtol=3e-5)


def test_perplex_says_which_columns_its_readers_would_miss(export, standard):
    words = "ice_thermal_conductivity ice_density temperature=200:250"
    done = export(standard("ice"), "perplex", words)
    headings = "P(bar) T(K) rho,kg/m3 V,J/bar/mol ice_thermal_conductivity,W/(m*K)"
    assert done.text.splitlines()[12] == headings
    assert "ASPECT also needs the columns alpha,1/K vp,km/s" in done.stdout


@pytest.mark.parametrize(
    ("kind", "words", "cause"),
    [
        ("aspect", "viscosity", "at most 3 axes.*Pin 1"),
        ("aspect", "latent_heat", "needs an axis"),
        ("aspect", "holed", "density = .*Narrow the region"),
        ("aspect", "viscosity grain_size=9mm density=700 --fill", "nothing to fill from"),
        ("aspect", "huge --tolerance 0", "tolerance is a relative error"),
        ("aspect", "conductivity density=400:900", "as with density=400:800"),
        ("aspect", "conductivity holed grain_size=1mm", "as with density=320:800"),
        ("aspect", "enthalpy temperature=-10 --fill", "degC"),
        ("aspect", "enthalpy temperature=273.15 --fill", "valid nowhere"),
        ("lut", "viscosity grain_size=9mm", "valid nowhere.*limit_size"),
        ("perplex", "", "Pin density, grain_size"),
        ("perplex", "viscosity", "Pin density, grain_size"),
        ("perplex", "enthalpy pressure=0", "neither pinned"),
        ("csv", "viscosity grain_size=9mm", "No node"),
        ("csv", "--fill", "for aspect and perplex"),
        ("lut", "viscosty", "Did you mean 'viscosity'"),
        ("lut", "limit_gas", "Unknown variable"),
        ("netcdf", "presure=1", "Did you mean 'pressure'"),
        ("netcdf", "pressure=1mm", "pressure"),
    ],
)
def test_a_mistake_gets_its_cause_and_writes_nothing(export, awkward, kind, words, cause):
    done = export(awkward, kind, words)
    assert done.returncode == 1 and done.text is None
    assert re.search(cause, done.stderr), done.stderr


def test_too_many_csv_rows_are_refused(export, awkward, monkeypatch):
    monkeypatch.setattr(csv, "MAX_ROWS", 1000)
    assert "1,080 rows" in export(awkward, "csv").stderr


def test_a_table_is_never_written_over(cli, awkward):
    done = cli("export", awkward, "--format", "csv", "-o", awkward / "zarr.json")
    assert "the table itself" in done.stderr
    assert "viscosity" in icetables.open(awkward)
