"""`evaluate`: a model on users' values, with their units and with every check."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from icetables import _fields
from icetables._errors import UsageError, unknown
from icetables.physics import registry
from icetables.physics.chain import Chain, resolve
from icetables.physics.validity import evaluate_checked


def evaluate(
    model: str,
    /,
    *,
    using: Mapping[str, str] | None = None,
    on_invalid: Literal["raise", "nan"] = "raise",
    extrapolate: bool = False,
    **state: Any,
) -> Any:
    """Evaluate `model`, a "property:model" or a property alone for its default.

    Inputs broadcast against each other. Plain numbers are SI and give plain SI; pint quantities
    give quantities, and DataArrays give DataArrays. An input that is itself a property may be
    given, or left to its model, which `using` chooses. Inputs that the model has no use for are
    ignored.

    A state outside the model's range raises `OutOfRangeError`, or gives NaN with
    `on_invalid="nan"`. `extrapolate` waives ranges, but never physical limits.
    """
    if on_invalid not in ("raise", "nan"):
        only_tables = " Only tables can clamp." if on_invalid == "clamp" else ""
        raise UsageError(f"on_invalid is 'raise' or 'nan', not {on_invalid!r}.{only_tables}")
    units = input_units()
    for name in state:
        if name == "undercooling":
            raise UsageError("Give temperature: undercooling is worked out from it.")
        if name not in units:
            raise UsageError(unknown("input", name, units))
    chain = resolve(model, state, using or {}, extrapolate=extrapolate)
    result = chain.model.quantity
    attrs = {result.name: {"units": result.units, "long_name": result.long_name}}
    kernel = partial(_kernel, chain, on_invalid == "raise")
    return _fields.apply(kernel, state, units, attrs)[result.name]


def input_units() -> dict[str, str]:
    """The SI units of every name that `evaluate` takes."""
    return {name: quantity.units for name, quantity in registry.quantities().items()}


def _kernel(chain: Chain, strict: bool, state: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {chain.model.property: evaluate_checked(chain, state, strict=strict)}
