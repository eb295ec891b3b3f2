"""Water vapour over ice, and the heat and mass that it carries through snow."""

import numpy as np

from icetables.physics.constants import (
    HEAT_OF_SUBLIMATION,
    TRIPLE_POINT,
    TRIPLE_POINT_PRESSURE,
    VAPOR_DIFFUSIVITY,
    VAPOR_GAS_CONSTANT,
)
from icetables.physics.declaration import Array, Range
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.registry import model
from icetables.physics.sources import (
    IAPWS_2011,
    MURPHY_KOOP_2005,
    STANDARD_RELATION,
    YEN_1981,
    in_yen,
)

_POLAR = {"temperature": Range(173.15, TRIPLE_POINT, ours="low")}
_DENSE_AND_VENTILATED = {"density": (500, 590), "air_flux": (0.005, 0.032)}


@model("ice_vapor_pressure:iapws2011", source=IAPWS_2011, ranges=up_to_melting(50))
def pressure_iapws(temperature: Array) -> Array:
    """The international standard sublimation curve."""
    x = temperature / TRIPLE_POINT
    terms = -21.2144006 * x**0.00333333333 + 27.3203819 * x**1.20666667 - 6.1059813 * x**1.70333333
    return TRIPLE_POINT_PRESSURE * np.exp(terms / x)


@model(
    "ice_vapor_pressure:murphy_koop2005",
    source=MURPHY_KOOP_2005,
    ranges=up_to_melting(110, ours=True),
)
def pressure_murphy_koop(temperature: Array) -> Array:
    """The fit that atmospheric science uses."""
    return np.exp(
        9.550426 - 5723.265 / temperature + 3.53068 * np.log(temperature) - 0.00728332 * temperature
    )


@model("ice_vapor_density:identity", source=STANDARD_RELATION)
def density_ideal(temperature: Array, ice_vapor_pressure: Array) -> Array:
    """Saturated vapour as an ideal gas."""
    return ice_vapor_pressure / (VAPOR_GAS_CONSTANT * temperature)


@model("snow_vapor_conductivity:yen1981", source=YEN_1981.equation(47), ranges=_POLAR)
def conductivity(
    d_ice_vapor_density_dT: Array, vapor_diffusivity: Array | float = VAPOR_DIFFUSIVITY
) -> Array:
    """The latent heat that saturated vapour carries down a temperature gradient. Yen gives it
    for 213-273 K."""
    return d_ice_vapor_density_dT * vapor_diffusivity * HEAT_OF_SUBLIMATION


@model("snow_vapor_densification_rate:yen1981", source=YEN_1981.equation(15), ranges=_POLAR)
def densification_rate(
    d_ice_vapor_density_dT: Array,
    d2_ice_vapor_density_dT2: Array,
    temperature_gradient: Array,
    temperature_curvature: Array | float = 0,
    vapor_diffusivity: Array | float = VAPOR_DIFFUSIVITY,
    vapor_diffusivity_slope: Array | float = 0,
) -> Array:
    """The convergence of the vapour flux. For Yen's eq 14, the diffusivity's slope is its change
    with depth over the temperature gradient. He gives it for 213-273 K."""
    c1, c2, d = d_ice_vapor_density_dT, d2_ice_vapor_density_dT2, vapor_diffusivity
    return (
        d * c1 * temperature_curvature
        + (c1 * vapor_diffusivity_slope + d * c2) * temperature_gradient**2
    )


@model(
    "ventilated_snow_conductivity:yen1965",
    source=in_yen("Yen", 1965, "eq 50"),
    ranges=_DENSE_AND_VENTILATED,
)
def ventilated_conductivity_dense(density: Array, air_flux: Array) -> Array:
    """Dense snow with air forced through it."""
    return 3.22 * (density / 1000) ** 2 + 25.1 * air_flux


@model(
    "ventilated_snow_conductivity:yen1962",
    source=in_yen("Yen", 1962),
    ranges={"air_flux": (0.010, 0.040)},
)
def ventilated_conductivity_loose(air_flux: Array) -> Array:
    """Loose snow of 376-472 kg/m^3 with air forced through it."""
    return 0.586 + 24.27 * air_flux


@model(
    "ventilated_snow_vapor_diffusivity:yen1965",
    source=in_yen("Yen", 1965, "eq 51"),
    ranges=_DENSE_AND_VENTILATED,
)
def ventilated_diffusivity_dense(density: Array, air_flux: Array) -> Array:
    """Dense snow with air forced through it."""
    return 0.65e-4 + 0.0513 * (density / 1000) ** 3.2 * air_flux**0.615


@model(
    "ventilated_snow_vapor_diffusivity:yen1962",
    source=in_yen("Yen", 1962),
    ranges={"air_flux": (0, 0.040)},
)
def ventilated_diffusivity_loose(air_flux: Array) -> Array:
    """Loose snow with air forced through it."""
    return 3.016e-3 * np.sqrt(air_flux + 0.456e-3)
