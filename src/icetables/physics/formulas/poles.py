"""Denominators that turn to NaN at a pole, so that no formula continues onto its far branch."""

import numpy as np

from icetables.physics.constants import ZERO_CELSIUS
from icetables.physics.declaration import Array


def positive(value: Array) -> Array:
    return np.where(value > 0, value, np.nan)


def frozen_celsius(temperature: Array) -> Array:
    """The temperature in °C, where that is below zero."""
    return -positive(ZERO_CELSIUS - temperature)
