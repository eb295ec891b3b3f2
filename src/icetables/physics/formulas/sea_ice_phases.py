"""How each family of models divides salty ice. Volumes are per mass, and gas-free."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array
from icetables.physics.formulas.poles import frozen_celsius, positive
from icetables.physics.formulas.salty_limits import TURNER_BEND, turner_brine


def water_coupled(salinity: Array, brine_salinity: Array) -> Array:
    """The mass fraction that is liquid water."""
    return salinity * ((1 - brine_salinity) / positive(brine_salinity))


def volume_coupled(
    salinity: Array, brine_salinity: Array, melt_water_density: Array, ice_density: Array
) -> Array:
    w = water_coupled(salinity, brine_salinity)
    return w / melt_water_density + (1 - salinity - w) / ice_density


def water_yen(temperature: Array, salinity: Array) -> Array:
    """The mass fraction that is liquid water."""
    return salinity / (-0.0182 * frozen_celsius(temperature))


def volume_yen(temperature: Array, salinity: Array) -> Array:
    w = water_yen(temperature, salinity)
    return w / 999 + (1 - salinity - w) / 917


COX_WEEKS_JUMPS = {"temperature": (250.25, 271.15)}
# Coldest first. The last rows are Leppäranta and Manninen's (1988).
_F1 = (
    (9899, 1309, 55.27, 0.7160),
    (-4.732, -22.45, -0.6397, -0.01074),
    (-0.041221, -18.407, 0.58402, 0.21454),
)
_F2 = (
    (8.547, 1.089, 0.04518, 5.819e-4),
    (0.08903, -0.01763, -5.33e-4, -8.801e-6),
    (0.090312, -0.016111, 1.2291e-4, 1.3603e-4),
)


def _in_three_pieces(temperature: Array, rows: tuple[tuple[float, ...], ...]) -> Array:
    cold, middle, warm = (polyval(frozen_celsius(temperature), row) for row in rows)
    return np.where(temperature >= 271.15, warm, np.where(temperature >= 250.25, middle, cold))


def brine_volume_cox_weeks(temperature: Array, salinity: Array) -> Array:
    return salinity / positive(_in_three_pieces(temperature, _F1))


def volume_cox_weeks(temperature: Array, salinity: Array) -> Array:
    ice = 1 / (917 - 0.1403 * (temperature - ZERO_CELSIUS))
    return ice - brine_volume_cox_weeks(temperature, salinity) * _in_three_pieces(temperature, _F2)


_TURNER_BEND = ZERO_CELSIUS + TURNER_BEND
TURNER_BENDS = {"temperature": [_TURNER_BEND]}


def brine_turner(temperature: Array) -> Array:
    return turner_brine(frozen_celsius(temperature), temperature >= _TURNER_BEND)


def liquid_turner(temperature: Array, salinity: Array) -> Array:
    return salinity / brine_turner(temperature)
