"""Each method on a case whose answer is known exactly."""

import numpy as np
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import exp1

from icetables import OutOfRangeError, evaluate, methods
from icetables._errors import UsageError

Q = pint.UnitRegistry().Quantity

TIME = np.arange(0.0, 601)


def line_source(radius=1.5e-3, power=0.5, initial=263.15):
    """In snow of 0.2 W/(m K) and 3e-7 m^2/s."""
    rise = power / (4 * np.pi * 0.2) * exp1(radius**2 / (4 * 3e-7 * TIME[1:]))
    return initial + np.append(0, rise)


def test_needle_probe_recovers_a_thin_line_source():
    fit = methods.needle_probe(TIME, line_source(radius=1e-4), power=0.5, radius=1e-4)
    assert fit.conductivity == pytest.approx(0.2, rel=1e-4)
    assert fit.diffusivity == pytest.approx(3e-7, rel=2e-3)


def test_early_readings_bias_the_needle_probe_as_the_docs_say():
    fits = [methods.needle_probe(TIME, line_source(), power=0.5, start=s) for s in (1, 30, 120)]
    assert [round(100 * (fit.conductivity / 0.2 - 1), 1) for fit in fits] == [5.0, 1.3, 0.7]
    assert fits[0].diffusivity is None


def test_needle_probes_standard_error_is_the_scatter_of_repeats():
    noise = np.random.default_rng(0).normal(0, 0.02, (300, TIME.size))
    fits = [methods.needle_probe(TIME, run, power=0.5) for run in line_source() + noise]
    scatter = np.std([fit.conductivity for fit in fits])
    assert np.mean([fit.standard_error for fit in fits]) == pytest.approx(scatter, rel=0.12)


def test_needle_probe_takes_units_and_gaps():
    celsius = line_source() - 273.15
    celsius[100] = np.nan
    plain = methods.needle_probe(TIME, line_source(), power=0.5, radius=1.5e-3)
    fit = methods.needle_probe(
        Q(TIME[1:] / 60, "min"),
        Q(celsius[1:], "degC"),
        power=Q(5, "mW/cm"),
        radius=Q(1.5, "mm"),
        initial_temperature=Q(-10, "degC"),
    )
    assert fit.conductivity.m_as("W/(m K)") == pytest.approx(plain.conductivity, rel=1e-4)
    assert fit.diffusivity.m_as("m^2/s") == pytest.approx(plain.diffusivity, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "temperature", "options", "message"),
    [
        (TIME, line_source(initial=272.5), {}, "passes 0 °C at 8[0-9] s"),
        (TIME, line_source() - 273.15, {}, "degC"),
        (TIME, line_source()[::-1], {}, "does not rise"),
        (TIME, line_source()[1:], {}, "one for each"),
        (TIME[::-1], line_source(), {}, "time must rise"),
        (TIME[:2], line_source()[:2], {}, "three or more"),
        (TIME, line_source(), {"start": 599}, "earlier start"),
        (TIME, line_source(), {"power": 0}, "above 0"),
        (TIME, line_source(), {"power": [1, 2]}, "one finite number"),
        (TIME[1:], line_source()[1:], {"radius": 1e-3}, "initial_temperature"),
    ],
)
def test_needle_probe_refuses(time, temperature, options, message):
    with pytest.raises(UsageError, match=message):
        methods.needle_probe(time, temperature, **{"power": 0.5} | options)


def test_thermistors_on_a_decaying_cosine():
    time, k = np.arange(0, 3600, 10.0), 2 * np.pi / 0.8
    sensors = 260 + np.cos(k * np.array([[-0.1], [0], [0.1]])) * np.exp(-1.1e-6 * k**2 * time)
    found = methods.thermistor_string(time, *sensors, spacing=0.1)
    assert found.diffusivity == pytest.approx(1.1e-6, rel=1e-3)
    assert list(found.times) == [0]


def daily_wave():
    time, omega = np.arange(0, 3 * 86400, 60.0), 2 * np.pi / 86400
    depth = np.array([[0.17], [0.2], [0.23]]) * np.sqrt(omega / (2 * 1.1e-6))
    return time, -10 + 4 * np.exp(-depth) * np.cos(omega * time - depth)


def test_thermistors_under_a_daily_wave_give_two_estimates_a_day():
    time, celsius = daily_wave()
    found = methods.thermistor_string(time, *Q(celsius, "degC"), spacing=Q(3, "cm"))
    assert_allclose(found.estimates.m_as("m^2/s"), [1.1e-6] * 6, rtol=1e-3)


def test_thermistors_skip_an_extremum_with_a_gap_after_it():
    time, sensors = daily_wave()
    times = methods.thermistor_string(time, *sensors, spacing=0.03).times
    sensors[1, np.searchsorted(time, times[0]) + 1] = np.nan
    assert list(methods.thermistor_string(time, *sensors, spacing=0.03).times) == list(times[1:])


@pytest.mark.parametrize(
    ("readings", "message"), [((250, 251, 252), "no extremum at"), ((250, 251, 250), "longer")]
)
def test_thermistors_refuse_a_steady_profile(readings, message):
    with pytest.raises(UsageError, match=message):
        methods.thermistor_string(TIME, *np.outer(readings, np.ones(TIME.size)), spacing=0.1)


DEPTH = np.linspace(0, 1, 201) ** 1.2
PROFILE = 255 + 25 * DEPTH - 10 * DEPTH**2
SNOW = {"density": 300, "conductivity": 0.2, "heat_capacity": 2000}


def test_warming_rate_without_latent_heat_is_fouriers():
    rate = methods.warming_rate(DEPTH, PROFILE, heat_of_sublimation=0, **SNOW)
    assert np.isnan(rate[[0, -1]]).all()
    assert_allclose(rate[1:-1], -20 * 0.2 / (300 * 2000), rtol=1e-7)


@pytest.mark.parametrize("storage", [True, False])
def test_warming_rate_conserves_energy(storage):
    def vapor(temperature):
        return evaluate("ice_vapor_density", temperature=temperature)

    def potential(z):  # The heat flux is minus its gradient.
        temperature = 255 + 25 * z - 10 * z**2
        return 0.2 * temperature + 2838e3 * 0.85e-4 * vapor(temperature)

    gained = (potential(DEPTH + 1e-3) - 2 * potential(DEPTH) + potential(DEPTH - 1e-3)) / 1e-6
    held = 300 * 2000 + storage * 2838e3 * (vapor(PROFILE + 0.01) - vapor(PROFILE - 0.01)) / 0.02
    rate = methods.warming_rate(DEPTH, PROFILE, vapor_storage=storage, **SNOW)
    assert_allclose(rate[1:-1], (gained / held)[1:-1], rtol=1e-5)


def test_warming_rate_takes_a_data_array_either_way_up_and_the_default_models():
    field = xr.DataArray(PROFILE - 273.15, {"z": 100 * DEPTH}, attrs={"units": "degC"})[::-1]
    field.z.attrs["units"] = "cm"
    rate = methods.warming_rate(field.z, field, density=300, heat_of_sublimation=0)
    assert (rate.dims, rate.attrs) == (("z",), {"units": "K/s"})
    diffusivity = evaluate("snow_thermal_diffusivity", temperature=PROFILE, density=300)
    assert_allclose(rate[::-1][1:-1], -20 * diffusivity[1:-1], rtol=1e-6)


def test_warming_rate_refuses_melting_snow():
    with pytest.raises(OutOfRangeError, match=r"melts.* points fail\.$"):
        methods.warming_rate(DEPTH, PROFILE + 10, **SNOW)


def ventilated_profile(flux=0.01, conductivity=0.9, diffusivity=4e-4):
    """Heights, and the temperature and densification rate that Yen's eq 48 and 49 give there."""

    def saturation(temperature):
        values = evaluate(
            "ice_vapor_pressure", temperature=np.add.outer([-0.01, 0, 0.01], temperature)
        )
        return (values[2] - values[0]) / 0.02, (values[2] - 2 * values[1] + values[0]) / 1e-4

    def curvature(temperature, gradient):
        latent = 0.622 * 2838e3 / 101325 * saturation(temperature)[0]
        return -flux * (1005 + latent) * gradient / conductivity

    z = np.linspace(0, 0.15, 31)
    solved = solve_ivp(
        lambda _, y: [y[1], curvature(*y)], (0, 0.15), [255, 100], t_eval=z, rtol=1e-9
    )
    temperature, gradient = solved.y
    first, second = saturation(temperature)
    p_zz = second * gradient**2 + first * curvature(temperature, gradient)
    mean = np.trapezoid(temperature, z) / 0.15
    rate = diffusivity * p_zz / (461.52 * mean) + flux * 0.622 / 101325 * first * gradient
    return z, temperature, rate


@pytest.mark.parametrize("order", [1, -1])
def test_ventilated_snow_recovers_what_the_profile_was_made_with(order):
    z, temperature, rate = (values[::order] for values in ventilated_profile())
    fit = methods.ventilated_snow(z, temperature, air_flux=0.01, densification_rate=rate)
    assert fit == pytest.approx((0.9, 4e-4), rel=1e-4)


def test_ventilated_snow_bears_noise_gaps_and_an_upward_flow():
    z, temperature, _ = ventilated_profile()
    temperature += np.random.default_rng(0).normal(0, 0.02, z.size)
    temperature[7] = np.nan
    fit = methods.ventilated_snow(Q(-z, "m"), temperature, air_flux=-0.01)
    assert fit.conductivity.m_as("W/(m K)") == pytest.approx(0.9, rel=0.02)
    assert fit.vapor_diffusivity is None


@pytest.mark.parametrize(("flux", "straight"), [(-0.01, False), (0, False), (0.01, True)])
def test_ventilated_snow_refuses_a_profile_that_the_flow_cannot_make(flux, straight):
    z, temperature, _ = ventilated_profile()
    with pytest.raises(UsageError, match="positive toward lower height"):
        methods.ventilated_snow(z, 255 + 10 * z if straight else temperature, air_flux=flux)


def test_yens_constants_are_near_the_standard_values():
    assert pytest.approx(evaluate("latent_heat_of_fusion"), rel=1e-3) == methods.HEAT_OF_FUSION
    assert (
        pytest.approx(evaluate("ice_density", temperature=273.15), rel=1e-4) == methods.ICE_DENSITY
    )
    assert methods.HEAT_OF_SUBLIMATION == 2838e3
