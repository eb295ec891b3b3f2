"""The calls of a hot loop, which need no conversion and go straight to the engine.

Here the cost of the call itself counts. Whatever takes more care is declined, and prepared.py then
answers it in full.
"""

from collections.abc import Callable, Mapping, Sequence
from ctypes import addressof, c_char
from operator import itemgetter
from struct import Struct
from typing import Any

import numpy as np
from numpy import float64

from icetables._suspect import warn_of_impossible
from icetables.lookup.arguments import NUMBERS
from icetables.lookup.batch import SPAN
from icetables.lookup.library import CLAMPED, FAILED, look_up_row, look_up_value
from icetables.lookup.session import Session

_FLOAT64 = np.dtype(float64)


def decline(state: Mapping[str, Any]) -> None:
    """The direct call of what cannot have one, or has none yet."""


def direct_call(
    session: Session, inputs: Sequence[str], strict: bool
) -> Callable[[Mapping[str, Any]], Any]:
    """A function that gives the session's only result at a state, or None if it declines."""
    handle, count = session.handle.value, len(inputs)
    first, *others = inputs
    pick = itemgetter(*inputs) if others else lambda state: (state[first],)
    pack_numbers, pack_row = Struct(f"P{count}d").pack, Struct(f"PNN{count + 1}P").pack

    def call(state: Mapping[str, Any]) -> Any:
        if len(state) != count:
            return None
        try:
            values = pick(state)
        except KeyError:
            return None
        for value in values:
            if type(value) not in NUMBERS:
                return on_arrays(state, values)
        found = look_up_value(pack_numbers(handle, *values))
        return float64(found) if found == found else None

    def on_arrays(state: Mapping[str, Any], values: Sequence[Any]) -> Any:
        if not _are_short_and_alike(values):
            return None
        results: Any = np.empty(values[0].shape)
        rows = [addressof(c_char.from_buffer(array)) for array in (results, *values)]
        outcome = look_up_row(pack_row(handle, results.size, strict, *rows))
        if outcome & FAILED:
            return None
        if outcome & CLAMPED:
            warn_of_impossible({name: state[name] for name in session.table_inputs})
        return results

    return call


def _are_short_and_alike(values: Sequence[Any]) -> bool:
    """Whether they are plain arrays of one shape, too small to share among threads."""
    first = values[0]
    for it in values:
        if type(it) is not np.ndarray or it.dtype is not _FLOAT64 or not it.flags.carray:
            return False
        if it.shape != first.shape:
            return False
    return bool(first.ndim and 0 < first.size <= SPAN)
