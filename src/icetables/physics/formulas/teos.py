"""The units that gsw takes."""

from icetables.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from icetables.physics.declaration import Array


def sea_pressure(pressure: Array) -> Array:
    """In dbar above one atmosphere."""
    return (pressure - ATMOSPHERE) / 1e4


def celsius_and_dbar(temperature: Array, pressure: Array) -> tuple[Array, Array]:
    return temperature - ZERO_CELSIUS, sea_pressure(pressure)
