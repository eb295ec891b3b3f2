"""The freezing of sodium chloride brine, to whichever ice forms first."""

import math
from functools import cache, partial

from numpy.polynomial import Chebyshev

from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import GAS_CONSTANT, MOLAR_MASS
from icetables.physics.declaration import Array, Boundary, Condition, our_range
from icetables.physics.formulas.hydrosphere.melting import (
    AT_TRIPLE_POINTS,
    MELTING_ICES,
    by_pressure,
    melting_temperature,
)
from icetables.physics.formulas.hydrosphere.phases import WATER, of_each_ice
from icetables.physics.registry import model
from icetables.physics.sources import FITTED_TO_SEAFREEZE

_SALTIEST = 0.15
_ENTHALPY, _ENTROPY = of_each_ice("enthalpy"), of_each_ice("entropy")


def _log_activity(salinity: Array | float, pressure: Array) -> Array:
    """Of the water in the brine."""
    molality = salinity / (0.05844 * (1 - salinity))
    osmotic = 0.89 + 0.011 * molality**2 + 0.05 * molality * pressure / 1e9
    return -2 * MOLAR_MASS * molality * osmotic


def _equilibrium(ice: str, salinity: Array | float, pressure: Array) -> Array:
    """The temperature at which that ice and the water in the brine have one Gibbs energy."""
    log_activity = _log_activity(salinity, pressure)
    mixing = -GAS_CONSTANT / MOLAR_MASS * log_activity
    temperature = melting_temperature(pressure) + 100 * log_activity
    # Newton's method: with g = h - Ts, a step is the latent heat over the entropy of melting. Five
    # steps reach round-off from 30 K away.
    for _ in range(5):
        state = (temperature, pressure)
        entropy = WATER.entropy(*state)
        heat = WATER.g(*state) + temperature * entropy - _ENTHALPY[ice](*state)
        temperature = heat / (entropy + mixing - _ENTROPY[ice](*state))
    return temperature


# Roughly where two ices freeze at one temperature: in MPa for fresh water, and its rise with salt.
_GUESSES = {
    ("ih", "iii"): (208, 10),
    ("ih", "ii"): (219, -60),
    ("iii", "ii"): (520, -1900),
    ("iii", "v"): (350, 60),
    ("ii", "v"): (320, 400),
    ("v", "vi"): (632, 130),
}


@cache
def _triple_line(light: str, dense: str) -> Chebyshev:
    """The pressure at which two ices freeze together, as a function of salinity."""

    def solved(salinity: Array) -> Array:
        def gap(pressure: Array) -> Array:
            return _equilibrium(dense, salinity, pressure) - _equilibrium(light, salinity, pressure)

        fresh, rise = _GUESSES[light, dense]
        pressure = 1e6 * (fresh + rise * salinity)
        for _ in range(5):
            here = gap(pressure)
            pressure = pressure - here * 1e3 / (gap(pressure + 1e3) - here)
        return pressure

    return Chebyshev.interpolate(solved, 12, (0, _SALTIEST))


def _displaces(dense: str, light: str) -> Condition:
    def pressure(salinity: Array) -> Array:
        return _triple_line(light, dense)(salinity)

    numerals = f"{light.upper()} and {dense.upper()}".replace("IH", "Ih")
    curve = f"pressure at which ices {numerals} freeze together"
    names = (f"brine_{light}_{dense}", f"the {curve}, less pressure")
    return Boundary(*names, pressure, "pressure", "Pa", size=1e8, curve_name=curve).at_or_above


# Where the fitted Gibbs functions have the triple points of fresh water: `_triple_line` at 0.
_FRESH_SWITCHES = (207591943.75, 350013272.05, 632978155.14)


def _freezing(ice: str, salinity: Array, pressure: Array) -> Array:
    """The fits give the depression, which is taken from the standard melting curve."""
    fresh = [partial(_equilibrium, each, 0) for each in MELTING_ICES]
    shift = melting_temperature(pressure) - by_pressure(pressure, _FRESH_SWITCHES, fresh)
    return _equilibrium(ice, salinity, pressure) + shift


def _branch(ice: str, pressures: tuple[float, float], *displaced: str) -> Branch:
    where = tuple(_displaces(ice, other) for other in displaced)
    box = {"pressure": pressures}
    return Branch(ice, partial(_freezing, ice), where, box, AT_TRIPLE_POINTS, _BENDS)


_BENDS = {"pressure": _FRESH_SWITCHES}

model(
    "freezing_temperature:nacl",
    source=FITTED_TO_SEAFREEZE,
    ranges={"salinity": our_range(0, _SALTIEST), "pressure": our_range(0, 1e9)},
    jumps=AT_TRIPLE_POINTS,
    bends=_BENDS,
)(
    Branched(
        "Sodium chloride brine, from this project's fits of its activity and of the Gibbs "
        "functions. It bends where another ice comes to freeze first, and ignores hydrates. It is "
        "within 0.3 K of SeaFreeze to 200 MPa and 0.8 K beyond, and at one atmosphere within "
        "0.2 K of Melinder (2010), as given in CoolProp.",
        [
            _branch("vi", (600e6, math.inf), "v"),
            _branch("v", (340e6, 680e6), "iii", "ii"),
            _branch("ii", (195e6, 460e6), "iii", "ih"),
            _branch("iii", (200e6, 360e6), "ih"),
            _branch("ih", (0, 220e6)),
        ],
        jumps=False,
    )
)
