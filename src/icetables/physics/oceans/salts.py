"""The ions of an ocean, and the solid salts that they can form beside ice."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Ion(NamedTuple):
    charge: int
    molar_mass: float  # kg/mol


# Bicarbonate counts as one CO3 and one H.
IONS = {
    "Na": Ion(1, 22.99e-3),
    "K": Ion(1, 39.10e-3),
    "Ca": Ion(2, 40.08e-3),
    "Mg": Ion(2, 24.31e-3),
    "H": Ion(1, 1.008e-3),
    "Cl": Ion(-1, 35.45e-3),
    "SO4": Ion(-2, 96.06e-3),
    "CO3": Ion(-2, 60.012e-3),
}
WATER_MOLAR_MASS = 18.015e-3  # as PHREEQC's databases have it


def mass_of(moles: Mapping[str, float]) -> float:
    """The mass of so many moles of each ion, in kg."""
    return sum(amount * IONS[ion].molar_mass for ion, amount in moles.items())


def charge_of(moles: Mapping[str, float]) -> float:
    """The net charge of so many moles of each ion, in moles."""
    return sum(amount * IONS[ion].charge for ion, amount in moles.items())


@dataclass(frozen=True)
class Salt:
    phase: str  # its name in PHREEQC's databases
    ions: Mapping[str, int]
    waters: int
    molar_volume: float  # m^3/mol

    @property
    def molar_mass(self) -> float:
        """With its water."""
        return mass_of(self.ions) + self.waters * WATER_MOLAR_MASS

    @property
    def density(self) -> float:
        return self.molar_mass / self.molar_volume


# The volumes are those of PHREEQC's frezchem.dat, and syngenite's that of its pitzer.dat.
SALTS = {
    "gypsum": Salt("Gypsum", {"Ca": 1, "SO4": 1}, 2, 74.69e-6),
    "mirabilite": Salt("Mirabilite", {"Na": 2, "SO4": 1}, 10, 219.80e-6),
    "meridianiite": Salt("Meridianiite", {"Mg": 1, "SO4": 1}, 11, 207.44e-6),
    "hydrohalite": Salt("Hydrohalite", {"Na": 1, "Cl": 1}, 2, 57.96e-6),
    "sylvite": Salt("Sylvite", {"K": 1, "Cl": 1}, 0, 37.52e-6),
    "mgcl2_12h2o": Salt("MgCl2:12H2O", {"Mg": 1, "Cl": 2}, 12, 218.10e-6),
    "nahcolite": Salt("Nahcolite", {"Na": 1, "H": 1, "CO3": 1}, 0, 38.91e-6),
    "natron": Salt("Natron", {"Na": 2, "CO3": 1}, 10, 198.71e-6),
    # None of the six shipped oceans forms these.
    "antarcticite": Salt("Antarcticite", {"Ca": 1, "Cl": 2}, 6, 128.12e-6),
    "arcanite": Salt("Arcanite", {"K": 2, "SO4": 1}, 0, 65.50e-6),
    "carnallite": Salt("Carnallite", {"K": 1, "Mg": 1, "Cl": 3}, 6, 172.58e-6),
    "epsomite": Salt("Epsomite", {"Mg": 1, "SO4": 1}, 7, 146.71e-6),
    "glaserite": Salt("Glaserite", {"Na": 2, "K": 6, "SO4": 4}, 0, 246.24e-6),
    "halite": Salt("Halite", {"Na": 1, "Cl": 1}, 0, 27.02e-6),
    "mgcl2_8h2o": Salt("MgCl2:8H2O", {"Mg": 1, "Cl": 2}, 8, 159.08e-6),
    "picromerite": Salt("Picromerite", {"K": 2, "Mg": 1, "SO4": 2}, 6, 191.78e-6),
    "syngenite": Salt("Syngenite", {"K": 2, "Ca": 1, "SO4": 2}, 1, 127.3e-6),
}
