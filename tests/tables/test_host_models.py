"""The standard tables on the states that models of sea ice, firn and icy moons visit."""

import numpy as np
import pytest
from trying_states import beside_phase_boundaries

import icetables

pytestmark = pytest.mark.filterwarnings("ignore::icetables._suspect.SuspectResultWarning")

ALWAYS_A_NUMBER = [
    "ice",
    "glacier",
    "snow",
    "firn",
    "mushy-layer",
    "ice-sheet",
    "ice-shell",
    "ice-shell-rate",
    "hydrosphere-flow",
]
# Temperature, salinity and enthalpy from a run of Icepack 1.5.3 with ktherm=2, to six digits.
ICEPACK_MUSHY = [
    (236.902, 0.00042236, -3.75975e08),
    (266.52, 0.00966665, -2.93365e08),
    (270.295, 0.00595257, -2.76224e08),
    (271.193, 0.0326182, -2.82131e07),
    (271.608, 0.0060556, -2.43104e08),
    (272.304, 0.00166863, -2.74951e08),
    (272.696, 0.00138474, -2.56367e08),
    (273.044, 9.54585e-05, -2.91472e08),
    (273.104, 0.00084096, -235623),
    (273.134, 0.00025526, -3.74141e07),
]
# States that take in the extremes of each input in the Community Firn Model at Summit and DYE-2.
FIRN_MODEL = {
    "temperature": [206.291, 241.107, 273.15, 256.6, 273.15, 253.557, 273.15],
    "density": [350, 880.32, 150, 917, 384.17, 901.026, 806.62],
    "grain_size": [2e-4, 9.255e-4, 2.02e-4, 4.68e-4, 2.44e-4, 2.6e-3, 3.78e-4],
    "volumetric_water": [0, 0, 0.016198, 0, 0.058, 0, 0.014618],
    "overburden": [0.09, 848909, 100, 24749, 2590, 1001355, 13532],
    "mean_temperature": [241, 241, 259, 253, 259, 253, 253],
    "accumulation": [2.5e-9, 6.6e-6, 9.6e-5, 1.55e-5, 1.55e-5, 1.55e-5, 1.55e-5],
}


@pytest.mark.parametrize("name", ALWAYS_A_NUMBER)
def test_clamping_gives_every_finite_state_a_number(name, standard):
    table, rng = icetables.open(standard(name)), np.random.default_rng(1)
    state = {}
    for axis in table.attrs["axes"].split():
        nodes = table[axis].values if axis != "undercooling" else np.linspace(190, 280, 91)
        far = rng.choice([-1, 1], 5000) * 10 ** rng.uniform(-300, 300, 5000)
        wide = rng.choice(nodes, 5000) * rng.uniform(-1, 3, 5000)
        values = np.choose(rng.integers(3, size=5000), [far, wide, rng.choice(nodes, 5000)])
        state[table[axis].attrs["input"]] = values
    found = table.ice.lookup(table.attrs["variables"].split(), on_invalid="clamp", **state)
    for variable, values in found.items():
        assert np.isfinite(values).all(), variable


@pytest.mark.parametrize(
    ("name", "variable", "model", "state", "liquidus"),
    [
        ("sea-ice", "sea_ice_enthalpy", "", {"salinity": 0.01}, 273.15 - 54 * 0.01),
        (
            "sea-ice",
            "sea_ice_density__yen1981",
            "yen1981",
            {"salinity": 0.01},
            273.15 - 0.01 / 0.0182,
        ),
        # Vancoppenolle's liquidus has a salinity of 0.01818635 at -1 degC.
        ("briny-ice", "sea_ice_density", "", {"salinity": 0.01818635, "pressure": 101325}, 272.15),
    ],
)
def test_clamping_cools_melted_ice_to_its_liquidus(
    standard, name, variable, model, state, liquidus
):
    look = icetables.open(standard(name)).ice.lookup
    assert np.isnan(look(variable, temperature=liquidus + 1e-4, on_invalid="nan", **state))
    found = look(variable, temperature=[liquidus + 1e-4, 273.1, 300], on_invalid="clamp", **state)
    model = variable.partition("__")[0] + f":{model}" * bool(model)
    true = icetables.evaluate(model, temperature=liquidus - 1e-6, **state)
    np.testing.assert_allclose(found, true, rtol=3e-4)


@pytest.mark.parametrize("name", ["ice", "glacier", "ice-shell-rate", "hydrosphere"])
def test_ice_at_a_tables_own_melting_temperature_is_ice(name, standard):
    table = icetables.open(standard(name))
    pressure = np.linspace(101325, table.pressure.values[-1], 20_001)
    state = {"temperature": table.ice.lookup("melting_temperature", pressure=pressure)}
    assert table.ice.lookup("ice_density", pressure=pressure, **state).min() > 916
    if "stable_phase" in table:
        assert table.ice.lookup("stable_phase", pressure=pressure, **state).min() > 0


def test_icepacks_enthalpies_solve_to_its_temperatures(standard):
    table = icetables.open(standard("mushy-layer"))
    temperature, salinity, enthalpy = np.transpose(ICEPACK_MUSHY)
    found = table.ice.solve("temperature", sea_ice_enthalpy=enthalpy, salinity=salinity)
    np.testing.assert_allclose(found, temperature, rtol=0, atol=1e-3)


def test_the_mushy_layer_is_lean(standard):
    table = icetables.open(standard("mushy-layer"))
    along, across = table["branch_sea_ice_enthalpy__mush"].dims
    assert (table[along].attrs["scale"], table.sizes[across]) == ("linear", 2)
    assert table.sizes[along] < 3000
    assert table["curve_mushy_liquidus"].dims == (along,)


@pytest.mark.parametrize(
    ("name", "variable", "state"),
    [
        ("sea-ice", "sea_ice_heat_capacity", {"temperature": 236.533, "salinity": 2.7e-4}),
        ("snow", "snow_thermal_conductivity", {"temperature": 206.291, "density": 350}),
        ("snow", "snow_thermal_conductivity__jordan1991", {"temperature": 180, "density": 20}),
        ("glacier", "glen_rate_factor", {"temperature": 215, "pressure": 0}),
        ("ice-shell", "ice_thermal_conductivity", {"temperature": 40}),
    ],
)
def test_the_coldest_states_of_host_models_are_answered(standard, name, variable, state):
    table = icetables.open(standard(name))
    true = icetables.evaluate(table[variable].attrs["model"].partition(";")[0], **state)
    assert table.ice.lookup(variable, **state) / true == pytest.approx(1, rel=table.tolerance)


@pytest.mark.parametrize("name", ["firn", "wet-snow"])
def test_the_extreme_states_of_a_firn_model_are_answered(standard, name):
    table = icetables.open(standard(name))
    state = FIRN_MODEL | {"pressure": 67e3, "water_content": 0.1, "effective_saturation": 0.05}
    state = {axis: state[axis] for axis in table.attrs["axes"].split()}
    for variable in table.attrs["variables"].split():
        own, _, model = variable.partition("__")
        true = icetables.evaluate(f"{own}:{model}" if model else own, **state)
        allowed = table.tolerance * np.maximum(true, table[variable].attrs["error_floor"])
        assert (np.abs(table.ice.lookup(variable, **state) - true) <= allowed).all(), variable


@pytest.mark.parametrize("name", ["hydrosphere", "hydrosphere-flow"])
def test_either_side_of_each_phase_boundary_gets_its_own_phase(name, standard):
    table, state = icetables.open(standard(name)), beside_phase_boundaries()
    assert set(icetables.evaluate("stable_phase", **state)) == {0, 1, 2, 3, 5, 6}
    if name == "hydrosphere-flow":
        state |= {"grain_size": 1.3e-3, "strain_rate": 2e-13}
    for variable in table.attrs["variables"].split():
        attrs = table[variable].attrs
        model = attrs["model"].partition(";")[0]
        true = icetables.evaluate(
            model, using={"melting_temperature": "hydrosphere"}, on_invalid="nan", **state
        )
        found = table.ice.lookup(variable, on_invalid="nan", **state)
        np.testing.assert_array_equal(np.isnan(found), np.isnan(true), variable)
        error = np.abs(found - true) / np.maximum(np.abs(true), attrs["error_floor"])
        assert np.nanmax(error) <= (0 if "codes" in attrs else table.tolerance), variable
