"""Salty ice: its thermal conductivity and diffusivity."""

from icetables.physics import sources
from icetables.physics.branches import Constant
from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Limit
from icetables.physics.formulas import brine, mushy_layer, schemes
from icetables.physics.formulas import sea_ice_phases as phases
from icetables.physics.formulas.mixing import brine_beside_bubbly_ice
from icetables.physics.formulas.poles import frozen_celsius
from icetables.physics.formulas.salty_limits import (
    DENSITIES,
    NOT_MELTED,
    NOT_MELTED_BY_BITZ_LIPSCOMB,
    NOT_MELTED_BY_TURNER,
    SEA_RANGE,
    YEN_RANGE,
)
from icetables.physics.formulas.sea_ice_volume import gas_yen, liquid_yen
from icetables.physics.registry import model

_BRINE = 0.5375


@model(
    "sea_ice_thermal_conductivity:pringle2007",
    source=sources.PRINGLE_2007,
    ranges=SEA_RANGE | DENSITIES,
    _limits=NOT_MELTED_BY_BITZ_LIPSCOMB,
    _scheme=schemes.BL99,
)
def pringle(temperature: Array, density: Array, salinity: Array) -> Array:
    """Bubbly, briny ice, to match field measurements. Below -23 °C it is carried on unchecked."""
    t = frozen_celsius(temperature)
    return density / 917 * (2.11 - 0.011 * t + 90 * salinity / t)


@model(
    "sea_ice_thermal_conductivity:yen1981",
    source=sources.YEN_1981.equation("70-72"),
    ranges=YEN_RANGE | DENSITIES,
    _limits=[*NOT_MELTED, Limit(Boundary("yen_gas", "Yen's gas fraction", gas_yen), low=0)],
)
def yen(temperature: Array, density: Array, salinity: Array) -> Array:
    """Brine and bubbly ice in parallel, with Yen's own volumes and brine conductivity."""
    liquid, gas = (
        liquid_yen(temperature, density, salinity),
        gas_yen(temperature, density, salinity),
    )
    return brine_beside_bubbly_ice(2.09, brine.conductivity_yen(temperature), liquid, gas)


def _still_conducts(salinity: Array) -> Array:
    return ZERO_CELSIUS - 130 * salinity / (2.03 - 0.1)


_CONDUCTS = Boundary(
    "conducts",
    "the margin to a conductivity of 0.1 W/(m K) (273.15 K - 67.36 salinity - temperature)",
    _still_conducts,
    along="temperature",
    units="K",
    curve_name="temperature at which conductivity falls to 0.1 W/(m K)",
)


@model(
    "sea_ice_thermal_conductivity:maykut_untersteiner1971",
    source=sources.MAYKUT_UNTERSTEINER_1971,
    ranges=SEA_RANGE,
    _limits=[*NOT_MELTED_BY_BITZ_LIPSCOMB, Limit(_CONDUCTS, low=0)],
    _scheme=schemes.BL99,
)
def maykut_untersteiner(temperature: Array, salinity: Array) -> Array:
    """Fresh ice less a term for the brine, which near melting would take it below zero.
    Below -23 °C it is carried on unchecked."""
    return 2.03 + 130 * salinity / frozen_celsius(temperature)


@model(
    "sea_ice_thermal_conductivity:turner2013",
    source=sources.TURNER_2013,
    ranges=SEA_RANGE,
    bends=phases.TURNER_BENDS,
    _limits=NOT_MELTED_BY_TURNER,
    _scheme=schemes.MUSHY_LAYER,
)
def turner(temperature: Array, salinity: Array) -> Array:
    """Brine and ice in parallel. Below -23 °C it is carried on unchecked."""
    return _in_parallel(phases.liquid_turner(temperature, salinity))


def _in_parallel(liquid: Array) -> Array:
    return 2.3 * (1 - liquid) + _BRINE * liquid


def _mush(temperature: Array, salinity: Array) -> Array:
    return _in_parallel(mushy_layer.liquid_fraction(temperature, salinity))


model(
    "sea_ice_thermal_conductivity:icepack",
    source=sources.TURNER_2013,
    ranges=mushy_layer.RANGES,
    _no_melting_limit=True,
    _scheme=schemes.MUSHY_LAYER,
)(
    mushy_layer.through_melting(
        "`turner2013`, as Icepack carries it through melting.", _mush, Constant(_BRINE)
    )
)


@model("sea_ice_thermal_conductivity:coupled", source=sources.THIS_PROJECT)
def coupled(ice_thermal_conductivity: Array, liquid_fraction: Array, gas_fraction: Array) -> Array:
    """Brine and bubbly ice in parallel, as Yen has them, with any models of the ice and of the
    two volumes."""
    return brine_beside_bubbly_ice(ice_thermal_conductivity, _BRINE, liquid_fraction, gas_fraction)


@model("sea_ice_thermal_diffusivity:identity", source=sources.STANDARD_RELATION, ranges=DENSITIES)
def diffusivity(
    sea_ice_thermal_conductivity: Array, density: Array, sea_ice_heat_capacity: Array
) -> Array:
    """Conductivity over the effective heat capacity by volume."""
    return sea_ice_thermal_conductivity / (density * sea_ice_heat_capacity)
