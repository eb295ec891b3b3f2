"""A value that pins an input, or a pair that narrows it, as a user gives either."""

from typing import Any

import numpy as np

from icetables import _fields, _units
from icetables._errors import UsageError

Pin = float | tuple[float, float]


def read_pin(pin: Any, units: str, name: str) -> Pin:
    """A value or a (low, high) pair, in the SI `units`.

    Each may be a number, a quantity, or text such as "1 mm". A pair may also be text, "low:high".
    """
    if isinstance(pin, str) and ":" in pin:
        return _read_range(pin, units, name)
    parts = pin if isinstance(pin, tuple | list) else [pin]
    values = [float(x) for part in parts for x in _in_si(part, units, name).flat]
    if np.isfinite(values).all():
        if len(values) == 1:
            return values[0]
        if len(values) == 2 and values[0] < values[1]:
            return values[0], values[1]
    raise UsageError(f"{name} takes one finite value, or (low, high); not {pin!r}.")


def _in_si(value: Any, units: str, name: str) -> np.ndarray:
    if isinstance(value, str):
        return np.array(_units.parse(value, units, name))
    return _fields.in_si(value, units, name)


def _read_range(text: str, units: str, name: str) -> tuple[float, float]:
    """In "-20:-5degC" the unit serves both ends."""
    (low, low_units), (high, high_units) = (_units.split(end, name) for end in text.split(":", 1))
    if low_units and not high_units:
        raise UsageError(f"{name}={text}: give the units after the upper end too.")
    low = float(_units.convert(low, low_units or high_units, units, name))
    high = float(_units.convert(high, high_units, units, name))
    if not low < high:
        raise UsageError(f"{name}={text} must run from low to high.")
    return low, high
