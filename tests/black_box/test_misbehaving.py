"""Functions that fail, have noise, jump or bend."""

import re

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


def test_stray_failures_are_bridged(tmp_path):
    rng = np.random.default_rng(0)

    def flaky(pressure, temperature):
        if rng.random() < 0.005 or (pressure, temperature) == (0.1, 255):
            raise RuntimeError("no convergence")
        return density(pressure, temperature)

    with pytest.warns(UserWarning, match=r"failed at \d+ of .* no convergence .* bridges"):
        table = tabulated(flaky, tmp_path, calls="points")
    assert_close(table)
    assert_close(table, density, 0.1, 255)
    assert table.density.attrs["coverage"] == 1


@pytest.mark.parametrize(
    "fails",
    [
        lambda pressure, temperature: temperature < melting(pressure),
        lambda pressure, temperature: np.abs(temperature - 300.3) < 0.3,
        lambda pressure, temperature: temperature < 255.5,
    ],
    ids=["corner", "thin band", "thin edge"],
)
def test_a_failed_region_is_refused_and_the_coverage_is_true(tmp_path, fails):
    def holed(pressure, temperature):
        whole = density(pressure, temperature)
        return {"density": np.where(fails(pressure, temperature), np.nan, whole), "whole": whole}

    with pytest.warns(UserWarning, match="NaN .* refuses the cells"):
        table = tabulated(holed, tmp_path, variables={"density": "kg/m3", "whole": "kg/m3"})
    answered, valid = np.isfinite(looked_up(table)), ~fails(PRESSURE, TEMPERATURE)
    assert not answered[~valid].any()
    assert_close(table, density, PRESSURE[answered], TEMPERATURE[answered])
    assert 0.96 < table.density.attrs["coverage"] < 1
    assert table.density.attrs["coverage"] == pytest.approx(answered[valid].mean(), abs=0.005)
    assert np.isfinite(looked_up(table, name="whole")).all()


@pytest.mark.parametrize("calls", ["arrays", "points"])
def test_if_all_states_fail_the_functions_own_error_is_raised(tmp_path, calls):
    with pytest.raises(KeyError, match="licence"):
        tabulated(lambda pressure, temperature: {}["licence"], tmp_path, calls=calls)
    assert not list(tmp_path.iterdir())


def noisy(size):
    rng = np.random.default_rng(0)
    return lambda *state: density(*state) * (1 + size * rng.standard_normal(state[0].shape))


@pytest.mark.parametrize(
    ("function", "cause", "figure"),
    [
        (noisy(3e-6), r"noise of about (\S+)", 3e-3),
        (noisy(1e-2), r"noise of about (\S+)", 10),
        (lambda p, t: np.round(density(p, t), 2), r"noise of about (\S+)", 3e-3),
        (lambda p, t: density(p, t) + 80 * (t > melting(p)), r"jump .* step of (\S+)", 80),
        (lambda p, t: density(p, t) + 0.01 * (t > 300.123), r"jump .* temperature = (\S+)", 300),
        (
            lambda p, t: density(p, t) + np.abs(t - 20 - melting(p)),
            "bends .* and temperature",
            None,
        ),
        (lambda p, t: density(p, t) + np.sqrt(t - melting(p)), "too steep", None),
    ],
)
def test_what_no_spacing_cures_stops_the_build_early(tmp_path, function, cause, figure):
    function = Counted(function)
    with pytest.raises(icetables.RecipeError, match=cause) as refusal:
        tabulated(function, tmp_path)
    assert function.count < (5000 if figure else 100_000)
    if figure:
        assert 0.4 < float(re.search(cause, str(refusal.value))[1]) / figure < 2.5


def test_slight_noise_a_steep_slope_and_a_square_bend_are_tabulated(tmp_path):
    def awkward(pressure, temperature):
        return (
            np.abs(temperature - 300.123)
            + np.tanh((pressure - 71) / 0.5)
            + density(pressure, temperature)
        )

    noise = noisy(3e-7)
    table = tabulated(
        lambda pressure, temperature: (
            awkward(pressure, temperature)
            + noise(pressure, temperature)
            - density(pressure, temperature)
        ),
        tmp_path,
        tolerance=1e-5,
    )
    assert_close(table, awkward, tolerance=1e-5)
