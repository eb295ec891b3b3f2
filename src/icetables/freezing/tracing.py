"""Follow an ocean from its first ice to its eutectic, and find each event on the way.

PHREEQC is allowed only the salts that are known to be present. Past an event it then gives a smooth
continuation, in which a root finder can place the event. Given every salt, it can report a false
brine below the eutectic. What happens at an event follows from the mass balance of the ions.
"""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
from scipy.optimize import brentq

from icetables._errors import UsageError
from icetables.freezing.phreeqc_process import RunFailed, phreeqc_process
from icetables.freezing.sample import Frozen, Sample
from icetables.physics.oceans.path import (
    DENSITY_UNDERCOOLING,
    LEAST_UNDERCOOLING,
    Equilibrium,
    FreezingPath,
    Segment,
    segment_error,
    segment_nodes,
)
from icetables.physics.oceans.salts import SALTS

_SEGMENT_ERROR = 5e-8
# A segment spans at most this factor in undercooling, and this many kelvins. The gaps between its
# nodes are then under 1 K, and only a salt that comes and goes within one gap can be missed.
_WIDEST_FACTOR, _WIDEST = 20.0, 7.5
# Events that are closer than this, in K, are one event.
_NARROWEST = 1e-6
# Events are placed to so many decimals of a kelvin, so that oceans which share one agree on it.
_DECIMALS = 8
# A saturation index above this is no round-off.
_SUPERSATURATED = 1e-7
# Amounts that differ by less than this share are equal.
_ROUND_OFF = 1e-9
_COLDEST = 70.0
_MOST_TRIES = 400

Salts = tuple[str, ...]


def freezing_path(ions: Mapping[str, float]) -> FreezingPath:
    """The path of an ocean whose charge balances."""
    with phreeqc_process() as run:
        try:
            return _Tracer(Sample(ions, run)).trace()
        except RunFailed as error:
            raise UsageError(
                f"PHREEQC cannot follow this ocean to its eutectic: {error}. That is likeliest if "
                "a trace of one ion keeps a last drop of brine liquid. Leave the trace out."
            ) from error


class _Tracer:
    def __init__(self, sample: Sample) -> None:
        self.sample, self.frozen = sample, cache(sample.frozen)

    def trace(self) -> FreezingPath:
        segments: list[Segment] = []
        salts: Salts = ()
        start, width = LEAST_UNDERCOOLING, _WIDEST
        for _ in range(_MOST_TRIES):
            limit = DENSITY_UNDERCOOLING if start < DENSITY_UNDERCOOLING else _COLDEST
            end = min(start + width, start * _WIDEST_FACTOR, limit)
            try:
                end, changing = self._first_event(start, end, salts)
                if end > start:
                    segments.append(self._segment(start, end, salts))
            except RunFailed:
                if (width := (end - start) / 2) < _NARROWEST:
                    raise
                continue
            start, width = end, _WIDEST if changing else min(2 * width, _WIDEST)
            if changing in salts:
                salts = tuple(name for name in salts if name != changing)
            elif changing:
                moles, brine_is_left = self._react(self.frozen(end, salts), changing)
                if not brine_is_left:
                    return FreezingPath(segments, _masses(moles))
                salts = tuple(moles)
            elif end == _COLDEST:
                break
        raise RunFailed(f"there is still brine at {-start:.3f} °C")

    def _first_event(self, start: float, end: float, salts: Salts) -> tuple[float, str]:
        """Where a salt first forms or is used up, and its name; or else `end`, and no name."""
        changing = ""
        while start < end:
            # The coldest node comes first, because it alone shows most events.
            nodes = reversed(segment_nodes(start, end)[1:])
            unstable = ((at, name) for at in nodes for name in _unstable(self.frozen(at, salts)))
            if (found := next(unstable, None)) is None:
                break
            past, changing = found
            end = self._saturation_point(changing, start, past, salts)
            if end >= past:
                break
        return end, changing

    def _saturation_point(self, name: str, start: float, past: float, salts: Salts) -> float:
        """Where the brine beside the other salts is just saturated in the salt `name`."""
        others = tuple(other for other in salts if other != name)

        def index(undercooling: float) -> float:
            return self.frozen(undercooling, others).saturation[name]

        # The salt may have come or gone at `start`, where its index is then zero too.
        after_start = start + _NARROWEST
        if past <= after_start or index(after_start) * index(past) > 0:
            return start
        return round(brentq(index, after_start, past, xtol=1e-10), _DECIMALS)

    def _segment(self, start: float, end: float, salts: Salts) -> Segment:
        segment = [self._equilibrium(at, salts) for at in segment_nodes(start, end)]
        if segment_error(segment) > _SEGMENT_ERROR:
            raise RunFailed(f"its results at {-start:.3f} °C are not smooth")
        return segment

    def _equilibrium(self, undercooling: float, salts: Salts) -> Equilibrium:
        state = self.frozen(undercooling, salts)
        solid, index = state.most_saturated
        if index > 10 * _SUPERSATURATED:
            raise UsageError(
                f"This ocean forms {solid} by {-undercooling:.3f} °C, a solid whose volume "
                "icetables does not know. Leave out one of its ions."
            )
        density = self.sample.brine_density(undercooling, state.molalities)
        return Equilibrium(
            undercooling, state.water, state.molalities, density, _masses(state.moles)
        )

    def _react(self, state: Frozen, new: str) -> tuple[dict[str, float], bool]:
        """The moles of each salt once `new` has saturated, and whether any brine is left.

        If the brine and the other salts can be combined into the new salt, the point is invariant:
        they react at that one temperature until the first of them is used up. Otherwise the new
        salt joins them, and grows from nothing.
        """
        formulas = [state.molalities, *(SALTS[name].ions for name in state.moles)]
        reactants, product = self._columns(formulas), self._columns([SALTS[new].ions])[:, 0]
        taken = np.linalg.lstsq(reactants, product)[0]
        if np.abs(reactants @ taken - product).max() > _ROUND_OFF:
            return state.moles | {new: 0.0}, True
        amounts = np.array([state.water, *state.moles.values()])
        consumed = taken > _ROUND_OFF
        formed = float(np.min(amounts[consumed] / taken[consumed]))
        left = amounts - formed * taken
        water, *moles = np.where(left > _ROUND_OFF * amounts, left, 0).tolist()
        kept = {name: n for name, n in zip(state.moles, moles, strict=True) if n}
        return kept | {new: formed}, water > 0

    def _columns(self, formulas: Iterable[Mapping[str, float]]) -> np.ndarray:
        return np.array([[each.get(ion, 0) for ion in self.sample.ions] for each in formulas]).T


def _unstable(state: Frozen) -> list[str]:
    """The salts that should form and may not, and those that may and have dissolved."""
    return [
        name
        for name, index in state.saturation.items()
        if (-index if name in state.moles else index) > _SUPERSATURATED
    ]


def _masses(moles: Mapping[str, float]) -> dict[str, float]:
    return {name: amount * SALTS[name].molar_mass for name, amount in moles.items()}
