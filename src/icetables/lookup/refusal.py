"""Say why a state was refused. The kernel only counts, so this is worked out afterwards."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from icetables._bounds import off_melting, outside, with_units
from icetables.lookup.engine import Engine
from icetables.lookup.records import VALUES
from icetables.lookup.searches import curve_slack, with_slack
from icetables.lookup.source import Source
from icetables.table.schema import Schema, Variable

State = Mapping[str, np.ndarray]  # one point, in arrays of no dimensions


def explain(schema: Schema, sources: Mapping[str, Source], variable: Variable, state: State) -> str:
    """Why `variable` refuses a state, which has just its inputs."""
    return _out_of_range(schema, variable, state) or _in_cell(schema, sources, variable, state)


def _out_of_range(schema: Schema, variable: Variable, state: State) -> str | None:
    units, single = schema.input_units(), {n: v.itemsize == 4 for n, v in state.items()}

    def beyond(name: str) -> str | None:
        low, high = with_slack(variable.ranges[name], units[name], single[name])
        if low <= float(state[name]) <= high:
            return None
        if variable.ranges[name][0] > variable.ranges[name][1]:
            return f"The table was cut down to values of {name} where {variable.name} has none."
        return outside(name, float(state[name]), units[name], *variable.ranges[name], variable.name)

    for name in state:
        if name != "temperature" and (message := beyond(name)):
            return message
    if "temperature" not in state:
        return None
    if variable.uses_melting_curve and (curve := schema.melting_curve):
        pressure = curve.pressure[0]
        if "pressure" in state:
            pressure = np.clip(float(state["pressure"]), *variable.ranges["pressure"])
        temperature, melting = float(state["temperature"]), float(curve(pressure))
        low, high = variable.ranges["undercooling"]
        more = curve_slack(single["temperature"] or single.get("pressure", False))
        if not melting - high - more <= temperature <= melting - low + more:
            return off_melting(temperature, melting, low, high, variable.name)
    return beyond("temperature")


def _in_cell(
    schema: Schema, sources: Mapping[str, Source], variable: Variable, state: State
) -> str:
    units = schema.input_units()
    place = ", ".join(f"{name} = {with_units(float(x), units[name])}" for name, x in state.items())
    for limit in variable.limits:
        array = schema.limit_arrays[limit.on]
        found = _interpolate(schema, sources, replace(variable, name=limit.on, limits=()), state)
        if found < limit.low - limit.band or found > limit.high + limit.band:
            ends = limit.low, limit.high
            broken = outside(
                array.long_name, found, array.units, *ends, f"the table's {variable.name}"
            )
            return f"At {place}: {broken}" if place else broken
    return (
        f"The table has no value of {variable.name} in the cell that holds "
        f"{place or 'this state'}: its model is not valid there, or not on every corner."
    )


def _interpolate(
    schema: Schema, sources: Mapping[str, Source], variable: Variable, state: State
) -> float:
    engine, value = Engine(schema, sources, [variable], "nan", patient=True), np.empty(())
    engine.run(VALUES, [state[name] for name in engine.assembler.inputs], [value], (), 1)
    return float(value)
