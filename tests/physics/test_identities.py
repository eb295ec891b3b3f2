"""Relations between models, which a slip in copying one of them would break."""

import gsw
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

import icetables
from icetables import evaluate
from icetables.physics.formulas import nordell

PRESSURES = np.linspace(0.2e6, 205e6, 12)


def slope(model, by, step, **state):
    ahead, behind = (evaluate(model, **state | {by: state[by] + h}) for h in (step, -step))
    return (ahead - behind) / (2 * step)


@pytest.mark.parametrize(
    ("curve", "water", "ice", "tolerance"),
    [("iapws2011", "teos10", "iapws06", 2e-3), ("nordell1989", "nordell1989", "nordell1989", 1e-9)],
)
def test_clapeyron_gives_the_slope_of_the_melting_curve(curve, water, ice, tolerance):
    melting = evaluate(f"melting_temperature:{curve}", pressure=PRESSURES)
    water_volume = 1 / evaluate(f"melt_water_density:{water}", pressure=PRESSURES)
    ice_volume = 1 / evaluate(f"ice_density:{ice}", temperature=melting, pressure=PRESSURES)
    latent_heat = evaluate(f"latent_heat_of_fusion:{water}", pressure=PRESSURES)
    stated = evaluate(f"melting_slope:{curve}", pressure=PRESSURES)
    assert_allclose(melting * (water_volume - ice_volume) / latent_heat, stated, rtol=tolerance)
    differenced = slope(f"melting_temperature:{curve}", "pressure", 1e4, pressure=PRESSURES)
    assert_allclose(differenced, stated, rtol=1e-7)


@pytest.mark.parametrize("curve", ["iapws2011", "nordell1989"])
def test_melting_temperature_inverts_melting_pressure(curve):
    temperature = np.linspace(235, 273.15, 500)
    pressure = evaluate(f"melting_pressure:{curve}", temperature=temperature, extrapolate=True)
    back = evaluate(f"melting_temperature:{curve}", pressure=pressure, extrapolate=True)
    assert_allclose(back, temperature, rtol=0, atol=1e-10)


def test_nordells_curve_is_what_scipy_integrates():
    solved = solve_ivp(
        lambda p, t: nordell.slope(t, p), (101325, 222e6), [273.15], "DOP853", rtol=1e-12
    )
    ours = evaluate("melting_temperature:nordell1989", pressure=solved.t)
    assert_allclose(ours, solved.y[0], rtol=0, atol=1e-6)


def test_fresh_seawater_freezes_where_ice_melts():
    pressure = PRESSURES[:6]
    freezing = evaluate("freezing_temperature", salinity=0, pressure=pressure)
    assert_allclose(freezing, evaluate("melting_temperature", pressure=pressure), rtol=0, atol=2e-3)


def test_the_properties_of_ice_are_derivatives_of_one_potential():
    state = {"temperature": np.linspace(30, 250, 12), "pressure": PRESSURES}
    heat_capacity = evaluate("ice_heat_capacity", **state)
    density = evaluate("ice_density", **state)
    isothermal = evaluate("ice_isothermal_compressibility", **state)
    adiabatic = evaluate("ice_adiabatic_compressibility", **state)
    for ours, expected in [
        (heat_capacity, slope("ice_enthalpy", "temperature", 0.01, **state)),
        (heat_capacity, state["temperature"] * slope("ice_entropy", "temperature", 0.01, **state)),
        (isothermal, slope("ice_density", "pressure", 1e4, **state) / density),
        (evaluate("ice_isochoric_heat_capacity", **state), heat_capacity * adiabatic / isothermal),
        (
            evaluate("ice_thermal_expansivity", **state),
            -slope("ice_density", "temperature", 0.01, **state) / density,
        ),
    ]:
        assert_allclose(ours, expected, rtol=1e-5)


def test_vapour_pressure_rises_as_the_heat_of_sublimation_says():
    for name in ("ice_vapor_pressure:iapws2011", "ice_vapor_pressure:murphy_koop2005"):
        t = np.linspace(220, 273, 8)
        relative_slope = slope(name, "temperature", 0.01, temperature=t) / evaluate(
            name, temperature=t
        )
        assert_allclose(relative_slope * 461.52 * t**2, 2838e3, rtol=2e-3)


def test_sea_ice_heat_capacity_is_the_derivative_of_its_enthalpy():
    state = {"temperature": np.linspace(251, 272, 15), "salinity": 0.008}
    by_volume = slope("sea_ice_enthalpy:bitz_lipscomb1999", "temperature", 1e-4, **state)
    heat_capacity = evaluate("sea_ice_heat_capacity:bitz_lipscomb1999", **state)
    assert_allclose(by_volume / 917, heat_capacity, rtol=1e-6)


@pytest.mark.parametrize("model", ["ono1966_full", "ono1966"])
@pytest.mark.parametrize("salinity", [0.001, 0.004])
def test_sea_ice_latent_heat_is_the_integral_of_its_heat_capacity(model, salinity):
    def heat_capacity(temperature):
        return evaluate(
            f"sea_ice_heat_capacity:{model}", temperature=temperature, salinity=salinity
        )

    def latent_heat(temperature):
        return evaluate(f"sea_ice_latent_heat:{model}", temperature=temperature, salinity=salinity)

    melted = 273.15 - salinity / 0.0182
    integral = quad(heat_capacity, 265.15, melted, epsrel=1e-7)[0]
    # Each printed latent heat leaves out the integral of one small term, in t or in S t.
    left_out = 0.20 * salinity if model == "ono1966_full" else 0.0018
    integral -= 4184 * left_out * ((melted - 273.15) ** 2 - 8**2) / 2
    assert integral == pytest.approx(latent_heat(265.15) - latent_heat(melted), rel=1e-7)
    assert abs(latent_heat(melted)) < 0.02 * 333.5e3


def test_yens_volume_fractions_sum_to_one():
    t, salinity, density = np.linspace(-8, -1, 8), 0.006, 890
    state = {"temperature": 273.15 + t, "salinity": salinity, "density": density}
    ice = density / 917 * (1 - salinity + salinity / (0.0182 * t))  # Yen's eq 65
    rest = evaluate("liquid_fraction:yen1981", **state) + evaluate("gas_fraction:yen1981", **state)
    assert_allclose(ice + rest, 1, rtol=1e-12)


def test_coupled_volume_fractions_sum_to_one():
    temperature = evaluate("melting_temperature", pressure=PRESSURES) - 4
    state = {"temperature": temperature, "pressure": PRESSURES, "salinity": 0.006, "density": 890}
    liquid, gas = evaluate("liquid_fraction", **state), evaluate("gas_fraction", **state)
    celsius, dbar = temperature - 273.15, (PRESSURES - 101325) / 1e4
    ice_mass = 890 * (1 - 0.006) - liquid * gsw.rho_t_exact(0, celsius + 4, dbar)
    assert_allclose(ice_mass / gsw.rho_ice(celsius, dbar) + liquid + gas, 1, rtol=1e-12)


@pytest.mark.parametrize("model", ["coupled", "yen1981", "cox_weeks1983"])
@pytest.mark.parametrize("air", [0, 0.07])
def test_ice_of_the_modelled_density_holds_the_air_it_was_given(model, air):
    state = {"temperature": np.linspace(265, 272, 30), "salinity": 0.005}
    density = evaluate(f"sea_ice_density:{model}", air_content=air, **state)
    assert_allclose(evaluate(f"gas_fraction:{model}", density=density, **state), air, atol=1e-14)


def test_coupled_brine_volume_is_near_that_of_cox_and_weeks():
    state = {"temperature": np.linspace(251, 272, 50), "salinity": 0.005, "density": 900}
    cox_weeks = evaluate("liquid_fraction:cox_weeks1983", **state)
    assert_allclose(evaluate("liquid_fraction:coupled", **state), cox_weeks, rtol=0.07)


def test_zero_salinity_gives_fresh_ice():
    temperature = evaluate("melting_temperature", pressure=PRESSURES) - 5
    state = {"temperature": temperature, "pressure": PRESSURES, "salinity": 0}
    state["density"] = evaluate("ice_density", **state)
    for name in ("density", "heat_capacity", "thermal_conductivity"):
        fresh = evaluate(f"ice_{name}", **state)
        assert_allclose(evaluate(f"sea_ice_{name}:coupled", **state), fresh, rtol=1e-12)
    assert_allclose(evaluate("gas_fraction", **state), 0, atol=1e-14)
    assert not evaluate("liquid_fraction", **state).any()


@pytest.mark.parametrize(
    ("name", "models", "tolerance"),
    [
        ("density", "yen1981 yen1981_eq68 yen1981_eq69 cox_weeks1983", 1e-3),
        ("heat_capacity", "bitz_lipscomb1999 schwerdtfeger1963 ono1966 ono1966_full", 0.02),
        ("thermal_conductivity", "pringle2007 yen1981 maykut_untersteiner1971 turner2013", 0.1),
    ],
)
def test_zero_salinity_gives_nearly_fresh_ice_in_the_published_fits(name, models, tolerance):
    state = {"temperature": 272, "salinity": 0, "density": 917}
    for model in models.split():
        salty = evaluate(f"sea_ice_{name}:{model}", **state)
        assert salty == pytest.approx(evaluate(f"ice_{name}", **state), rel=tolerance)


@pytest.mark.parametrize("law", ["goldsby_kohlstedt2001", "glen"])
def test_the_rate_form_of_a_creep_law_is_its_stress_form(law):
    rng, n = np.random.default_rng(0), 20_000
    pressure = rng.uniform(0, 208e6, n)
    state = {
        "temperature": rng.uniform(80, evaluate("melting_temperature", pressure=pressure)),
        "pressure": pressure,
        "grain_size": 10 ** rng.uniform(-5, -1, n),
        "extrapolate": True,
    }
    rate = 10 ** rng.uniform(-20, -6, n)
    viscosity = evaluate(f"ice_viscosity:{law}_rate", strain_rate=rate, **state)
    from_stress = evaluate(f"ice_viscosity:{law}", stress=2 * viscosity * rate, **state)
    assert_allclose(from_stress, viscosity, rtol=1e-11)


def test_the_composite_law_tends_to_diffusion_creep():
    state = {"temperature": 273, "grain_size": 0.1, "stress": 1e-6, "extrapolate": True}
    composite = evaluate("ice_viscosity:goldsby_kohlstedt2001", **state)
    for name in ("nabarro_herring", "barr_showman2009"):
        assert evaluate(f"ice_viscosity:{name}", **state) == pytest.approx(3 * composite, rel=1e-4)


def test_loss_moduli_are_the_imaginary_parts_of_complex_ones():
    x = np.geomspace(1e-4, 1e8, 25)
    state = {"ice_shear_modulus": 3e9, "maxwell_time": x, "angular_frequency": 1}
    for name, transient in (("maxwell", 0), ("andrade", 0.8974706963062772 * (1j * x) ** -0.3)):
        expected = (3e9 / (1 - 1j / x + transient)).imag
        assert_allclose(evaluate(f"loss_modulus:{name}", **state), expected, rtol=1e-12)


def test_regelation_films_solve_their_equations():
    a, wire, coating = np.ix_(np.geomspace(5e-5, 1e-3, 9), np.geomspace(0.2, 430, 9), [0, 1e-5])
    state = {"wire_radius": a, "wire_conductivity": wire, "coating_resistance": coating}
    b, mu, x = 917 * 333.5e3 / 7.4e-8, 1.79e-3, 917 / 999.84

    def film(name):
        h = evaluate(f"regelation_film_thickness:{name}", **state)
        return h, 1 / (a / wire + h / 0.56 + coating) + 2.2 / a

    h, conductance = film("nye1967")
    assert_allclose(12 * mu * a**2 * x * conductance, b * h**3, rtol=1e-12)
    for name, c in (("sinusoidal", np.pi), ("linear", 4)):
        h, conductance = film(f"hahne_grigull1972_{name}")
        drained = 6 * np.pi * mu * a / h**2 * (np.pi * a * x / h - 1) * conductance
        assert_allclose(drained, c * b, rtol=1e-12)


@pytest.mark.parametrize(
    "name", ["liquid_fraction", "sea_ice_enthalpy", "sea_ice_thermal_conductivity"]
)
def test_icepacks_mush_is_turners(name):
    state = {"temperature": np.linspace(210, 270, 61)[:, None], "salinity": [0, 0.005, 0.05]}
    assert (evaluate(f"{name}:icepack", **state) == evaluate(f"{name}:turner2013", **state)).all()


def test_icepacks_fresh_ice_melts_a_microkelvin_above_zero_and_its_enthalpy_rises():
    temperature = 273.15 + np.array([-1, -2e-6, 0, 0.9e-6, 1.1e-6, 10])
    state = {"temperature": temperature, "salinity": np.array([[0], [1e-8], [0.03]])}
    fresh, nearly, salty = evaluate("liquid_fraction:icepack", **state)
    assert fresh.tolist() == [0, 0, 0, 0, 1, 1]
    assert nearly[2:4] == pytest.approx([1e-8 / 18.48e-9] * 2)
    assert salty.tolist() == [1] * 6
    assert (np.diff(evaluate("sea_ice_enthalpy:icepack", **state)) > 0).all()


@pytest.mark.parametrize(
    ("model", "liquidus"),
    [
        ("sea_ice_enthalpy:bitz_lipscomb1999", lambda s: -54 * s),
        ("sea_ice_thermal_conductivity:pringle2007", lambda s: -54 * s),
        ("sea_ice_enthalpy:turner2013", lambda s: -s / (1 - s) / 0.01848),
        ("liquid_fraction:turner2013", lambda s: -s / (1 - s) / 0.01848),
        ("sea_ice_heat_capacity:schwerdtfeger1963", lambda s: -s / 0.0182),
    ],
)
def test_a_model_holds_up_to_its_own_liquidus(model, liquidus):
    salinity = np.linspace(0.001, 0.05, 9)
    state = {"salinity": salinity, "density": 900, "on_invalid": "nan"}
    melts = 273.15 + liquidus(salinity)
    assert np.isfinite(evaluate(model, temperature=melts, **state)).all()
    assert np.isnan(evaluate(model, temperature=melts + 1e-5, **state)).all()


def test_the_snow_fits_that_fall_below_the_series_bound_warn_of_where():
    density = np.arange(20.0, 300)
    series = 1 / (density / 917 / 2.2 + (1 - density / 917) / 0.024)
    weak = [model for model in icetables.models("snow_thermal_conductivity") if model.warning]
    assert len(weak) == 5
    for model in weak:
        below = density[evaluate(model.name, density=density, on_invalid="nan") < series]
        assert abs(int(model.warning.split()[1]) - below.max()) <= 1, model.name
    default = evaluate("snow_thermal_conductivity", density=density, temperature=273.15) / series
    assert default.min() > 0.89
    assert default[density >= 65].min() > 1
