"""A loaded wire that moves through ice by melting it in front and refreezing it behind.

Yen lists no constants for the theories: these are ours.
"""

import math

import numpy as np

from icetables.physics.constants import HEAT_OF_FUSION
from icetables.physics.declaration import Array, Range, our_range
from icetables.physics.registry import model
from icetables.physics.sources import YEN_1981, in_yen

# The latent heat of a volume of ice, over the slope of the melting curve.
_B = 917 * HEAT_OF_FUSION / 7.4e-8
_WATER_VISCOSITY = 1.79e-3
_DENSITY_RATIO = 917 / 999.84
_WATER_CONDUCTIVITY, _ICE_CONDUCTIVITY = 0.56, 2.2
_MM_PER_HOUR = 1e-3 / 3600

_RADII = {"wire_radius": our_range(0.05e-3, 1e-3)}
_CONDUCTIVITIES = {"wire_conductivity": our_range(0.2, 430)}
_LOADS = {"driving_stress": our_range(0.1e6, 1.5e6)}
_MEASURED_LOADS = {"driving_stress": Range(5e5, 10e5)}
_WIRES = _RADII | _CONDUCTIVITIES


def _conductance(
    film: Array | float, a: Array, conductivity: Array, coating: Array | float
) -> Array:
    """H: heat passes through the wire, its coating and the film, and also round through the ice."""
    return 1 / (a / conductivity + coating + film / _WATER_CONDUCTIVITY) + _ICE_CONDUCTIVITY / a


def _film(
    k: Array, h_max: Array | float, a: Array, conductivity: Array, coating: Array | float
) -> Array:
    """The root h of h³ = k (1 - h/h_max) H(h), by Newton's method in logarithms."""
    h = np.cbrt(k * _conductance(0, a, conductivity, coating))
    for _ in range(4):  # The logarithmic slope lies between 3 and 4, so this reaches round-off.
        conductance = _conductance(h, a, conductivity, coating)
        through_wire = conductance - _ICE_CONDUCTIVITY / a
        slope = 3 + h / (h_max - h) + h / _WATER_CONDUCTIVITY * through_wire**2 / conductance
        h = h * (k * (1 - h / h_max) * conductance / h**3) ** (1 / slope)
    return h


def _film_hahne_grigull(c: float, a: Array, conductivity: Array, coating: Array | float) -> Array:
    """The root of (6πμa/h²)(πax/h - 1) H = cB."""
    h_max = math.pi * a * _DENSITY_RATIO
    k = 6 * math.pi * _WATER_VISCOSITY * a * h_max / (c * _B)
    return _film(k, h_max, a, conductivity, coating)


@model(
    "regelation_film_thickness:hahne_grigull1972_sinusoidal",
    source=in_yen("Hahne and Grigull", 1972, "eq 23"),
    ranges=_WIRES,
)
def film_sinusoidal(
    wire_radius: Array, wire_conductivity: Array, coating_resistance: Array | float = 0
) -> Array:
    """The film that drains the melt, with a sinusoidal profile round the wire."""
    return _film_hahne_grigull(math.pi, wire_radius, wire_conductivity, coating_resistance)


@model(
    "regelation_film_thickness:hahne_grigull1972_linear",
    source=in_yen("Hahne and Grigull", 1972, "eq 22"),
    ranges=_WIRES,
)
def film_linear(
    wire_radius: Array, wire_conductivity: Array, coating_resistance: Array | float = 0
) -> Array:
    """The film that drains the melt, with a linear profile round the wire."""
    return _film_hahne_grigull(4, wire_radius, wire_conductivity, coating_resistance)


@model("regelation_film_thickness:nye1967", source=in_yen("Nye", 1967), ranges=_WIRES)
def film_nye(
    wire_radius: Array, wire_conductivity: Array, coating_resistance: Array | float = 0
) -> Array:
    """The even film that drains the melt, by lubrication theory."""
    k = 12 * _WATER_VISCOSITY * wire_radius**2 * _DENSITY_RATIO / _B
    return _film(k, math.inf, wire_radius, wire_conductivity, coating_resistance)


@model(
    "regelation_speed:hahne_grigull1972_sinusoidal",
    source=in_yen("Hahne and Grigull", 1972, "eq 21"),
    ranges=_LOADS | _WIRES,
)
def speed_sinusoidal(
    driving_stress: Array,
    wire_radius: Array,
    wire_conductivity: Array,
    coating_resistance: Array | float = 0,
) -> Array:
    """Set by the heat that crosses the wire, its film and the ice, with a sinusoidal profile."""
    wire = (wire_radius, wire_conductivity, coating_resistance)
    return driving_stress * (_conductance(film_sinusoidal(*wire), *wire) / (math.pi * _B))


@model(
    "regelation_speed:hahne_grigull1972_linear",
    source=in_yen("Hahne and Grigull", 1972, "eq 20"),
    ranges=_LOADS | _WIRES,
)
def speed_linear(
    driving_stress: Array,
    wire_radius: Array,
    wire_conductivity: Array,
    coating_resistance: Array | float = 0,
) -> Array:
    """Set by the heat that crosses the wire, its film and the ice, with a linear profile."""
    wire = (wire_radius, wire_conductivity, coating_resistance)
    return driving_stress * (_conductance(film_linear(*wire), *wire) / (4 * _B))


@model("regelation_speed:nye1967", source=in_yen("Nye", 1967), ranges=_LOADS | _WIRES)
def speed_nye(
    driving_stress: Array,
    wire_radius: Array,
    wire_conductivity: Array,
    coating_resistance: Array | float = 0,
) -> Array:
    """Nye's theory with its film. Metal wires were measured 8 to 18 times slower."""
    wire = (wire_radius, wire_conductivity, coating_resistance)
    return driving_stress * (_conductance(film_nye(*wire), *wire) / (math.pi / 2 * _B))


@model(
    "regelation_speed:nye1967_conduction",
    source=in_yen("Nye", 1967, "eq 18"),
    ranges=_LOADS | _WIRES,
)
def speed_conduction(driving_stress: Array, wire_radius: Array, wire_conductivity: Array) -> Array:
    """Conduction through the wire alone: no film, and no heat through the ice."""
    return 2 * driving_stress * wire_conductivity / (math.pi * wire_radius * _B)


@model(
    "regelation_speed:telford_turner1963",
    source=in_yen("Telford and Turner", 1963, "eq 19"),
    ranges=_LOADS | _RADII,
)
def speed_telford_turner(driving_stress: Array, wire_radius: Array, film_thickness: Array) -> Array:
    """Below melting: viscous flow in a liquid-like layer of a given thickness."""
    load = 2 * wire_radius * driving_stress
    return load * (film_thickness / wire_radius) ** 3 / (12 * math.pi * _WATER_VISCOSITY)


@model(
    "regelation_speed:yen1981_copper", source=YEN_1981.equation(24), ranges=_MEASURED_LOADS | _RADII
)
def speed_copper(driving_stress: Array, wire_radius: Array) -> Array:
    """A fit to measurements with copper wires."""
    return 1.674 * (driving_stress / 1e5) ** 1.333 * (1000 * wire_radius) ** -0.5 * _MM_PER_HOUR


@model(
    "regelation_speed:yen1981_perlon", source=YEN_1981.equation(25), ranges=_MEASURED_LOADS | _RADII
)
def speed_perlon(driving_stress: Array, wire_radius: Array) -> Array:
    """A fit to measurements with Perlon threads."""
    return 0.114 * (driving_stress / 1e5) ** 1.333 / (1000 * wire_radius) * _MM_PER_HOUR


@model(
    "regelation_speed:yen1981_conductivity",
    source=YEN_1981.equation(26),
    ranges={**_MEASURED_LOADS, **_CONDUCTIVITIES, "wire_radius": (0.25e-3, 0.25e-3)},
)
def speed_by_conductivity(
    driving_stress: Array, wire_conductivity: Array, wire_radius: Array | float = 0.25e-3
) -> Array:
    """A fit to measurements with wires of several materials, all of 0.25 mm radius. It takes the
    radius only to refuse any other."""
    return 0.624 * (driving_stress / 1e5) ** 1.333 * wire_conductivity**0.284 * _MM_PER_HOUR
