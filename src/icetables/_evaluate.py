"""`evaluate`: a model on users' values, with their units and with every check."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from icetables import _fields
from icetables._bounds import WARMEST_ICE
from icetables._errors import UsageError, unknown
from icetables._suspect import phases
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

    Inputs broadcast against each other. Bare numbers are SI and give bare SI; pint quantities
    give quantities, and DataArrays give DataArrays. An input that is itself a property may be
    given, or left to its model, which `using` chooses. Inputs that the model has no use for are
    ignored, but a pressure at which the ice has melted, or the water would boil, gives a
    warning.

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
    values = evaluate_checked(chain, state, strict=strict)

    def answered() -> np.ndarray:
        return ~np.isnan(values)

    if "pressure" in state and "pressure" not in chain.inputs and _is_ice_ih(chain):
        temperature, pressure = state["temperature"], state["pressure"]
        phases.warn_of_melting(temperature, pressure, _melting_temperature, answered)
    given, liquid = chain.defaults | state, phases.liquid_above(chain.model.property)
    if liquid < math.inf and {"temperature", "pressure"} <= given.keys():
        phases.warn_of_boiling(given["temperature"], given["pressure"], liquid, answered)
    return {chain.model.property: values}


def _is_ice_ih(chain: Chain) -> bool:
    """Whether it is for solid ice that, for want of a pressure, is bounded by melting at none."""
    bounds = ((check.on, check.low, check.high) for check in chain.checks)
    bounded = ("temperature", -math.inf, WARMEST_ICE) in bounds
    return bounded and chain.model.property != "melting_pressure"


def _melting_temperature(pressure: np.ndarray) -> np.ndarray:
    return registry.find("melting_temperature:iapws2011").function(pressure)
