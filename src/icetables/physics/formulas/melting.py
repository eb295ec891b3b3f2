"""The melting curve of ice Ih, and the latent heat along it."""

import gsw
import numpy as np

from icetables.physics.constants import (
    ATMOSPHERE,
    ICE_III_PRESSURE,
    TRIPLE_POINT,
    TRIPLE_POINT_PRESSURE,
    ZERO_CELSIUS,
)
from icetables.physics.declaration import Array, our_range
from icetables.physics.formulas import nordell
from icetables.physics.formulas.teos import celsius_and_dbar
from icetables.physics.registry import model
from icetables.physics.sources import IAPWS_2011, NORDELL_1989, TEOS_10, in_yen

_TERMS = ((1195393.37, 3), (80818.3159, 25.75), (3338.2686, 103.75))
_NORDELL = NORDELL_1989.equation("1-11")


@model("melting_pressure:iapws2011", source=IAPWS_2011, ranges={"temperature": (251.165, 273.16)})
def pressure_iapws(temperature: Array) -> Array:
    """The international standard, from the triple point to where ice III appears."""
    x = temperature / TRIPLE_POINT
    return TRIPLE_POINT_PRESSURE * (1 + np.sum([a * (1 - x**b) for a, b in _TERMS], axis=0))


@model(
    "melting_pressure:nordell1989", source=_NORDELL, ranges={"temperature": nordell.TEMPERATURES}
)
def pressure_nordell(temperature: Array) -> Array:
    """Clapeyron's equation, integrated with his fits for ice and water. It lies up to 7 %
    above IAPWS, because his ice is three times too compressible."""
    return nordell.melting_pressure(temperature)


@model(
    "melting_temperature:iapws2011", source=IAPWS_2011, ranges={"pressure": (0, ICE_III_PRESSURE)}
)
def temperature_iapws(pressure: Array) -> Array:
    """The inverse of the IAPWS melting pressure, continued to zero pressure."""
    # In u = (T/273.16)^3 the curve is concave and nearly straight, so Newton's method closes in
    # from one side. It starts on the tangent at the triple point, and four steps reach round-off.
    (a1, _), (a2, b2), (a3, b3) = _TERMS
    n2, n3 = b2 / 3, b3 / 3
    rise = pressure / TRIPLE_POINT_PRESSURE - 1
    u = 1 - rise / (a1 + a2 * n2 + a3 * n3)
    for _ in range(4):
        log_u = np.log(u)
        second, third = a2 * np.exp(n2 * log_u), a3 * np.exp(n3 * log_u)
        excess = a1 * (1 - u) + (a2 - second) + (a3 - third) - rise
        u = u + excess / (a1 + (n2 * second + n3 * third) / u)
    return TRIPLE_POINT * u ** (1 / 3)


@model("melting_temperature:nordell1989", source=_NORDELL, ranges={"pressure": nordell.PRESSURES})
def temperature_nordell(pressure: Array) -> Array:
    """The inverse of Nordell's melting pressure."""
    return nordell.melting_temperature(pressure)


@model(
    "melting_temperature:moser1929",
    source=in_yen("Moser", 1929, "eq 17"),
    ranges={"pressure": our_range(0, 30e6)},
)
def temperature_moser(pressure: Array) -> Array:
    """A straight line from 0 °C at one atmosphere."""
    return ZERO_CELSIUS - 7.38e-8 * (pressure - ATMOSPHERE)


@model("melting_slope:iapws2011", source=IAPWS_2011, ranges={"pressure": (0, ICE_III_PRESSURE)})
def slope_iapws(pressure: Array) -> Array:
    """dT/dP along the IAPWS melting curve."""
    x = temperature_iapws(pressure) / TRIPLE_POINT
    steepness = np.sum([a * b * x ** (b - 1) for a, b in _TERMS], axis=0)
    return -TRIPLE_POINT / TRIPLE_POINT_PRESSURE / steepness


@model("melting_slope:nordell1989", source=_NORDELL, ranges={"pressure": nordell.PRESSURES})
def slope_nordell(pressure: Array) -> Array:
    """dT/dP along Nordell's melting curve."""
    return nordell.slope(nordell.melting_temperature(pressure), pressure)


@model(
    "latent_heat_of_fusion:teos10",
    source=TEOS_10,
    ranges={"pressure": our_range(0, ICE_III_PRESSURE)},
)
def latent_heat_teos(pressure: Array) -> Array:
    """Enthalpy of water less that of ice, on the IAPWS melting curve. TEOS-10's water is fitted
    to 100 MPa; at 208 MPa this is within 3.1e-4 of IAPWS-95."""
    state = celsius_and_dbar(temperature_iapws(pressure), pressure)
    return gsw.enthalpy_t_exact(0, *state) - gsw.enthalpy_ice(*state)


@model("latent_heat_of_fusion:nordell1989", source=_NORDELL, ranges={"pressure": nordell.PRESSURES})
def latent_heat_nordell(pressure: Array) -> Array:
    """A quadratic in temperature, taken on Nordell's melting curve."""
    return nordell.LATENT_HEAT(nordell.melting_temperature(pressure) - ZERO_CELSIUS)
