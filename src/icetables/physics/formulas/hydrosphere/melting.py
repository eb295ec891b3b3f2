"""The melting curve to 2.2 GPa, on which ices Ih, III, V and VI melt in turn."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from icetables.physics.constants import ICE_III_PRESSURE
from icetables.physics.declaration import Array, Boundary, Formula, Range, our_range
from icetables.physics.formulas import melting
from icetables.physics.formulas.hydrosphere.phases import (
    HIGHEST_PRESSURE,
    HOTTEST_ICE,
    WATER,
    of_each_ice,
)
from icetables.physics.registry import model
from icetables.physics.sources import FITTED_TO_SEAFREEZE, IAPWS_2011


class Arc(NamedTuple):
    """The melting curve of a dense ice, from its triple point with the ice before it."""

    temperature: float
    pressure: float
    a: float
    n: float
    from_seafreeze: float  # K

    def melting_pressure(self, temperature: Array) -> Array:
        return self.pressure * (1 + self.a * ((temperature / self.temperature) ** self.n - 1))

    def melting_temperature(self, pressure: Array) -> Array:
        return self.temperature * (1 + (pressure / self.pressure - 1) / self.a) ** (1 / self.n)

    def slope(self, pressure: Array) -> Array:
        above = pressure - self.pressure * (1 - self.a)
        return self.melting_temperature(pressure) / (self.n * above)


ARCS = {
    "iii": Arc(251.165, ICE_III_PRESSURE, 0.299948, 60, 0.35),
    "v": Arc(256.164, 350.1e6, 1.18721, 8, 0.06),
    "vi": Arc(273.31, 632.4e6, 1.07476, 4.6, 0.64),
}
MELTING_ICES = ("ih", *ARCS)
_STARTS = tuple(arc.pressure for arc in ARCS.values())
AT_TRIPLE_POINTS = {"pressure": _STARTS}
_ALL_PRESSURES = {"pressure": Range(0, HIGHEST_PRESSURE)}


def by_pressure(
    pressure: Array, starts: Sequence[float], formulas: Sequence[Callable[[Array], Array]]
) -> Array:
    """The first of `formulas`, and from each of `starts` on the next."""
    place = np.searchsorted(starts, pressure, side="right")
    return np.piecewise(pressure, [place == i for i in range(len(formulas))], list(formulas))


_ENDS = (*(arc.temperature for arc in ARCS.values()), HOTTEST_ICE)
for (_name, _arc), _end in zip(ARCS.items(), _ENDS[1:], strict=True):
    model(
        f"melting_pressure:iapws2011_{_name}",
        source=IAPWS_2011,
        ranges={"temperature": (_arc.temperature, _end)},
        _description=f"The international standard for ice {_name.upper()}, as given in the iapws "
        f"package. It is within {_arc.from_seafreeze} K of SeaFreeze.",
        _no_melting_limit=True,
    )(_arc.melting_pressure)


@model(
    "melting_temperature:hydrosphere",
    source=IAPWS_2011,
    ranges=_ALL_PRESSURES,
    jumps=AT_TRIPLE_POINTS,
)
def melting_temperature(pressure: Array) -> Array:
    """The IAPWS curves of ices Ih, III, V and VI in turn. It bends at the triple points, where
    they miss each other by under 1e-4 K."""
    dense = (arc.melting_temperature for arc in ARCS.values())
    return by_pressure(pressure, _STARTS, [melting.temperature_iapws, *dense])


MELTING = Boundary(
    "undercooling",
    "undercooling",
    melting_temperature,
    along="temperature",
    units="K",
    jumps=AT_TRIPLE_POINTS,
    model="melting_temperature:hydrosphere",
)


@model(
    "melting_slope:hydrosphere", source=IAPWS_2011, ranges=_ALL_PRESSURES, jumps=AT_TRIPLE_POINTS
)
def slope(pressure: Array) -> Array:
    """dT/dP along `melting_temperature:hydrosphere`. It obeys Clapeyron's relation within 5 %, but
    only 29.5 % for ice III, whose IAPWS curve is more bowed than SeaFreeze's."""
    dense = (arc.slope for arc in ARCS.values())
    return by_pressure(pressure, _STARTS, [melting.slope_iapws, *dense])


def _melting_of(ice_enthalpy: Formula, pressure: Array) -> Array:
    temperature = melting_temperature(pressure)
    return WATER.enthalpy(temperature, pressure) - ice_enthalpy(temperature, pressure)


@model(
    "latent_heat_of_fusion:hydrosphere",
    source=FITTED_TO_SEAFREEZE,
    ranges={"pressure": our_range(0, HIGHEST_PRESSURE)},
    jumps=AT_TRIPLE_POINTS,
)
def latent_heat(pressure: Array) -> Array:
    """Enthalpy of water less that of the ice that melts at that pressure, from this project's
    fits. It is within 0.3 % of SeaFreeze, and 1.8 % of `teos10`."""
    enthalpies = of_each_ice("enthalpy")
    formulas = [partial(_melting_of, enthalpies[ice]) for ice in MELTING_ICES]
    return by_pressure(pressure, _STARTS, formulas)


@model(
    "melt_water_density:hydrosphere",
    source=FITTED_TO_SEAFREEZE,
    ranges={"pressure": our_range(0, HIGHEST_PRESSURE)},
    jumps=AT_TRIPLE_POINTS,
)
def water_density(pressure: Array) -> Array:
    """This project's fit of water, `water_density:gibbs`, on `melting_temperature:hydrosphere`."""
    return WATER.density(melting_temperature(pressure), pressure)
