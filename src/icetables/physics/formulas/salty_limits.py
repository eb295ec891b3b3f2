"""Where the models of salty ice hold: their usual ranges, and the limits at which it has melted."""

from typing import Any

import numpy as np

from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Formula, Limit, Range, our_range
from icetables.physics.formulas.poles import positive

_WARMEST = 273.14

# Below -8.2 °C salt begins to come out of the brine.
YEN_TEMPERATURES = Range(264.95, _WARMEST)
SALINITIES = {"salinity": our_range(0, 0.05)}
COUPLED_SALINITIES = {"salinity": our_range(0, 0.035)}
DENSITIES = {"density": our_range(600, 970)}
COUPLED_DENSITIES = {"density": our_range(700, 970)}
YEN_RANGE = {"temperature": YEN_TEMPERATURES, **SALINITIES}
SEA_RANGE = {"temperature": Range(210, _WARMEST, ours="low"), **SALINITIES}
COX_WEEKS_RANGE = {"temperature": Range(243.15, _WARMEST), **SALINITIES}

# Turner's liquidus is two straight lines in salt per mass of water. They meet here, in °C.
TURNER_BEND = -7.6362968855


def turner_brine(t: Array, warm: Array | bool) -> Array:
    """Brine salinity on Turner's liquidus at t °C, on its warm line where `warm`."""
    z = np.where(warm, -18.48 * t, 62.4 - 10.3085 * t)
    return z / positive(1000 + z)


def _turner_liquidus(salinity: Array) -> Array:
    z = 1000 * salinity / positive(1 - salinity)
    return ZERO_CELSIUS + np.minimum(-z / 18.48, (62.4 - z) / 10.3085)


def _yen_liquidus(salinity: Array) -> Array:
    return ZERO_CELSIUS - salinity / 0.0182


def _bitz_lipscomb_liquidus(salinity: Array) -> Array:
    return ZERO_CELSIUS - 54 * salinity


def _brine(brine_salinity: Array) -> Array:
    return brine_salinity


BELOW_ZERO = Limit("temperature", high=_WARMEST)


def _colder_than(name: str, words: str, curve: Formula, **breaks: Any) -> tuple[Limit, ...]:
    long_name = f"the margin to complete melting ({words} - temperature)"
    liquidus = Boundary(
        name, long_name, curve, "temperature", "K", curve_name="liquidus temperature", **breaks
    )
    return BELOW_ZERO, Limit(liquidus, low=0, melts=True)


NOT_MELTED = _colder_than("below_liquidus", "273.15 K - salinity/0.0182", _yen_liquidus)
NOT_MELTED_BY_BITZ_LIPSCOMB = _colder_than(
    "bitz_lipscomb_liquidus", "273.15 K - 54 salinity", _bitz_lipscomb_liquidus
)
NOT_MELTED_BY_TURNER = _colder_than(
    "turner_liquidus",
    "Turner's liquidus",
    _turner_liquidus,
    bends={"salinity": [float(turner_brine(np.asarray(TURNER_BEND), warm=True))]},
)
# Any model may give the brine's salinity, so this liquidus has no closed form in temperature.
_BRINE = Boundary(
    "brine_liquidus",
    "the margin to complete melting (brine_salinity - salinity)",
    _brine,
    along="salinity",
    units="kg/kg",
    size=0.035,
    curve_name="liquidus salinity",
)
NOT_MELTED_AT_PRESSURE = (Limit(_BRINE, low=0, melts=True),)
