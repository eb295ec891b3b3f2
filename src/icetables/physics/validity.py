"""Judge states against a chain's checks, and say why one fails."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from icetables import _bounds
from icetables._errors import OutOfRangeError
from icetables.physics.chain import Chain, Check, run
from icetables.physics.declaration import Array


def passes(check: Check, value: Any, *, float32: bool = False) -> Array:
    """Where `value` meets `check`, round-off allowed. NaN and infinities never do."""
    below, above = (
        _bounds.slack(end, check.units, float32=float32, size=0 if end else check.size)
        for end in (check.low, check.high)
    )
    return (value >= check.low - below) & (value <= check.high + above) & np.isfinite(value)


def evaluate_checked(chain: Chain, state: Mapping[str, Array], *, strict: bool) -> Array:
    """The chain's value on `state`. An invalid point raises if `strict`, and is NaN otherwise."""
    shape = np.broadcast_shapes(*(value.shape for value in state.values()))
    float32 = {name for name in chain.inputs if state[name].dtype == np.float32}
    given = {name: np.asarray(state[name], dtype=float) for name in chain.inputs}
    values = run(chain.steps.values(), _within_nature(chain, given)) | given
    result = values[chain.model.name]

    def verdict(check: Check) -> Array:
        rough = bool(float32 & chain.inputs_of(check.on))
        return passes(check, values[check.on], float32=rough)

    valid = np.broadcast_to(np.isfinite(result), shape).copy()
    # Models of one chain often ask for the same bound.
    for check in {(c.on, c.low, c.high): c for c in chain.checks}.values():
        valid &= verdict(check)
    if strict and not valid.all():
        failed = ~valid
        for value in given.values():
            failed &= ~np.isnan(value)
        if failed.any():
            first = np.unravel_index(np.argmax(failed), shape)
            point = {key: float(np.broadcast_to(v, shape)[first]) for key, v in values.items()}
            broken = (c for c in chain.checks if not np.broadcast_to(verdict(c), shape)[first])
            cause = explain(chain, next(broken, None), point)
            raise OutOfRangeError(cause + _bounds.tally(int(failed.sum()), failed.size))
    return np.where(valid, result, np.nan)


def explain(chain: Chain, check: Check | None, point: Mapping[str, float]) -> str:
    """Why `point`, which holds every input and step, fails `check` or has no finite value."""
    where = ", ".join(
        f"{name} = {point[name]:.9g}"
        for name in sorted(chain.inputs_of(check.on if check else chain.model.name))
    )
    if check is None:
        return f"{chain.model.name} has no finite value at {where}."
    value = point[check.on]
    if np.isnan(value):
        subject = "the melting point" if check.name == "undercooling" else check.long_name
        return f"{chain.model.name} needs {subject}, which has no value at {where}."
    if np.isinf(value) and check.on not in chain.steps:
        return f"{check.name} = {value}, but it must be finite."
    if check.name == "undercooling":
        melting = point["temperature"] + value
        return _bounds.off_melting(
            point["temperature"], melting, check.low, check.high, check.owner
        )
    message = _bounds.outside(
        check.long_name, value, check.units, check.low, check.high, check.owner
    )
    return f"{message} That follows from {where}." if where and check.on in chain.steps else message


def _within_nature(chain: Chain, given: Mapping[str, Array]) -> dict[str, Array]:
    """Undo round-off below zero in a fraction, which a power would turn into NaN."""
    fractions = {check.on for check in chain.checks if check.low == 0 and check.size}
    return {
        name: np.maximum(value, 0) if name in fractions else value for name, value in given.items()
    }
