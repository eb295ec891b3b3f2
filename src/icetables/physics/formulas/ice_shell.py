"""The shell of an icy moon: its pores, its heating by tides, and how it yields."""

import numpy as np

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import EUROPA_FREQUENCY, ICE_III_PRESSURE
from icetables.physics.declaration import Array, Boundary, Condition, our_range
from icetables.physics.registry import model

_PORES = {"porosity": our_range(0, 0.4)}


@model("porous_ice_density:identity", source=sources.STANDARD_RELATION, ranges=_PORES)
def density(ice_density: Array, porosity: Array) -> Array:
    """Sintered ice with empty pores, not regolith."""
    return (1 - porosity) * ice_density


@model("porous_ice_thermal_conductivity:maxwell", source=sources.STANDARD_RELATION, ranges=_PORES)
def conductivity(ice_thermal_conductivity: Array, porosity: Array) -> Array:
    """Maxwell's mixture of empty spheres in sintered ice, not regolith. It is an upper bound."""
    return ice_thermal_conductivity * (2 * (1 - porosity) / (2 + porosity))


@model("tidal_heating:tobie2003", source=sources.TOBIE_2003)
def heating(
    loss_modulus: Array,
    tidal_strain_rate: Array | float = 2e-10,
    angular_frequency: Array | float = EUROPA_FREQUENCY,
) -> Array:
    """The mean over a tidal cycle, by default Europa's. With `loss_modulus:maxwell` it is their
    eq 12, as given in one secondary source, ASPECT."""
    return loss_modulus * (2 * tidal_strain_rate**2 / angular_frequency)


@model(
    "yield_stress:drucker_prager",
    source=sources.STANDARD_RELATION,
    ranges={"pressure": our_range(0, ICE_III_PRESSURE)},
)
def drucker_prager(
    pressure: Array, cohesion: Array | float = 1e6, friction_angle: Array | float = 0.28
) -> Array:
    """A bound on the second invariant of stress. The defaults are those of one ice-shell code,
    MilleFEuiIle."""
    return cohesion * np.cos(friction_angle) + pressure * np.sin(friction_angle)


def _viscous(ice_viscosity: Array) -> Array:
    return ice_viscosity


def _plastic(yield_stress: Array, strain_rate: Array) -> Array:
    return yield_stress / (2 * strain_rate)


def _yield_margin(ice_viscosity: Array, yield_stress: Array, strain_rate: Array) -> Array:
    return np.log(_plastic(yield_stress, strain_rate) / ice_viscosity)


_YIELD = Boundary("yield", "the logarithm of yield stress over viscous stress", _yield_margin)

model("viscoplastic_viscosity:minimum", source=sources.STANDARD_RELATION)(
    Branched(
        "The viscosity of ice, or less where the stress would pass `yield_stress`. It bends there.",
        [Branch("viscous", _viscous, (Condition(_YIELD, low=0),)), Branch("plastic", _plastic)],
        jumps=False,
    )
)
