"""Warn where a variable that takes no pressure is asked for ice that has melted under it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from icetables._bounds import WARMEST_ICE
from icetables._suspect import warn_of_melting
from icetables.table.axis import UNDERCOOLING
from icetables.table.schema import Schema, Variable


def is_blind_to_pressure(variable: Variable) -> bool:
    """Whether it is a property of ice Ih that no melting curve bounds."""
    ranges = variable.ranges
    return (
        variable.material not in ("water", "other", "")
        and "temperature" in ranges
        and ranges["temperature"][1] <= WARMEST_ICE
        and not {"pressure", UNDERCOOLING} & ranges.keys()
    )


def warn_if_melted(schema: Schema, state: Mapping[str, Any]) -> None:
    if "pressure" in state:
        warn_of_melting(state["temperature"], state["pressure"], partial(_melting_point, schema))


def _melting_point(schema: Schema, pressure: np.ndarray) -> np.ndarray:
    curve = schema.curves.get(UNDERCOOLING)
    if curve and [axis.input for axis in curve.axes] == ["pressure"]:
        return curve({"pressure": pressure})
    # The only physics that a lookup needs, and only where the table has no curve to go by.
    from icetables.physics.formulas.melting import temperature_iapws

    return temperature_iapws(pressure)
