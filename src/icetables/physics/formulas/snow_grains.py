"""How fast the grains of snow and firn grow, as the rate of their diameter."""

import math

import numpy as np

from icetables.physics import sources
from icetables.physics.constants import GAS_CONSTANT
from icetables.physics.declaration import Array, our_range
from icetables.physics.formulas.snow_pores import GRAIN_SIZES, TEMPERATURES
from icetables.physics.registry import model

_WET = {"water_content": our_range(0, 0.5), **GRAIN_SIZES}

# Brun's grains gain volume at this rate, in m^3/s: a constant, and a term in the cube of the
# percentage of water.
_BRUN_CONSTANT, _BRUN_CUBIC = 1.28e-17, 4.22e-19
# Tusima's (1978) rate for soaked snow, times the square of the diameter, in m^3/s.
_SOAKED = 6.94e-17
_SOAKED_PERCENT = math.cbrt((math.pi / 2 * _SOAKED - _BRUN_CONSTANT) / _BRUN_CUBIC)


def _wet_growth(percent: Array) -> Array:
    """The rate of the diameter, times its square."""
    return 2 / math.pi * (_BRUN_CONSTANT + _BRUN_CUBIC * percent**3)


@model(
    "grain_growth_rate:arthern2010", source=sources.ARTHERN_2010, ranges=TEMPERATURES | GRAIN_SIZES
)
def arthern(temperature: Array, grain_size: Array) -> Array:
    """For dry firn: the square of the radius grows at a steady rate. It follows the Community Firn
    Model."""
    return 2 * 1.3e-7 * np.exp(-42400 / (GAS_CONSTANT * temperature)) / grain_size


@model("grain_growth_rate:brun1989", source=sources.BRUN_1989, ranges=_WET)
def brun(water_content: Array, grain_size: Array) -> Array:
    """For wet snow at its melting point; it does not vanish with the water. It follows Crocus.
    CTSM drops the constant term, and counts no more than 10 % of water."""
    return _wet_growth(100 * water_content) / grain_size**2


@model(
    "grain_growth_rate:katsushima2009",
    source=sources.KATSUSHIMA_2009,
    ranges=_WET,
    bends={"water_content": [_SOAKED_PERCENT / (100 + _SOAKED_PERCENT)]},
)
def katsushima(water_content: Array, grain_size: Array) -> Array:
    """`brun1989` with the water taken over the mass of the ice, and capped at Tusima's (1978) rate
    for soaked snow. It follows the Community Firn Model and the GEUS model."""
    percent = 100 * water_content / (1 - water_content)
    return np.minimum(_wet_growth(percent), _SOAKED) / grain_size**2
