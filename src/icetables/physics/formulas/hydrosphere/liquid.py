"""Liquid water under pressure: its thermodynamics, viscosity and conductivity."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from icetables.physics import sources
from icetables.physics.declaration import Array, Limit, our_range
from icetables.physics.formulas.hydrosphere.gibbs import PROPERTIES, polynomial
from icetables.physics.formulas.hydrosphere.melting import MELTING
from icetables.physics.formulas.hydrosphere.phases import (
    HIGHEST_PRESSURE,
    HOTTEST,
    SUPERCOOLED_DISTANCES,
    WATER,
    WATER_DISTANCES,
)
from icetables.physics.registry import model


def _distance(name: str) -> str:
    units = "1/K" if name == "thermal_expansivity" else ""
    return WATER_DISTANCES.in_words(name, units, supercooled=SUPERCOOLED_DISTANCES)


for _name in PROPERTIES:
    model(
        f"water_{_name}:gibbs",
        source=sources.WATER_FITTED_TO_SEAFREEZE,
        ranges={"temperature": our_range(240, HOTTEST), "pressure": our_range(0, HIGHEST_PRESSURE)},
        _limits=[Limit(MELTING, high=35, physical=False)],
        _description=f"From a Gibbs function that this project fitted. {_distance(_name)} For "
        "water on Earth, TEOS-10 is better.",
    )(getattr(WATER, _name))

_CRITICAL_TEMPERATURE, _CRITICAL_DENSITY = 647.096, 322
_TO_1_GPA = {"temperature": our_range(-math.inf, HOTTEST), "pressure": our_range(0, 1e9)}
_NOT_SUPERCOOLED = [Limit(MELTING, high=0, physical=False)]

_VISCOSITY = (
    (0.520094, 0.0850895, -1.08374, -0.289555),
    (0.222531, 0.999115, 1.88797, 1.26613, 0, 0.120573),
    (-0.281378, -0.906851, -0.772479, -0.489837, -0.25704),
    (0.161913, 0.257399),
    (-0.0325372, 0, 0, 0.0698452),
    (0, 0, 0, 0, 0.00872102),
    (0, 0, 0, -0.00435673, 0, -0.000593264),
)
_CONDUCTIVITY = (
    (1.60397357, 2.33771842, 2.19650529, -1.21051378, -2.720337),
    (-0.646013523, -2.78843778, -4.54580785, 1.60812989, 4.57586331),
    (0.111443906, 1.53616167, 3.55777244, -0.621178141, -3.18369245),
    (0.102997357, -0.463045512, -1.40944978, 0.0716373224, 1.1168348),
    (-0.0504123634, 0.0832827019, 0.275418278, 0, -0.19268305),
    (0.00609859258, -0.00719201245, -0.0205938816, 0, 0.012913842),
)


def _transport(
    temperature: Array,
    density: Array,
    dilute: tuple[float, ...],
    dense: tuple[tuple[float, ...], ...],
) -> Array:
    """The form that both standards have: that of the dilute gas, times a factor for density."""
    theta, delta = temperature / _CRITICAL_TEMPERATURE, density / _CRITICAL_DENSITY
    density_factor = np.exp(delta * polynomial(dense, 1 / theta - 1, delta - 1))
    return np.sqrt(theta) / polyval(1 / theta, dilute) * density_factor


@model(
    "water_viscosity:iapws2008",
    source=sources.IAPWS_VISCOSITY,
    ranges=_TO_1_GPA,
    _limits=_NOT_SUPERCOOLED,
)
def viscosity(temperature: Array, water_density: Array) -> Array:
    """The international standard as given in the iapws package, without its critical term. With
    this project's fitted density it is within 0.9 % of CoolProp."""
    dilute = (1.67752, 2.20462, 0.6366564, -0.241605)
    return 1e-4 * _transport(temperature, water_density, dilute, _VISCOSITY)


@model(
    "water_thermal_conductivity:iapws2011",
    source=sources.IAPWS_CONDUCTIVITY,
    ranges=_TO_1_GPA,
    _limits=_NOT_SUPERCOOLED,
)
def conductivity(temperature: Array, water_density: Array) -> Array:
    """The international standard as given in the iapws package, without its critical term. With
    this project's fitted density it is within 0.3 % of CoolProp."""
    dilute = (2.443221, 13.23095, 6.770357, -3.454586, 0.4096266)
    return _transport(temperature, water_density, dilute, _CONDUCTIVITY)
