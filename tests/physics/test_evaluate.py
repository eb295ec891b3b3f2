"""`evaluate`: chaining, constants, limits and what it says when it refuses."""

import numpy as np
import pint
import pytest
import xarray as xr

from icetables import OutOfRangeError, evaluate
from icetables._errors import UsageError
from icetables.physics.chain import needed, resolve, run

MUSH = {"temperature": 265.0, "pressure": 3e7, "density": 915.0, "salinity": 0.002}


def test_a_given_property_takes_the_place_of_its_model():
    state = {"ice_thermal_conductivity": 2, "ice_density": 1000, "ice_heat_capacity": 2000}
    assert evaluate("ice_thermal_diffusivity", **state) == 1e-6


def test_chaining_is_the_same_as_passing_results_by_hand():
    fraction = evaluate("liquid_fraction", **MUSH)
    viscosity = evaluate("ice_viscosity", grain_size=1e-3, **MUSH)
    by_hand = evaluate(
        "compaction_length", grain_size=1e-3, liquid_fraction=fraction, ice_viscosity=viscosity
    )
    assert evaluate("compaction_length", grain_size=1e-3, **MUSH) == by_hand


@pytest.mark.parametrize("name", ["glen", "ice_viscosity:glen"])
def test_using_chooses_a_model_up_the_chain_or_at_its_top(name):
    state = {"temperature": 260, "stress": 1e5}
    glen, using = evaluate("ice_viscosity:glen", **state), {"ice_viscosity": name}
    assert evaluate("maxwell_time", using=using, ice_shear_modulus=4, **state) == glen / 4
    assert evaluate("ice_viscosity", using=using, **state) == glen


def test_a_derivative_follows_the_chosen_model():
    state = {"temperature": 268.15, "salinity": 0.004}
    heat_capacity = evaluate(
        "sea_ice_heat_capacity:coupled",
        using={"brine_salinity": "yen1981"},
        ice_heat_capacity=2113,
        latent_heat_of_fusion=333.5e3,
        **state,
    )
    assert heat_capacity == pytest.approx(
        evaluate("sea_ice_heat_capacity:schwerdtfeger1963", **state)
    )


def test_constants_can_be_changed_and_broadcast():
    state = {"ice_viscosity": 1e14, "liquid_fraction": 0.05}
    assert evaluate("shear_viscosity", **state) == 1e14
    weakened = evaluate("shear_viscosity", melt_weakening=[30, -30], **state)
    assert weakened == pytest.approx([1e14 * np.exp(-1.5)] * 2)


def test_water_softens_ice_up_to_one_percent():
    rates = evaluate("glen_rate_factor", temperature=273.15, water_content=[0, 0.004, 0.01, 0.03])
    assert rates / rates[0] == pytest.approx([1, 1.725, 2.8125, 2.8125])


def test_pressure_defaults_to_one_atmosphere():
    at_one = evaluate("ice_density", temperature=250, pressure=101325)
    assert evaluate("ice_density", temperature=250) == at_one


def test_numbers_quantities_and_data_arrays_agree():
    units, plain = pint.UnitRegistry(), evaluate("liquid_fraction", **MUSH)
    given = {"temperature": units.Quantity(-8.15, "degC"), "pressure": 300 * units.bar}
    assert evaluate("liquid_fraction", **MUSH | given).m_as("1") == pytest.approx(plain)
    salinity = xr.DataArray([2.0], dims="x", attrs={"units": "g/kg"})
    field = evaluate("liquid_fraction", **MUSH | {"salinity": salinity})
    assert (field.item(), field.attrs["units"]) == (pytest.approx(plain), "1")


def test_extrapolate_waives_ranges_all_along_the_chain():
    state = {"temperature": 160, "density": 300}
    with pytest.raises(OutOfRangeError, match="snow_thermal_conductivity:calonne2019"):
        evaluate("snow_thermal_diffusivity", **state)
    assert evaluate("snow_thermal_diffusivity", extrapolate=True, **state) > 0


@pytest.mark.parametrize(
    ("model", "state", "cause"),
    [
        ("ice_density", {"temperature": 273.155}, "above the melting point"),
        ("ice_density", {"temperature": 270, "pressure": 1e8}, r"melting point .*\(264.2"),
        ("ice_density", {"temperature": 280}, "above the melting point"),
        ("ice_density:nordell1989", {"temperature": 273.151}, r"\(273.15 K\)"),
        ("ice_thermal_conductivity", {"temperature": 273.17}, "melts above that"),
        ("ice_density", {"temperature": 250, "pressure": -1}, "at least 0 Pa"),
        ("ice_density", {"temperature": 100, "pressure": 1e9}, "melting point|208566000"),
        ("ice_density", {"temperature": np.inf}, "must be finite"),
        ("sea_ice_enthalpy", {"temperature": 273.145, "salinity": 0}, "273.14 K"),
        ("sea_ice_enthalpy", {"temperature": 272.5, "salinity": 0.02}, "complete melting"),
        ("sea_ice_enthalpy:turner2013", {"temperature": 271.22, "salinity": 0.035}, "Turner's"),
        (
            "liquid_fraction",
            MUSH | {"temperature": 270.5, "salinity": 0.02},
            "brine_salinity - salinity",
        ),
        ("gas_fraction", MUSH | {"density": 950}, "gas_fraction = -0.0"),
        ("sea_ice_thermal_conductivity:coupled", MUSH | {"density": 950}, "gas_fraction = -0.0"),
        ("sea_ice_thermal_conductivity:yen1981", MUSH | {"density": 950}, "gas fraction"),
        (
            "sea_ice_thermal_conductivity:maykut_untersteiner1971",
            {"temperature": 272.5, "salinity": 0.01},
            "conductivity of 0.1",
        ),
        ("sea_ice_permeability", {"liquid_fraction": 1.1}, "0 to 1"),
    ],
)
@pytest.mark.parametrize("extrapolate", [False, True])
def test_physical_limits_are_never_waived(model, state, cause, extrapolate):
    with pytest.raises(OutOfRangeError, match=cause):
        evaluate(model, extrapolate=extrapolate, **state)


def test_a_curved_range_is_waived_like_any_other():
    state = {"salinity": 0.11, "pressure": 9e7}
    with pytest.raises(OutOfRangeError, match=r"13571\.43"):
        evaluate("freezing_temperature", **state)
    assert 250 < evaluate("freezing_temperature", extrapolate=True, **state) < 265


def test_a_core_that_is_too_dense_still_has_a_brine_volume():
    assert evaluate("liquid_fraction", **MUSH | {"density": 950}) > 0


def test_ice_is_valid_exactly_at_its_melting_point():
    pressure = np.linspace(1e3, 208e6, 101)
    melting = evaluate("melting_temperature", pressure=pressure)
    assert np.isfinite(evaluate("ice_density", temperature=melting, pressure=pressure)).all()
    single = {"temperature": melting.astype("f4"), "pressure": pressure.astype("f4")}
    assert np.isfinite(evaluate("ice_density", **single)).all()


def test_float32_gets_the_slack_of_its_own_precision():
    edge = np.float32(243.15)  # 6e-6 K below it
    assert evaluate("ice_density:bader1964", temperature=edge) == pytest.approx(920.69, abs=0.01)
    for past in (float(edge), edge - np.float32(1e-4)):
        with pytest.raises(OutOfRangeError):
            evaluate("ice_density:bader1964", temperature=past)


def test_round_off_below_zero_in_a_fraction_is_zero():
    assert evaluate("sea_ice_permeability:freitag1999", liquid_fraction=-1e-17) == 0


def test_missing_points_stay_missing_and_invalid_ones_are_counted():
    temperature = np.array([250, np.nan, 280, 290])
    assert np.isnan(evaluate("ice_density", temperature=temperature[:2])).tolist() == [False, True]
    with pytest.raises(OutOfRangeError, match=r"temperature = 280 K.*2 of 4 points fail"):
        evaluate("ice_density", temperature=temperature)
    values = evaluate("ice_density", temperature=temperature, on_invalid="nan")
    assert np.isnan(values).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("ice_density", {"temperature": -5}, "if you meant -5 degC"),
        ("liquid_fraction", MUSH | {"salinity": 5}, "if you meant 5 g/kg"),
        ("liquid_fraction", MUSH | {"temperature": 240}, "brine_salinity:vancoppenolle2019 needs"),
        ("bulk_viscosity", {"ice_viscosity": 1e14, "liquid_fraction": 0}, "above 0"),
        ("ice_densty", {}, "Did you mean 'ice_density'"),
        ("ice_density:iapws", {}, "Did you mean 'iapws06'"),
        ("ice_density", {"temprature": 250}, "Did you mean 'temperature'"),
        ("ice_density", {"undercooling": 2}, "Give temperature"),
        ("ice_density", {}, r"missing the input temperature\.$"),
        (
            "compaction_length",
            {"temperature": 260, "grain_size": 1e-3},
            "missing the inputs density, salinity. You may give liquid_fraction in place",
        ),
        ("maxwell_time", {"using": {"ice_viscosty": "glen"}}, "Did you mean 'ice_viscosity'"),
        ("maxwell_time", {"using": {"ice_viscosity": "ice_density:iapws06"}}, "not a model of"),
        ("ice_density", {"temperature": 250, "on_invalid": "clamp"}, "Only tables can clamp"),
        ("sea_ice_heat_capacity:coupled", MUSH | {"brine_salinity": 0.1}, "needs the slope"),
        (
            "regelation_speed:yen1981_conductivity",
            {"driving_stress": 6e5, "wire_conductivity": 50, "wire_radius": 5e-4},
            "exactly 0.00025 m",
        ),
    ],
)
def test_a_mistake_gets_a_message_that_names_it(model, arguments, message):
    with pytest.raises(UsageError, match=message):
        evaluate(model, **arguments)


def unchecked(model, **state):
    chain = resolve(model, state, {})
    return run(needed(chain.steps, [chain.model.name]), state)[chain.model.name]


def test_formulas_continue_past_their_limits_for_tables():
    assert unchecked("gas_fraction", **MUSH | {"density": 960}) < 0
    assert unchecked("liquid_fraction", **MUSH | {"temperature": 270.7, "salinity": 0.02}) > 1


@pytest.mark.parametrize(
    "model",
    [
        "liquid_fraction:coupled",
        "liquid_fraction:cox_weeks1983",
        "gas_fraction:yen1981",
        "sea_ice_heat_capacity:bitz_lipscomb1999",
        "sea_ice_enthalpy:turner2013",
    ],
)
def test_formulas_do_not_continue_past_a_pole(model):
    state = {"temperature": np.array([273.1501, 274, 290]), "density": 900, "salinity": 0.005}
    assert np.isnan(unchecked(model, **state)).all()


def test_a_plain_limit_is_a_check_on_its_input():
    chain = resolve("sea_ice_enthalpy", MUSH, {}, extrapolate=True)
    assert ("temperature", 273.14) in [(check.on, check.high) for check in chain.checks]


def test_steps_are_evaluated_on_their_own_inputs_alone():
    axes = np.ix_([255, 260], [1e5, 1e6, 1e7], [880, 890, 900, 910], [0.001] * 5)
    state = dict(zip(MUSH, axes, strict=True))
    values = run(resolve("gas_fraction", state, {}).steps.values(), state)
    assert values["melt_water_density:teos10"].shape == (1, 3, 1, 1)
    assert values["ice_density:iapws06"].shape == (2, 3, 1, 1)
