"""Bubbly glacier ice: its elasticity, its density under load and its conductivity."""

import math
from collections.abc import Callable

import numpy as np

from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import ATMOSPHERE, TRIPLE_POINT, ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Citation, Formula, Range, our_range
from icetables.physics.formulas.ice_volume import bader_contraction
from icetables.physics.formulas.mixing import BUBBLE_CONDUCTIVITY, maxwell
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.registry import model
from icetables.physics.sources import BADER_1964, in_yen

# The density from which Nakaya's second line holds.
_SWITCH = 905
# That line reaches zero at 846 kg/m^3, so a table must not continue it so far.
_DENSE = {"density": (890, math.inf)}
_CORE = {
    **up_to_melting(243.15),
    "pressure": Range(ATMOSPHERE, 30e6),
    "density": our_range(800, 925),
    "lab_temperature": Range(243.15, TRIPLE_POINT),
}


@model(
    "bubbly_ice_poisson_ratio:bader1964",
    source=BADER_1964.equation(13),
    ranges={"density": (800, 930)},
)
def poisson_ratio(density: Array) -> Array:
    """A straight line in density."""
    return 0.220 + 0.122 * density / 1000


@model(
    "bubbly_ice_youngs_modulus:bader1964",
    source=BADER_1964.equation("21-23"),
    ranges={**up_to_melting(243.15), "density": our_range(600, 930)},
    jumps={"density": [_SWITCH]},
)
def youngs_modulus_bader(temperature: Array, density: Array) -> Array:
    """Nakaya's modulus, corrected from the temperature at which each of its lines was measured.
    It jumps by 2.75 % between them. The data end at 917 kg/m^3."""
    return _modulus(temperature, density, dense=density >= _SWITCH)


@model(
    "bubbly_ice_youngs_modulus:nakaya1959",
    source=Citation("Nakaya", 1959).as_given_in(BADER_1964.equation(14)),
    ranges={"density": our_range(600, 930)},
    jumps={"density": [_SWITCH]},
)
def youngs_modulus_nakaya(density: Array) -> Array:
    """Two straight lines in density: the lighter at -9 °C, the denser at -5 °C."""
    return _nakaya(density, dense=density >= _SWITCH)


def _nakaya(density: Array, dense: Array | bool) -> Array:
    r = density / 1000
    return 1e9 * np.where(dense, -111.7 + 132.0 * r, -7.2 + 16.4 * r)


def _modulus(temperature: Array, density: Array, dense: Array | bool) -> Array:
    c = -0.089 + 0.095 * density / 1000
    at_zero = _nakaya(density, dense) / (1 + c * np.where(dense, -5, -9))
    return at_zero * (1 + c * (temperature - ZERO_CELSIUS))


def hydrostatic_factor(poisson: Array) -> Array:
    """Bader's n: the volume strain over the strain of a free rod under the same stress."""
    return 3 * (1 - 2 * poisson)


def confined_factor(poisson: Array) -> Array:
    """The same under a vertical load, with no room sideways."""
    return (1 - poisson - 2 * poisson**2) / (1 - poisson)


def _cools_to_switch(temperature: Array, lab_temperature: Array) -> Array:
    return _SWITCH * (bader_contraction(lab_temperature) / bader_contraction(temperature))


_COOLED_SWITCH = Boundary(
    "nakaya_switch",
    "the density that cools to 905 kg/m^3, less the core's",
    _cools_to_switch,
    along="density",
    units="kg/m^3",
    size=_SWITCH,
    curve_name="core density that cools to 905 kg/m^3",
)


def _in_situ(load: str, jump: str, factor: Callable[[Array], Array]) -> Branched:
    def line(dense: bool) -> Formula:
        def in_situ(
            temperature: Array,
            pressure: Array,
            density: Array,
            lab_temperature: Array | float = ZERO_CELSIUS,
        ) -> Array:
            cooled = density * (bader_contraction(temperature) / bader_contraction(lab_temperature))
            compliance = factor(poisson_ratio(cooled)) / _modulus(temperature, cooled, dense)
            return cooled * (1 + compliance * (pressure - ATMOSPHERE))

        return in_situ

    return Branched(
        f"A core that was weighed at `lab_temperature` and one atmosphere, cooled and {load}. "
        f"It jumps by up to {jump} where the cooled core passes 905 kg/m^3.",
        [
            Branch("dense", line(dense=True), (_COOLED_SWITCH.at_or_above,), _DENSE),
            Branch("light", line(dense=False)),
        ],
        jumps=True,
    )


model(
    "in_situ_density:bader1964_hydrostatic", source=BADER_1964.equation("7, 11, 25"), ranges=_CORE
)(_in_situ("squeezed from all sides", "0.011 %", hydrostatic_factor))

model("in_situ_density:bader1964_confined", source=BADER_1964.equation("7, 9, 10"), ranges=_CORE)(
    _in_situ("loaded from above with no room sideways", "0.008 %", confined_factor)
)


@model(
    "bubbly_ice_thermal_conductivity:schwerdtfeger1963",
    source=in_yen("Schwerdtfeger", 1963, "eq 70"),
    ranges={"density": our_range(700, 917)},
)
def conductivity(density: Array) -> Array:
    """Maxwell's mixture of air bubbles in ice near melting."""
    return maxwell(2.09, BUBBLE_CONDUCTIVITY, 1 - density / 917)
