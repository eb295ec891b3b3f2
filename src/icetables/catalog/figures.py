"""Numbers and units as the site prints them."""

import math
import re
from decimal import ROUND_CEILING, Context

from icetables._bounds import ABOVE_ZERO

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float) -> str:
    if value == 0 or not math.isfinite(value) or 1e-4 <= abs(value) < 1e6:
        return f"{value:.7g}".replace("-", "−")
    digits, power = f"{value:.6e}".split("e")
    digits = digits.rstrip("0").rstrip(".").replace("-", "−")
    return f"{digits}×10{str(int(power)).translate(_RAISED)}".removeprefix("1×")


def units(text: str) -> str:
    raised = re.sub(r"\^(-?\d+)(?![.\d])", lambda power: power[1].translate(_RAISED), text)
    return "" if text == "1" else raised


def span(low: float, high: float, unit: str) -> str:
    if low == high:
        words = f"exactly {number(low)}"
    elif math.isinf(high):
        words = "above 0" if low == ABOVE_ZERO else f"at least {number(low)}"
    elif math.isinf(low):
        words = f"at most {number(high)}"
    else:
        words = f"{'above 0, up' if low == ABOVE_ZERO else number(low)} to {number(high)}"
    return "any" if math.isinf(low) and math.isinf(high) else f"{words} {units(unit)}".strip()


def error(share: float) -> str:
    """A relative error to two digits, rounded up so that the page never claims too much."""
    rounded = float(Context(2, ROUND_CEILING).create_decimal(repr(float(share))))
    return f"{number(100 * rounded)} %" if rounded >= 1e-5 else number(rounded)


def size(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"
