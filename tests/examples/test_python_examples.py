"""The examples in Python, run as their headings say, against known answers."""

import io
import math
import re
import runpy
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from compiling import ROOT
from matplotlib.image import imread
from scipy.integrate import cumulative_trapezoid, solve_bvp, solve_ivp
from scipy.optimize import brentq

import icetables
from icetables import evaluate


@pytest.fixture
def example(standard, monkeypatch, capsys):
    def columns(script, table, *words, usecols=None):
        monkeypatch.setattr(sys, "argv", [script, *map(str, [standard(table), *words])])
        capsys.readouterr()
        runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
        return np.loadtxt(io.StringIO(capsys.readouterr().out), usecols=usecols).T

    return columns


def test_the_sea_ice_column_follows_stefan_when_fresh_and_slow(example):
    slow, fast, _ = example("sea_ice_column.py", "sea-ice", usecols=2)
    seconds, latent, capacity = 100 * 86400, 917 * 334e3, 917 * 2106
    assert slow == pytest.approx(math.sqrt(0.05**2 + 2 * 2.11 * 1 * seconds / latent), rel=2e-3)

    # Faster growth is held back by the ice's own heat, as in Neumann's solution.
    conductivity, stefan_number = 915 / 917 * (2.11 + 0.011 * 10), capacity * 19.9 / latent
    root = brentq(
        lambda x: x * math.exp(x * x) * math.erf(x) * math.sqrt(math.pi) - stefan_number, 0, 1
    )
    assert fast == pytest.approx(2 * root * math.sqrt(conductivity / capacity * seconds), rel=5e-3)


class Slab:
    """The glacier's steady equations, on the models' formulas, with its two layers kept apart."""

    sinking = 0.2 / (365.25 * 86400)
    weight = 917 * 9.81 * math.cos(math.radians(4))
    shear = 917 * 9.81 * math.sin(math.radians(4))

    def melting(self, depth):
        return evaluate("melting_temperature", pressure=101325 + self.weight * depth)

    def at(self, depth, temperature):
        return {"temperature": temperature, "pressure": 101325 + self.weight * depth}

    def heating(self, depth, state, water):
        """By shear, and by adiabatic compression: the form of the equation that has no enthalpy."""
        rate_factor = evaluate("glen_rate_factor", water_content=water, **state)
        expansion = evaluate("ice_thermal_expansivity", **state) * state["temperature"]
        return 2 * rate_factor * (self.shear * depth) ** 4 + expansion * self.sinking * self.weight

    def cold_layer(self):
        """Temperature and heat flux by share of its thickness, which is the parameter. At its base
        the ice meets the melting curve with that curve's own slope."""

        def slopes(share, y, thickness):
            depth = share * thickness
            state = self.at(depth, np.minimum(y[0], self.melting(depth)))
            gradient = y[1] / evaluate("ice_thermal_conductivity", **state)
            carried = 917 * self.sinking * evaluate("ice_heat_capacity", **state) * gradient
            return thickness * np.array([gradient, carried - self.heating(depth, state, 0)])

        def ends(top, base, thickness):
            melting, below = self.melting(thickness + np.array([0, 1]))
            return top[0] - 272.15, base[0] - melting, base[1] - 612 / melting * (below - melting)

        share = np.linspace(0, 1, 30)
        return solve_bvp(slopes, ends, share, [272.15 + 0.9 * share, 0.01 + 0 * share], [170])

    def water(self, top, depths):
        def slope(depth, water):
            melting, below = self.melting(depth + np.array([0, 1]))
            state = self.at(depth, melting)
            cooling = evaluate("ice_heat_capacity", **state) * (melting - below)
            gain = self.heating(depth, state, np.maximum(water, 0)) / (917 * self.sinking) + cooling
            return gain / evaluate("latent_heat_of_fusion", pressure=state["pressure"])

        return solve_ivp(slope, (top, 200), [0], t_eval=depths, rtol=1e-5, atol=1e-7).y[0]


def test_the_glacier_settles_on_the_solution_with_a_tracked_transition(example):
    depth, temperature, water = example("polythermal_glacier.py", "ice-sheet")
    slab = Slab()
    exact = slab.cold_layer()
    assert exact.success
    transition = exact.p[0]
    cold = depth < transition
    assert depth[water > 0][0] == pytest.approx(transition, abs=0.5)
    expected = np.where(cold, exact.sol(depth / transition)[0], slab.melting(depth))
    np.testing.assert_allclose(temperature, expected, atol=5e-3, rtol=0)
    assert water[-1] > 0.01  # Past the end of softening.
    np.testing.assert_allclose(water[~cold], slab.water(transition, depth[~cold]), atol=5e-4)


def test_ganymede_conducts_then_follows_two_adiabats(example, tmp_path):
    columns = example("ganymede.py", "hydrosphere", tmp_path / "ganymede.png")
    assert imread(tmp_path / "ganymede.png").std() > 0
    depth, pressure, temperature, density = columns.reshape(4, 3, -1)
    radius = 2631.2e3 - depth

    inside = {"temperature": temperature[:, 1:-1], "pressure": pressure[:, 1:-1]}
    assert (evaluate("stable_phase:hydrosphere", **inside).T == [1, 0, 6]).all()
    expected = evaluate("h2o_density:hydrosphere", **inside)
    np.testing.assert_allclose(density[:, 1:-1], expected, rtol=1e-6)
    melting = evaluate("melting_temperature:hydrosphere", pressure=pressure[1:, 0])
    np.testing.assert_allclose([temperature[:-1, -1], temperature[1:, 0]], [melting] * 2, rtol=1e-6)

    # With k = 612/T, the logarithm of temperature is linear in 1/r.
    share = (1 / radius[0] - 1 / radius[0, 0]) / (1 / radius[0, -1] - 1 / radius[0, 0])
    np.testing.assert_allclose(temperature[0], 110 * (melting[0] / 110) ** share, rtol=1e-5)

    convecting = {name: values[1:] for name, values in inside.items()}
    entropy, expansivity, capacity = (
        evaluate(f"h2o_{name}:hydrosphere", **convecting)
        for name in ("entropy", "thermal_expansivity", "heat_capacity")
    )
    assert np.ptp(entropy, axis=1).max() < 2e-3
    adiabatic = expansivity * convecting["temperature"] / (expected[1:] * capacity)
    warming = cumulative_trapezoid(adiabatic, convecting["pressure"], initial=0)
    np.testing.assert_allclose(
        convecting["temperature"], temperature[1:, 1:2] + warming, atol=1e-3, rtol=0
    )

    # Each level bears the weight of the shells above it.
    r, rho = ((values[:, 1:] + values[:, :-1]).ravel() / 2 for values in (radius, density))
    shells = rho * 4 / 3 * np.pi * -np.diff(radius**3).ravel()
    gravity = 6.6743e-11 * (1.4819e23 - np.cumsum(shells) + shells / 2) / r**2
    weight = np.cumsum(rho * gravity * np.diff(depth).ravel())
    np.testing.assert_allclose(pressure[:, 1:].ravel(), weight, rtol=1e-4)


def test_the_firn_profile_is_herron_and_langways_closed_form(standard):
    example = runpy.run_path(str(ROOT / "examples" / "firn_profile.py"))
    table, depth = icetables.open(standard("firn")), example["DEPTHS"]
    law = example["densification_laws"](table)["herron_langway1980"]
    density, close_off_depth, close_off_age = example["steady_profile"](table, law)

    # In each stage ln(ρ/(ρᵢ - ρ)) is linear in depth. Their units are Mg/m^3, metres and years.
    ice, water_a_year = 0.917, 0.208
    k0, k1 = np.array([11, 575]) * np.exp(-np.array([10160, 21400]) / (8.314 * 241.3))
    close_off = 1e-3 / (1 / 917 + 6.95e-7 * 241.3 - 4.3e-5)
    top, critical, closed = (math.log(rho / (ice - rho)) for rho in (0.35, 0.55, close_off))
    first, second = ice * k0, ice * k1 / math.sqrt(water_a_year)
    switch = (critical - top) / first
    logit = np.where(depth < switch, top + first * depth, critical + second * (depth - switch))
    np.testing.assert_allclose(density, 917 / (1 + np.exp(-logit)), rtol=3e-4)
    assert close_off_depth == pytest.approx(switch + (closed - critical) / second, rel=1e-3)
    years = math.log((ice - 0.35) / (ice - 0.55)) / (k0 * water_a_year)
    years += math.log((ice - 0.55) / (ice - close_off)) / (k1 * math.sqrt(water_a_year))
    assert close_off_age / (365.25 * 86400) == pytest.approx(years, rel=1e-3)


def test_the_firn_example_finds_close_off_by_every_law(example):
    depths = example("firn_profile.py", "firn", usecols=1)
    assert len(depths) == len(icetables.models("firn_densification_rate:"))
    assert len(set(depths)) == len(depths)
    assert 50 < depths.min() < depths.max() < 85


def test_the_manuals_module_for_the_community_firn_model_works_in_its_units(
    standard, tmp_path, monkeypatch
):
    page = (ROOT / "docs" / "host-models.md").read_text("utf-8")
    (tmp_path / "outputs").mkdir()
    for name in ("firn", "snow"):
        (tmp_path / "outputs" / f"{name}.zarr").symlink_to(standard(name))
    monkeypatch.chdir(tmp_path)
    module = {}
    exec(re.search(r"```python\n(.*?def densification.*?)```", page, re.S)[1], module)

    # The expected values are that model's own, as in tests/physics/checks_snow.csv.
    metres_of_ice = 6.6e-6 * 365.25 * 86400 / 917
    layers = SimpleNamespace(Tz=228.4, T_mean=[241.3], iii=0, rho=372, bdot_mean=metres_of_ice)
    layers.sigma, layers.r2 = 3500, 0.15e-3**2
    for option, rate in {"GSFC2020": 5.6792931e-08, "Arthern2010T": 1.4780525e-08}.items():
        assert module["densification"](option, layers)["drho_dt"] == pytest.approx(rate, rel=1e-3)
    growth = 1.3e-7 * math.exp(-42400 / (8.314 * 228.4))
    assert module["squared_radius_growth"](layers) == pytest.approx(growth, rel=1e-3, abs=0)


def test_the_salty_shell_keeps_all_its_salt_at_every_depth(example):
    columns = example("salty_shell.py", "frozen-oceans")
    # The share of each salt that is ions and not water, from its formula.
    anhydrous = [142.04 / 322.19, 120.37 / 318.535, 58.44 / 94.47, 95.21 / 311.39]
    oceans = {"europa_chloride": 3.082e-3, "europa_sulfate": 5.219e-3}
    for (ocean, salinity), own in zip(oceans.items(), np.split(columns, 2, axis=1), strict=True):
        depth, temperature, brine, *salts = own
        state = {"temperature": temperature, "pressure": 920 * 1.315 * depth}
        strength = evaluate(f"brine_salinity:{ocean}", on_invalid="nan", **state)
        ions = np.where(brine > 0, brine * strength, 0) + np.dot(anhydrous, salts)
        np.testing.assert_allclose(ions, salinity / 10, rtol=2e-5)
        assert (temperature[0], strength[-1]) == pytest.approx((100, salinity), rel=2e-5)
