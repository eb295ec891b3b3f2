"""Say why a state was refused. The engine does not, so this is worked out afterwards."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from icetables._bounds import CURVE_SLACK, off_melting, outside, slack, span, tally, with_units
from icetables.table.axis import UNDERCOOLING
from icetables.table.schema import Curve, Schema

State = Mapping[str, np.ndarray]


def first_failure(
    needs: Mapping[str, Sequence[str]], inputs: State, results: State
) -> tuple[str, State, str]:
    """The first result that is NaN though none of its inputs is: its name, its state, and a
    sentence that counts all such."""
    failures = {}
    for name, needed in needs.items():
        failures[name] = np.isnan(results[name])
        for key in needed:
            failures[name] &= ~np.isnan(inputs[key])
    failed = reduce(np.logical_or, failures.values())
    first = int(np.argmax(failed))
    point = {
        k: np.asarray(np.broadcast_to(it, failed.shape).flat[first]) for k, it in inputs.items()
    }
    name = next(name for name, where in failures.items() if where.flat[first])
    return name, point, tally(int(failed.sum()), failed.size)


def place(schema: Schema, state: Mapping[str, Any]) -> str:
    units = schema.input_units()
    return ", ".join(f"{name} = {with_units(float(x), units[name])}" for name, x in state.items())


def out_of_range(schema: Schema, name: str, state: State) -> str | None:
    """A curve comes before the range of its input, which may merely end where the curve does."""
    curves = [curve for curve in schema.bounding_curves(name) if curve.along in state]
    moved = {curve.along for curve in curves}
    causes = (
        *(_beyond_range(schema, name, key, state[key]) for key in state if key not in moved),
        *(_beyond_curve(schema, name, curve, state) for curve in curves),
        *(_beyond_range(schema, name, key, state[key]) for key in moved),
    )
    return next(filter(None, causes), None)


def in_cell(schema: Schema, name: str, state: State, broken: int, found: float) -> str:
    """`broken` is the number of a limit, judged on the value `found`; or -1."""
    where = place(schema, state)
    if broken < 0 or np.isnan(found):
        cause = "its model is not valid there, or not on every corner"
        if schema.errors_are_estimates:
            cause = "the data has a hole among the nodes of its stencil"
        cell = f"the cell that holds {where or 'this state'}"
        return f"The table has no value of {name} in {cell}: {cause}."
    limit = schema.variables[name].limits[broken]
    array = schema.limit_arrays[limit.on]
    cause = outside(
        array.long_name, found, array.units, limit.low, limit.high, f"the table's {name}"
    )
    return f"At {where}: {cause}" if where else cause


def _beyond_range(schema: Schema, name: str, key: str, value: np.ndarray) -> str | None:
    (low, high), units = schema.variables[name].ranges[key], schema.input_units()[key]
    if low > high:
        return f"The table was cut down to values of {key} where {name} has none."
    below, above = (slack(end, units, float32=value.itemsize == 4) for end in (low, high))
    if low - below <= float(value) <= high + above:
        return None
    return outside(key, float(value), units, low, high, name)


def _beyond_curve(schema: Schema, name: str, curve: Curve, state: State) -> str | None:
    keys = [axis.input for axis in curve.axes]
    if not state.keys() >= set(keys):
        return None
    ranges = schema.variables[name].ranges
    level = float(curve({key: np.clip(float(state[key]), *ranges[key]) for key in keys}))
    given, (low, high) = float(state[curve.along]), ranges[curve.margin]
    single = any(state[key].itemsize == 4 for key in (curve.along, *keys))
    least, most = level - high, level - low
    more = CURVE_SLACK if curve.units == "K" else 0.0
    below, above = (slack(end, curve.units, float32=single) + more for end in (least, most))
    if low <= high and least - below <= given <= most + above:
        return None
    if curve.margin.startswith(UNDERCOOLING):
        return off_melting(given, level, low, high, name)
    where = place(schema, {key: state[key] for key in keys})
    return (
        f"{curve.along} = {with_units(given, curve.units)}, but {name} needs it to be "
        f"{span(least, most, curve.units)}{where and ' at '}{where}: there "
        f"{curve.long_name} is {with_units(level, curve.units)}."
    )
