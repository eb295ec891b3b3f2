"""The three ways of calling a function, its units, and what is refused."""

import numpy as np
import pint
import pytest
from made_up_water import (
    AXES,
    PRESSURE,
    TEMPERATURE,
    Counted,
    assert_close,
    density,
    looked_up,
    tabulated,
)

import icetables
from icetables.black_box.batches import Pace, grid_batches


@pytest.mark.parametrize("calls", ["arrays", "grid", "points"])
def test_each_way_meets_the_tolerance_and_asks_for_no_state_twice(tmp_path, calls):
    function = Counted(grid=calls == "grid")
    table = tabulated(function, tmp_path, calls=calls)
    error = np.abs(looked_up(table) / density(PRESSURE, TEMPERATURE) - 1).max()
    assert error / 1.1 < table.density.attrs["max_error"] <= 1e-6
    assert np.unique(function.states, axis=1).shape[1] == function.count < 2000
    assert len(function.calls) == function.count if calls == "points" else len(function.calls) < 80
    nodes = np.meshgrid(table.pressure / 1e6, table.temperature, indexing="ij")
    np.testing.assert_allclose(table.density, density(*nodes), rtol=1e-14)


def test_one_call_serves_all_outputs_in_their_own_units(tmp_path):
    seen = []

    def brine(temperature, molality):
        seen.append(temperature)
        viscosity = pint.Quantity(1e-3 * np.exp(-temperature / 12) * (1 + molality / 9e3), "Pa s")
        return {"Cp": 4 + np.log(molality) / 9, "viscosity": viscosity, "heat": temperature, "x": 1}

    axes = {
        "temperature": {"min": -40, "max": "300 K", "units": "degC"},
        "molality": {"min": 1, "max": np.int64(5000), "units": "mmol/kg", "scale": "log"},
    }
    variables = {"Cp": "kJ/(kg K)", "viscosity": "cP", "heat": "kJ/kg"}
    table = tabulated(brine, tmp_path, axes=axes, variables=variables, tolerance=1e-4)
    assert np.concatenate(seen).min() == -40
    units = [table[name].attrs["units"] for name in ("molality", *variables)]
    assert units == ["mol/kg", "J/(kg K)", "Pa s", "J/kg"]
    found = [table.ice.lookup(name, temperature=285.15, molality=0.9) for name in variables]
    np.testing.assert_allclose(found, [4e3 + np.log(900) / 9e-3, 1.1e-3 / np.e, 12e3], rtol=1e-4)
    assert table.viscosity.attrs["interpolation"] == "log"
    assert table.heat.attrs["error_floor"] > 0


def test_given_nodes_need_no_tolerance(tmp_path):
    axes = AXES | {"temperature": {"values": np.arange(255, 351, 5)}}
    axes["pressure"] = axes["pressure"] | {"points": 7}
    table = tabulated(density, tmp_path, axes=axes, tolerance=None, method="linear")
    assert table.density.shape == (7, 20)
    assert_close(table, tolerance=1.05 * table.density.attrs["max_error"])


def test_a_zero_that_the_first_look_misses_gets_an_error_floor(tmp_path):
    def dip(temperature):
        return 1 - 1.2 * np.exp(-(((temperature - 299.5) / 3) ** 2))

    table = tabulated(dip, tmp_path, axes={"temperature": AXES["temperature"]}, tolerance=1e-4)
    found = table.ice.lookup("density", temperature=TEMPERATURE)
    np.testing.assert_allclose(found, dip(TEMPERATURE), atol=1e-4)


def test_grids_hold_each_state_once_and_no_other():
    rng = np.random.default_rng(0)
    states = np.array(np.nonzero(rng.random((6, 7, 8)) < 0.9), dtype=float)
    grids = [np.reshape(np.meshgrid(*it), (3, -1)) for it in grid_batches(states, lambda left: 10)]
    assert sorted(np.hstack(grids).T.tolist()) == states.T.tolist()
    assert max(it.shape[1] for it in grids) < 20


@pytest.mark.parametrize(
    ("overhead", "each", "least", "most"), [(0, 0.02, 4, 8), (1, 1e-6, 1e5, 1e6)]
)
def test_batches_are_short_but_outlast_the_cost_of_a_call(overhead, each, least, most):
    pace, rng = Pace(), np.random.default_rng(0)
    for size in [1, 1, 2, *[0] * 8]:
        size = size or pace.size(1e9)
        pace.note(size, overhead * rng.uniform(0.1, 1) + each * size)
    assert least <= pace.size(1e9) <= most


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (density, {"calls": "point"}, "Did you mean 'points'"),
        (density, {"axes": {"depth": {"min": 0, "max": 1}}}, "needs .units."),
        (density, {"axes": AXES | {"pressure": (0, 1)}}, "axes.pressure: It should be like"),
        (density, {"axes": AXES | {"pressure": {"min": 0, "max": 1, "units": "K"}}}, "such as Pa"),
        (density, {"axes": AXES | {"pressure": {"min": 0, "maxx": 1}}}, "Did you mean 'max'"),
        (density, {"variables": ["density"]}, "variables should be a dict"),
        (density, {"variables": {"density": None}}, "units as text"),
        (density, {"variables": {"pressure": "Pa"}}, "is taken"),
        (density, {"tolerance": None}, "tolerance"),
        (density, {"max_evaluations": 0}, "from 1 up"),
        (density, {"stable": "g"}, "dict of functions"),
        ({"ice": density, "liquid": density}, {}, "and stable"),
        (density, {"limits": {"temperature": {"min": 260}}}, "belongs in axes"),
        (density, {"limits": {"temperature": {"min": lambda p: p}}}, "by name .pressure"),
        (density, {"limits": {"temperature": {"min": lambda pressure: 400}}}, "leave no state"),
        (density, {"limits": {"temperature": {"min": lambda pressure: np.nan}}}, "finite value"),
        (density, {"variables": {"a": "1", "b": "1"}}, "must return a dict"),
        (lambda p, t: 1, {}, "Name its parameters"),
        (lambda pressure, temperature: {"rho": 1}, {}, "but no density"),
        (lambda pressure, temperature: {"rho": 1}, {"calls": "points"}, "but no density"),
        (lambda pressure, temperature: np.ones(3), {}, "one value a state"),
        (
            lambda pressure, temperature: np.add.outer(temperature, pressure),
            {"calls": "grid"},
            "ij",
        ),
        (lambda pressure, temperature: pressure * np.nan, {}, "gives no density at any"),
    ],
)
def test_a_mistake_is_named_with_its_cure(tmp_path, function, options, message):
    with pytest.raises(icetables.RecipeError, match=message):
        tabulated(function, tmp_path, **options)
    assert not (tmp_path / "water.zarr").exists()


def test_the_bar_shows_the_stage_and_the_count(tmp_path, capsys):
    tabulated(density, tmp_path, tolerance=1e-3, progress=True)
    shown = capsys.readouterr().err
    assert "water: 0 evaluations" in shown
    assert all(stage in shown for stage in ("placing the nodes", "measuring the error"))
