"""Salty ice: its volumes of brine and gas, and its density."""

from icetables.physics import sources
from icetables.physics.branches import Constant
from icetables.physics.declaration import Array
from icetables.physics.formulas import mushy_layer, schemes
from icetables.physics.formulas import sea_ice_phases as phases
from icetables.physics.formulas.poles import frozen_celsius, positive
from icetables.physics.formulas.salty_limits import (
    COUPLED_DENSITIES,
    COUPLED_SALINITIES,
    COX_WEEKS_RANGE,
    DENSITIES,
    NOT_MELTED,
    NOT_MELTED_AT_PRESSURE,
    NOT_MELTED_BY_TURNER,
    SALINITIES,
    SEA_RANGE,
    YEN_RANGE,
)
from icetables.physics.registry import model
from icetables.physics.sources import COX_WEEKS_1983, THIS_PROJECT, YEN_1981


@model(
    "liquid_fraction:coupled",
    source=THIS_PROJECT,
    ranges=COUPLED_DENSITIES | COUPLED_SALINITIES,
    _limits=NOT_MELTED_AT_PRESSURE,
)
def liquid_coupled(
    density: Array, salinity: Array, brine_salinity: Array, melt_water_density: Array
) -> Array:
    """Yen's mixture, with the liquidus and the water taken at pressure. At one atmosphere it is
    within 7 % of Cox and Weeks."""
    return density * (phases.water_coupled(salinity, brine_salinity) / melt_water_density)


@model(
    "liquid_fraction:yen1981",
    source=YEN_1981.equation(64),
    ranges=YEN_RANGE | DENSITIES,
    _limits=NOT_MELTED,
)
def liquid_yen(temperature: Array, density: Array, salinity: Array) -> Array:
    """The water that a straight liquidus leaves unfrozen."""
    return density * (phases.water_yen(temperature, salinity) / 999)


@model(
    "liquid_fraction:cox_weeks1983",
    source=COX_WEEKS_1983,
    ranges=COX_WEEKS_RANGE | DENSITIES,
    jumps=phases.COX_WEEKS_JUMPS,
    _limits=NOT_MELTED,
)
def liquid_cox_weeks(temperature: Array, density: Array, salinity: Array) -> Array:
    """The usual way to work up a core. Above -2 °C it follows Leppäranta and Manninen (1988)."""
    return density * phases.brine_volume_cox_weeks(temperature, salinity)


@model(
    "liquid_fraction:frankenstein_garner1967",
    source=sources.FRANKENSTEIN_GARNER_1967,
    ranges={"temperature": (250.25, 272.65), **SALINITIES},
    _limits=NOT_MELTED,
)
def liquid_frankenstein_garner(temperature: Array, salinity: Array) -> Array:
    """A short fit that needs no density."""
    return salinity * (0.532 - 49.185 / frozen_celsius(temperature))


@model(
    "liquid_fraction:turner2013",
    source=sources.TURNER_2013,
    ranges=SEA_RANGE,
    bends=phases.TURNER_BENDS,
    _limits=NOT_MELTED_BY_TURNER,
    _scheme=schemes.MUSHY_LAYER,
    _stays_a_fraction=True,
)
def liquid_turner(temperature: Array, salinity: Array) -> Array:
    """Bulk salinity over brine salinity, as in mushy-layer theory. Below -23 °C it is carried
    on unchecked."""
    return phases.liquid_turner(temperature, salinity)


model(
    "liquid_fraction:icepack",
    source=sources.TURNER_2013,
    ranges=mushy_layer.RANGES,
    _no_melting_limit=True,
    _scheme=schemes.MUSHY_LAYER,
    _stays_a_fraction=True,
)(
    mushy_layer.through_melting(
        "`turner2013`, as Icepack carries it through melting.",
        mushy_layer.liquid_fraction,
        Constant(1),
    )
)


@model(
    "gas_fraction:coupled",
    source=THIS_PROJECT,
    ranges=COUPLED_DENSITIES | COUPLED_SALINITIES,
    _limits=NOT_MELTED_AT_PRESSURE,
)
def gas_coupled(
    density: Array,
    salinity: Array,
    brine_salinity: Array,
    melt_water_density: Array,
    ice_density: Array,
) -> Array:
    """The room that ice and water leave, with both and the liquidus taken at pressure."""
    volume = phases.volume_coupled(salinity, brine_salinity, melt_water_density, ice_density)
    return 1 - density * volume


@model(
    "gas_fraction:yen1981",
    source=YEN_1981.equation(66),
    ranges=YEN_RANGE | DENSITIES,
    _limits=NOT_MELTED,
)
def gas_yen(temperature: Array, density: Array, salinity: Array) -> Array:
    """The room that ice and water leave, on a straight liquidus."""
    return 1 - density * phases.volume_yen(temperature, salinity)


@model(
    "gas_fraction:cox_weeks1983",
    source=COX_WEEKS_1983,
    ranges=COX_WEEKS_RANGE | DENSITIES,
    jumps=phases.COX_WEEKS_JUMPS,
    _limits=NOT_MELTED,
)
def gas_cox_weeks(temperature: Array, density: Array, salinity: Array) -> Array:
    """The usual way to work up a core. Above -2 °C it follows Leppäranta and Manninen (1988)."""
    return 1 - density * phases.volume_cox_weeks(temperature, salinity)


@model(
    "sea_ice_density:coupled",
    source=THIS_PROJECT,
    ranges=COUPLED_SALINITIES,
    _limits=NOT_MELTED_AT_PRESSURE,
)
def density_coupled(
    salinity: Array,
    brine_salinity: Array,
    melt_water_density: Array,
    ice_density: Array,
    air_content: Array | float = 0,
) -> Array:
    """Yen's mixture, with ice, water and the liquidus taken at pressure."""
    volume = phases.volume_coupled(salinity, brine_salinity, melt_water_density, ice_density)
    return (1 - air_content) / positive(volume)


@model(
    "sea_ice_density:yen1981",
    source=YEN_1981.equation("64-67"),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def density_yen(temperature: Array, salinity: Array, air_content: Array | float = 0) -> Array:
    """The density at which Yen's gas fraction is `air_content`."""
    return (1 - air_content) / positive(phases.volume_yen(temperature, salinity))


@model(
    "sea_ice_density:cox_weeks1983",
    source=COX_WEEKS_1983,
    ranges=COX_WEEKS_RANGE,
    jumps=phases.COX_WEEKS_JUMPS,
    _limits=NOT_MELTED,
)
def density_cox_weeks(temperature: Array, salinity: Array, air_content: Array | float = 0) -> Array:
    """The density at which their gas fraction is `air_content`."""
    return (1 - air_content) / positive(phases.volume_cox_weeks(temperature, salinity))


@model(
    "sea_ice_density:yen1981_eq68",
    source=YEN_1981.equation(68),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def density_yen_68(temperature: Array, salinity: Array, air_content: Array | float = 0) -> Array:
    """It leaves out the mass of the salt, so is 1 % low at 10 g/kg."""
    w = phases.water_yen(temperature, salinity)
    return 917 * (1 - air_content) / positive(1 - 82 * w / 999)


@model(
    "sea_ice_density:yen1981_eq69",
    source=YEN_1981.equation(69),
    ranges=YEN_RANGE,
    _limits=NOT_MELTED,
)
def density_yen_69(temperature: Array, salinity: Array, air_content: Array | float = 0) -> Array:
    """Eq 68 to first order in salinity, and as much too low."""
    return 917 * (1 - air_content) * (1 - 4.51 * salinity / frozen_celsius(temperature))
