"""Salty ice: its heat capacity, which includes melting at the brine pockets, and its enthalpy."""

from icetables.physics.constants import CALORIE_PER_GRAM, HEAT_OF_FUSION, ZERO_CELSIUS
from icetables.physics.declaration import Array
from icetables.physics.formulas import mushy_layer, schemes
from icetables.physics.formulas import sea_ice_phases as phases
from icetables.physics.formulas.poles import frozen_celsius, positive
from icetables.physics.formulas.salty_limits import (
    COUPLED_SALINITIES,
    NOT_MELTED,
    NOT_MELTED_AT_PRESSURE,
    NOT_MELTED_BY_BITZ_LIPSCOMB,
    NOT_MELTED_BY_TURNER,
    SALINITIES,
    SEA_RANGE,
    YEN_RANGE,
)
from icetables.physics.registry import model
from icetables.physics.sources import BITZ_LIPSCOMB_1999, THIS_PROJECT, TURNER_2013, in_yen

# Heat capacities at 0 °C. Yen gives none: these are ours.
_ICE, _WATER = 2113, 4217


@model(
    "sea_ice_heat_capacity:bitz_lipscomb1999",
    source=BITZ_LIPSCOMB_1999,
    ranges=SEA_RANGE,
    _limits=NOT_MELTED_BY_BITZ_LIPSCOMB,
    _scheme=schemes.BL99,
)
def heat_capacity_bitz_lipscomb(temperature: Array, salinity: Array) -> Array:
    """Fresh ice, and melting along a straight liquidus. Below -23 °C it is carried on unchecked."""
    return 2106 + 334e3 * 54 * salinity / frozen_celsius(temperature) ** 2


@model(
    "sea_ice_heat_capacity:schwerdtfeger1963",
    source=in_yen("Schwerdtfeger", 1963, "eq 52, 53"),
    ranges=SEA_RANGE,
    _limits=NOT_MELTED,
)
def heat_capacity_schwerdtfeger(temperature: Array, salinity: Array) -> Array:
    """Ice, water, and melting along a straight liquidus. The heat capacities of ice and water,
    2113 and 4217 J/(kg K), are this project's. Below -23 °C it is carried on unchecked."""
    w = phases.water_yen(temperature, salinity)
    return _ICE + w * (_WATER - _ICE - HEAT_OF_FUSION / frozen_celsius(temperature))


@model(
    "sea_ice_heat_capacity:schwerdtfeger_pounder1962",
    source=in_yen("Schwerdtfeger and Pounder", 1962, "eq 61"),
    ranges={"temperature": (250.15, 264.95), **SALINITIES},
    _limits=NOT_MELTED,
)
def heat_capacity_schwerdtfeger_pounder(
    temperature: Array, salinity: Array, precipitate_slope: Array, hydrate_heat_capacity: Array
) -> Array:
    """Schwerdtfeger's, with the hydrate that comes out below -8.2 °C. The source gives neither
    of its constants, so neither has a default. The slope is negative."""
    t, w = frozen_celsius(temperature), phases.water_yen(temperature, salinity)
    hydrate = precipitate_slope * (t + 8.2) * w * (1.27 * _ICE - 2.27 * hydrate_heat_capacity)
    return heat_capacity_schwerdtfeger(temperature, salinity) - _ICE * salinity - hydrate


@model(
    "sea_ice_heat_capacity:ono1966",
    source=in_yen("Ono", 1966, "eq 55"),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def heat_capacity_ono(temperature: Array, salinity: Array) -> Array:
    """Ono's form without its two small terms."""
    t = frozen_celsius(temperature)
    return CALORIE_PER_GRAM * (0.505 + 0.0018 * t + 4311.5 * salinity / t**2)


@model(
    "sea_ice_heat_capacity:ono1966_full",
    source=in_yen("Ono", 1966, "eq 54"),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def heat_capacity_ono_full(temperature: Array, salinity: Array) -> Array:
    """Ono's form with all its terms. One coefficient is in doubt: see the errata."""
    small = CALORIE_PER_GRAM * salinity * (0.20 * frozen_celsius(temperature) - 0.8)
    return heat_capacity_ono(temperature, salinity) + small


@model(
    "sea_ice_heat_capacity:coupled",
    source=THIS_PROJECT,
    ranges=COUPLED_SALINITIES,
    _limits=NOT_MELTED_AT_PRESSURE,
)
def heat_capacity_coupled(
    salinity: Array,
    brine_salinity: Array,
    d_brine_salinity_dT: Array,
    ice_heat_capacity: Array,
    latent_heat_of_fusion: Array,
) -> Array:
    """Ice, water and melting, with the ice, the latent heat and the liquidus taken at pressure."""
    w = phases.water_coupled(salinity, brine_salinity)
    dw_dT = salinity * (-d_brine_salinity_dT / positive(brine_salinity) ** 2)
    return ice_heat_capacity + w * (_WATER - ice_heat_capacity) + latent_heat_of_fusion * dw_dT


@model(
    "sea_ice_latent_heat:ono1966",
    source=in_yen("Ono", 1966, "eq 63"),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def latent_heat_ono(temperature: Array, salinity: Array) -> Array:
    """The heat that warms the ice and melts it wholly, without two small terms."""
    t = frozen_celsius(temperature)
    return CALORIE_PER_GRAM * (79.68 - 0.505 * t - 27.3 * salinity + 4311.5 * salinity / t)


@model(
    "sea_ice_latent_heat:ono1966_full",
    source=in_yen("Ono", 1966, "eq 62"),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def latent_heat_ono_full(temperature: Array, salinity: Array) -> Array:
    """The heat that warms the ice and melts it wholly."""
    t = frozen_celsius(temperature)
    small = CALORIE_PER_GRAM * t * (0.8 * salinity - 0.0009 * t)
    return latent_heat_ono(temperature, salinity) + small


@model(
    "sea_ice_enthalpy:bitz_lipscomb1999",
    source=BITZ_LIPSCOMB_1999,
    ranges=SEA_RANGE,
    _limits=NOT_MELTED_BY_BITZ_LIPSCOMB,
    _scheme=schemes.BL99,
)
def enthalpy_bitz_lipscomb(temperature: Array, salinity: Array) -> Array:
    """Relative to water at 0 °C, on a straight liquidus. Below -23 °C it is carried on
    unchecked."""
    t, t_m = frozen_celsius(temperature), -54 * salinity
    return -917 * (2106 * (t_m - t) + 334e3 * (1 - t_m / t) - 4218 * t_m)


@model(
    "sea_ice_enthalpy:turner2013",
    source=TURNER_2013,
    ranges=SEA_RANGE,
    bends=phases.TURNER_BENDS,
    _limits=NOT_MELTED_BY_TURNER,
    _scheme=schemes.MUSHY_LAYER,
)
def enthalpy_turner(temperature: Array, salinity: Array) -> Array:
    """A mush of brine and ice, relative to water at 0 °C. Below -23 °C it is carried on
    unchecked."""
    return _mixture(temperature, phases.liquid_turner(temperature, salinity))


def _mixture(temperature: Array, liquid: Array | float) -> Array:
    t = temperature - ZERO_CELSIUS
    return liquid * 1026 * 4218 * t + (1 - liquid) * 917 * (2106 * t - 334e3)


def _mush(temperature: Array, salinity: Array) -> Array:
    return _mixture(temperature, mushy_layer.liquid_fraction(temperature, salinity))


def _liquid(temperature: Array) -> Array:
    return _mixture(temperature, 1)


model(
    "sea_ice_enthalpy:icepack",
    source=TURNER_2013,
    ranges=mushy_layer.RANGES,
    _no_melting_limit=True,
    _scheme=schemes.MUSHY_LAYER,
)(
    mushy_layer.through_melting(
        "`turner2013`, as Icepack carries it through melting.", _mush, _liquid
    )
)
