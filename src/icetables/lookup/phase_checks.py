"""Warn of a result whose phase cannot be: ice that has melted, or water that would boil.

This and solved_value.py hold all the physics that lookups know, and it changes no number.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from icetables._bounds import WARMEST_ICE
from icetables._suspect import phases
from icetables.table.axis import UNDERCOOLING
from icetables.table.schema import Schema, Variable

# It is given the inputs and results of a call.
Check = Callable[[Mapping[str, Any]], None]


def phase_checks(schema: Schema, sought: str | None = None) -> list[Check]:
    """Those that suit the schema's variables, when they are looked up or solved for `sought`."""
    variables = schema.variables.values()
    checks: list[Check] = []
    if blind := [sought or it.name for it in variables if _is_blind_to_pressure(it)]:
        checks.append(partial(_warn_if_melted, schema, blind))
    liquid = {it.name: phases.liquid_above(it.quantity) for it in variables}
    liquid = {name: above for name, above in liquid.items() if above < np.inf}
    if liquid and {"temperature", "pressure"} <= schema.input_units().keys():
        results = [sought] if sought else list(liquid)
        checks.append(partial(_warn_if_boiling, schema, results, min(liquid.values())))
    return checks


def given_or_fixed(schema: Schema, state: Mapping[str, Any], name: str) -> Any:
    """An input's values, or NaN if nothing says what they are."""
    return state.get(name, schema.fixed[name].value if name in schema.fixed else np.nan)


def _is_blind_to_pressure(variable: Variable) -> bool:
    """Whether it is a property of ice Ih that no melting curve bounds."""
    ranges = variable.ranges
    return (
        variable.material not in ("water", "other", "")
        and "temperature" in ranges
        and ranges["temperature"][1] <= WARMEST_ICE
        and not {"pressure", UNDERCOOLING} & ranges.keys()
    )


def _warn_if_melted(schema: Schema, results: Sequence[str], state: Mapping[str, Any]) -> None:
    if "pressure" in state:
        phases.warn_of_melting(
            state["temperature"],
            state["pressure"],
            partial(_melting_point, schema),
            partial(_answered, results, state),
        )


def _warn_if_boiling(
    schema: Schema, results: Sequence[str], liquid_above: float, state: Mapping[str, Any]
) -> None:
    temperature, pressure = (
        given_or_fixed(schema, state, it) for it in ("temperature", "pressure")
    )
    phases.warn_of_boiling(temperature, pressure, liquid_above, partial(_answered, results, state))


def _answered(results: Sequence[str], state: Mapping[str, Any]) -> Any:
    return reduce(np.logical_or, (~np.isnan(state[name]) for name in results))


def _melting_point(schema: Schema, pressure: np.ndarray) -> np.ndarray:
    curve = schema.curves.get(UNDERCOOLING)
    if curve and [axis.input for axis in curve.axes] == ["pressure"]:
        return curve({"pressure": pressure})
    from icetables.physics.formulas.melting import temperature_iapws

    return temperature_iapws(pressure)
