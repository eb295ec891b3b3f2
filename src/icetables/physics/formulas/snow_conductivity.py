"""The thermal conductivity and diffusivity of snow and firn. In the fits, r is in g/cm^3."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from icetables.physics import sources
from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Range, our_range
from icetables.physics.formulas import ice_heat
from icetables.physics.formulas.mixing import maxwell
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.registry import model
from icetables.physics.sources import YEN_1981, in_yen

_SEASONAL = {"density": our_range(50, 600)}
_UP_TO_ICE = {"density": our_range(50, 917)}
_POLAR = {"density": our_range(20, 917)}
_ICE, _AIR = 2.2, 0.0247


def _too_low(density: int) -> str:
    """Layers of ice, 2.2 W/(m K), and air, 0.024, in series conduct least of any mixture."""
    return f"Below {density} kg/m^3 it is less than ice and air in series, which no snow can be."


@model(
    "snow_thermal_conductivity:calonne2019",
    source=sources.CALONNE_2019,
    ranges={**up_to_melting(173.15, ours=True), **_POLAR},
)
def calonne_2019(temperature: Array, density: Array) -> Array:
    """A smooth blend of a fit for snow and one for firn, scaled by the conductivity of ice. The
    change of air's conductivity with temperature is left out, so it is probably too high for light
    snow below 213 K. Near melting and under 65 kg/m^3 it is up to 11 % less than ice and air in
    series."""
    weight = 1 / (1 + np.exp(-0.04 * (density - 450)))
    firn = 2.107 + 0.003618 * (density - 917)
    blend = (1 - weight) * calonne_2011(density) + weight * firn
    return ice_heat.conductivity_yen(temperature) / 2.107 * blend


@model(
    "snow_thermal_conductivity:aggarwal2009",
    source=sources.AGGARWAL_2009.equation(6),
    ranges={"density": Range(50, 917, ours="low")},
)
def aggarwal(density: Array) -> Array:
    """A cubic fitted to needle-probe readings at 120-420 kg/m^3 and -3 to -14 °C, without depth
    hoar. Its authors offer it for all densities."""
    return polyval(density, (0.00395, 0.00084, -1.7756e-6, 3.80635e-9))


@model(
    "snow_thermal_conductivity:yen1981",
    source=YEN_1981.equation(34),
    ranges=_UP_TO_ICE,
    warning=_too_low(96),
)
def yen_1981(density: Array) -> Array:
    """A power law through the measurements that Yen gathered. Weak for light snow."""
    return 2.22362 * (density / 1000) ** 1.885


@model(
    "snow_thermal_conductivity:pitman_zuckerman1967",
    source=in_yen("Pitman and Zuckerman", 1967, "eq 35"),
    ranges={"temperature": (185.15, 268.15), "density": (100, 600)},
)
def pitman_zuckerman(temperature: Array, density: Array) -> Array:
    """An exponential in temperature and density. It fits poorly at 100 kg/m^3."""
    return 0.0688 * np.exp(0.0088 * (temperature - ZERO_CELSIUS) + 4.6682 * density / 1000)


@model(
    "snow_thermal_conductivity:abels1893",
    source=in_yen("Abels", 1893, "figure 15"),
    ranges=_SEASONAL,
    warning=_too_low(97),
)
def abels(density: Array) -> Array:
    """In proportion to the square of density. Weak for light snow."""
    return 2.8451 * (density / 1000) ** 2


@model(
    "snow_thermal_conductivity:kondrateva1945",
    source=in_yen("Kondrat'eva", 1945, "figure 15"),
    ranges=_SEASONAL,
    warning=_too_low(86),
)
def kondrateva(density: Array) -> Array:
    """In proportion to the square of density. Weak for light snow."""
    return 3.5564 * (density / 1000) ** 2


@model(
    "snow_thermal_conductivity:bracht1949",
    source=in_yen("Bracht", 1949, "figure 15"),
    ranges=_SEASONAL,
    warning=_too_low(116),
)
def bracht(density: Array) -> Array:
    """In proportion to the square of density. Weak for light snow."""
    return 2.0502 * (density / 1000) ** 2


@model(
    "snow_thermal_conductivity:yen1962",
    source=in_yen("Yen", 1962, "figure 15"),
    ranges=_SEASONAL,
    warning=_too_low(91),
)
def yen_1962(density: Array) -> Array:
    """In proportion to the square of density. Weak for light snow."""
    return 3.2217 * (density / 1000) ** 2


@model(
    "snow_thermal_conductivity:jansson1901",
    source=in_yen("Jansson", 1901, "figure 15"),
    ranges=_SEASONAL,
)
def jansson(density: Array) -> Array:
    """A quartic in density. We read Yen's second term as linear: see the errata."""
    r = density / 1000
    return 0.0209 + 0.7950 * r + 2.5104 * r**4


@model(
    "snow_thermal_conductivity:devaux1933",
    source=in_yen("Devaux", 1933, "figure 15"),
    ranges=_SEASONAL,
)
def devaux(density: Array) -> Array:
    """A quadratic in density."""
    return 0.0293 + 2.9288 * (density / 1000) ** 2


@model(
    "snow_thermal_conductivity:sulakvelidze1959",
    source=in_yen("Sulakvelidze", 1959, "figure 15"),
    ranges=_SEASONAL,
)
def sulakvelidze(density: Array) -> Array:
    """In proportion to density."""
    return 0.5105 * density / 1000


@model(
    "snow_thermal_conductivity:schwerdtfeger1963_maxwell",
    source=in_yen("Schwerdtfeger", 1963, "eq 36"),
    ranges={"density": our_range(400, 917)},
)
def schwerdtfeger_maxwell(density: Array) -> Array:
    """Maxwell's mixture of air spheres in ice."""
    return maxwell(_ICE, _AIR, 1 - density / 917)


@model(
    "snow_thermal_conductivity:schwerdtfeger1963_dense",
    source=in_yen("Schwerdtfeger", 1963, "eq 37"),
    ranges={"density": our_range(400, 917)},
)
def schwerdtfeger_dense(density: Array) -> Array:
    """Maxwell's mixture of spheres that conduct nothing, in ice."""
    return _ICE * 2 * density / (3 * 917 - density)


@model(
    "snow_thermal_conductivity:schwerdtfeger1963_light",
    source=in_yen("Schwerdtfeger", 1963, "eq 38"),
    ranges={"density": our_range(150, 600)},
)
def schwerdtfeger_light(density: Array) -> Array:
    """A form for light snow, in the two-thirds power of porosity."""
    return _ICE * (1 - (1 - density / 917) ** (2 / 3))


@model(
    "snow_thermal_conductivity:schwerdtfeger1963_suspension",
    source=in_yen("Schwerdtfeger", 1963),
    ranges={"density": our_range(10, 150)},
)
def schwerdtfeger_suspension(density: Array) -> Array:
    """Maxwell's mixture of ice spheres in air."""
    return maxwell(_AIR, _ICE, density / 917)


@model(
    "snow_thermal_conductivity:sturm1997",
    source=sources.STURM_1997,
    ranges={"density": Range(50, 600, ours="low")},
    jumps={"density": [156]},
)
def sturm(density: Array) -> Array:
    """A line for light snow and a quadratic for the rest, which do not quite meet."""
    r = density / 1000
    return np.where(density >= 156, polyval(r, (0.138, -1.01, 3.233)), 0.023 + 0.234 * r)


@model(
    "snow_thermal_conductivity:calonne2011",
    source=sources.CALONNE_2011,
    ranges={"density": our_range(50, 550)},
)
def calonne_2011(density: Array) -> Array:
    """A quadratic fitted to conduction computed in tomographic images."""
    return polyval(density / 1000, (0.024, -0.123, 2.5))


@model("snow_thermal_conductivity:jordan1991", source=sources.JORDAN_1991, ranges=_POLAR)
def jordan(density: Array) -> Array:
    """A quadratic from the conductivity of air to that of ice, as in SNTHERM."""
    r = density / 1000
    return 0.023 + (0.0775 * r + 1.105 * r**2) * (2.29 - 0.023)


@model("snow_thermal_conductivity:anderson1976", source=sources.ANDERSON_1976, ranges=_SEASONAL)
def anderson(density: Array) -> Array:
    """A quadratic in density."""
    return 0.021 + 2.5 * (density / 1000) ** 2


@model("snow_thermal_conductivity:van_dusen1929", source=sources.VAN_DUSEN_1929, ranges=_POLAR)
def van_dusen(density: Array) -> Array:
    """A cubic in density."""
    r = density / 1000
    return 0.021 + 0.42 * r + 2.2 * r**3


@model(
    "snow_thermal_conductivity:riche_schneebeli2013",
    source=sources.RICHE_SCHNEEBELI_2013,
    ranges={"density": our_range(50, 550)},
)
def riche_schneebeli(density: Array) -> Array:
    """A quadratic in density."""
    return polyval(density / 1000, (0.024, -0.0106, 3.0))


@model("snow_thermal_diffusivity:identity", source=YEN_1981.equation(39))
def diffusivity(
    snow_thermal_conductivity: Array, density: Array, ice_heat_capacity: Array
) -> Array:
    """Conductivity over the heat capacity of the ice in a volume of snow."""
    return snow_thermal_conductivity / (density * ice_heat_capacity)
