"""The six frozen oceans, against direct runs of PHREEQC and against identities."""

from itertools import pairwise

import numpy as np
import pytest
from direct_phreeqc import assert_agrees, by_element, freeze, ions_in, ions_in_a_kg

import icetables
from icetables import OutOfRangeError, evaluate
from icetables.physics.oceans.shipped import SHIPPED

OCEANS = {ocean.name: ocean for ocean in SHIPPED}
MELTING = evaluate("melting_temperature")
every_ocean = pytest.mark.parametrize("name", OCEANS)

# The figures in these three tables were found with PHREEQC by a separate program, which was told
# each ocean's last salt. Temperatures are in °C, and a minus marks a salt that is used up.
EVENTS = {
    "seawater": {
        -6.448: "gypsum",
        -6.557: "mirabilite",
        -7.169: "-gypsum",
        -22.637: "hydrohalite",
        -22.948: "gypsum",
        -31.518: "sylvite",
        -31.931: "meridianiite -mirabilite",
    },
    "nacl": {},
    "mgso4": {},
    "europa_chloride": {
        -6.286: "mirabilite",
        -22.227: "hydrohalite",
        -31.224: "meridianiite -mirabilite",
    },
    "europa_sulfate": {-3.336: "mirabilite", -5.690: "meridianiite"},
    "enceladus": {-5.801: "nahcolite", -21.523: "hydrohalite"},
}
# Its temperature, its brine in g/kg, and the salts below it for a kg of ions, with the last first.
EUTECTICS = {
    "seawater": (
        -36.011,
        241.26,
        {
            "mgcl2_12h2o": 0.3098,
            "hydrohalite": 1.2641,
            "meridianiite": 0.1631,
            "gypsum": 0.0505,
            "sylvite": 0.0217,
        },
    ),
    "nacl": (-21.141, 230.87, {"hydrohalite": 1.6165}),
    "mgso4": (-3.752, 166.68, {"meridianiite": 2.6463}),
    "europa_chloride": (
        -35.390,
        231.54,
        {"mgcl2_12h2o": 0.2458, "hydrohalite": 1.3415, "meridianiite": 0.2514},
    ),
    "europa_sulfate": (
        -31.224,
        226.37,
        {"hydrohalite": 0.1387, "meridianiite": 1.8683, "mirabilite": 0.4723},
    ),
    "enceladus": (-21.642, 241.59, {"natron": 0.0511, "hydrohalite": 1.1250, "nahcolite": 0.2851}),
}
# At -2, -10 and -25 °C: the brine's salinity in g/kg, its density, and its mass for a kg of ions.
BRINES = {
    "seawater": [
        (36.387, 1029.25, 27.4826),
        (139.720, 1118.28, 6.6932),
        (229.181, 1199.55, 1.7424),
    ],
    "nacl": [(33.400, 1025.58, 29.9399), (139.465, 1114.60, 7.1702)],
    "mgso4": [(109.339, 1121.67, 9.1458)],
    "europa_chloride": [
        (35.886, 1028.80, 27.8659),
        (138.242, 1116.64, 6.7471),
        (220.528, 1194.01, 1.5471),
    ],
    "europa_sulfate": [
        (84.481, 1088.41, 11.8369),
        (159.619, 1161.24, 0.8477),
        (205.895, 1189.39, 0.3773),
    ],
    "enceladus": [(36.886, 1028.60, 27.1102), (146.926, 1121.08, 5.4919)],
}


def per_kg_of_ions(model, temperature):
    return evaluate(model, temperature=temperature, salinity=1e-4) / 1e-4


def salts_at(name, temperature):
    return {
        salt: per_kg_of_ions(f"{salt}_mass_fraction:{name}", temperature)
        for salt in OCEANS[name].path().salts
    }


@every_ocean
def test_its_salts_form_and_dissolve_at_the_known_temperatures(name):
    events = OCEANS[name].path().events
    assert [-it.undercooling for it in events] == pytest.approx(list(EVENTS[name]), abs=1e-3)
    changes = [" ".join([*it.formed, *(f"-{salt}" for salt in it.used_up)]) for it in events]
    assert changes == list(EVENTS[name].values())


@every_ocean
def test_it_ends_at_the_known_eutectic(name):
    celsius, salinity, salts = EUTECTICS[name]
    eutectic = evaluate(f"eutectic_temperature:{name}")
    assert eutectic - MELTING == pytest.approx(celsius, abs=1e-3)
    found = evaluate(f"brine_salinity:{name}", temperature=eutectic)
    assert 1000 * found == pytest.approx(salinity, rel=1e-4)
    left = {salt: mass for salt, mass in salts_at(name, 80).items() if mass}
    assert left == pytest.approx(salts, abs=1e-4)


@every_ocean
def test_its_brine_has_the_known_values(name):
    for undercooling, (salinity, density, mass) in zip((2, 10, 25), BRINES[name], strict=False):
        at = MELTING - undercooling
        found = evaluate(f"brine_salinity:{name}", temperature=at)
        assert 1000 * found == pytest.approx(salinity, rel=1e-4)
        assert evaluate(f"brine_density:{name}", temperature=at) == pytest.approx(density, rel=1e-5)
        assert per_kg_of_ions(f"brine_mass_fraction:{name}", at) == pytest.approx(mass, abs=1e-4)


@every_ocean
def test_it_agrees_with_fresh_runs_whose_mass_fractions_sum_to_one(name):
    path, rng = OCEANS[name].path(), np.random.default_rng(4)
    last_salt = next(iter(EUTECTICS[name][2]))
    for segment in path.segments:
        undercooling = rng.uniform(segment[0].undercooling, segment[-1].undercooling)
        assert_agrees(name, freeze(OCEANS[name].ions, -undercooling, last_salt), undercooling)


@every_ocean
def test_each_ion_is_conserved_on_both_sides_of_every_event(name):
    path, expected = OCEANS[name].path(), ions_in_a_kg(OCEANS[name].ions)
    sides = [(path.segments[-1][-1], 1)]
    for warmer, colder in pairwise(path.segments):
        sides += [(warmer[-1], 1), (colder[0], -1)]
    for stored, warmth in sides:
        # Only the brine's composition is the stored one. Every amount is a model's.
        at = MELTING - stored.undercooling + warmth * 1e-10
        brine = per_kg_of_ions(f"brine_mass_fraction:{name}", at)
        water = brine * (1 - evaluate(f"brine_salinity:{name}", temperature=at))
        moles = ions_in(salts_at(name, at))
        for ion, molality in by_element(stored.molalities).items():
            moles[ion] += water * molality
        assert moles == pytest.approx(expected, abs=1e-7)
    assert ions_in(salts_at(name, at - 40)) == pytest.approx(expected, abs=1e-9)


def test_a_jump_belongs_to_the_colder_side_to_the_last_bit():
    for model in icetables.models("brine_mass_fraction:"):
        for place in model.jumps["undercooling"]:
            near = place + np.spacing(place) * np.arange(-20, 20)
            for name in ("brine", "salt"):
                (found,) = icetables.models(f"{name}_mass_fraction:{model.ocean}")
                warmer, colder = found.function(undercooling=near, salinity=0.01).reshape(2, -1)
                assert max(np.ptp(warmer), np.ptp(colder)) < 1e-6 * abs(warmer[0] - colder[0])


def test_a_state_that_has_no_brine_or_no_ice_is_refused_even_when_extrapolating():
    with pytest.raises(OutOfRangeError, match=r"undercooling of at most 21\.14"):
        evaluate("brine_salinity:nacl", temperature=250, extrapolate=True)
    liquidus = evaluate("brine_salinity:nacl", temperature=270)
    state = {"temperature": 270, "extrapolate": True}
    assert evaluate("brine_mass_fraction:nacl", salinity=liquidus, **state) == pytest.approx(1)
    with pytest.raises(OutOfRangeError, match="complete melting"):
        evaluate("brine_mass_fraction:nacl", salinity=1.000001 * liquidus, **state)
    with pytest.raises(OutOfRangeError, match="has no value"):
        evaluate("brine_salinity:nacl", temperature=MELTING - 0.001, extrapolate=True)


def test_fresh_ice_is_pure_ice_and_its_ocean_carries_into_the_flow_of_melt():
    state = {"temperature": np.array([100, 250, 265]), "pressure": 2e7}
    found = evaluate("sea_ice_density:europa_sulfate", salinity=0, **state)
    assert found == pytest.approx(evaluate("ice_density", **state), rel=1e-14)
    state |= {"salinity": 0.005, "density": 920}
    liquid = evaluate("liquid_fraction:europa_sulfate", **state)
    using = {"liquid_fraction": "europa_sulfate"}
    found = evaluate("melt_permeability", grain_size=0.04, using=using, **state)
    assert found == pytest.approx(1e-6 * liquid**2, rel=1e-12, abs=0)
    assert found[0] == 0 < found[1]


def test_each_description_says_what_is_assumed_and_what_was_checked():
    for model in (model for model in icetables.models() if model.ocean):
        assert "equilibrium in a closed system" in model.description
        assert "compared with" in model.description or "no independent check" in model.description
        assert "U.S. Geological Survey" in str(model.source)
