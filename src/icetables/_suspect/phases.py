"""Results in a phase that cannot be: ice that has melted, and water that would boil."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from icetables import _bounds
from icetables._suspect import SuspectResultWarning, largest, least, warn_at_caller

# The melting curve of ice Ih ends here, and lies above this line by every model of it.
_LAST_PRESSURE = 208.566e6
_SAFE_TEMPERATURE, _SAFE_SLOPE = 273.14, -1.1e-7
# Sources differ on the melting point by less than this.
_MELTING_SLACK = 1e-3
# The vapour pressure of water by Wagner and Pruss (2002), equation 2.5: the critical point, and
# each coefficient by its power.
_CRITICAL_TEMPERATURE, _CRITICAL_PRESSURE = 647.096, 22.064e6
_VAPOR_TERMS = {
    1: -7.85951783,
    1.5: 1.84408259,
    3: -11.7866497,
    3.5: 22.6807411,
    4: -15.9618719,
    7.5: 1.80122502,
}


class PhaseWarning(SuspectResultWarning):
    """`fault` is so at `count` points, of which `example` describes the first."""

    count = 0
    fault = example = consequence = ""


def warn_of_melting(
    temperature: Any,
    pressure: Any,
    melting_temperature: Callable[[np.ndarray], Any],
    answered: Callable[[], Any],
) -> None:
    """Warn where ice Ih has melted, for a result that takes no account of `pressure`.

    The inputs are SI and broadcast. `melting_temperature` is called only for the points near
    melting, with an array of their pressures, clipped to the ends of the melting curve. Only the
    points that were `answered` count.
    """
    warmest = largest(temperature)
    if not warmest > _safe_below(_LAST_PRESSURE):
        return
    if not warmest > _safe_below(max(largest(pressure), 0.0)):
        return
    pressure = np.clip(np.asarray(pressure, float), 0, _LAST_PRESSURE)
    temperature, pressure, counted = np.broadcast_arrays(temperature, pressure, answered())
    near = counted & (temperature > _safe_below(pressure))
    if not near.any():
        return
    temperature, pressure = temperature[near], pressure[near]
    melting = np.broadcast_to(melting_temperature(pressure), pressure.shape)
    melted = temperature > melting + _MELTING_SLACK
    if melted.any():
        warm, limit = (it[np.argmax(melted)] for it in (temperature, melting))
        warn_of_phase(
            "The ice has melted",
            (np.count_nonzero(melted), near.size),
            f"{warm:.7g} K, where the pressure melts ice Ih at {limit:.7g} K",
            "The result takes no account of pressure, and is that of solid ice.",
        )


def liquid_above(quantity: str) -> float:
    """The temperature above which a property is that of liquid water, at low pressures."""
    if quantity.startswith("h2o_") or quantity == "stable_phase":
        return _bounds.WARMEST_ICE
    return 0.0 if quantity.startswith("water_") and quantity != "water_content" else math.inf


def warn_of_boiling(
    temperature: Any, pressure: Any, liquid_above: float, answered: Callable[[], Any]
) -> None:
    """Warn where the liquid is below its vapour pressure, at points that were `answered`."""
    warmest = largest(temperature)
    if not (warmest > liquid_above and least(pressure) < _vapor_pressure(warmest)):
        return
    temperature, pressure, counted = np.broadcast_arrays(temperature, pressure, answered())
    near = counted & (temperature > liquid_above) & (pressure < _vapor_pressure(warmest))
    temperature, pressure = temperature[near].astype(float), pressure[near]
    vapor = _vapor_pressure(temperature)
    if (boiling := pressure < vapor).any():
        first = np.argmax(boiling)
        state = f"{temperature[first]:.7g} K and {pressure[first]:.7g} Pa"
        warn_of_phase(
            "The water would boil",
            (np.count_nonzero(boiling), near.size),
            f"{state}, where its vapour pressure is {vapor[first]:.6g} Pa",
            "The models have no vapour, and the result is that of the liquid.",
        )


def warn_of_phase(fault: str, share: tuple[Any, int], example: str, consequence: str) -> None:
    """`share` is the number of points at fault, and that of all points."""
    count, total = map(int, share)
    warning = PhaseWarning(
        f"{fault} at {count} of {total} points. The first is at {example}. {consequence}"
    )
    warning.count, warning.fault = count, fault
    warning.example, warning.consequence = example, consequence
    warn_at_caller(warning)


def _vapor_pressure(temperature: Any) -> Any:
    share = np.minimum(np.maximum(temperature, 1.0) / _CRITICAL_TEMPERATURE, 1.0)
    total = sum(factor * (1 - share) ** power for power, factor in _VAPOR_TERMS.items())
    return _CRITICAL_PRESSURE * np.exp(total / share)


def _safe_below(pressure: Any) -> Any:
    return _SAFE_TEMPERATURE + _SAFE_SLOPE * pressure
