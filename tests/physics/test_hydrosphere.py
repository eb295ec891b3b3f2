"""Identities that the phases of the hydrosphere obey, and the rules stated a second way."""

from itertools import pairwise

import numpy as np
import pytest

from icetables import OutOfRangeError, evaluate

pytestmark = pytest.mark.filterwarnings("error", "ignore:The water would boil")

# Where each ice melts, in Pa.
ARCS = {
    "ih": (0, 208.566e6),
    "iii": (208.566e6, 350.1e6),
    "v": (350.1e6, 632.4e6),
    "vi": (632.4e6, 2216e6),
}
# A state well inside each phase.
INSIDE = {
    "ii": (180, 4e8),
    "iii": (247, 2.6e8),
    "v": (245, 5e8),
    "vi": (280, 1.5e9),
    "water": (330, 5e8),
}


def of(phase, name, temperature, pressure):
    models = {"water": f"water_{name}:gibbs", "ih": f"ice_{name}:iapws06"}
    model = models.get(phase, f"ice_{name}:gibbs_{phase}")
    return evaluate(model, temperature=temperature, pressure=pressure)


def melting(pressure):
    return evaluate("melting_temperature:hydrosphere", pressure=pressure)


def transition(name, temperature):
    return evaluate(f"transition_pressure:{name}", temperature=temperature)


@pytest.mark.parametrize(
    ("temperature", "pressure", "codes"),
    [
        (238.24, 209.89e6, {1, 2, 3}),
        (249.42, 355.5e6, {2, 3, 5}),
        (201.93, 670.84e6, {2, 5, 6}),
        (251.165, 208.566e6, {0, 1, 3}),
        (256.164, 350.1e6, {0, 3, 5}),
        (273.31, 632.4e6, {0, 5, 6}),
    ],
)
def test_three_phases_meet_at_each_triple_point(temperature, pressure, codes):
    angle = np.linspace(0, 2 * np.pi, 360)
    around = {
        "temperature": temperature + 1e-3 * np.cos(angle),
        "pressure": pressure + 1e4 * np.sin(angle),
    }
    assert set(evaluate("stable_phase", **around)) == codes


def test_the_phase_is_the_first_rule_that_holds():
    rng = np.random.default_rng(1)
    t, p = rng.uniform(80, 300, 200_000), rng.uniform(0, 1e9, 200_000)

    def line(name, coldest, warmest):
        return transition(name, np.clip(t, coldest, warmest))

    ih = np.where(t < 238.24, line("ih_ii", 80, 238.24), line("ih_iii", 238.24, 251.165))
    vi = np.where(t < 201.93, line("ii_vi", 80, 201.93), line("v_vi", 201.93, 273.31))
    v = np.where(t < 249.42, line("ii_v", 201.93, 249.42), line("iii_v", 249.42, 256.164))
    iii = (t >= 238.24) & (p < line("ii_iii", 238.24, 249.42))
    rules = [t > melting(p), p < ih, p >= vi, (t >= 201.93) & (p >= v), iii]
    expected = np.select(rules, [0, 1, 6, 5, 3], 2)
    assert (evaluate("stable_phase", temperature=t, pressure=p) == expected).all()
    ice = evaluate("ice_phase", temperature=t, pressure=p, on_invalid="nan")
    assert (np.nan_to_num(ice) == expected).all()


def test_a_boundary_belongs_to_the_denser_ice_and_the_melting_curve_to_ice():
    for name, temperature, code in (("ih_ii", 150, 2), ("ii_iii", 245, 2), ("v_vi", 250, 6)):
        on_it = transition(name, temperature)
        assert evaluate("ice_phase", temperature=temperature, pressure=on_it) == code
    assert evaluate("stable_phase", temperature=melting(5e8), pressure=5e8) == 5


@pytest.mark.parametrize("phase", INSIDE)
def test_the_properties_of_a_phase_are_slopes_of_each_other(phase):
    t, p = INSIDE[phase]

    def slope(name, dt=0.0, dp=0.0):
        return (of(phase, name, t + dt, p + dp) - of(phase, name, t - dt, p - dp)) / (2 * (dt + dp))

    density, heat, alpha, kappa = (
        of(phase, name, t, p)
        for name in (
            "density",
            "heat_capacity",
            "thermal_expansivity",
            "isothermal_compressibility",
        )
    )
    assert slope("enthalpy", dt=0.01) == pytest.approx(heat, rel=1e-7)
    assert slope("entropy", dt=0.01) == pytest.approx(heat / t, rel=1e-7)
    assert slope("density", dt=0.01) == pytest.approx(-alpha * density, rel=1e-7)
    assert slope("density", dp=1e5) == pytest.approx(kappa * density, rel=1e-7)
    assert slope("entropy", dp=1e5) == pytest.approx(-alpha / density, rel=1e-7)
    adiabatic = kappa - t * alpha**2 / (density * heat)
    assert of(phase, "adiabatic_compressibility", t, p) == pytest.approx(
        adiabatic, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("ice", "allowed"), [("ih", 0.05), ("iii", 0.295), ("v", 0.05), ("vi", 0.05)]
)
def test_melting_obeys_clapeyrons_relation(ice, allowed):
    pressure = np.linspace(ARCS[ice][0] + 1e3, ARCS[ice][1] - 1e3, 200)
    temperature = melting(pressure)
    water, latent_heat, slope = (
        evaluate(f"{name}:hydrosphere", pressure=pressure)
        for name in ("melt_water_density", "latent_heat_of_fusion", "melting_slope")
    )
    swelling = 1 / water - 1 / of(ice, "density", temperature, pressure)
    assert np.abs(temperature * swelling / latent_heat / slope - 1).max() < allowed
    difference = (melting(pressure + 500) - melting(pressure - 500)) / 1000
    assert slope == pytest.approx(difference, rel=1e-6, abs=0)


def test_the_melting_curves_meet_and_invert():
    for (_, (_, start)), (ice, (_, end)) in pairwise(ARCS.items()):
        assert abs(melting(start) - melting(start - 1e-3)) < 1e-4
        pressure = np.linspace(start, end - 1e4, 20)
        back = evaluate(f"melting_pressure:iapws2011_{ice}", temperature=melting(pressure))
        assert back == pytest.approx(pressure, rel=1e-12)


@pytest.mark.parametrize("name", ["h2o_enthalpy", "h2o_entropy"])
def test_heat_rises_with_temperature_across_every_boundary(name):
    temperature, pressure = np.linspace(80, 400, 1601)[:, None], np.linspace(0, 2216e6, 400)
    assert (np.diff(evaluate(name, temperature=temperature, pressure=pressure), axis=0) > 0).all()


def test_a_dense_ice_is_judged_against_its_own_melting_curve():
    assert evaluate("ice_density:gibbs_vi", temperature=300, pressure=1.5e9) > 1300
    with pytest.raises(OutOfRangeError, match=r"above the melting point .*\(300.2"):
        evaluate("ice_density:gibbs_vi", temperature=301, pressure=1e9, extrapolate=True)


def test_water_may_be_supercooled_by_35_kelvin_but_not_for_its_viscosity():
    state = {"pressure": 1e9, "temperature": melting(1e9) - np.array([0, 34.9, 35.1])}
    density = evaluate("water_density", on_invalid="nan", **state)
    assert np.isnan(density).tolist() == [False, False, True]
    viscosity = evaluate("water_viscosity", on_invalid="nan", **state)
    assert np.isnan(viscosity).tolist() == [False, True, True]


def test_water_is_densest_near_four_degrees():
    expansivity = evaluate("water_thermal_expansivity:gibbs", temperature=[277.10, 277.12])
    assert expansivity[0] < 0 < expansivity[1]


def test_transport_gives_the_check_values_of_iapws():
    state = {"temperature": 298.15, "water_density": 998}
    assert evaluate("water_viscosity", **state) == pytest.approx(889.735100e-6, rel=1e-8)
    assert evaluate("water_thermal_conductivity", **state) == pytest.approx(0.607712868, rel=1e-8)


def test_creep_at_a_strain_rate_inverts_creep_at_a_stress():
    rng = np.random.default_rng(2)
    state = {"temperature": rng.uniform(190, 251, 3000), "pressure": rng.uniform(0, 9e8, 3000)}
    state["grain_size"], rate = 1e-3, 10 ** rng.uniform(-16, -8, 3000)
    viscosity = evaluate("ice_viscosity:hydrosphere_rate", strain_rate=rate, **state)
    stress = 2 * rate * viscosity
    back = evaluate("ice_viscosity:hydrosphere", stress=stress, extrapolate=True, **state)
    assert back == pytest.approx(viscosity, rel=1e-10)


def test_brine_freezes_to_the_ice_of_least_gibbs_energy():
    from icetables.physics.formulas.hydrosphere.phases import DENSE_ICES, IH, WATER

    rng = np.random.default_rng(3)
    salinity, p = rng.uniform(0, 0.15, 3000), rng.uniform(0, 1e9, 3000)

    def least(t):
        energies = [np.where(p <= 220e6, IH["enthalpy"](t, p) - t * IH["entropy"](t, p), np.inf)]
        for ice in DENSE_ICES:
            held = (ice.pressures[0] <= p) & (p <= ice.pressures[1])
            energies.append(np.where(held, ice.gibbs.g(t, p), np.inf))
        return np.min(energies, axis=0)

    def bisected(salinity):
        m = salinity / (0.05844 * (1 - salinity))
        mixing = -2 * 8.314 * m * (0.89 + 0.011 * m**2 + 0.05 * m * p / 1e9)
        low, high = melting(p) - 22, melting(p) + 2
        for _ in range(36):
            t = (low + high) / 2
            frozen = least(t) < WATER.g(t, p) + mixing * t
            low, high = np.where(frozen, t, low), np.where(frozen, high, t)
        return low

    expected = melting(p) + bisected(salinity) - bisected(0)
    ours = evaluate("freezing_temperature:nacl", salinity=salinity, pressure=p)
    assert ours == pytest.approx(expected, abs=1e-8)


def test_the_depression_of_brine_is_continuous_at_the_fitted_triple_points():
    from icetables.physics.formulas.hydrosphere.brine_freezing import _FRESH_SWITCHES

    pressure = np.array(_FRESH_SWITCHES)[:, None] + [-1e-3, 1e-3]
    freezing = evaluate("freezing_temperature:nacl", salinity=0.05, pressure=pressure)
    assert np.abs(np.diff(freezing)).max() < 1e-8
