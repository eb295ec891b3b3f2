"""One comparison of our values with those of a source."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal

import numpy as np


class Kind(Enum):
    """What a comparison shows, as a heading reads."""

    VALIDATION = "Validation against what the sources printed"
    FIT = "Comparison with the source of the fit, which is no independent validation"
    DISTANCE = "Distance from measurements, which is reported and not judged"
    OCEAN = "Distance of the frozen oceans from independent values, which is not judged either"


@dataclass(frozen=True)
class Comparison:
    source: str
    subject: str
    ours: Any
    reference: Any  # NaN where a cell could not be read
    allowed: float  # infinite for a distance
    units: str = "relative"  # of the differences
    judged_on: Literal["largest", "rms"] = "largest"
    kind: Kind = Kind.VALIDATION

    @property
    def differences(self) -> np.ndarray:
        ours, reference = np.broadcast_arrays(np.atleast_1d(self.ours), self.reference)
        difference = ours / reference - 1 if self.units == "relative" else ours - reference
        return difference[~np.isnan(reference)]

    @property
    def largest(self) -> float:
        return float(np.max(np.abs(self.differences)))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.differences**2)))

    @property
    def passes(self) -> bool:
        return (self.rms if self.judged_on == "rms" else self.largest) <= self.allowed
