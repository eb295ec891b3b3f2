"""Thermal diffusivity from three sensors of a string (Yen 1981, eq 73-78)."""

from typing import Any, NamedTuple

import numpy as np

from icetables._errors import UsageError
from icetables.methods._readings import Readings
from icetables.physics.declaration import Array

# Readings closer than this, in K, differ only by round-off.
_SAME = 1e-9


class ThermistorEstimates(NamedTuple):
    diffusivity: Any  # m^2/s: the median of the estimates
    times: Any  # s: when the profile had its extremum at the middle sensor
    estimates: Any  # m^2/s: one for each of those times


def thermistor_string(
    time: Any, above: Any, middle: Any, below: Any, *, spacing: Any
) -> ThermistorEstimates:
    """The `diffusivity` of ice or snow, from the temperatures of three sensors `spacing` apart.

    Whenever `above` equals `below`, the profile has an extremum at the middle sensor. The time τ
    that this sensor then takes to reach (above + 4 middle + below)/6 gives spacing²/(6τ). The
    result holds each such `times` and its `estimates`, with their median as `diffusivity`.

    Readings are interpolated linearly in time, so should come several times in τ. An extremum is
    skipped if a reading is missing on the way, or if the sensor first moves as far the other way.
    """
    readings = Readings("time", time, "s")
    upper, centre, lower = (
        readings.series(f"the temperature {name}", value, "K")
        for name, value in (("above", above), ("in the middle", middle), ("below", below))
    )
    s = readings.number("spacing", spacing, "m")
    t, target = readings.coordinate, (upper + 4 * centre + lower) / 6
    moments = _zeros(t, upper - lower)
    if not moments.size:
        raise UsageError(
            "The sensors above and below never read the same, so the profile has no extremum at "
            "the middle one. Choose three sensors that a warm or cold wave passes."
        )
    delays = np.array([_delay(t, centre, when, np.interp(when, t, target)) for when in moments])
    found = ~np.isnan(delays)
    if not found.any():
        raise UsageError(
            "After no extremum does the middle sensor reach (above + 4 middle + below)/6. Give a "
            "longer record without gaps."
        )
    estimates = s**2 / (6 * delays[found])
    return ThermistorEstimates(
        readings.result(float(np.median(estimates)), "m^2/s"),
        readings.result(moments[found], "s"),
        readings.result(estimates, "m^2/s"),
    )


def _zeros(t: Array, values: Array) -> Array:
    """When `values` crosses zero, or comes to rest on it."""
    sign = np.where(np.abs(values) <= _SAME, 0, np.sign(values))
    arrives = (sign == 0) & np.append(True, sign[:-1] != 0)
    i = np.flatnonzero(sign[:-1] * sign[1:] < 0)
    crossings = t[i] + (t[i + 1] - t[i]) * values[i] / (values[i] - values[i + 1])
    return np.sort(np.append(t[arrives], crossings))


def _delay(t: Array, centre: Array, when: float, target: float) -> float:
    """How long after `when` the sensor reaches `target`, or NaN."""
    gap = target - np.interp(when, t, centre)
    if not abs(gap) > _SAME:
        return np.nan
    last_time, last_share = when, 1.0
    for i in range(int(np.searchsorted(t, when, side="right")), t.size):
        share = (target - centre[i]) / gap  # of the way that is left
        if share <= 0:
            return last_time + (t[i] - last_time) * last_share / (last_share - share) - when
        if not share < 2:
            break
        last_time, last_share = t[i], share
    return np.nan
