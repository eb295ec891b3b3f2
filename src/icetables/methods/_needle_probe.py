"""Thermal conductivity from a heated needle (Aggarwal and others 2009, eq 1-5)."""

import math
from typing import Any, NamedTuple

import numpy as np

from icetables._bounds import ABOVE_ZERO, KELVIN_SLACK
from icetables._errors import OutOfRangeError, UsageError
from icetables.methods._readings import Readings, require
from icetables.physics.constants import ZERO_CELSIUS


class NeedleProbeFit(NamedTuple):
    conductivity: Any  # W/(m K)
    standard_error: Any  # of the conductivity, from the scatter about the line
    diffusivity: Any  # m^2/s; None without a radius


def needle_probe(
    time: Any,
    temperature: Any,
    *,
    power: Any,
    start: Any = 30.0,
    radius: Any = None,
    initial_temperature: Any = None,
) -> NeedleProbeFit:
    """The `conductivity` of snow, its `standard_error` and the `diffusivity`, from a needle probe.

    A line heater of `power` W/m comes on at `time` zero. The `temperature` is fitted against the
    logarithm of time from `start` on: earlier readings bias the fit. Missing readings are skipped.

    The diffusivity needs the sensor's distance from the heater, `radius`, and the snow's
    `initial_temperature`, which by default is the mean of the readings at or before time zero.
    A run that passes 0 °C is refused.
    """
    readings = Readings("time", time, "s")
    t, kelvin = readings.coordinate, readings.series("temperature", temperature, "K")
    watts, first = readings.number("power", power, "W/m"), readings.number("start", start, "s")
    require("temperature", kelvin, "K", ABOVE_ZERO, math.inf, "nature")
    if (melted := kelvin > ZERO_CELSIUS + KELVIN_SLACK).any():
        raise OutOfRangeError(
            f"The run passes 0 °C at {t[melted][0]:g} s, and melting snow takes heat that is not "
            "conducted. Leave out the readings from there on, or use less power."
        )
    used = (t >= first) & ~np.isnan(kelvin)
    if used.sum() < 3:
        raise UsageError(
            f"The fit needs three readings from start = {first:g} s on, and the run has "
            f"{used.sum()}. Give a longer run, or an earlier start."
        )
    (slope, at_one_second), covariance = np.polyfit(np.log(t[used]), kelvin[used], 1, cov=True)
    if slope <= KELVIN_SLACK:
        raise UsageError("The temperature does not rise. Give only the heating part of the run.")
    conductivity = watts / (4 * math.pi * slope)
    error = conductivity * math.sqrt(covariance[0, 0]) / slope

    diffusivity = None
    if radius is not None:
        before = kelvin[(t <= 0) & ~np.isnan(kelvin)]
        if initial_temperature is None and not before.size:
            raise UsageError(
                "The diffusivity needs the temperature before heating. Give initial_temperature, "
                "or a reading at time zero."
            )
        given = before.mean() if initial_temperature is None else initial_temperature
        rise = at_one_second - readings.number("initial_temperature", given, "K")
        r = readings.number("radius", radius, "m")
        # The rise is slope × ln[4αt/(r² exp γ)].
        diffusivity = float(r**2 / 4 * np.exp(np.euler_gamma + rise / slope))
    return NeedleProbeFit(
        readings.result(float(conductivity), "W/(m K)"),
        readings.result(float(error), "W/(m K)"),
        readings.result(diffusivity, "m^2/s"),
    )
