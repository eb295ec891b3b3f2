"""An ocean's freezing path: its brine and solid salts as functions of undercooling.

While there is ice, the brine's composition depends on undercooling alone, and the amounts of brine
and of each salt are proportional to the bulk salinity. So the path gives them in kg for each kg of
the ocean's ions.
"""

import json
import math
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


class Brine(NamedTuple):
    mass: Array
    salinity: Array
    density: Array  # at one atmosphere


class Solids(NamedTuple):
    mass: Array
    volume: Array  # m^3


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
    def jumps(self) -> list[float]:
        """The undercoolings at which the amounts jump. The last is the eutectic."""
        return [*(event.undercooling for event in self.events if event.jumps), self.eutectic]

    @property
    def salts(self) -> list[str]:
        """Every salt that forms, in the order in which they first do."""
        present = [*(segment[0].salts for segment in self.segments), self.last_salts]
        return list(dict.fromkeys(salt for salts in present for salt in salts))

    def brine(self, undercooling: Array) -> Brine:
        """Past the eutectic, where there is none, this is still the last brine."""
        log_mass, log_salinity, density = self._brine(undercooling)
        return Brine(np.exp(log_mass), np.exp(log_salinity), density)

    def salt(self, name: str, undercooling: Array) -> Array:
        """The mass of one salt."""
        return np.maximum(self._each_salt[name](undercooling)[0], 0)

    def all_salts(self, undercooling: Array) -> Solids:
        return Solids(*np.maximum(self._all_salts(undercooling), 0))

    def all_but_ice(self, undercooling: Array) -> Array:
        """The mass of the brine and the salts together."""
        return np.exp(self._all_but_ice(undercooling)[0])

    @cached_property
    def _brine(self) -> "_Curves":
        return _Curves(self, _brine_values, _brine_values(self.segments[-1][-1]))

    @cached_property
    def _each_salt(self) -> dict[str, "_Curves"]:
        def curve(name: str) -> _Curves:
            frozen = [self.last_salts.get(name, 0)]
            return _Curves(self, lambda it: [it.salts.get(name, 0)], frozen)

        return {name: curve(name) for name in self.salts}

    @cached_property
    def _all_salts(self) -> "_Curves":
        return _Curves(self, lambda it: _totals(it.salts), _totals(self.last_salts))

    @cached_property
    def _all_but_ice(self) -> "_Curves":
        frozen = [math.log(sum(self.last_salts.values()))]
        return _Curves(self, lambda it: [math.log(it.brine + sum(it.salts.values()))], frozen)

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


def _brine_values(it: Equilibrium) -> list[float]:
    return [math.log(it.brine), math.log(it.brine_salinity), it.brine_density]


def _totals(salts: dict[str, float]) -> list[float]:
    """The mass and the volume of some salts."""
    return [sum(salts.values()), sum(mass / SALTS[name].density for name, mass in salts.items())]


class _Curves:
    """Some values of the equilibria along a path. From the eutectic on they are `frozen`."""

    def __init__(
        self,
        path: FreezingPath,
        values: Callable[[Equilibrium], Sequence[float]],
        frozen: Sequence[float],
    ) -> None:
        from scipy.interpolate import PPoly  # It is slow to import.

        nodes = np.log([[it.undercooling for it in segment] for segment in path.segments])
        pieces = [
            _polynomials_through(at - at[0], np.array([values(it) for it in segment]))
            for at, segment in zip(nodes, path.segments, strict=True)
        ]
        pieces.append(np.pad([frozen], ((0, _DEGREE), (0, 0))))
        starts = [*nodes[:, 0], nodes[-1, -1]]
        # The last piece runs on past its end, wherever that is.
        self._polynomials = PPoly(np.stack(pieces, axis=1)[::-1], [*starts, starts[-1] + 1])
        self._jumps = {at: np.nextafter(np.log(at), -np.inf) for at in path.jumps}

    def __call__(self, undercooling: Array) -> Array:
        """With a row for each of the values."""
        x = np.log(np.where(undercooling >= _CONTINUED_TO, undercooling, np.nan))
        # The logarithm's round-off must not carry a state across a jump.
        for jump, just_before in self._jumps.items():
            x = np.where(undercooling < jump, np.minimum(x, just_before), x)
        return np.moveaxis(self._polynomials(x), -1, 0)


def _polynomials_through(x: Array, columns: Array) -> Array:
    """The coefficients of each column's polynomial, lowest first, for `x` that start at zero."""
    scale = x[-1] ** np.arange(_DEGREE + 1)
    return np.linalg.solve(polynomial.polyvander(x / x[-1], _DEGREE), columns) / scale[:, None]
