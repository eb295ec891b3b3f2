"""Pure ice Ih under quick loads: its rigidity, its waves and what it loses to tides."""

import math

import numpy as np

from icetables.physics.constants import EUROPA_FREQUENCY, ZERO_CELSIUS
from icetables.physics.declaration import Array
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.registry import model
from icetables.physics.sources import JOURNAUX_2020, STANDARD_RELATION


@model("ice_shear_modulus:journaux2020", source=JOURNAUX_2020, ranges=up_to_melting(40, ours=True))
def shear_modulus(temperature: Array, ice_density: Array) -> Array:
    """Linear in density and temperature."""
    return 1e9 * (3.1 - 0.00462 * (ice_density - 1000) - 0.00657 * (temperature - ZERO_CELSIUS))


@model("ice_s_wave_speed:identity", source=STANDARD_RELATION)
def s_wave_speed(ice_shear_modulus: Array, ice_density: Array) -> Array:
    """For isotropic ice."""
    return np.sqrt(ice_shear_modulus / ice_density)


@model("ice_p_wave_speed:identity", source=STANDARD_RELATION)
def p_wave_speed(
    ice_adiabatic_compressibility: Array, ice_shear_modulus: Array, ice_density: Array
) -> Array:
    """For isotropic ice."""
    return np.sqrt((1 / ice_adiabatic_compressibility + 4 * ice_shear_modulus / 3) / ice_density)


@model("maxwell_time:identity", source=STANDARD_RELATION)
def relaxation_time(ice_viscosity: Array, ice_shear_modulus: Array) -> Array:
    """Viscosity over shear modulus. Ice is elastic under loads that are quicker than this."""
    return ice_viscosity / ice_shear_modulus


@model("loss_modulus:maxwell", source=STANDARD_RELATION)
def loss_maxwell(
    ice_shear_modulus: Array,
    maxwell_time: Array,
    angular_frequency: Array | float = EUROPA_FREQUENCY,
) -> Array:
    """A spring and a dashpot in series. It sets tidal heating; the default tide is Europa's."""
    x = angular_frequency * maxwell_time
    return ice_shear_modulus / (x + 1 / x)


@model("loss_modulus:andrade", source=STANDARD_RELATION)
def loss_andrade(
    ice_shear_modulus: Array,
    maxwell_time: Array,
    angular_frequency: Array | float = EUROPA_FREQUENCY,
) -> Array:
    """Maxwell's body with Andrade's transient creep, of exponent 0.3 and on the Maxwell time. The
    default tide is Europa's."""
    x = angular_frequency * maxwell_time
    # The compliance is 1 - i/x + Γ(1.3) (ix)^-0.3 = storage - i loss.
    transient = math.gamma(1.3) * x**-0.3
    storage = 1 + transient * math.cos(0.15 * math.pi)
    loss = 1 / x + transient * math.sin(0.15 * math.pi)
    return ice_shear_modulus * loss / (storage**2 + loss**2)
