"""The data of each phase: the four dense ices from one table, ice Ih, and the liquid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from icetables.physics.constants import GAS_CONSTANT
from icetables.physics.declaration import Array, Citation, Formula
from icetables.physics.formulas import ice_heat, ice_volume
from icetables.physics.formulas.creep import PowerLaw
from icetables.physics.formulas.hydrosphere.gibbs import Gibbs, Linear, Logarithmic
from icetables.physics.sources import DURHAM_1996, DURHAM_STERN_2001

COLDEST, HOTTEST_ICE, HOTTEST, HIGHEST_PRESSURE = 80, 355, 400, 2216e6


class Distances(NamedTuple):
    """The largest found between a fit and SeaFreeze. The first four are relative, in %."""

    density: float
    heat_capacity: float
    thermal_expansivity: float
    isothermal_compressibility: float
    enthalpy: float  # J/kg
    entropy: float  # J/(kg K)

    def in_words(self, name: str, units: str = "", supercooled: "Distances | None" = None) -> str:
        if name not in self._fields:
            return "We have no distance from SeaFreeze for it."
        units = units or {"enthalpy": "J/kg", "entropy": "J/(kg K)"}.get(name, "%")
        more = f", or {getattr(supercooled, name):g} when supercooled" if supercooled else ""
        return f"It is within {getattr(self, name):g} {units} of SeaFreeze{more}."


class Conduction(NamedTuple):
    """D T⁻ˣ exp[F (P - P₀)/1e9]."""

    d: float
    x: float
    f: float
    pressure: float
    measured: str  # the temperatures, in K

    def conductivity(self, temperature: Array, pressure: Array) -> Array:
        return self.d * temperature**-self.x * np.exp(self.f * (pressure - self.pressure) / 1e9)


@dataclass(frozen=True)
class DenseIce:
    numeral: str
    code: int
    # Its stability field, and some metastable ice around that.
    temperatures: tuple[float, float]
    pressures: tuple[float, float]
    gibbs: Gibbs
    distances: Distances
    rigidity: float  # GPa, at 1100 kg/m^3 and 273 K
    conduction: Conduction
    creep: tuple[PowerLaw, ...]  # of two, the colder first
    creep_source: Citation
    melting_viscosity: float
    activation_energy: float

    @property
    def name(self) -> str:
        return self.numeral.lower()

    def shear_modulus(self, temperature: Array, pressure: Array) -> Array:
        density = self.gibbs.density(temperature, pressure)
        return 1e9 * (self.rigidity + 0.0175 * (density - 1100) - 0.014 * (temperature - 273))

    def stiffening(self, temperature: Array, melting_temperature: Array) -> Array:
        """Its Newtonian viscosity over that at melting."""
        colder = 1 / temperature - 1 / melting_temperature
        return np.exp(self.activation_energy / GAS_CONSTANT * colder)


def _fitted(pressure: float, *rows: tuple[int, ...]) -> Gibbs:
    return Gibbs(Linear(250, 100), Linear(pressure, 1e9), rows)


def _law(log10_a: float, n: float, kilojoules: float, cubic_centimetres: float) -> PowerLaw:
    return PowerLaw(log10_a * math.log(10), n, 1e3 * kilojoules, 1e-6 * cubic_centimetres)


II = DenseIce(
    "II",
    code=2,
    temperatures=(COLDEST, 252),
    pressures=(90e6, 920e6),
    gibbs=_fitted(
        0.5e9,
        (440595, 164987, -33668, 1147, -427),
        (830220, 10494, 1682, -64),
        (-26857, -2518, -446),
        (3874, 354),
        (-900,),
    ),
    distances=Distances(0.009, 0.9, 2.0, 1.1, 230, 0.9),
    rigidity=4.1,
    conduction=Conduction(695, 1.097, 0.2, 240e6, "120-240"),
    creep=(_law(1.84, 5.3, 55, 7), _law(11.7, 5.2, 98, 4)),
    creep_source=DURHAM_STERN_2001,
    melting_viscosity=1e18,
    activation_energy=76.5e3,
)
III = DenseIce(
    "III",
    code=3,
    temperatures=(230, 257),
    pressures=(200e6, 360e6),
    gibbs=_fitted(
        0.3e9,
        (272460, 141086, -36299, 1011),
        (857742, 17822, 3820),
        (-44058, -6674),
        (10686,),
    ),
    distances=Distances(0.002, 0.1, 0.6, 0.4, 10, 0.1),
    rigidity=2.57,
    conduction=Conduction(93.2, 0.822, 0.2, 240e6, "180-250"),
    creep=(_law(26.4, 4.3, 151, 0),),
    creep_source=DURHAM_STERN_2001,
    melting_viscosity=5e12,
    activation_energy=127e3,
)
V = DenseIce(
    "V",
    code=5,
    temperatures=(200, 274),
    pressures=(340e6, 680e6),
    gibbs=_fitted(
        0.5e9,
        (435221, 139861, -34845, 1371),
        (793800, 13043, 2394),
        (-28712, -3159),
        (4501,),
    ),
    distances=Distances(0.006, 0.4, 1.5, 0.9, 70, 0.3),
    rigidity=2.57,
    conduction=Conduction(38.0, 0.612, 0.2, 530e6, "240-270"),
    creep=(_law(23.0, 6.0, 136, 29),),
    creep_source=DURHAM_1996,
    melting_viscosity=5e14,
    activation_energy=136e3,
)
VI = DenseIce(
    "VI",
    code=6,
    temperatures=(COLDEST, HOTTEST_ICE),
    pressures=(600e6, HIGHEST_PRESSURE),
    gibbs=_fitted(
        1.4e9,
        (1103129, 148722, -38244, 1318, -29, -56),
        (717280, 12021, 2444, -15),
        (-17818, -2364, -463),
        (2086, 277),
        (-300,),
    ),
    distances=Distances(0.04, 1.3, 4.0, 3.3, 450, 1.7),
    rigidity=2.57,
    conduction=Conduction(50.9, 0.612, 0.16, 1000e6, "135-250"),
    creep=(_law(6.7, 4.5, 66, 11),),
    creep_source=DURHAM_1996,
    melting_viscosity=5e14,
    activation_energy=110e3,
)
DENSE_ICES = (II, III, V, VI)

IH: dict[str, Formula] = {
    "density": ice_volume.density_iapws,
    "heat_capacity": ice_heat.heat_capacity_iapws,
    "enthalpy": ice_heat.enthalpy_iapws,
    "entropy": ice_heat.entropy_iapws,
    "thermal_expansivity": ice_volume.expansivity_iapws,
    "isothermal_compressibility": ice_volume.isothermal_iapws,
    "adiabatic_compressibility": ice_volume.adiabatic_iapws,
}

WATER = Gibbs(
    Logarithmic(200, 100),
    Logarithmic(-0.3e9, 1e9),
    (
        (628732, -12857, -70815, -58062, -25391, -9258, -2885),
        (841352, 39254, 16388, 3658, 6611, 3612, -492),
        (355207, 17025, 5168, -6369, -827, 2876),
        (97735, 1789, 5749, -1721, -3032, 1139),
        (19744, -1235, 3588, -326, -1811),
        (3245, -1260, 1861, -555),
        (413, -448, 364),
    ),
)
# Water's expansivity passes through zero, so its distance is in 1/K.
WATER_DISTANCES = Distances(0.021, 1.8, 1e-5, 1.2, 560, 1.6)
SUPERCOOLED_DISTANCES = Distances(0.09, 6.2, 6e-5, 4.1, 1600, 5.7)


def of_each_ice(name: str) -> dict[str, Formula]:
    """The formulas for one of `gibbs.PROPERTIES`, by ice."""
    return {"ih": IH[name]} | {ice.name: getattr(ice.gibbs, name) for ice in DENSE_ICES}
