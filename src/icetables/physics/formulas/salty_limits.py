"""Where the models of salty ice hold: their usual ranges, and the limits at which it has melted."""

from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Limit, Range, our_range
from icetables.physics.formulas.poles import positive

_WARMEST = 273.14

# Below -8.2 °C salt begins to come out of the brine.
YEN_TEMPERATURES = Range(264.95, _WARMEST)
SALINITIES = {"salinity": our_range(0, 0.035)}
DENSITIES = {"density": our_range(700, 970)}
YEN_RANGE = {"temperature": YEN_TEMPERATURES, **SALINITIES}
SEA_RANGE = {"temperature": Range(250.15, _WARMEST, ours="low"), **SALINITIES}
COX_WEEKS_RANGE = {"temperature": Range(243.15, _WARMEST), **SALINITIES}


def _below_liquidus(temperature: Array, salinity: Array) -> Array:
    return ZERO_CELSIUS - salinity / 0.0182 - temperature


def _melted_share(salinity: Array, brine_salinity: Array) -> Array:
    return salinity / positive(brine_salinity)


BELOW_ZERO = Limit("below_zero", "temperature", "temperature", "K", high=_WARMEST)
NOT_MELTED = (
    BELOW_ZERO,
    Limit(
        "below_liquidus",
        "the margin to complete melting (273.15 K - salinity/0.0182 - temperature)",
        _below_liquidus,
        "K",
        low=0,
    ),
)
NOT_MELTED_AT_PRESSURE = (
    Limit("melted_share", "the melted share (salinity/brine_salinity)", _melted_share, high=1),
)
