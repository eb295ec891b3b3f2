"""A table's method and boundaries in words, for `icetables info` and the pages of a catalog."""

import math
from collections.abc import Callable

from icetables import _bounds
from icetables.table.schema import Schema, StoredLimit

# Writes a range, from its ends and its units.
RangeWriter = Callable[[float, float, str], str]


def method(schema: Schema) -> str:
    """That of the table as a whole."""
    return "cubic" if "cubic" in map(schema.method, schema.variables) else "linear"


def condition(schema: Schema, limit: StoredLimit, span: RangeWriter = _bounds.span) -> str:
    """Such as "temperature at or below the melting temperature"."""
    if limit.on not in schema.curves:
        array = schema.limit_arrays[limit.on]
        return f"{array.long_name} {span(limit.low, limit.high, array.units)}"
    curve = schema.curves[limit.on]
    along, level = curve.along.replace("_", " "), f"the {curve.long_name}"
    if not curve.axes:
        at = float(curve.values)
        return f"{along} {span(at - limit.high, at - limit.low, curve.units)}"
    near, far = sorted((limit.low, limit.high), key=abs)
    # An end that is off the curve by round-off only keeps the curve itself out.
    if math.isinf(far) and abs(near) <= 1e-12 * abs(curve.values).max():
        on_it = "at or " * (limit.low <= 0 <= limit.high)
        return f"{along} {on_it}{'below' if far > 0 else 'above'} {level}"
    if limit.high <= 0:
        return f"{along} {span(-limit.high or 0.0, -limit.low, curve.units)} above {level}"
    return f"{along} {span(limit.low, limit.high, curve.units)} below {level}"


def limits(schema: Schema, name: str, span: RangeWriter = _bounds.span) -> list[str]:
    """What a valid state meets, besides the range of each input."""
    variable = schema.variables[name]
    margins = [
        StoredLimit(curve.margin, *variable.ranges[curve.margin], 0.0)
        for curve in schema.bounding_curves(name)
        if any(map(math.isfinite, variable.ranges[curve.margin]))
    ]
    return [condition(schema, limit, span) for limit in (*margins, *variable.limits)]


def branches(schema: Schema, name: str, span: RangeWriter = _bounds.span) -> dict[str, str]:
    """Where each branch applies, by its name. The first that does gives the value."""
    places: dict[str, list[str]] = {}
    for branch in schema.variables[name].branches:
        where = " and ".join(condition(schema, it, span) for it in branch.where)
        label = branch.array.removeprefix(f"branch_{name}__")
        places.setdefault(label, []).append(where or "otherwise")
    return {array: "; or ".join(each) for array, each in places.items()}
