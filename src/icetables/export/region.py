"""The part of a table that an export asks for, and the ranges that a variable has there."""

from collections.abc import Mapping

from icetables._bounds import KELVIN_SLACK, outside, slack, span, with_units
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables.table.axis import Range
from icetables.table.reach import extremes
from icetables.table.schema import Curve, Schema, Variable

# A value pins an input or a margin, and a pair narrows it.
Region = Mapping[str, float | Range]

# How far a lookup lets a margin pass its range: the slack, and the error of the curve.
MARGIN_SLACK = KELVIN_SLACK + 1e-7
CURE = " Choose another region, or name only the other variables."


def region_units(schema: Schema) -> dict[str, str]:
    """The SI units of each name that can be pinned or narrowed."""
    return schema.input_units() | {axis.coordinate: axis.units for axis in schema.axes.values()}


def pins_of(region: Region) -> dict[str, float]:
    return {name: at for name, at in region.items() if not isinstance(at, tuple)}


def describe(region: Region, units: Mapping[str, str]) -> str:
    """A region in words, such as "pressure = 0 to 1e+07 Pa, density = 900 kg/m^3"."""
    ends = {name: _ends(at) for name, at in region.items()}
    return ", ".join(
        f"{name} = {with_units(low, units[name]) if low == high else span(low, high, units[name])}"
        for name, (low, high) in ends.items()
    )


def check_region(schema: Schema, region: Region) -> None:
    units, pins = region_units(schema), pins_of(region)
    for curve in schema.curves.values():
        if curve.margin in pins and curve.along in pins:
            raise UsageError(f"Pin either {curve.along} or {curve.margin}, not both.")
    for name, wanted in region.items():
        if name not in units:
            raise UsageError(unknown("input", name, units))
        if name in schema.fixed:
            low = high = schema.fixed[name].value
        else:
            low, high = _extent(schema, name)
        for end in _ends(wanted):
            if not low - slack(low, units[name]) <= end <= high + slack(high, units[name]):
                raise OutOfRangeError(outside(name, end, units[name], low, high, "this table"))


def ranges_in(schema: Schema, variable: Variable, region: Region) -> dict[str, Range]:
    """A variable's ranges within a region. That of a pinned input is the pin."""
    ranges, units = dict(variable.ranges), region_units(schema)
    touched = [name for name in region if name in ranges]
    for name in touched:
        (low, high), (start, stop) = ranges[name], _ends(region[name])
        if not (stop >= low - slack(low, units[name]) and start <= high + slack(high, units[name])):
            nearest = stop if stop < low else start
            cause = outside(name, nearest, units[name], low, high, variable.name)
            raise OutOfRangeError(cause + CURE)
        ranges[name] = min(max(start, low), high), max(min(stop, high), low)
    for curve in schema.bounding_curves(variable.name) if touched else ():
        least, most = extremes(curve, ranges)
        (start, stop), (low, high) = ranges[curve.along], ranges[curve.margin]
        if start + low - MARGIN_SLACK > most or stop + high + MARGIN_SLACK < least:
            raise beyond_curve(variable.name, curve, ranges)
    return ranges


def beyond_curve(name: str, curve: Curve, ranges: Mapping[str, Range]) -> OutOfRangeError:
    return OutOfRangeError(
        f"{name} is valid nowhere in this region: {curve.long_name} there is "
        f"{span(*extremes(curve, ranges), curve.units)}, and it needs {curve.margin} to be "
        f"{span(*ranges[curve.margin], curve.units)}, with {curve.along} "
        f"{span(*ranges[curve.along], curve.units)}.{CURE}"
    )


def _ends(at: float | Range) -> Range:
    return at if isinstance(at, tuple) else (at, at)


def _extent(schema: Schema, name: str) -> Range:
    """As far as the table's axis reaches, or any variable that is stored on other axes."""
    ends = [(it.nodes[0], it.nodes[-1]) for it in schema.axes.values() if it.coordinate == name]
    if schema.format > 1 or not ends:
        ends += [it.ranges[name] for it in schema.variables.values() if name in it.ranges]
    return min(low for low, _ in ends), max(high for _, high in ends)
