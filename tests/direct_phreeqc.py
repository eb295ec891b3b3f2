"""PHREEQC run directly on a bulk sample, with none of the package's inputs or data.

Every salt that the ions can make may form, unless it is named as the last. Below the eutectic the
answers are false.
"""

from contextlib import chdir
from functools import cache
from tempfile import TemporaryDirectory

import pytest
from phreeqc import Phreeqc

import icetables

# In g/mol. C stands for CO3, and S for SO4.
MASSES = {"Na": 22.99, "K": 39.10, "Ca": 40.08, "Mg": 24.31, "Cl": 35.45, "S": 96.06, "C": 60.012}
MASSES |= {"H": 1.008, "H2O": 18.015}
SALTS = {
    "mirabilite": ("Mirabilite", {"Na": 2, "S": 1, "H2O": 10}),
    "gypsum": ("Gypsum", {"Ca": 1, "S": 1, "H2O": 2}),
    "hydrohalite": ("Hydrohalite", {"Na": 1, "Cl": 1, "H2O": 2}),
    "sylvite": ("Sylvite", {"K": 1, "Cl": 1}),
    "meridianiite": ("Meridianiite", {"Mg": 1, "S": 1, "H2O": 11}),
    "mgcl2_12h2o": ("MgCl2:12H2O", {"Mg": 1, "Cl": 2, "H2O": 12}),
    "nahcolite": ("Nahcolite", {"Na": 1, "H": 1, "C": 1}),
    "natron": ("Natron", {"Na": 2, "C": 1, "H2O": 10}),
    "antarcticite": ("Antarcticite", {"Ca": 1, "Cl": 2, "H2O": 6}),
    "arcanite": ("Arcanite", {"K": 2, "S": 1}),
    "carnallite": ("Carnallite", {"K": 1, "Mg": 1, "Cl": 3, "H2O": 6}),
    "glaserite": ("Glaserite", {"Na": 2, "K": 6, "S": 4}),
    "picromerite": ("Picromerite", {"K": 2, "Mg": 1, "S": 2, "H2O": 6}),
    "syngenite": ("Syngenite", {"K": 2, "Ca": 1, "S": 2, "H2O": 1}),
}
_HYDROGEN = 'MOL("HCO3-") + 2 * MOL("CO2") + MOL("H+") - MOL("OH-")'


def grams(moles):
    return sum(MASSES[name] * amount for name, amount in moles.items())


def by_element(ions):
    return {{"SO4": "S", "CO3": "C"}.get(ion, ion): moles for ion, moles in ions.items()}


@cache
def _program(database):
    program = Phreeqc()
    program.LoadBuiltInDatabase(database)
    return program


def _run(database, molalities, celsius, reaction, asked):
    """The values of the expressions `asked`, by their keys; None if the run fails."""
    script = [
        "KNOBS\n-step_size 10\n-pe_step_size 5\n-iterations 100\n-convergence_tolerance 1e-12",
        f"SOLUTION 1\nunits mol/kgw\ntemp {celsius}\npH 7 charge",
        *(f"{name} {moles}" for name, moles in molalities.items() if name != "H"),
        *reaction,
        "SELECTED_OUTPUT 1\n-reset false\nUSER_PUNCH 1\n-headings " + " ".join(asked),
        "10 PUNCH " + ", ".join(asked.values()) + "\nEND",
    ]
    with TemporaryDirectory() as folder, chdir(folder):  # A failure writes error.inp.
        if _program(database).RunString("\n".join(script)):
            return None
    return {name: column[-1] for name, column in _program(database).GetSelectedOutput().items()}


def freeze(ions, celsius, last_salt=None):
    """A sample's salinity and what it freezes to, or None if every run fails.

    "brine" and each of "salts" are in kg for a kg of the ions.
    """
    ions = by_element(ions)
    database = "frezchem.dat" if "C" in ions else "ColdChem.dat"
    salts = {
        name: salt
        for name, salt in SALTS.items()
        if name != last_salt and salt[1].keys() <= {*ions, "H2O"}
    }
    phases = [f"{phase} 0 0" for phase in ("Ice(s)", *(phase for phase, _ in salts.values()))]
    reaction = ["EQUILIBRIUM_PHASES 1", *phases, f"REACTION_TEMPERATURE 1\n{celsius}"]
    asked = {"water": 'TOT("water")', "ice": 'EQUI("Ice(s)")'}
    asked |= {name: f'TOT("{name}")' for name in ions}
    asked |= {name: f'EQUI("{phase}")' for name, (phase, _) in salts.items()}
    if "H" in ions:
        asked["H"] = _HYDROGEN
    for factor in (1, 1.7, 0.6, 1.3, 0.8, 1.9):
        share = factor * min(0.5, 0.25 * (-celsius - 0.01)) / sum(ions.values())
        sample = {name: share * moles for name, moles in ions.items()}
        if row := _run(database, sample, 0, reaction, asked):
            break
    else:
        return None
    brine = {name: row[name] for name in ions}
    dissolved = grams(brine) / 1000
    density = _run("frezchem.dat", brine, max(celsius, -10), [], {"rho": "RHO"})["rho"]
    return {
        "salinity": grams(sample) / (1000 + grams(sample)),
        "ice_mass_fraction": row["ice"] * MASSES["H2O"] / (1000 + grams(sample)),
        "brine_salinity": dissolved / (1 + dissolved),
        "brine_density": 1000 * density,
        "brine": 1000 * row["water"] * (1 + dissolved) / grams(sample),
        "salts": {name: row[name] * grams(salt[1]) / grams(sample) for name, salt in salts.items()},
    }


def assert_agrees(ocean, direct, undercooling):
    """An ocean's models give, within 1e-6, what `freeze` gave at that undercooling."""
    temperature = icetables.evaluate("melting_temperature") - undercooling
    salinity, declared = direct["salinity"], {model.name for model in icetables.models(ocean)}

    def ours(name):
        return icetables.evaluate(f"{name}:{ocean}", temperature=temperature, salinity=salinity)

    for name in ("brine_salinity", "brine_density"):
        assert ours(name) == pytest.approx(direct[name], rel=1e-6), (name, undercooling)
    assert ours("brine_mass_fraction") / salinity == pytest.approx(direct["brine"], rel=1e-6)
    for salt, mass in direct["salts"].items():
        forms = f"{salt}_mass_fraction:{ocean}" in declared
        found = ours(f"{salt}_mass_fraction") / salinity if forms else 0
        assert found == pytest.approx(mass, abs=1e-6), (salt, undercooling)
    total = direct["ice_mass_fraction"] + ours("brine_mass_fraction") + ours("salt_mass_fraction")
    # Dissolved CO2 is weighed as carbonic acid, which counts a few mg of water twice.
    assert total == pytest.approx(1, abs=5e-6 if "nahcolite" in direct["salts"] else 1e-8)


def ions_in(salts):
    """The moles of each element in so many kg of each salt."""
    moles = dict.fromkeys(MASSES.keys() - {"H2O"}, 0.0)
    for salt, mass in salts.items():
        formula = SALTS[salt][1]
        for name in formula.keys() - {"H2O"}:
            moles[name] += formula[name] * 1000 * mass / grams(formula)
    return moles


def ions_in_a_kg(ions):
    """The moles of each element in a kg of an ocean's ions."""
    moles = by_element(ions)
    return {name: 1000 * moles.get(name, 0) / grams(moles) for name in MASSES.keys() - {"H2O"}}
