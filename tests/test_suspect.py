import warnings

import numpy as np
import pytest

import icetables
from icetables._suspect import SuspectResultWarning, warn_of_impossible
from icetables._suspect.phases import warn_of_melting

K = "ice_thermal_conductivity"

pytestmark = pytest.mark.filterwarnings("error::icetables._suspect.SuspectResultWarning")


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("temperature", [250, -5, 0, np.nan], "2 of 4 values of temperature.*-5 degC"),
        ("temperature", [-999 + 273.15], "fill code"),
        ("density", [300, -9999], "1 of 2 .*fill code"),
        ("density", [9.96921e36], "fill code"),
        ("grain_size", [-1e-3], "Check its units"),
        ("molality", [1.0, 1e30], "1 of 2 .*fill code"),
        ("ice_viscosity", [1e20, 9.96921e36], "1 of 2 .*fill code"),
        ("ice_thermal_conductivity", [1e20], "fill code"),
        ("salinity", [34], "34 g/kg"),
        ("pressure", [-1000, -9999], "1 of 2 .*fill code"),
    ],
)
def test_a_value_that_cannot_be_gets_its_count_and_cause(name, values, cause, dtype):
    with pytest.warns(UserWarning, match=cause):
        warn_of_impossible({name: np.array(values, dtype)})


def test_what_models_ordinarily_reach_does_not_warn():
    state = {"pressure": -3e6, "salinity": -1e-4, "temperature": 280, "water_content": -1e-9}
    zeros = dict.fromkeys(("density", "grain_size", "strain_rate", "stress"), 0.0)
    warn_of_impossible(state | zeros | {"temperature_gradient": -5.0, "overburden": np.zeros(0)})


def test_melted_ice_keeps_its_number_and_warns_at_the_callers_line():
    with pytest.warns(SuspectResultWarning, match="melted at 1 of 3 points") as caught:
        values = icetables.evaluate(K, temperature=272, pressure=[1e5, 200e6, np.nan])
    assert values == pytest.approx([612 / 272] * 3)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_warning_starts_at_the_melting_curve():
    pressure = np.linspace(1e5, 208e6, 50)
    melting = icetables.evaluate("melting_temperature", pressure=pressure)
    icetables.evaluate(K, temperature=melting, pressure=pressure)
    with pytest.warns(SuspectResultWarning, match="at 50 of 50"):
        icetables.evaluate(K, temperature=melting + 0.002, pressure=pressure)


def test_what_is_not_ice_or_has_no_number_does_not_warn():
    for model in ("melting_pressure", "liquid_fraction:icepack", "transition_pressure:iii_v"):
        state = {"temperature": 255, "salinity": 0.001, "pressure": 200e6}
        assert np.isfinite(icetables.evaluate(model, **state))
    icetables.evaluate("freezing_temperature", salinity=0, temperature=272, pressure=50e6)
    assert np.isnan(icetables.evaluate(K, temperature=280, pressure=1e5, on_invalid="nan"))


def test_the_melting_curve_is_worked_out_only_near_melting():
    asked = []

    def curve(pressure):
        asked.extend(pressure)
        return 273.16 - 7.4e-8 * pressure

    with warnings.catch_warnings(action="error"):
        warn_of_melting(
            np.array([273.0, 260.0, 272.4]), np.array([1e5, 30e6, 10e6]), curve, lambda: True
        )
    assert asked == [10e6]


def test_the_freezing_point_of_fresh_water_is_refused_as_ice_with_the_reason():
    freezing = icetables.evaluate("freezing_temperature", salinity=0, pressure=50e6)
    with pytest.raises(icetables.OutOfRangeError, match="are separate fits"):
        icetables.evaluate("ice_density", temperature=freezing, pressure=50e6)
