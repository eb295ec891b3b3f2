"""The air in firn: where its pores close, and how gas and the isotopes of water diffuse in them."""

import math

import numpy as np

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import ATMOSPHERE, GAS_CONSTANT
from icetables.physics.declaration import Array, Boundary, our_range
from icetables.physics.formulas.snow_pores import (
    DENSITIES,
    ICE,
    MEAN_TEMPERATURES,
    TEMPERATURES,
    porosity,
)
from icetables.physics.registry import model

_FIRN_AIR = {**TEMPERATURES, **DENSITIES, "pressure": our_range(50e3, 110e3)}


@model("close_off_density:martinerie1994", source=sources.MARTINERIE_1994, ranges=MEAN_TEMPERATURES)
def close_off_martinerie(mean_temperature: Array) -> Array:
    """From the volume of air in polar ice cores. It follows the Community Firn Model."""
    return 1 / (1 / ICE + 6.95e-7 * mean_temperature - 4.3e-5)


_CLOSED_SHARE, _CLOSING_POWER = 0.37, -7.6


def _partly_closed(density: Array, close_off_density: Array) -> Array:
    pores = porosity(density)
    return pores * _CLOSED_SHARE * (pores / porosity(close_off_density)) ** _CLOSING_POWER


def _density_when_closed(close_off_density: Array) -> Array:
    return ICE * (1 - porosity(close_off_density) * _CLOSED_SHARE ** (-1 / _CLOSING_POWER))


_ALL_CLOSED = Boundary(
    "pores_closed",
    "the density at which all pores are closed, less density",
    _density_when_closed,
    along="density",
    units="kg/m^3",
    curve_name="density at which all pores are closed",
)

model(
    "closed_porosity:goujon2003",
    source=sources.GOUJON_2003,
    ranges=DENSITIES,
    _stays_a_fraction=True,
)(
    Branched(
        "At `close_off_density`, 37 % of the pore volume is closed. It bends where all is, at "
        "0.877 of the porosity there. It follows the Community Firn Model.",
        [Branch("closed", porosity, (_ALL_CLOSED.at_or_above,)), Branch("open", _partly_closed)],
        jumps=False,
    )
)


# The densities at which diffusion stops. The formulas are written in these, and so are exactly zero
# there: round-off at a table's node would give slightly negative diffusivities beyond it.
_GAS_STOPS = ICE * (1 - 2.84 / 23.7)
_VAPOR_STOPS = ICE / math.sqrt(1.3)


@model(
    "firn_gas_diffusivity:schwander1988",
    source=sources.SCHWANDER_1988,
    ranges=_FIRN_AIR,
    bends={"density": [_GAS_STOPS]},
)
def gas_schwander(temperature: Array, density: Array, pressure: Array) -> Array:
    """Linear in porosity, and zero beyond its bend. Multiply it by the open porosity to get a flux.
    It follows the Community Firn Model, whose air is at 70 kPa."""
    in_pores = 23.7e-6 * np.maximum(_GAS_STOPS - density, 0) / ICE
    return in_pores * (temperature / 253.16) ** 1.85 * ATMOSPHERE / pressure


@model("firn_gas_diffusivity:freitag2002", source=sources.FREITAG_2002, ranges=_FIRN_AIR)
def gas_freitag(
    temperature: Array, density: Array, pressure: Array, closed_porosity: Array
) -> Array:
    """A power of the open porosity, and zero once all pores are closed. It follows the Community
    Firn Model, except that that model cuts it off earlier, at `close_off_density`."""
    open_porosity = np.maximum(porosity(density) - closed_porosity, 0)
    return 5.75e-10 * temperature**1.81 * ATMOSPHERE / pressure * open_porosity**2.1


def _light_water_diffusivity(temperature: Array, density: Array, pressure: Array) -> Array:
    """Johnsen's diffusivity for a molecule that evaporates and moves as ordinary water does."""
    vapor_pressure = 3.454e12 * np.exp(-6133 / temperature)
    vapor_density = 0.018 * vapor_pressure / (GAS_CONSTANT * temperature)
    in_air = 2.11e-5 * (temperature / 273.15) ** 1.94 * ATMOSPHERE / pressure
    openness = np.maximum(1 - (density / _VAPOR_STOPS) ** 2, 0)
    return vapor_density * in_air * openness * (1 / density - 1 / ICE)


@model(
    "firn_oxygen18_diffusivity:johnsen2000",
    source=sources.JOHNSEN_2000,
    ranges=_FIRN_AIR,
    bends={"density": [_VAPOR_STOPS]},
)
def oxygen18_johnsen(temperature: Array, density: Array, pressure: Array) -> Array:
    """Through the vapour in the pores, and zero beyond its bend. It follows the Community Firn
    Model, without the 1.5e-15 m^2/s that that model adds."""
    fractionation = 0.9722 * np.exp(11.839 / temperature)
    return _light_water_diffusivity(temperature, density, pressure) / (1.0285 * fractionation)


@model(
    "firn_deuterium_diffusivity:johnsen2000",
    source=sources.JOHNSEN_2000,
    ranges=_FIRN_AIR,
    bends={"density": [_VAPOR_STOPS]},
)
def deuterium_johnsen(temperature: Array, density: Array, pressure: Array) -> Array:
    """Through the vapour in the pores, and zero beyond its bend. It follows the Community Firn
    Model, which has 1e-20 m^2/s for zero."""
    fractionation = 0.9098 * np.exp(16288 / temperature**2)
    return _light_water_diffusivity(temperature, density, pressure) / (1.0251 * fractionation)
