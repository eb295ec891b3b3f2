"""A phase's thermodynamics from one Gibbs function, a polynomial in scaled T and P."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import perm
from typing import Any, Protocol

import numpy as np

from icetables.physics.declaration import Array

# What a Gibbs function gives. Each is a method here, and a property after "ice_" or "water_".
PROPERTIES = (
    "density",
    "heat_capacity",
    "enthalpy",
    "entropy",
    "thermal_expansivity",
    "isothermal_compressibility",
    "adiabatic_compressibility",
)


def polynomial(
    rows: Sequence[Sequence[float]], x: Array, y: Array, dx: int = 0, dy: int = 0
) -> Any:
    """Σ rows[j][i] xⁱ yʲ, differentiated `dx` times by x and `dy` times by y."""
    total: Any = 0.0
    for j in reversed(range(dy, len(rows))):
        along_x: Any = 0.0
        for i in reversed(range(dx, len(rows[j]))):
            along_x = along_x * x + rows[j][i] * perm(i, dx) * perm(j, dy)
        total = total * y + along_x
    return total


class Reduction(Protocol):
    """How an input becomes a reduced variable, in which the polynomial is written."""

    def __call__(self, value: Array) -> Array: ...

    def chain_rule(self, value: Array, order: int) -> dict[int, Any]:
        """The weight of each derivative by the variable in one of `order` by the input."""


@dataclass(frozen=True)
class Linear:
    zero: float
    unit: float

    def __call__(self, value: Array) -> Array:
        return (value - self.zero) / self.unit

    def chain_rule(self, value: Array, order: int) -> dict[int, Any]:
        return {order: self.unit**-order}


@dataclass(frozen=True)
class Logarithmic:
    zero: float
    unit: float

    def __call__(self, value: Array) -> Array:
        return np.log((value - self.zero) / self.unit)

    def chain_rule(self, value: Array, order: int) -> dict[int, Any]:
        weight = (value - self.zero) ** -order
        return {2: weight, 1: -weight} if order == 2 else {order: weight}


@dataclass(frozen=True)
class Gibbs:
    """g = Σ rows[j][i] x(T)ⁱ y(P)ʲ, in J/kg, with the zero of IAPWS-06."""

    x: Reduction
    y: Reduction
    rows: tuple[tuple[int, ...], ...]

    def g(self, temperature: Array, pressure: Array, by_t: int = 0, by_p: int = 0) -> Any:
        """g, or its derivative up to the second by each input."""
        x, y = self.x(temperature), self.y(pressure)
        return sum(
            polynomial(self.rows, x, y, dx, dy) * (x_weight * y_weight)
            for dx, x_weight in self.x.chain_rule(temperature, by_t).items()
            for dy, y_weight in self.y.chain_rule(pressure, by_p).items()
        )

    def density(self, temperature: Array, pressure: Array) -> Array:
        return 1 / self.g(temperature, pressure, by_p=1)

    def heat_capacity(self, temperature: Array, pressure: Array) -> Array:
        return -temperature * self.g(temperature, pressure, by_t=2)

    def enthalpy(self, temperature: Array, pressure: Array) -> Array:
        return self.g(temperature, pressure) + temperature * self.entropy(temperature, pressure)

    def entropy(self, temperature: Array, pressure: Array) -> Array:
        return -self.g(temperature, pressure, by_t=1)

    def thermal_expansivity(self, temperature: Array, pressure: Array) -> Array:
        return self.g(temperature, pressure, by_t=1, by_p=1) * self.density(temperature, pressure)

    def isothermal_compressibility(self, temperature: Array, pressure: Array) -> Array:
        return -self.g(temperature, pressure, by_p=2) * self.density(temperature, pressure)

    def adiabatic_compressibility(self, temperature: Array, pressure: Array) -> Array:
        g_tt, g_tp, g_pp = (self.g(temperature, pressure, 2 - by_p, by_p) for by_p in range(3))
        return (g_tp**2 / g_tt - g_pp) * self.density(temperature, pressure)
