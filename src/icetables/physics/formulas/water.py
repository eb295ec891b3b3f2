"""Water at its freezing point: fresh, sealed in a vessel, or salty."""

import gsw

from icetables.physics.constants import ATMOSPHERE, ICE_III_PRESSURE, ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Limit, our_range
from icetables.physics.formulas import melting, nordell
from icetables.physics.formulas.teos import celsius_and_dbar, sea_pressure
from icetables.physics.registry import model
from icetables.physics.sources import NORDELL_1989, TEOS_10, YEN_1981


@model(
    "melt_water_density:teos10", source=TEOS_10, ranges={"pressure": our_range(0, ICE_III_PRESSURE)}
)
def density_teos(pressure: Array) -> Array:
    """Pure water on the IAPWS melting curve. TEOS-10's water is fitted to 100 MPa; at 208 MPa
    this is within 3.1e-4 of IAPWS-95."""
    return gsw.rho_t_exact(0, *celsius_and_dbar(melting.temperature_iapws(pressure), pressure))


@model(
    "melt_water_density:nordell1989", source=NORDELL_1989, ranges={"pressure": nordell.PRESSURES}
)
def density_nordell(pressure: Array) -> Array:
    """Pure water on Nordell's melting curve."""
    return nordell.water_density(nordell.melting_temperature(pressure), pressure)


@model(
    "water_thermal_expansivity:nordell1989",
    source=NORDELL_1989,
    ranges={"temperature": nordell.TEMPERATURES},
)
def expansivity_nordell(temperature: Array) -> Array:
    """A quadratic in temperature. It is negative: water this cold expands as it cools."""
    return nordell.WATER_EXPANSIVITY(temperature - ZERO_CELSIUS)


@model(
    "water_compressibility:nordell1989", source=NORDELL_1989, ranges={"pressure": nordell.PRESSURES}
)
def compressibility_nordell(pressure: Array) -> Array:
    """A quadratic in pressure."""
    return nordell.WATER_COMPRESSIBILITY(nordell.atmospheres(pressure)) / ATMOSPHERE


@model(
    "confined_ice_mass_fraction:nordell1989",
    source=NORDELL_1989.equation(10),
    ranges={"temperature": nordell.TEMPERATURES},
)
def confined_mass_fraction(temperature: Array) -> Array:
    """How much freezes when water that fills a rigid vessel at 0 °C is cooled."""
    pressure = nordell.melting_pressure(temperature)
    water = 1 / nordell.water_density(temperature, pressure)
    ice = 1 / nordell.ice_density(temperature, pressure)
    return (1 / nordell.WATER_DENSITY - water) / (ice - water)


@model(
    "confined_ice_volume_fraction:nordell1989",
    source=NORDELL_1989,
    ranges={"temperature": nordell.TEMPERATURES},
)
def confined_volume_fraction(temperature: Array) -> Array:
    """The volume of ice when water that fills a rigid vessel at 0 °C is cooled."""
    ice_density = nordell.ice_density(temperature, nordell.melting_pressure(temperature))
    return nordell.WATER_DENSITY * confined_mass_fraction(temperature) / ice_density


def _depth_and_salt(salinity: Array, pressure: Array) -> Array:
    return sea_pressure(pressure) + 71428.571 * salinity


_FITTED_REGION = Limit(
    Boundary(
        "teos10_region",
        "sea pressure in dbar plus 71428.571 times the salt fraction",
        _depth_and_salt,
        size=1e4,
    ),
    high=13571.43,
    physical=False,
)


@model(
    "freezing_temperature:teos10",
    source=TEOS_10,
    ranges={"salinity": (0, 0.12), "pressure": (0, 100e6 + ATMOSPHERE)},
    _limits=[_FITTED_REGION],
)
def freezing_teos(salinity: Array, pressure: Array) -> Array:
    """Air-free seawater."""
    return ZERO_CELSIUS + gsw.t_freezing(1000 * salinity, sea_pressure(pressure), 0)


@model("freezing_temperature:yen1981", source=YEN_1981, ranges={"salinity": our_range(0, 0.04)})
def freezing_yen(salinity: Array) -> Array:
    """A straight liquidus at one atmosphere."""
    return ZERO_CELSIUS - salinity / 0.0182
