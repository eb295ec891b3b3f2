"""Icepack's mushy layer: Turner's mush, carried on through its liquidus into the liquid."""

import math

import numpy as np

from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Formula, our_range
from icetables.physics.formulas.salty_limits import SALINITIES
from icetables.physics.formulas.sea_ice_phases import TURNER_BENDS, brine_turner

RANGES = {"temperature": our_range(210, 283.15), **SALINITIES}

# Within a microkelvin of 0 °C the brine's salinity is held, so that even fresh ice can melt.
_HELD_FROM, _ALL_LIQUID_FROM = ZERO_CELSIUS - 1e-6, ZERO_CELSIUS + 1e-6
_BENDS = {"temperature": [*TURNER_BENDS["temperature"], _HELD_FROM]}


def _brine(temperature: Array) -> Array:
    return brine_turner(np.minimum(temperature, _HELD_FROM))


def _liquidus(temperature: Array) -> Array:
    return np.where(temperature >= _ALL_LIQUID_FROM, -1.0, _brine(temperature))


# Along salinity, the curve keeps its relative precision for ice that is nearly fresh.
_LIQUIDUS = Boundary(
    "mushy_liquidus",
    "the brine's salinity less the bulk salinity",
    _liquidus,
    along="salinity",
    units="kg/kg",
    size=float(_brine(np.asarray(ZERO_CELSIUS))),
    jumps={"temperature": [_ALL_LIQUID_FROM]},
    bends=_BENDS,
    curve_name="liquidus salinity",
)


def liquid_fraction(temperature: Array, salinity: Array) -> Array:
    """That of the mush, which passes 1 at the liquidus."""
    return salinity / _brine(temperature)


def through_melting(description: str, mush: Formula, liquid: Formula) -> Branched:
    """One model of both. It bends at the liquidus, where fresh ice jumps."""
    frozen = {"temperature": (-math.inf, _ALL_LIQUID_FROM)}
    return Branched(
        f"{description} Above the liquidus all is liquid, so it has no melting limit.",
        [
            Branch("liquid", liquid, (_LIQUIDUS.at_or_above,)),
            Branch("mush", mush, ranges=frozen, bends=_BENDS),
        ],
        jumps=True,
    )
