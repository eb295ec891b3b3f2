"""States that get a number which should not be trusted: values that cannot be, and melted ice."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from icetables import _bounds

# What archives and loggers write for no data: runs of nines, Campbell's and NetCDF's.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_SIZES = (*_NINES, 9999999, 6999, 7999, 8888, 32767, 1e20, 1e30, 1e35, 1e36, 9.96921e36, 1e38)
FILL_CODES = np.array([*_SIZES, *(-size for size in _SIZES), -32768])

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

# The melting curve of ice Ih ends here, and lies above this line by every model of it.
_LAST_PRESSURE = 208.566e6
_SAFE_TEMPERATURE, _SAFE_SLOPE = 273.14, -1.1e-7
# Sources differ on the melting point by less than this.
_MELTING_SLACK = 1e-3


class SuspectResultWarning(UserWarning):
    """A result was given, but its state is probably a mistake."""


class MeltedIceWarning(SuspectResultWarning):
    """Ice has melted at `count` points, of which `example` describes the first."""

    count = 0
    example = ""


def is_fill_code(values: Any) -> np.ndarray:
    """Where `values` are usual fill codes, in single or double precision."""
    with np.errstate(over="ignore"):
        return np.isin(np.asarray(values, np.float32), FILL_CODES.astype(np.float32))


def is_unsigned(name: str) -> bool:
    """Whether the input `name` is never below zero, but for a model's undershoot."""
    return name in _POSSIBLE


def cannot_be(name: str, values: Any) -> np.ndarray:
    """Where the SI `values` of the input `name` are no state of any ice. NaN is not counted."""
    _, low, high = _possible(name)
    return np.asarray((values < low) | (values > high))


def likely_cause(name: str, value: float) -> str:
    """A sentence on how `value`, which cannot be, came about."""
    if is_fill_code(value) or (name.endswith("temperature") and is_fill_code(value - 273.15)):
        return "It looks like a fill code for missing data."
    hint = _bounds.unit_hint(name, value, _possible(name)[0], math.inf)
    return hint.strip() or "Check its units, and whether it is a code for missing data."


def described(name: str, value: float) -> str:
    return f"{name} = {_bounds.with_units(value, _possible(name)[0])}"


def warn_of_impossible(state: Mapping[str, Any]) -> None:
    """Warn of each input of a clamped `state`, in SI, that has values which cannot be."""
    for name, given in state.items():
        values = np.asarray(given)
        if not values.size or not is_unsigned(name):
            continue
        least, most = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        if not (least <= 0 or most > _possible(name)[2]):
            continue
        wrong = cannot_be(name, values.astype(float, copy=False))
        if least <= -999:  # As a pressure in pascals, -9999 is slight, but still a fill code.
            wrong = wrong | ((values <= -999) & is_fill_code(values))
        if count := np.count_nonzero(wrong):
            first = float(values.flat[np.argmax(wrong)])
            _warn(
                SuspectResultWarning(
                    f"{count} of {values.size} values of {name} cannot be, and were clamped all "
                    f"the same. The first is {described(name, first)}. {likely_cause(name, first)} "
                    "A missing value should be NaN."
                )
            )


def warn_of_melting(
    temperature: Any, pressure: Any, melting_temperature: Callable[[np.ndarray], Any]
) -> None:
    """Warn where ice Ih has melted, for a result that takes no account of `pressure`.

    The inputs are SI and broadcast. `melting_temperature` is called only for the points near
    melting, with an array of their pressures, clipped to the ends of the melting curve.
    """
    warmest = _largest(temperature)
    if not warmest > _safe_below(_LAST_PRESSURE):
        return
    if not warmest > _safe_below(max(_largest(pressure), 0.0)):
        return
    pressure = np.clip(np.asarray(pressure, float), 0, _LAST_PRESSURE)
    temperature, pressure = np.broadcast_arrays(temperature, pressure)
    near = temperature > _safe_below(pressure)
    if not near.any():
        return
    temperature, pressure = temperature[near], pressure[near]
    melting = np.broadcast_to(melting_temperature(pressure), pressure.shape)
    melted = temperature > melting + _MELTING_SLACK
    if count := int(np.count_nonzero(melted)):
        first = np.argmax(melted)
        example = (
            f"{temperature[first]:.7g} K, where the pressure melts ice Ih at {melting[first]:.7g} K"
        )
        warning = MeltedIceWarning(
            f"The ice has melted at {count} of {near.size} points. The first is at {example}. "
            "The result takes no account of pressure, and is that of solid ice."
        )
        warning.count, warning.example = count, example
        _warn(warning)


def _possible(name: str) -> tuple[str, float, float]:
    return _POSSIBLE.get(name, ("1", -math.inf, math.inf))


def _largest(values: Any) -> float:
    if isinstance(values, float):
        return values
    return float(np.fmax.reduce(values, None, initial=-math.inf))


def _safe_below(pressure: Any) -> Any:
    return _SAFE_TEMPERATURE + _SAFE_SLOPE * pressure


def _warn(warning: Warning) -> None:
    """Warn at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("icetables."):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)
