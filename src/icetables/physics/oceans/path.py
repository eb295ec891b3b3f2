"""An ocean's freezing path: its brine and solid salts as functions of undercooling.

While there is ice, the brine's composition depends on undercooling alone, and the amounts of brine
and of each salt are proportional to the bulk salinity. So the path gives them in kg for each kg of
the ocean's ions.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from icetables.physics.declaration import Array
from icetables.physics.oceans.salts import SALTS, mass_of

LEAST_UNDERCOOLING = 0.02
# Colder brine has the density that it would have here. PHREEQC's volumes have a pole at 228 K.
DENSITY_UNDERCOOLING = 10.0
_DEGREE = 12
# The warmest polynomial is of no use more than a little past its end.
_CONTINUED_TO = 0.95 * LEAST_UNDERCOOLING


@dataclass(frozen=True)
class Equilibrium:
    """Brine and salts beside ice, at one atmosphere."""

    undercooling: float
    water: float  # in the brine
    molalities: dict[str, float]
    brine_density: float
    salts: dict[str, float]  # each with its water of hydration

    @property
    def brine(self) -> float:
        return self.water * (1 + mass_of(self.molalities))

    @property
    def brine_salinity(self) -> float:
        return self.water * mass_of(self.molalities) / self.brine


# The equilibria at the `segment_nodes` of an interval, all with the same salts.
Segment = Sequence[Equilibrium]


class Event(NamedTuple):
    """The solid salts change. If one replaces another, the amounts jump; otherwise they bend."""

    undercooling: float
    formed: tuple[str, ...]
    used_up: tuple[str, ...]

    @property
    def jumps(self) -> bool:
        return bool(self.formed and self.used_up)


@dataclass(frozen=True)
class FreezingPath:
    """One polynomial in the logarithm of undercooling passes through the nodes of each segment."""

    segments: Sequence[Segment]  # from LEAST_UNDERCOOLING to the eutectic
    last_salts: dict[str, float]  # all the salts below the eutectic

    @property
    def eutectic(self) -> float:
        """Its undercooling."""
        return self.segments[-1][-1].undercooling

    @property
    def events(self) -> list[Event]:
        """Those above the eutectic, warmest first."""
        joints = ((warmer[-1], colder[0]) for warmer, colder in pairwise(self.segments))
        return [
            Event(
                after.undercooling,
                tuple(salt for salt in after.salts if salt not in before.salts),
                tuple(salt for salt in before.salts if salt not in after.salts),
            )
            for before, after in joints
            if before.salts.keys() != after.salts.keys()
        ]

    @property
    def salts(self) -> list[str]:
        """Every salt that forms, in the order in which they first do."""
        present = [*(segment[0].salts for segment in self.segments), self.last_salts]
        return list(dict.fromkeys(salt for salts in present for salt in salts))

    def brine(self, undercooling: Array) -> Array:
        """The mass of brine, which is zero from the eutectic down."""
        return np.where(undercooling >= self.eutectic, 0.0, np.exp(self._log_brine(undercooling)))

    def brine_salinity(self, undercooling: Array) -> Array:
        """Past the eutectic it is that of the eutectic brine."""
        return np.exp(self._log_brine_salinity(undercooling))

    def brine_density(self, undercooling: Array) -> Array:
        """At one atmosphere. Past the eutectic it is that of the eutectic brine."""
        return self._brine_density(undercooling)

    def salt(self, name: str, undercooling: Array) -> Array:
        """The mass of one salt."""
        return np.maximum(self._salts[name](undercooling), 0)

    def salt_mass(self, undercooling: Array) -> Array:
        """The mass of all the salts."""
        return np.maximum(self._salt_mass(undercooling), 0)

    def salt_volume(self, undercooling: Array) -> Array:
        """The volume of all the salts, in m^3."""
        return self._salt_volume(undercooling)

    @cached_property
    def _log_brine(self) -> "_Curve":
        return self._of_brine(lambda it: np.log(it.brine))

    @cached_property
    def _log_brine_salinity(self) -> "_Curve":
        return self._of_brine(lambda it: np.log(it.brine_salinity))

    @cached_property
    def _brine_density(self) -> "_Curve":
        return self._of_brine(lambda it: it.brine_density)

    @cached_property
    def _salts(self) -> dict[str, "_Curve"]:
        return {name: self._of_salts({name: 1}) for name in self.salts}

    @cached_property
    def _salt_mass(self) -> "_Curve":
        return self._of_salts(dict.fromkeys(self.salts, 1))

    @cached_property
    def _salt_volume(self) -> "_Curve":
        return self._of_salts({name: 1 / SALTS[name].density for name in self.salts})

    def _of_brine(self, value: Callable[[Equilibrium], float]) -> "_Curve":
        return _Curve(self.segments, value, value(self.segments[-1][-1]))

    def _of_salts(self, weights: dict[str, float]) -> "_Curve":
        def total(salts: dict[str, float]) -> float:
            return sum(weight * salts.get(name, 0) for name, weight in weights.items())

        return _Curve(self.segments, lambda it: total(it.salts), total(self.last_salts))

    def to_json(self) -> str:
        """With one equilibrium to a line."""
        rows = (",\n  ".join(json.dumps(asdict(it)) for it in each) for each in self.segments)
        segments = ",\n".join(f" [{row}]" for row in rows)
        return f'{{"last_salts": {json.dumps(self.last_salts)},\n"segments": [\n{segments}\n]}}\n'

    @classmethod
    def from_json(cls, text: str) -> "FreezingPath":
        stored: dict[str, Any] = json.loads(text)
        segments = [[Equilibrium(**row) for row in rows] for rows in stored["segments"]]
        return cls(segments, stored["last_salts"])


def segment_nodes(warmest: float, coldest: float) -> list[float]:
    """The undercoolings of a segment: Chebyshev points in the logarithm, with both ends."""
    weights = (chebyshev.chebpts2(_DEGREE + 1)[1:-1] + 1) / 2
    return [warmest, *(warmest * (coldest / warmest) ** weights).tolist(), coldest]


def segment_error(segment: Segment) -> float:
    """An estimate of the error of a segment's polynomials: their last two Chebyshev terms.

    It is relative for the brine, and in kg for each kg of the ocean's ions for the salts.
    """
    rows = [
        [*np.log([it.brine, it.brine_salinity, it.brine_density]), *it.salts.values()]
        for it in segment
    ]
    terms = chebyshev.chebfit(chebyshev.chebpts2(_DEGREE + 1), rows, _DEGREE)
    return float(np.abs(terms[-2:]).max())


class _Curve:
    """One value of the equilibria along a path, and the constant `frozen` from the eutectic on."""

    def __init__(
        self, segments: Sequence[Segment], value: Callable[[Equilibrium], float], frozen: float
    ) -> None:
        from scipy.interpolate import PPoly  # It is slow to import.

        self._eutectic = segments[-1][-1].undercooling
        nodes = np.log([[it.undercooling for it in segment] for segment in segments])
        terms = [
            _polynomial_through(at - at[0], [value(it) for it in segment])
            for at, segment in zip(nodes, segments, strict=True)
        ]
        self._polynomials = PPoly(np.transpose(terms)[::-1], [*nodes[:, 0], nodes[-1, -1]])
        self._frozen = frozen

    def __call__(self, undercooling: Array) -> Array:
        within = np.where(undercooling >= _CONTINUED_TO, undercooling, np.nan)
        values = self._polynomials(np.log(within))
        return np.where(undercooling >= self._eutectic, self._frozen, values)


def _polynomial_through(x: Array, y: Sequence[float]) -> Array:
    """Its coefficients, lowest first. A Chebyshev fit keeps them accurate."""
    terms = chebyshev.Chebyshev.fit(x, y, _DEGREE).convert(kind=polynomial.Polynomial).coef
    return np.pad(terms, (0, _DEGREE + 1 - terms.size))
