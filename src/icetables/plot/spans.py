"""The stretch of an input that a plot shows, and the values at which it holds the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

# Where an input is held when the caller does not say, if that is valid.
_USUAL = {
    "temperature": 263.15,
    "pressure": 101325.0,
    "density": 910.0,
    "salinity": 0.005,
    "grain_size": 1e-3,
    "overburden": 5e3,
    "accumulation": 1.5e-5,
    "effective_saturation": 0.1,
    "wire_radius": 0.25e-3,
}
_MOST_TRIALS = 200


@dataclass(frozen=True)
class Span:
    name: str
    low: float
    high: float
    log: bool

    def nodes(self, count: int) -> np.ndarray:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def places(self) -> list[float]:
        """Round values at which to hold it, the most natural first."""
        if self.low == self.high:
            return [self.low]
        nodes = self.nodes(9)[[4, 2, 6, 1, 7]]
        digits = 2 + int(np.log10(max(abs(self.high) / (self.high - self.low), 1)))
        values = [_USUAL.get(self.name), *(float(f"{x:.{digits}g}") for x in nodes)]
        inside = [x for x in values if x is not None and self.low <= x <= self.high]
        return list(dict.fromkeys([*inside, self.low, self.high]))


def hold(
    spans: Sequence[Span], merit: Callable[[dict[str, float]], float], enough: float
) -> dict[str, float]:
    """The most natural values of `spans` with `enough` merit, or else nearly the best."""
    places = [span.places() for span in spans]
    ranks = sorted(product(*(range(len(each)) for each in places)), key=sum)
    best, most = {}, -1.0
    for rank in islice(ranks, _MOST_TRIALS):
        trial = {span.name: each[i] for span, each, i in zip(spans, places, rank, strict=True)}
        found = merit(trial)
        if found >= enough:
            return trial
        if found > 1.2 * most:
            best, most = trial, found
    return best
