"""Nordell's (1989) ice, water and melting curve (eq 1-11), which several of his models share."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from icetables.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from icetables.physics.declaration import Array

TEMPERATURES = (251.15, ZERO_CELSIUS)
PRESSURES = (ATMOSPHERE, 222.72e6)
WATER_DENSITY = 999.84

# In t (°C), and in q (atmospheres above the first). The compressibilities are per atmosphere.
LATENT_HEAT = 1000 * Polynomial((333.6, 5.20424, 0.03242))
ICE_EXPANSIVITY = 1e-6 * Polynomial((161, -0.675))
WATER_EXPANSIVITY = 1e-4 * Polynomial((-1.58, -0.02943, -0.015714))
ICE_COMPRESSIBILITY = 1e-6 * Polynomial((35.02474, -2.474952e-2, 5.764791e-6))
WATER_COMPRESSIBILITY = 1e-6 * Polynomial((52.02, -2.002517e-2, 6.59652e-6))


def atmospheres(pressure: Array) -> Array:
    return (pressure - ATMOSPHERE) / ATMOSPHERE


def ice_density(temperature: Array, pressure: Array) -> Array:
    t, q = temperature - ZERO_CELSIUS, atmospheres(pressure)
    return 917.3 * np.exp(ICE_COMPRESSIBILITY.integ()(q) - ICE_EXPANSIVITY.integ()(t))


def water_density(temperature: Array, pressure: Array) -> Array:
    t, q = temperature - ZERO_CELSIUS, atmospheres(pressure)
    return WATER_DENSITY * np.exp(WATER_COMPRESSIBILITY.integ()(q) - WATER_EXPANSIVITY.integ()(t))


def slope(temperature: Array, pressure: Array) -> Array:
    """dT/dP by Clapeyron's equation."""
    shrinkage = 1 / water_density(temperature, pressure) - 1 / ice_density(temperature, pressure)
    return temperature * shrinkage / LATENT_HEAT(temperature - ZERO_CELSIUS)


def melting_temperature(pressure: Array) -> Array:
    return _inside(_temperature_curve(), pressure)


def melting_pressure(temperature: Array) -> Array:
    return _inside(_pressure_curve(), temperature)


# Each curve is integrated once, well past its range, which leaves room for extrapolation.
@cache
def _temperature_curve() -> Chebyshev:
    return _integrate(lambda p, t: slope(t, p), ATMOSPHERE, ZERO_CELSIUS, (-50e6, 400e6))


@cache
def _pressure_curve() -> Chebyshev:
    return _integrate(lambda t, p: 1 / slope(t, p), ZERO_CELSIUS, ATMOSPHERE, (225, 277))


def _integrate(
    rate: Callable[[Array, Array], Array], x0: float, y0: float, domain: tuple[float, float]
) -> Chebyshev:
    """The solution of dy/dx = rate(x, y) through (x0, y0), by Picard's iteration."""
    curve = Chebyshev([y0], domain)

    def rate_on_curve(x: Array) -> Array:
        return rate(x, curve(x))

    for _ in range(30):
        curve = Chebyshev.interpolate(rate_on_curve, 32, domain).integ(k=y0, lbnd=x0)
    return curve


def _inside(curve: Chebyshev, x: Array) -> Array:
    low, high = curve.domain
    return np.where((x >= low) & (x <= high), curve(x), np.nan)
