"""Cubic tables with branches, for readers that interpolate linearly; and ASPECT's errors."""

import re

import gsw
import numpy as np
import pandas as pd
import pytest
from awkward_table import melting
from branched_table import branched_table, transition
from scipy.interpolate import RegularGridInterpolator

import icetables
from icetables._errors import UsageError
from icetables.export import csv

TABLE = branched_table()
COUNT = 100_000


def export(table, kind, path, names, pins, **options):
    return table.ice.export(path, format=kind, variables=names, **options, **pins).splitlines()


def stated(lines, name):
    """The numbers on the line about `name`."""
    (line,) = (it for it in lines if re.match(rf"  {name}[:,]", it))
    return [float(it) for it in re.findall(r"\d\.\d\de[-+]\d+", line)]


def read_csv(path, inputs, name):
    """The nodes, and a linear interpolator. Rows that are left out are NaN."""
    rows = pd.read_csv(path, dtype=object).astype(float)  # Its own numbers lose the last digit.
    rows = rows.rename(columns=lambda it: it.split()[0])
    grid = rows.set_index(inputs)[name].to_xarray()
    nodes = [grid[key].to_numpy() for key in inputs]
    return nodes, RegularGridInterpolator(nodes, grid.to_numpy())


def scattered(nodes):
    random = np.random.default_rng(3)
    return [random.uniform(axis[0], axis[-1], COUNT) for axis in nodes]


def test_csv_gets_nodes_on_which_linear_interpolation_is_as_good_as_it_says(tmp_path):
    lines = export(TABLE, "csv", tmp_path / "a", ["viscosity"], {"grain_size": 1e-3})
    nodes, reader = read_csv(tmp_path / "a", ["temperature", "pressure"], "viscosity")
    t, p = scattered(nodes)
    true = TABLE.ice.lookup(
        "viscosity", temperature=t, pressure=p, grain_size=1e-3, on_invalid="nan"
    )
    error, said = np.nanmax(np.abs(reader((t, p)) / true - 1)), stated(lines, "viscosity")[0]
    assert said / 2 < error <= said * 1.02 <= 1.02e-3


def test_csv_keeps_an_undercooling_axis_beside_the_temperature(tmp_path):
    export(TABLE, "csv", tmp_path / "a", ["brine"], {"salinity": 0.01}, tolerance=1e-2)
    rows = pd.read_csv(tmp_path / "a").rename(columns=lambda it: it.split()[0])
    assert list(rows) == ["temperature", "undercooling", "pressure", "salinity", "brine"]
    np.testing.assert_allclose(rows.temperature + rows.undercooling, melting(rows.pressure))


def test_csv_says_when_its_rows_are_too_few(tmp_path, monkeypatch):
    monkeypatch.setattr(csv, "_USUAL_ROWS", 500)
    lines = export(TABLE, "csv", tmp_path / "a", ["viscosity"], {})
    assert stated(lines, "viscosity")[0] > 1e-3 and "too few" in lines[-1]


def test_cells_that_a_jump_crosses_are_narrow_and_stated_apart(tmp_path):
    lines = export(TABLE, "csv", tmp_path / "a", ["enthalpy", "phase"], {})
    nodes, reader = read_csv(tmp_path / "a", ["temperature", "pressure"], "enthalpy")
    t, p = scattered(nodes)
    true = TABLE.ice.lookup("enthalpy", temperature=t, pressure=p)
    errors = np.abs(reader((t, p)) - true) / np.maximum(np.abs(true), 1e4)
    near = (np.abs(t - melting(p)) < 0.4) | (np.abs(p - transition(t)) < 1.2e6)
    clear, _, crossed = stated(lines, "enthalpy")
    assert errors[~near].max() <= clear * 1.02 <= 1.02e-3
    assert crossed / 2 < errors[near].max() <= crossed * 1.02
    assert set(pd.read_csv(tmp_path / "a")["phase [1]"]) == {0, 1, 2}


def test_on_one_axis_a_boundary_stays_sharp(tmp_path):
    lines = export(TABLE, "aspect", tmp_path / "a", ["enthalpy"], {"pressure": 1.3e8})
    nodes, values = np.loadtxt(tmp_path / "a", comments=("#", "temperature")).T
    t = melting(1.3e8) + np.array([-1e-4, 1e-4])
    true = TABLE.ice.lookup("enthalpy", temperature=t, pressure=1.3e8)
    np.testing.assert_allclose(np.interp(t, nodes, values), true, rtol=1e-3)
    assert len(stated(lines, "enthalpy")) == 2


def test_a_margin_can_be_held_across_the_cells_of_temperature(tmp_path):
    export(
        TABLE, "aspect", tmp_path / "a", ["viscosity"], {"undercooling": 2.0, "grain_size": 1e-3}
    )
    p, values = np.loadtxt(tmp_path / "a", comments=("#", "pressure"))[:3].T
    true = TABLE.ice.lookup("viscosity", temperature=melting(p) - 2, pressure=p, grain_size=1e-3)
    np.testing.assert_allclose(values, true, rtol=1e-8)


@pytest.mark.parametrize("kind", ["aspect", "perplex"])
def test_a_code_is_never_given_to_a_reader_that_interpolates(kind, tmp_path):
    with pytest.raises(UsageError, match=r"phase is a code.*format csv"):
        export(TABLE, kind, tmp_path / "a", ["enthalpy", "phase"], {})


def test_a_code_that_was_not_named_is_left_out(tmp_path):
    two = TABLE.assign_attrs(variables="enthalpy phase")
    assert export(two, "aspect", tmp_path / "a", [], {"pressure": 0.0})[-1].endswith(": phase")


@pytest.mark.parametrize("warmest", [250.0, 270.0])
def test_the_errors_of_a_tab_file_are_those_that_aspect_has(standard, tmp_path, warmest):
    table = icetables.open(standard("ice"))
    names = ["ice_density", "ice_p_wave_speed", "ice_isothermal_compressibility"]
    region = {"temperature": (200.0, warmest), "pressure": (0.0, 2e8)}
    lines = export(table, "perplex", tmp_path / "a", names, region, fill=True)
    rows = pd.read_csv(tmp_path / "a", skiprows=12, sep=" ").set_index(["T(K)", "P(bar)"])
    grid = rows.to_xarray()
    kelvins, pascals = grid["T(K)"].to_numpy(), grid["P(bar)"].to_numpy() * 1e5
    step = pascals[1] - pascals[0]
    assert f"pressure = {2e8 - 2 * step:.9g} Pa: two steps" in "".join(lines)

    t, p = scattered([kelvins[:-1], pascals[:-2]])
    speed = table.ice.lookup("ice_p_wave_speed", temperature=t, pressure=p, on_invalid="nan")
    below = grid["vp,km/s"].to_numpy()[np.searchsorted(kelvins, t) - 1, (p // step).astype(int)]
    density = RegularGridInterpolator((kelvins, pascals), grid["rho,kg/m3"].to_numpy())
    slope = (density((t, p + step)) - density((t, p))) / step / density((t, p))
    true = gsw.kappa_const_t_ice(t - 273.15, p / 1e4 - 10.1325) + 0 * speed
    for name, errors in (("vp", 1e3 * below / speed - 1), ("compressibility", slope / true - 1)):
        clear, of_table, *beside = stated([it for it in lines if "km/s" not in it], name)
        worst = max([clear, *beside])
        assert bool(beside) == (warmest > 251)
        assert worst * 0.7 < np.nanmax(np.abs(errors)) <= worst * 1.02 + of_table
