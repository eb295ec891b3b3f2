"""How far past a bound round-off may carry a value, and how to tell a user who went further.

Models and tables share these rules, so they agree on which states are valid.
"""

import math

KELVIN_SLACK = 1e-6
RELATIVE_SLACK = 1e-9
FLOAT32_SLACK = 2.0**-23
# What a table's curve adds to the slack for its own error, in K.
CURVE_SLACK = 1e-7
# Stands for the open lower end of "above 0". Its inverse square is still finite.
ABOVE_ZERO = 1e-100
# In K. Ice Ih melts just under this at zero pressure, which is 45 µK above the triple point.
WARMEST_ICE = 273.16005

_MELTING_POINT = 273.16
_CURVES_DIFFER = 4.5e-5  # K


def slack(bound: float, units: str, *, float32: bool = False, size: float = 0.0) -> float:
    """The round-off allowed past `bound`.

    `size` is that of the terms that a computed value is the difference of: without it a bound
    of zero has no slack.
    """
    if math.isinf(bound):
        return 0.0
    if units == "K":
        return FLOAT32_SLACK * _MELTING_POINT if float32 else KELVIN_SLACK
    return (FLOAT32_SLACK if float32 else RELATIVE_SLACK) * max(abs(bound), size)


def with_units(value: float, units: str, digits: int = 9) -> str:
    """A value as it is written in a message."""
    return f"{value:.{digits}g}" if units == "1" else f"{value:.{digits}g} {units}"


def span(low: float, high: float, units: str) -> str:
    """A range as it is written in a message, such as "50 to 917 kg/m^3" or "at least 0"."""
    if low == high:
        return f"exactly {with_units(low, units)}"
    if low == ABOVE_ZERO:
        return "above 0" if math.isinf(high) else f"above 0 and at most {with_units(high, units)}"
    if math.isinf(low):
        return "finite" if math.isinf(high) else f"at most {with_units(high, units)}"
    if math.isinf(high):
        return f"at least {with_units(low, units)}"
    return f"{low:.9g} to {with_units(high, units)}"


def outside(name: str, value: float, units: str, low: float, high: float, owner: str) -> str:
    """Say that a value is outside what `owner`, a model or a table's variable, allows."""
    return (
        f"{name} = {with_units(value, units)}, but {owner} needs it to be "
        f"{span(low, high, units)}.{unit_hint(name, value, units, low)}"
    )


def off_melting(temperature: float, melting: float, low: float, high: float, owner: str) -> str:
    """Say that a state's undercooling is outside `low` to `high`, in terms of its temperature."""
    gap = melting - temperature
    message = (
        f"temperature = {temperature:.9g} K is {abs(gap):.4g} K {'above' if gap < 0 else 'below'} "
        f"the melting point at that pressure ({melting:.9g} K), but {owner} needs an "
        f"undercooling of {span(low, high, 'K')}."
    )
    if 0 < -gap < _CURVES_DIFFER and low == 0:
        message += (
            " That curve (IAPWS) and freezing_temperature (TEOS-10) are separate fits, and for "
            "fresh water the second is up to 45 µK higher. Ice ends at melting_temperature."
        )
    return message + unit_hint("temperature", temperature, "K", melting - high)


def tally(failed: int, total: int) -> str:
    """The end of every out-of-range message: how many points fail, and the way round."""
    count = f"{failed} of {total} point{'s' * (total != 1)} fail{'s' * (failed == 1)}"
    return f" {count}; on_invalid='nan' gives NaN there instead."


def unit_hint(name: str, value: float, units: str, low: float) -> str:
    """Bare numbers are SI; guess which other unit this one was meant in."""
    if units == "K" and name.endswith("temperature") and -273.15 < value <= 15:
        meant = "degC"
    elif name.endswith("salinity") and 0.2 < value <= 400:
        meant = "g/kg"
    elif name.endswith("density") and 0 < value < min(low, 2):
        meant = "g/cm3"
    elif name in ("grain_size", "wire_radius") and 0.1 <= value <= 100:
        meant = "mm"
    else:
        return ""
    return f" Bare numbers are SI: if you meant {value:g} {meant}, give that unit."
