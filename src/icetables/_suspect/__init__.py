"""States that get a number which should not be trusted: here, values that cannot be."""

import inspect
import math
import re
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from icetables import _bounds

# What archives and loggers write for no data: runs of nines, Campbell's and NetCDF's.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_SIZES = (*_NINES, 9999999, 6999, 7999, 8888, 32767, 1e20, 1e30, 1e35, 1e36, 9.96921e36, 1e38)
FILL_CODES = np.array([*_SIZES, *(-size for size in _SIZES), -32768])
_SINGLE_CODES = np.sort(FILL_CODES).astype(np.float32)

# By input: its SI units, and the values that a model or a measurement could give. These are far
# wider than any range. They allow for tension, and for a model's undershoot.
_POSSIBLE = {
    name: bounds
    for names, bounds in {
        "temperature lab_temperature melting_temperature": ("K", _bounds.ABOVE_ZERO, 900.0),
        "density ice_density brine_density sea_ice_density": ("kg/m^3", 0.0, 5000.0),
        "salinity brine_salinity": ("kg/kg", -0.005, 0.6),
        "pressure overburden": ("Pa", -5e7, 1e12),
        "stress driving_stress": ("Pa", 0.0, 1e12),
        "strain_rate": ("1/s", 0.0, 90.0),
        "grain_size wire_radius film_thickness": ("m", 0.0, 90.0),
        "liquid_fraction gas_fraction water_content air_content": ("1", -0.1, 1.1),
        "wire_conductivity ice_thermal_conductivity": ("W/(m K)", 0.0, math.inf),
        "ice_viscosity melt_viscosity": ("Pa s", 0.0, math.inf),
    }.items()
    for name in names.split()
}
# These have no sign of their own, and a model's zero may be anywhere.
_POSSIBLE_SIGNED = {"ice_enthalpy": ("J/kg", -1e7, 1e7), "sea_ice_enthalpy": ("J/m^3", -1e10, 1e10)}
# A fill code of 1e30 or more is no value of anything. One of 1e20 may be a viscosity, but is no
# value of these.
_NEVER_VAST = re.compile(
    "(enthalpy|entropy|heat|capacity|conductivity|diffusivity|fraction|salinity|temperature|density"
    "|pressure|stress|modulus|permeability|expansivity|compressibility|rate|factor|speed|length)$"
)


class SuspectResultWarning(UserWarning):
    """A result was given, but its state is probably a mistake."""


def is_fill_code(values: Any) -> np.ndarray:
    """Where `values` are usual fill codes, in single or double precision."""
    with np.errstate(over="ignore"):
        single = np.asarray(values, np.float32)
    return np.asarray(_SINGLE_CODES[_SINGLE_CODES[:-1].searchsorted(single)] == single)


def is_unsigned(name: str) -> bool:
    """Whether the input `name` is never below zero, but for a model's undershoot."""
    return _quantity(name) in _POSSIBLE


def cannot_be(name: str, values: Any) -> np.ndarray:
    """Where the SI `values` of the input `name` are no state of any ice. NaN is not counted."""
    _, low, high = _possible(name)
    wrong, sizes = (values < low) | (values > high), np.abs(values)
    if (vast := sizes > (1e19 if _NEVER_VAST.search(_quantity(name)) else 1e29)).any():
        wrong = wrong | (vast & is_fill_code(values))
    return np.asarray(wrong)


@cache
def ordinary(name: str) -> tuple[float, float]:
    """A range of the input `name` in which `warn_of_impossible` finds nothing."""
    _, low, high = _possible(name)
    return max(low, -998.0), min(high, 1e19)


def likely_cause(name: str, value: float) -> str:
    """A sentence on how `value`, which cannot be, came about."""
    if is_fill_code(value) or (name.endswith("temperature") and is_fill_code(value - 273.15)):
        return "It looks like a fill code for missing data."
    hint = _bounds.unit_hint(name, value, _possible(name)[0], math.inf)
    return hint.strip() or "Check its units, and whether it is a code for missing data."


def described(name: str, value: float, units: str = "") -> str:
    return f"{name} = {_bounds.with_units(value, units or _possible(name)[0])}"


def warn_of_impossible(state: Mapping[str, Any]) -> None:
    """Warn of each input of a clamped `state`, in SI, that has values which cannot be."""
    for name, given in state.items():
        low, high = ordinary(name)
        if least(given) >= low and largest(given) <= high:
            continue
        values = np.asarray(given)
        wrong = cannot_be(name, values.astype(float, copy=False))
        # As a pressure in pascals, -9999 is slight, but still a fill code.
        warn_of_clamping(name, values, wrong | ((values <= -999) & is_fill_code(values)))


def warn_of_clamping(name: str, values: np.ndarray, wrong: np.ndarray, units: str = "") -> None:
    """Warn if any of the `values` are `wrong`."""
    if count := np.count_nonzero(wrong):
        first = float(values.flat[np.argmax(wrong)])
        warn_at_caller(
            SuspectResultWarning(
                f"{count} of {values.size} values of {name} cannot be, and were clamped all the "
                f"same. The first is {described(name, first, units)}. {likely_cause(name, first)} "
                "A missing value should be NaN."
            )
        )


def _quantity(name: str) -> str:
    """A table's variable may be named property__model."""
    return name.partition("__")[0]


def _possible(name: str) -> tuple[str, float, float]:
    name = _quantity(name)
    return _POSSIBLE.get(name) or _POSSIBLE_SIGNED.get(name) or ("1", -math.inf, math.inf)


def largest(values: Any) -> float:
    if isinstance(values, float):
        return values
    return float(np.fmax.reduce(values, None, dtype=float, initial=-math.inf))


def least(values: Any) -> float:
    if isinstance(values, float):
        return values
    return float(np.fmin.reduce(values, None, dtype=float, initial=math.inf))


def warn_at_caller(warning: Warning) -> None:
    """Warn at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("icetables."):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)
