"""Conversion to SI. This is the one place where units are read."""

from functools import cache
from typing import Any

import numpy as np

from icetables._errors import UsageError


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def convert(values: Any, given: str, wanted: str, name: str) -> Any:
    """`values`, in the units that a user spelt `given`, in the SI units `wanted` of input `name`."""
    if given == wanted:
        return values
    import pint

    try:
        return _registry().Quantity(np.asarray(values, dtype=float), given).m_as(wanted)
    except pint.PintError as error:
        raise UsageError(f"{name} needs units like {wanted}, not {given!r}.") from error


def magnitude(quantity: Any, wanted: str, name: str) -> Any:
    """A pint quantity of any registry as plain SI."""
    return quantity.m_as(wanted)


def parse(text: str | float, wanted: str, name: str) -> float:
    """A value as typed, such as "-5degC" or "5 g/kg", in SI. A bare number is SI already."""
    import re

    found = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*)", str(text))
    if not found:
        raise UsageError(f"{name} = {text!r} is not a number.")
    return float(convert(float(found[1]), found[2] or wanted, wanted, name))


def require_si(units: str, name: str) -> None:
    """Refuse units that are not coherent SI, or that pint or UDUNITS could not read as stored."""
    if abs(_registry().Quantity(1.0, units).to_base_units().magnitude - 1) > 1e-12:
        raise UsageError(f"{name} must be in SI units, not {units!r}.")
