"""Warn of a value that a solver clamped, if it is a fill code or is past wholly melted ice."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from icetables import _suspect
from icetables._bounds import with_units
from icetables._suspect.phases import warn_of_phase
from icetables.lookup.phase_checks import given_or_fixed
from icetables.table.schema import Schema

# The values of ice from the coldest to the partly melted, as far as no fill code lies among them.
_ORDINARY = {
    "ice_enthalpy": (-9.9e5, -1e5),
    "ice_entropy": (-6990.0, -1000.0),
    "sea_ice_enthalpy": (-2e9, -1e7),
}
# A smaller fill code, such as 99, is too likely to be a value.
_LEAST_CODE = 999.0
# A lookup at the answer gives the value back more closely than this, unless it was clamped.
_GIVEN_BACK = 1e-6


def ordinary_values(quantity: str) -> tuple[float, float]:
    """A range of a variable's values in which `warn_of_value` finds nothing."""
    if quantity in _ORDINARY:
        return _ORDINARY[quantity]
    low, high = _suspect.ordinary(quantity)
    return low, min(high, _LEAST_CODE - 1)


def warn_of_value(schema: Schema, state: Mapping[str, Any], look_up: Callable[..., Any]) -> None:
    """`state` has the value, the other inputs and the answer. `look_up` gives the variable."""
    ((name, variable),) = schema.variables.items()
    values = np.asarray(state[name], float)
    wrong = _suspect.cannot_be(variable.quantity, values)
    coded = _suspect.is_fill_code(values) & (np.abs(values) >= _LEAST_CODE)
    heat = variable.quantity in _ORDINARY
    if not (heat or wrong.any() or coded.any()):
        return
    reached = look_up(**{key: state[key] for key in schema.inputs(name)})
    values = np.broadcast_to(values, np.broadcast_shapes(values.shape, np.shape(reached)))
    clamped = np.abs(values - reached) > _GIVEN_BACK * (np.abs(reached) + variable.error_floor)
    wrong = clamped & (wrong | coded)
    _suspect.warn_of_clamping(name, values, wrong, variable.units)
    if not heat:
        return
    melted = np.broadcast_to(
        _wholly_melted(schema, variable.quantity, state, reached), values.shape
    )
    if (past := clamped & ~wrong & (values > melted)).any():
        first = past.argmax()
        given, most = (with_units(it.flat[first], variable.units, 6) for it in (values, melted))
        warn_of_phase(
            "The value is past that of wholly melted ice",
            (np.count_nonzero(past), past.size),
            f"{name} = {given}, where the melt has {most}",
            "It was clamped all the same. Check its units, and that it is counted from the same "
            "zero as the table's.",
        )


def _wholly_melted(schema: Schema, quantity: str, state: Mapping[str, Any], reached: Any) -> Any:
    """Given the value that is `reached` at the warm end of the table."""
    if quantity == "sea_ice_enthalpy":  # It counts the brine, and is zero for water at 0 °C.
        return np.maximum(reached, 0.0)
    pressure = np.nan_to_num(given_or_fixed(schema, state, "pressure"))
    heat = np.interp(pressure, *_latent_heats())
    if quantity == "ice_entropy":
        return reached + heat / given_or_fixed(schema, state, "temperature")
    return reached + heat


@cache
def _latent_heats() -> tuple[np.ndarray, np.ndarray]:
    """Pressures 1 MPa apart, and the heat of melting at each: the model itself is slow."""
    from icetables.physics.formulas.hydrosphere.melting import HIGHEST_PRESSURE, latent_heat

    pressures = np.arange(0, HIGHEST_PRESSURE, 1e6)
    return pressures, latent_heat(pressures)
