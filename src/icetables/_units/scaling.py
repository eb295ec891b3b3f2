"""The arithmetic of a conversion, which lands exactly on the value that was meant."""

from dataclasses import dataclass
from typing import Any

import numpy as np

# The powers of ten that a float64 holds exactly.
_TENS = np.array([float(10**power) for power in range(23)])


@dataclass(frozen=True)
class Conversion:
    """SI = `scale` × value + `offset`.

    Models switch branch at values such as 250.25 K, which -22.9 degC misses by round-off. So a
    result within round-off of a short decimal becomes that decimal.
    """

    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        """`values` in SI: float32 if they were, and otherwise float64."""
        if self.scale == 1 and self.offset == 0:
            return values
        given = np.asarray(values)
        with np.errstate(all="ignore"):
            if given.dtype == np.float32:
                return self._single(given)[()]
            exact = given.astype(float) * self.scale + self.offset
            size = np.maximum(np.abs(exact), abs(self.offset))
            short = _rounded(exact, size, digits=10)
            return np.where(np.abs(short - exact) <= 2.0**-50 * size, short, exact)[()]

    def _single(self, given: np.ndarray) -> np.ndarray:
        scaled = given.astype(float) * self.scale
        exact = scaled + self.offset
        short = _rounded(exact, np.abs(exact), digits=6)
        meant = np.abs(short - exact) <= 2.0**-24 * np.abs(scaled) + 2.0**-50 * abs(self.offset)
        result = np.where(meant, short, exact).astype(np.float32)
        # A switch belongs to its upper branch, so a decimal that float32 lacks is rounded up.
        # That stays within the slack that float32 inputs get at the end of a range.
        return np.where(meant & (result < short), np.nextafter(result, np.float32("inf")), result)


def _rounded(values: np.ndarray, size: np.ndarray, digits: int) -> np.ndarray:
    """`values`, rounded at the place of the last of `digits` digits of `size`."""
    decimals = np.nan_to_num(digits - 1 - np.floor(np.log10(size))).clip(-22, 22).astype(int)
    up, down = _TENS[np.maximum(decimals, 0)], _TENS[np.maximum(-decimals, 0)]
    return np.rint(values * up / down) * down / up
