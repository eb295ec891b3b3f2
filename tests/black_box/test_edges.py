"""Limits and phases: a table answers right up to each boundary."""

import json

import numpy as np
import pytest
from made_up_water import (
    PRESSURE,
    TEMPERATURE,
    Counted,
    assert_close,
    density,
    looked_up,
    melting,
    tabulated,
)

import icetables

LIQUID = melting(PRESSURE) < TEMPERATURE
ALONG = np.linspace(0.1, 180, 500)


@pytest.mark.parametrize("calls", ["arrays", "grid"])
def test_the_function_is_never_called_past_a_limit(tmp_path, calls):
    function = Counted(grid=calls == "grid")
    table = tabulated(function, tmp_path, calls=calls, limits={"temperature": {"min": melting}})
    pressure, temperature = function.states
    assert (temperature > melting(pressure)).all()
    assert_close(table, density, PRESSURE[LIQUID], TEMPERATURE[LIQUID])
    assert_close(table, density, ALONG, melting(ALONG))
    assert np.isnan(looked_up(table, ALONG, melting(ALONG) - 1e-5)).all()
    clamped = looked_up(table, ALONG, 200, on_invalid="clamp")
    np.testing.assert_allclose(clamped, density(ALONG, melting(ALONG)), rtol=1e-6)


def test_limits_lie_along_any_inputs_and_may_bend(tmp_path):
    def highest(temperature):
        return np.interp(temperature, [255, 300, 350], [60, 170, 190])

    def warmest(pressure):
        return 330 + pressure / 4

    function = Counted()
    limits = {"pressure": {"max": highest}, "temperature": {"max": warmest}}
    table = tabulated(function, tmp_path, limits=limits, tolerance=1e-5)
    pressure, temperature = function.states
    assert ((pressure < highest(temperature)) & (temperature < warmest(pressure))).all()
    valid = (highest(TEMPERATURE) > PRESSURE) & (warmest(PRESSURE) > TEMPERATURE)
    assert_close(table, lambda *state: np.where(valid, density(*state), np.nan), tolerance=1e-5)
    assert_close(table, density, highest(TEMPERATURE), TEMPERATURE, 1e-5)
    assert np.isnan(looked_up(table, highest(TEMPERATURE) + 1e-5)).all()
    clamped = looked_up(table, 500, on_invalid="clamp")
    np.testing.assert_allclose(clamped, density(highest(TEMPERATURE), TEMPERATURE), rtol=1e-5)


def test_a_noisy_curve_is_placed_as_closely_as_its_noise_allows(tmp_path):
    def found(pressure):
        return melting(pressure) + 1e-6 * np.sin(1e9 * pressure)

    table = tabulated(density, tmp_path, limits={"temperature": {"min": found}}, tolerance=1e-4)
    assert_close(table, density, ALONG, found(ALONG), 1e-4)
    assert np.isnan(looked_up(table, ALONG, melting(ALONG) - 1e-4)).all()


def light_ice(pressure, temperature):
    energy = temperature - melting(pressure) + np.sin(pressure / 50)
    return {"density": 917 + pressure / 9 - temperature / 7, "energy": energy}


def dense_ice(pressure, temperature):
    energy = (temperature - 258) / 2 + (170 - pressure) / 9 + np.sin(pressure / 50)
    return {"density": 1150 * np.exp(pressure / 9e3), "energy": energy}


def liquid(pressure, temperature):
    return {"density": density(pressure, temperature), "energy": np.sin(pressure / 50)}


PHASES = {"ice Ih": light_ice, "ice III": dense_ice, "liquid": liquid}


def stable(pressure, temperature, phases=PHASES):
    """Its number, and its density."""
    found = [phase(pressure, temperature) for phase in phases.values()]
    lowest = np.nanargmin([it["energy"] for it in found], axis=0)
    return lowest, np.choose(lowest, [it["density"] for it in found])


def only_where(holds, phase):
    def within(pressure, temperature):
        found = phase(pressure, temperature)
        return {
            name: np.where(holds(pressure, temperature), it, np.nan) for name, it in found.items()
        }

    return within


@pytest.mark.parametrize("metastable", [True, False])
def test_each_phase_is_a_branch_up_to_its_boundaries(tmp_path, metastable):
    phases = PHASES
    if not metastable:
        phases = {
            name: only_where(lambda *state, number=number: stable(*state)[0] == number, phase)
            for number, (name, phase) in enumerate(PHASES.items())
        }
    table = tabulated(phases, tmp_path, stable="energy", tolerance=1e-5)
    assert json.loads(table.phase.attrs["codes"]) == {"0": "ice Ih", "1": "ice III", "2": "liquid"}
    beside = np.concatenate([melting(ALONG) - 1e-3, melting(ALONG) + 1e-3])
    for state in ((PRESSURE, TEMPERATURE), (np.tile(ALONG, 2), beside)):
        np.testing.assert_array_equal(looked_up(table, *state, "phase"), stable(*state)[0])
        assert_close(table, lambda *state: stable(*state)[1], *state, 1e-5)
    assert set(stable(PRESSURE, TEMPERATURE)[0]) == {0, 1, 2}


def test_a_phase_that_gives_out_while_stable_is_never_taken_past_its_end(tmp_path):
    phases = {"ice": only_where(lambda pressure, _: pressure < 77, light_ice), "liquid": liquid}
    with pytest.warns(UserWarning, match="no value just past"):
        table = tabulated(phases, tmp_path, stable="energy", tolerance=1e-4)
    found, (number, true) = looked_up(table), stable(PRESSURE, TEMPERATURE, phases)
    answered = np.isfinite(found)
    assert answered.mean() > 0.95
    np.testing.assert_allclose(found[answered], true[answered], rtol=1e-4)
    np.testing.assert_array_equal(
        looked_up(table, name="phase"), np.where(answered, number, np.nan)
    )


def test_the_result_is_an_ordinary_table(tmp_path, cli):
    def holed(pressure, temperature):
        lost = (pressure > 150) & (temperature > 330)
        return only_where(lambda *_: ~lost, liquid)(pressure, temperature)

    phases = {
        "ice": only_where(lambda _, temperature: temperature < 300, light_ice),
        "liquid": holed,
    }
    limits = {"temperature": {"max": lambda pressure: 335 + pressure / 9}}
    about = {"source": "Our own solver", "title": "Water", "tolerance": 1e-4}
    with pytest.warns(UserWarning, match="failed at"):
        table = tabulated(phases, tmp_path, stable="energy", limits=limits, **about)
    path, wanted = tmp_path / "water.zarr", looked_up(table, 50, 320)
    solved = table.ice.solve("pressure", density=wanted, temperature=320)
    assert solved == pytest.approx(50e6)
    for name in ("water.lut", "water.nc"):
        table.ice.export(tmp_path / name)
    np.testing.assert_array_equal(
        looked_up(icetables.open(tmp_path / "water.nc")), looked_up(table)
    )
    assert "Our own solver" in cli("info", path, "density").stdout
    verified = cli("verify", path)
    assert (verified.returncode, "Python function" in verified.stdout) == (0, True)
    assert cli("plot", path, "density", "-o", tmp_path / "water.png").returncode == 0
    (tmp_path / "water.toml").write_text(table.attrs["recipe"])
    assert "icetables.tabulate" in cli("build", tmp_path / "water.toml").stderr
