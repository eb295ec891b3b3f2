"""Pure ice Ih: heat capacity, enthalpy, entropy, conductivity and diffusivity."""

import gsw
import numpy as np

from icetables.physics import sources
from icetables.physics.constants import MOLAR_MASS
from icetables.physics.declaration import Array, Range
from icetables.physics.formulas.ranges import IAPWS_ICE, up_to_melting
from icetables.physics.formulas.teos import celsius_and_dbar
from icetables.physics.registry import model
from icetables.physics.sources import IAPWS_06, STANDARD_RELATION, YEN_1981, in_yen

_FROM_50_K = up_to_melting(50, ours=True)


@model("ice_heat_capacity:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def heat_capacity_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih."""
    return gsw.cp_ice(*celsius_and_dbar(temperature, pressure))


@model(
    "ice_heat_capacity:yen1981",
    source=YEN_1981.at("Table 2"),
    ranges=up_to_melting(15),
    jumps={"temperature": (50, 95, 150)},
)
def heat_capacity_yen(temperature: Array) -> Array:
    """Four straight lines, which do not quite meet."""
    lines = [(2.7442, 0.1282), (2.2841, 0.1350), (-0.0035, 0.1597)]
    molar = np.select(
        [temperature >= 150, temperature >= 95, temperature >= 50],
        [a + b * temperature for a, b in lines],
        -2.2171 + 0.2094 * temperature,
    )
    return molar / MOLAR_MASS


@model(
    "ice_heat_capacity:yen1981_cold",
    source=YEN_1981.at("Table 2"),
    ranges={"temperature": (15, 95)},
    warning="At 15 K it is 72 % above IAPWS-06.",
)
def heat_capacity_yen_cold(temperature: Array) -> Array:
    """One straight line below 95 K. Weak: `yen1981` takes two for this range."""
    return (-0.8994 + 0.1710 * temperature) / MOLAR_MASS


@model(
    "ice_heat_capacity:anderson1976",
    source=in_yen("Anderson", 1976, "eq 29"),
    ranges=up_to_melting(193, ours=True),
)
def heat_capacity_anderson(temperature: Array) -> Array:
    """A straight line in temperature."""
    return (1.6738 + 0.1327 * temperature) / MOLAR_MASS


@model("ice_isochoric_heat_capacity:identity", source=YEN_1981.equation(28))
def isochoric_heat_capacity(
    temperature: Array,
    ice_heat_capacity: Array,
    ice_thermal_expansivity: Array,
    ice_density: Array,
    ice_isothermal_compressibility: Array,
) -> Array:
    """The isobaric heat capacity less the work of expansion."""
    work = ice_thermal_expansivity**2 * temperature / (ice_density * ice_isothermal_compressibility)
    return ice_heat_capacity - work


@model("ice_enthalpy:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def enthalpy_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih. Water at the triple point has
    zero internal energy."""
    return gsw.enthalpy_ice(*celsius_and_dbar(temperature, pressure))


@model("ice_entropy:iapws06", source=IAPWS_06, ranges=IAPWS_ICE)
def entropy_iapws(temperature: Array, pressure: Array) -> Array:
    """From the international standard Gibbs function of ice Ih. Water at the triple point has
    zero entropy."""
    return gsw.entropy_ice(*celsius_and_dbar(temperature, pressure))


@model(
    "ice_thermal_conductivity:wolfenbarger2021",
    source=sources.WOLFENBARGER_2021,
    ranges=up_to_melting(40, ours=True),
)
def conductivity_wolfenbarger(temperature: Array) -> Array:
    """612/T. At 40 K it is 5 % below `andersson_inaba2005`."""
    return 612 / temperature


@model("ice_thermal_conductivity:yen1981", source=YEN_1981.equation(33), ranges=_FROM_50_K)
def conductivity_yen(temperature: Array) -> Array:
    """One exponential for all temperatures. It is 6 % low at melting."""
    return 9.828 * np.exp(-0.0057 * temperature)


@model(
    "ice_thermal_conductivity:yen1981_cold",
    source=YEN_1981.at("Table 3"),
    ranges={"temperature": Range(50, 150, ours="low")},
)
def conductivity_yen_cold(temperature: Array) -> Array:
    """An exponential fitted to the cold measurements."""
    return 12.285 * np.exp(-0.0076 * temperature)


@model(
    "ice_thermal_conductivity:yen1981_warm",
    source=YEN_1981.at("Table 3"),
    ranges=up_to_melting(195),
)
def conductivity_yen_warm(temperature: Array) -> Array:
    """An exponential fitted to the warm measurements."""
    return 6.727 * np.exp(-0.0041 * temperature)


@model("ice_thermal_conductivity:klinger1980", source=sources.KLINGER_1980, ranges=_FROM_50_K)
def conductivity_klinger(temperature: Array) -> Array:
    """567/T."""
    return 567 / temperature


@model(
    "ice_thermal_conductivity:petrenko_whitworth1999",
    source=sources.PETRENKO_WHITWORTH_1999,
    ranges=_FROM_50_K,
)
def conductivity_petrenko_whitworth(temperature: Array) -> Array:
    """651/T."""
    return 651 / temperature


@model("ice_thermal_conductivity:hobbs1974", source=sources.HOBBS_1974, ranges=_FROM_50_K)
def conductivity_hobbs(temperature: Array) -> Array:
    """488.12/T + 0.4685."""
    return 488.12 / temperature + 0.4685


@model(
    "ice_thermal_conductivity:andersson_inaba2005",
    source=sources.ANDERSSON_INABA_2005,
    ranges={"temperature": (40, 180)},
)
def conductivity_andersson_inaba(temperature: Array) -> Array:
    """A power law for cold ice."""
    return 630 * temperature**-0.995


@model("ice_thermal_diffusivity:identity", source=STANDARD_RELATION)
def diffusivity(
    ice_thermal_conductivity: Array, ice_density: Array, ice_heat_capacity: Array
) -> Array:
    """Conductivity over heat capacity by volume."""
    return ice_thermal_conductivity / (ice_density * ice_heat_capacity)
