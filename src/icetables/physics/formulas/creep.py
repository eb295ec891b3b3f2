"""Laboratory creep laws, in their own terms: uniaxial stress in MPa and uniaxial strain rate."""

import math
from typing import NamedTuple

import numpy as np

from icetables.physics.constants import GAS_CONSTANT
from icetables.physics.declaration import Array

# Uniaxial stress is √3 τ, and uniaxial strain rate 2ε̇/√3.
ROOT_3 = math.sqrt(3)
VOLUME_DIFFUSION_ENERGY = 59400
_MOLAR_VOLUME = 1.97e-5
_ACTIVATION_VOLUME = -13e-6


def volume_diffusion(temperature: Array | float, grain_size: Array) -> Array:
    """Strain rate per Pa by diffusion through the grains."""
    rt = GAS_CONSTANT * temperature
    return 42 * _MOLAR_VOLUME * 9.1e-4 * np.exp(-VOLUME_DIFFUSION_ENERGY / rt) / rt / grain_size**2


def _boundary_diffusion(temperature: Array, grain_size: Array) -> Array:
    """Strain rate per Pa by diffusion along the grain boundaries."""
    rt = GAS_CONSTANT * temperature
    diffusivity = math.pi * 9.04e-10 * 5.8e-4 * np.exp(-49000 / rt)
    return 42 * _MOLAR_VOLUME * diffusivity / rt / grain_size**3


def arrhenius(
    temperature: Array, switch: float, cold: tuple[float, float], warm: tuple[float, float]
) -> Array:
    """A exp(-Q/RT), with the (A, Q) of the branch that the temperature lies on."""
    a, q = (np.where(temperature >= switch, w, c) for w, c in zip(warm, cold, strict=True))
    return a * np.exp(-q / (GAS_CONSTANT * temperature))


class PowerLaw(NamedTuple):
    """A σⁿ exp[-(Q + PV)/RT]. Its methods take second invariants, in SI."""

    log_a: float
    n: float
    energy: float
    volume: float

    def viscosity(self, temperature: Array, pressure: Array, stress: Array) -> Array:
        log_rate = self.log_a + self.n * _log_mpa(stress) - self._activation(pressure) / temperature
        return stress / ROOT_3 * np.exp(-log_rate)

    def viscosity_at_rate(self, temperature: Array, pressure: Array, strain_rate: Array) -> Array:
        log_mpa = self._log_hot_mpa(strain_rate) + self._activation(pressure) / self.n / temperature
        return np.exp(log_mpa) * (1e6 / (2 * ROOT_3 * strain_rate))

    def crossing(self, other: "PowerLaw", pressure: Array, stress: Array) -> Array:
        """The temperature at which both laws give one strain rate."""
        quicker = other.log_a - self.log_a + (other.n - self.n) * _log_mpa(stress)
        return (other._activation(pressure) - self._activation(pressure)) / quicker

    def crossing_at_rate(self, other: "PowerLaw", pressure: Array, strain_rate: Array) -> Array:
        """The temperature at which both laws need one stress."""
        softer = self._log_hot_mpa(strain_rate) - other._log_hot_mpa(strain_rate)
        steeper = other._activation(pressure) / other.n - self._activation(pressure) / self.n
        return steeper / softer

    def _activation(self, pressure: Array) -> Array:
        """The activation enthalpy over R, in K."""
        return (self.energy + pressure * self.volume) / GAS_CONSTANT

    def _log_hot_mpa(self, strain_rate: Array) -> Array:
        """The logarithm of the stress that the rate would need at infinite temperature."""
        return (np.log(2 * strain_rate / ROOT_3) - self.log_a) / self.n


def _log_mpa(stress: Array) -> Array:
    return np.log(ROOT_3 * stress / 1e6)


class Composite(NamedTuple):
    """Goldsby and Kohlstedt's law at one state: the strain rate of each mechanism at 1 MPa.

    Diffusion and dislocation creep add to basal slip and boundary sliding, which act in series.
    """

    diffusion: Array  # n = 1
    dislocation: Array  # n = 4
    basal: Array  # n = 2.4
    sliding: Array  # n = 1.8

    @classmethod
    def at(cls, temperature: Array, pressure: Array, grain_size: Array) -> "Composite":
        rt = GAS_CONSTANT * temperature
        by_pressure = np.exp(-pressure * _ACTIVATION_VOLUME / rt)
        diffusion = volume_diffusion(temperature, grain_size)
        sliding = arrhenius(temperature, 255, (3.9e-3, 49e3), (3.0e26, 192e3))
        return cls(
            diffusion=1e6 * (diffusion + _boundary_diffusion(temperature, grain_size)),
            dislocation=arrhenius(temperature, 258, (4.0e5, 60e3), (6.0e28, 180e3)) * by_pressure,
            basal=5.5e7 * np.exp(-60e3 / rt) * by_pressure,
            sliding=sliding * by_pressure * grain_size**-1.4,
        )

    def strain_rate(self, stress: Array) -> Array:
        in_series = 1 / (stress**-2.4 / self.basal + stress**-1.8 / self.sliding)
        return self.diffusion * stress + self.dislocation * stress**4 + in_series

    def stress(self, strain_rate: Array) -> Array:
        """The inverse of `strain_rate`, by Newton's method in logarithms."""
        # The logarithm of the stress at which each mechanism would give that rate by itself.
        target = np.log(strain_rate)
        x1, x4, xb, xs = ((target - np.log(c)) / n for c, n in zip(self, _POWERS, strict=True))
        # At the stress where the quickest route suffices, the whole law gives between a half and
        # three times the rate. Its slope is at least 1, so that brackets the root.
        x = np.minimum(np.minimum(x1, x4), np.maximum(xb, xs))
        low, high = x - math.log(3), x + math.log(2)
        for _ in range(_NEWTON_STEPS):
            diffusion, dislocation = np.exp(x - x1), np.exp(4 * (x - x4))
            # Each is the rate that is asked for over the rate that the mechanism gives.
            basal_slowness, sliding_slowness = np.exp(2.4 * (xb - x)), np.exp(1.8 * (xs - x))
            in_series = 1 / (basal_slowness + sliding_slowness)
            ratio = diffusion + dislocation + in_series
            power_in_series = 1.8 + 0.6 * basal_slowness * in_series
            rise = diffusion + 4 * dislocation + in_series * power_in_series
            x = np.clip(x - np.log(ratio) * ratio / rise, low, high)
        return np.exp(x)


_POWERS = (1, 4, 2.4, 1.8)
# Enough for 1e-12 in the strain rate. A fixed count keeps each point's value
# independent of the others.
_NEWTON_STEPS = 4
