"""Which phase is stable: the boundaries between the ices, and a branch for each phase."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from icetables.physics.branches import Branch, Branched, Constant
from icetables.physics.declaration import Array, Boundary, Formula, Range, our_range
from icetables.physics.formulas.hydrosphere.melting import ARCS, MELTING
from icetables.physics.formulas.hydrosphere.phases import (
    COLDEST,
    DENSE_ICES,
    HIGHEST_PRESSURE,
    HOTTEST,
    HOTTEST_ICE,
    II,
    III,
    VI,
    V,
)
from icetables.physics.registry import model
from icetables.physics.sources import FITTED_TO_SEAFREEZE

_PRESSURES = {"pressure": our_range(0, HIGHEST_PRESSURE)}
ANY_ICE = {"temperature": our_range(COLDEST, HOTTEST_ICE), **_PRESSURES}
ANY_PHASE = {"temperature": our_range(COLDEST, HOTTEST), **_PRESSURES}


class Point(NamedTuple):
    temperature: float
    pressure: float


class Transition(NamedTuple):
    """A parabola between two points, which lies a quarter of `bow` above its chord."""

    cold: Point
    warm: Point
    bow: float
    from_seafreeze: float  # MPa

    def pressure(self, temperature: Array) -> Array:
        u = (temperature - self.cold.temperature) / (self.warm.temperature - self.cold.temperature)
        return (1 - u) * self.cold.pressure + u * self.warm.pressure + self.bow * u * (1 - u)


_IH_II_III = Point(238.24, 209.89e6)
_II_III_V = Point(249.42, 355.5e6)
_II_V_VI = Point(201.93, 670.84e6)
_IH_III_WATER, _III_V_WATER, _V_VI_WATER = (Point(*arc[:2]) for arc in ARCS.values())

TRANSITIONS = {
    "ih_ii": Transition(Point(COLDEST, 94.7e6), _IH_II_III, -5e6, 1.2),
    "ih_iii": Transition(_IH_II_III, _IH_III_WATER, 0, 1.0),
    "ii_iii": Transition(_IH_II_III, _II_III_V, -14e6, 0.2),
    "ii_v": Transition(_II_V_VI, _II_III_V, 19e6, 0.3),
    "iii_v": Transition(_II_III_V, _III_V_WATER, 0, 0.1),
    "ii_vi": Transition(Point(COLDEST, 908e6), _II_V_VI, 70e6, 4.0),
    "v_vi": Transition(_II_V_VI, _V_VI_WATER, 85e6, 2.2),
}

for _name, _transition in TRANSITIONS.items():
    model(
        f"transition_pressure:{_name}",
        source=FITTED_TO_SEAFREEZE,
        ranges={"temperature": Range(_transition.cold[0], _transition.warm[0], "both")},
        _description=f"Between ices {_name.upper().replace('IH', 'Ih').replace('_', ' and ')}. "
        f"Fitted by this project, within {_transition.from_seafreeze:g} MPa of SeaFreeze.",
    )(_transition.pressure)


def _onset(numeral: str, *names: str) -> Boundary:
    """The pressure from which an ice displaces the lighter ones: those transitions in turn.

    Past its warm end, where the ice has melted, it is level. Past its cold end it runs on into
    the field of a denser ice. So no two onsets coincide, which a table could not keep in order.
    """
    parts = [TRANSITIONS[name] for name in names]
    ends = [part.warm.temperature for part in parts]

    def pressure(temperature: Array) -> Array:
        clipped = np.clip(temperature, COLDEST, ends[-1])
        return np.where(clipped < ends[0], parts[0].pressure(clipped), parts[-1].pressure(clipped))

    return Boundary(
        f"ice_{numeral.lower()}_onset",
        f"the pressure from which ice {numeral} is stable, less pressure",
        pressure,
        along="pressure",
        units="Pa",
        size=1e8,
        bends={"temperature": [COLDEST, *ends]},
        curve_name=f"pressure from which ice {numeral} is stable",
    )


_ONSETS = (
    (VI, _onset("VI", "ii_vi", "v_vi")),
    (V, _onset("V", "ii_v", "iii_v")),
    (II, _onset("II", "ih_ii", "ii_iii")),
    (III, _onset("III", "ih_iii")),
)


def _box(temperatures: tuple[float, float], pressures: tuple[float, float]) -> dict[str, Any]:
    """With those ends open at which only the models' ranges stop."""
    opened = {COLDEST: -math.inf, HOTTEST_ICE: math.inf, HIGHEST_PRESSURE: math.inf}
    ends = {"temperature": temperatures, "pressure": pressures}
    return {name: tuple(opened.get(end, end) for end in pair) for name, pair in ends.items()}


def ice_branches(formulas: Mapping[str, Formula | Branch | Branched]) -> Iterator[Branch]:
    """A branch for each ice, densest first, from its formula by name. A branched one gives more."""
    fields = [
        (ice.name, (onset.at_or_above,), _box(ice.temperatures, ice.pressures))
        for ice, onset in _ONSETS
    ]
    for name, where, box in [*fields, ("ih", (), _box((COLDEST, 273.17), (0, 210e6)))]:
        formula = formulas[name]
        if isinstance(formula, Branched):
            parts = [replace(part, name=f"{name}_{part.name}") for part in formula.branches]
        else:
            parts = [formula if isinstance(formula, Branch) else Branch(name, formula)]
        for part in parts:
            yield replace(part, where=(*where, *part.where), ranges=box)


def phase_branches(ices: Mapping[str, Formula], liquid: Formula) -> Iterator[Branch]:
    """A branch for each ice up to its melting point, and one for the liquid."""
    for branch in ice_branches(ices):
        yield replace(branch, where=(MELTING.at_or_below, *branch.where))
    yield Branch("liquid", liquid, ranges={"temperature": (251, math.inf)})


_CODES = {"ih": Constant(1)} | {ice.name: Constant(ice.code) for ice in DENSE_ICES}

model(
    "ice_phase:hydrosphere",
    source=FITTED_TO_SEAFREEZE,
    ranges=ANY_ICE,
    _melting_curve="hydrosphere",
)(
    Branched(
        "The stable ice, by this project's fits of `transition_pressure`. Other ices are ignored: "
        "SeaFreeze vouches for VI only down to 130 K, where it becomes XV.",
        ice_branches(_CODES),
        jumps=True,
    )
)

model("stable_phase:hydrosphere", source=FITTED_TO_SEAFREEZE, ranges=ANY_PHASE)(
    Branched(
        "Liquid above `melting_temperature:hydrosphere`, and else `ice_phase`. Vapour is ignored. "
        "It matches SeaFreeze on 99.9 % of an even grid.",
        phase_branches(_CODES, Constant(0)),
        jumps=True,
    )
)
