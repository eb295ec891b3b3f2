"""Every model against check values.

checks.csv and checks_hydrosphere.csv hold two states of each model, to eight digits. They were
computed by a separate implementation of the same formulas, which shares no code with this package.
So they catch slips in copying; `icetables validate` shows that a formula is the published one.

checks_snow.csv holds the models of firn and wet snow. Its last column says which values come from
the functions of the Community Firn Model, and which from such a separate implementation.

checks_oceans.csv comes from a direct run of PHREEQC at each state, with the volumes and the effect
of pressure added by a separate implementation. None of the separate implementations is in the
repository.
"""

import csv
from pathlib import Path

import pytest

import icetables

ROWS = [
    row
    for name in ("checks.csv", "checks_hydrosphere.csv", "checks_snow.csv", "checks_oceans.csv")
    for row in csv.DictReader((Path(__file__).parent / name).read_text().splitlines())
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["model"])
def test_check_value(row):
    pairs = (pair.split("=") for pair in row["inputs"].split())
    value = icetables.evaluate(row["model"], **{name: float(text) for name, text in pairs})
    assert value == pytest.approx(float(row["expected"]), rel=1e-6, abs=0)


def test_every_model_has_a_check_value():
    assert {model.name for model in icetables.models()} == {row["model"] for row in ROWS}


def test_the_defaults_are_the_first_models_checked():
    first = {}
    for row in ROWS:
        first.setdefault(row["model"].partition(":")[0], row["model"])
    defaults = {}
    for model in icetables.models():
        defaults.setdefault(model.property, model.name)
    assert defaults == first


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("melt_permeability", "6.2500e-14"),
        ("shear_viscosity", "6.9979e+14"),
        ("bulk_viscosity", "6.9979e+16"),
        ("compaction_length", "2.0913e+03"),
    ],
)
def test_worked_ice_shell_values_to_five_digits(name, printed):
    state = {"temperature": 273, "grain_size": 1e-3, "liquid_fraction": 0.01}
    value = icetables.evaluate(name, using={"ice_viscosity": "barr_showman2009"}, **state)
    assert f"{value:.4e}" == printed
