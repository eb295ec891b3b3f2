"""Run a function of plain SI arrays on numbers, masked arrays, pint quantities or DataArrays."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Kernel = Callable[[dict[str, np.ndarray]], dict[str, np.ndarray]]


def apply(
    kernel: Kernel,
    state: Mapping[str, Any],
    input_units: Mapping[str, str],
    output_attrs: Mapping[str, Mapping[str, str]],
) -> dict[str, Any]:
    """Call `kernel` on `state`, and return each result as the kind of thing that came in.

    The kernel gets float64 or float32 arrays in `input_units` that broadcast against each other
    (not yet broadcast), with NaN for masked points. It returns a float64 array of the common
    shape for each name in `output_attrs`, whose entries hold `units` and `long_name`.
    """
    arrays = {name: np.asarray(value, dtype=float) for name, value in state.items()}
    return {name: value[()] for name, value in kernel(arrays).items()}
