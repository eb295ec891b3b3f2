"""Wet snow: the water that it holds, how that water flows, and its heat."""

import numpy as np

from icetables.physics import sources
from icetables.physics.declaration import Array, our_range
from icetables.physics.formulas import permeability, snow_conductivity
from icetables.physics.formulas.poles import positive
from icetables.physics.formulas.snow_pores import (
    DENSITIES,
    GRAIN_SIZES,
    ICE,
    WATER,
    WATER_FITS_IN_PORES,
)
from icetables.physics.registry import model

_UNSATURATED = {**DENSITIES, **GRAIN_SIZES, "effective_saturation": our_range(1e-9, 1)}
_SNOWPACK_SWITCH = 210.91  # 0.23 of the density of ice
# The densities from which a fit would hold more water than can freeze in the pores.
_COLEOU_FILLS = 900.4503310827
_SNOWPACK_FILLS = 890.3031359961


def _within_pores(water: Array, density: Array) -> Array:
    """No more water, by volume, than the pores can take once it freezes."""
    return np.minimum(water, (ICE - density) / WATER)


@model(
    "irreducible_water:coleou_lesaffre1998",
    source=sources.COLEOU_LESAFFRE_1998,
    ranges={"density": our_range(100, ICE)},
    bends={"density": [_COLEOU_FILLS]},
)
def irreducible_coleou_lesaffre(density: Array) -> Array:
    """Fitted to drained samples. As in IMAU-FDM and SNOWPACK, it is no more than the pores can take
    once it freezes. The Community Firn Model's bucket scheme keeps 0.917 of this."""
    by_mass = 0.017 + 0.057 * (ICE - density) / density
    return _within_pores(density / WATER * by_mass / positive(1 - by_mass), density)


@model(
    "irreducible_water:snowpack",
    source=sources.SNOWPACK,
    ranges=DENSITIES,
    jumps={"density": [_SNOWPACK_SWITCH]},
    bends={"density": [_SNOWPACK_FILLS]},
)
def irreducible_snowpack(density: Array) -> Array:
    """SNOWPACK's fit to the same measurements, in two parts that meet within 0.006 %."""
    ice = density / ICE
    light, dense = 0.08 - 0.1023 * (ice - 0.03), 0.0264 + 0.0099 * (1 - ice) / ice
    return _within_pores(np.where(density >= _SNOWPACK_SWITCH, dense, light), density)


@model(
    "snow_saturated_conductivity:calonne2012",
    source=sources.CALONNE_2012,
    ranges=DENSITIES | GRAIN_SIZES,
)
def saturated_calonne(density: Array, grain_size: Array) -> Array:
    """The formula of `snow_permeability:calonne2012`, for water at 0 °C, carried on to the density
    of ice as in the Community Firn Model. It is not zero there: hosts seal dense layers
    themselves."""
    gravity, viscosity = 9.81, 1.792e-3
    return permeability.snow_calonne(density, grain_size) * WATER * gravity / viscosity


def _van_genuchten(density: Array, grain_size: Array) -> tuple[Array, Array, Array]:
    """Yamaguchi's fits of the curve's α, in 1/m, and of its n and m."""
    ratio = density / grain_size
    n = 1 + 2.7e-3 * ratio**0.61
    return 4.4e6 * ratio**-0.98, n, 1 - 1 / n


def _log_saturation(effective_saturation: Array) -> Array:
    """Round-off may take a saturation past 1, where the curve has no value."""
    return np.log(np.minimum(effective_saturation, 1))


@model(
    "snow_hydraulic_conductivity:yamaguchi2012", source=sources.YAMAGUCHI_2012, ranges=_UNSATURATED
)
def hydraulic_yamaguchi(
    snow_saturated_conductivity: Array,
    density: Array,
    grain_size: Array,
    effective_saturation: Array,
) -> Array:
    """Van Genuchten and Mualem's curve, with its shape fitted to draining snow. Its slope is
    infinite at saturation. It follows the Community Firn Model; SNOWPACK adds an air-entry
    pressure."""
    *_, m = _van_genuchten(density, grain_size)
    # ln(1 - S^(1/m)), in the form that keeps its digits at each end of S.
    exponent = _log_saturation(effective_saturation) / m
    log_drained = np.where(exponent < -1, np.log1p(-np.exp(exponent)), np.log(-np.expm1(exponent)))
    relative = np.sqrt(effective_saturation) * np.expm1(m * log_drained) ** 2
    return snow_saturated_conductivity * relative


@model("snow_suction_head:yamaguchi2012", source=sources.YAMAGUCHI_2012, ranges=_UNSATURATED)
def suction_yamaguchi(density: Array, grain_size: Array, effective_saturation: Array) -> Array:
    """Van Genuchten's curve, with its shape fitted to draining snow. It is positive, has a pole in
    dry snow, and falls to zero at saturation with an infinite slope. It follows the Community Firn
    Model; SNOWPACK adds an air-entry pressure."""
    alpha, n, m = _van_genuchten(density, grain_size)
    return np.expm1(-_log_saturation(effective_saturation) / m) ** (1 / n) / alpha


@model(
    "wet_snow_thermal_conductivity:jordan1991",
    source=sources.JORDAN_1991,
    ranges=DENSITIES,
    _limits=[WATER_FITS_IN_PORES],
)
def thermal_conductivity_jordan(density: Array, volumetric_water: Array | float = 0) -> Array:
    """`snow_thermal_conductivity:jordan1991` with the water counted as ice, as in CTSM."""
    return snow_conductivity.jordan(density + WATER * volumetric_water)


@model(
    "snow_volumetric_heat_capacity:ctsm",
    source=sources.CTSM,
    ranges=DENSITIES,
    _limits=[WATER_FITS_IN_PORES],
)
def heat_capacity_ctsm(density: Array, volumetric_water: Array | float = 0) -> Array:
    """The ice and the water, each with CTSM's constant heat capacity. It leaves out the air and the
    latent heat."""
    return 2117.27 * density + 4188 * WATER * volumetric_water
