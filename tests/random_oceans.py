"""Seeded compositions for `icetables.ocean`, and what must hold of the path that it finds."""

import numpy as np
import pytest
from direct_phreeqc import assert_agrees, freeze, ions_in, ions_in_a_kg

import icetables

CHARGES = {"Na": 1, "K": 1, "Ca": 2, "Mg": 2}


def random_ocean(seed):
    """Each cation over two and a half decades or absent, and from chloride to sulfate."""
    rng = np.random.default_rng([25, seed])
    amounts = 10 ** rng.uniform(-2.5, 0, 4) * (rng.permutation([1, 1, 1, rng.integers(2)]))
    ions = {ion: float(moles) for ion, moles in zip(CHARGES, amounts, strict=True) if moles}
    charge = sum(CHARGES[ion] * moles for ion, moles in ions.items())
    sulfate = float(rng.beta(0.7, 0.7))
    return ions | {"Cl": (1 - sulfate) * charge, "SO4": sulfate * charge / 2}


def assert_true_path(name, ions):
    """Direct runs with every salt find its brine, and below its eutectic salts hold every ion."""
    melting = icetables.evaluate("melting_temperature")
    eutectic = melting - icetables.evaluate(f"eutectic_temperature:{name}")
    undercoolings = eutectic * np.array([0.13, 0.37, 0.61, 0.83, 0.96, 0.999])
    runs = {at: freeze(ions, -at) for at in undercoolings.tolist()}
    assert sum(run is not None for run in runs.values()) >= 4
    for undercooling, run in runs.items():
        if run:
            assert_agrees(name, run, undercooling)

    frozen = {"temperature": melting - eutectic - 1e-3, "salinity": 0.01}
    masses = {
        model.property.removesuffix("_mass_fraction"): icetables.evaluate(model.name, **frozen)
        / 0.01
        for model in icetables.models(f"_mass_fraction:{name}")
    }
    assert masses.pop("brine") == 0
    assert masses.pop("salt") == pytest.approx(sum(masses.values()))
    assert ions_in(masses) == pytest.approx(ions_in_a_kg(ions), abs=1e-7)
