"""Pure ice Ih: density, expansivity and compressibility."""

import gsw
import numpy as np
from numpy.polynomial.polynomial import polyval

from icetables.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from icetables.physics.declaration import Array, Citation
from icetables.physics.formulas import nordell
from icetables.physics.formulas.ranges import IAPWS_ICE, up_to_melting
from icetables.physics.formulas.teos import celsius_and_dbar
from icetables.physics.registry import model
from icetables.physics.sources import BADER_1964, IAPWS_06, NORDELL_1989, YEN_1981, in_yen

_TOO_SOFT = "Nordell's ice is three times as compressible as that of IAPWS-06."


@model("ice_density:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def density_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih."""
    return gsw.rho_ice(*celsius_and_dbar(temperature, pressure))


def bader_contraction(temperature: Array | float) -> Array:
    """The density of ice over its density at 0 °C."""
    t = temperature - ZERO_CELSIUS
    return 1 - 1e-6 * polyval(t, (0, 157.556, 0.2779, 0.008854, 0.0001778))


@model("ice_density:bader1964", source=BADER_1964, ranges=up_to_melting(243.15))
def density_bader(temperature: Array) -> Array:
    """Bubble-free ice weighed near melting, carried down with Butkovich's expansivity."""
    return 916.5 * bader_contraction(temperature)


@model(
    "ice_density:nordell1989",
    source=NORDELL_1989,
    ranges={**up_to_melting(251.15), "pressure": nordell.PRESSURES},
    warning=_TOO_SOFT,
    _melting_curve="nordell1989",
)
def density_nordell(temperature: Array, pressure: Array) -> Array:
    """His expansivity and compressibility, integrated. It melts on his own curve. Weak: it is too
    dense under pressure."""
    return nordell.ice_density(temperature, pressure)


@model("ice_thermal_expansivity:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def expansivity_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih."""
    return gsw.alpha_wrt_t_ice(*celsius_and_dbar(temperature, pressure))


@model("ice_thermal_expansivity:yen1981", source=YEN_1981, ranges=up_to_melting(80, ours=True))
def expansivity_yen(temperature: Array) -> Array:
    """A straight line in temperature."""
    return 1e-6 * (-24.86 + 0.67 * temperature)


@model("ice_thermal_expansivity:bader1964", source=BADER_1964, ranges=up_to_melting(243.15))
def expansivity_bader(temperature: Array) -> Array:
    """Three times Butkovich's linear expansivity."""
    return 3 * linear_butkovich(temperature)


@model(
    "ice_thermal_expansivity:nordell1989",
    source=NORDELL_1989,
    ranges=up_to_melting(251.15),
    warning="It rises as the ice cools, where that of IAPWS-06 falls.",
)
def expansivity_nordell(temperature: Array) -> Array:
    """A straight line in temperature. Weak: its slope has the wrong sign."""
    return nordell.ICE_EXPANSIVITY(temperature - ZERO_CELSIUS)


@model("ice_linear_expansivity:yen1981", source=YEN_1981.equation(1), ranges=up_to_melting(80))
def linear_yen(temperature: Array) -> Array:
    """A straight line in temperature, for bulk ice."""
    return 1e-6 * (-11.7582 + 0.2424 * temperature)


@model("ice_linear_expansivity:yen1981_lattice", source=YEN_1981, ranges=up_to_melting(80))
def linear_yen_lattice(temperature: Array) -> Array:
    """A straight line in temperature, for the crystal lattice."""
    return 1e-6 * (-15.48 + 0.28 * temperature)


@model(
    "ice_linear_expansivity:powell1958_parallel",
    source=in_yen("Powell", 1958, "eq 2"),
    ranges=up_to_melting(73, ours=True),
)
def linear_powell_parallel(temperature: Array) -> Array:
    """Along the c-axis."""
    return 1e-6 * (56.5 + 0.250 * (temperature - ZERO_CELSIUS))


@model(
    "ice_linear_expansivity:powell1958_perpendicular",
    source=in_yen("Powell", 1958, "eq 3"),
    ranges=up_to_melting(73, ours=True),
)
def linear_powell_perpendicular(temperature: Array) -> Array:
    """Across the c-axis."""
    return 1e-6 * (55.5 + 0.248 * (temperature - ZERO_CELSIUS))


@model(
    "ice_linear_expansivity:butkovich1957",
    source=Citation("Butkovich", 1957).as_given_in(BADER_1964),
    ranges=up_to_melting(243.15),
)
def linear_butkovich(temperature: Array) -> Array:
    """A cubic in temperature."""
    return 1e-6 * polyval(temperature - ZERO_CELSIUS, (52.5186, 0.18525, 0.008854, 0.00023712))


@model("ice_isothermal_compressibility:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def isothermal_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih."""
    return gsw.kappa_const_t_ice(*celsius_and_dbar(temperature, pressure))


@model(
    "ice_isothermal_compressibility:yen1981",
    source=YEN_1981,
    ranges=up_to_melting(80, ours=True),
    warning="It is twice that of IAPWS-06.",
)
def isothermal_yen(temperature: Array) -> Array:
    """An exponential in temperature. Weak: twice the accepted value."""
    return 14.20e-11 * np.exp(0.0018 * temperature)


@model(
    "ice_isothermal_compressibility:nordell1989",
    source=NORDELL_1989,
    ranges={"pressure": nordell.PRESSURES},
    warning=_TOO_SOFT,
)
def isothermal_nordell(pressure: Array) -> Array:
    """A quadratic in pressure. Weak: three times the accepted value at one atmosphere."""
    return nordell.ICE_COMPRESSIBILITY(nordell.atmospheres(pressure)) / ATMOSPHERE


@model("ice_adiabatic_compressibility:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def adiabatic_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih."""
    return gsw.kappa_ice(*celsius_and_dbar(temperature, pressure))


@model(
    "ice_adiabatic_compressibility:leadbetter1965",
    source=in_yen("Leadbetter", 1965),
    ranges=up_to_melting(80, ours=True),
)
def adiabatic_leadbetter(temperature: Array) -> Array:
    """Yen's exponential fit to Leadbetter's values."""
    return 10.55e-11 * np.exp(0.0007 * temperature)


@model(
    "ice_adiabatic_compressibility:dantl1969",
    source=in_yen("Dantl", 1969, "eq 4"),
    ranges=up_to_melting(80, ours=True),
)
def adiabatic_dantl(temperature: Array) -> Array:
    """A quadratic in temperature."""
    return 11.94e-11 * polyval(temperature - ZERO_CELSIUS, (1, 1.653e-3, 3.12e-6))
