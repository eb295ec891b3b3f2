"""The brine in sea ice: its salinity on the liquidus, its density and its conductivity.

The published liquidus fits are for one atmosphere. Each is taken here at t*, the temperature in °C
that has the same undercooling there, so pressure slides it down along the melting curve.
"""

from numpy.polynomial.polynomial import polyval

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array, Condition, Range
from icetables.physics.formulas.poles import positive
from icetables.physics.formulas.salty_limits import (
    BELOW_ZERO,
    TURNER_BEND,
    YEN_TEMPERATURES,
    turner_brine,
)
from icetables.physics.registry import model

# The melting point at one atmosphere, in °C.
_MELTS_AT = 0.002519
_BENDS_AT = _MELTS_AT - TURNER_BEND


def _t_star(coldest: float, warmest: float, ours: str = "") -> dict[str, Range]:
    """A range of t*, as one of undercooling."""
    return {
        "undercooling": Range(round(_MELTS_AT - warmest, 6), round(_MELTS_AT - coldest, 6), ours)
    }


@model(
    "brine_salinity:vancoppenolle2019",
    source=sources.VANCOPPENOLLE_2019,
    ranges=_t_star(-23, -0.01, ours="both"),
)
def salinity_vancoppenolle(undercooling: Array) -> Array:
    """A cubic liquidus of seawater."""
    return polyval(_MELTS_AT - undercooling, (0, -18.7, -0.519, -0.00535)) / 1000


@model("brine_salinity:yen1981", source=sources.YEN_1981, ranges=_t_star(-8.2, -0.01))
def salinity_yen(undercooling: Array) -> Array:
    """Salt per mass of water is linear in temperature, down to where salt begins to come out."""
    s = -0.0182 * (_MELTS_AT - undercooling)
    return s / positive(1 + s)


@model("brine_salinity:assur1958", source=sources.ASSUR_1958, ranges=_t_star(-22.9, -2))
def salinity_assur(undercooling: Array) -> Array:
    """A cubic liquidus of seawater, which does not pass through zero."""
    return polyval(_MELTS_AT - undercooling, (-1.2, -21.8, -0.919, -0.0178)) / 1000


@model("brine_salinity:notz2005", source=sources.NOTZ_2005, ranges=_t_star(-23, -0.01, ours="both"))
def salinity_notz(undercooling: Array) -> Array:
    """A cubic liquidus of seawater."""
    return polyval(_MELTS_AT - undercooling, (0, -21.4, -0.886, -0.0170)) / 1000


@model(
    "brine_salinity:notz2005_nacl",
    source=sources.NOTZ_2005,
    ranges=_t_star(-21.2, -0.01, ours="both"),
)
def salinity_notz_nacl(undercooling: Array) -> Array:
    """A cubic liquidus of sodium chloride. Against SeaFreeze's it is within 4.3 % up to 50 MPa,
    5.1 % at 100 MPa and 11 % at 200 MPa."""
    return polyval(_MELTS_AT - undercooling, (0, -17.6, -0.389, -0.00362)) / 1000


def _turner_cold(undercooling: Array) -> Array:
    return turner_brine(_MELTS_AT - undercooling, warm=False)


def _turner_warm(undercooling: Array) -> Array:
    return turner_brine(_MELTS_AT - undercooling, warm=True)


model(
    "brine_salinity:turner2013",
    source=sources.TURNER_2013,
    ranges=_t_star(-23, -0.01, ours="both"),
    bends={"undercooling": [_BENDS_AT]},
)(
    Branched(
        "Salt per mass of water follows two straight lines.",
        [
            Branch("cold", _turner_cold, (Condition("undercooling", low=_BENDS_AT),)),
            Branch("warm", _turner_warm),
        ],
        jumps=False,
    )
)


@model("brine_density:turner2013", source=sources.TURNER_2013)
def density_turner(brine_salinity: Array) -> Array:
    """A quadratic in the brine's salinity. It leaves out compression."""
    return polyval(1000 * brine_salinity, (1000.3, 0.78237, 2.8008e-4))


@model(
    "brine_thermal_conductivity:yen1981",
    source=sources.YEN_1981.equation(72),
    ranges={"temperature": YEN_TEMPERATURES},
    warning="It is 22 % low at -8 °C.",
    _limits=[BELOW_ZERO],
)
def conductivity_yen(temperature: Array) -> Array:
    """A quadratic in temperature. Weak: it falls too fast as the brine cools."""
    return 0.4184 * polyval(temperature - ZERO_CELSIUS, (1.25, 0.030, 0.00014))
