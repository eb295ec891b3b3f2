"""A smaller table cut from another: some of its variables, over a pinned or narrowed region.

Interpolation is multilinear, so the cut table gives the same values as the whole one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from icetables._bounds import KELVIN_SLACK, outside, slack, span, with_units
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables.table.axis import STEP_WIDTH, Axis
from icetables.table.schema import Fixed, MeltingCurve, Schema, Variable, melting_curve

Range = tuple[float, float]
Region = Mapping[str, float | Range]

_THERMAL = ("temperature", "undercooling")
_CURE = " Choose another region, or name only the other variables."


def region_units(schema: Schema) -> dict[str, str]:
    """The SI units of each name that can be pinned or narrowed."""
    return schema.input_units() | {name: axis.units for name, axis in schema.axes.items()}


def crosses_cells(schema: Schema, names: Sequence[str], region: Region) -> bool:
    """Whether `region` pins temperature along a line that no slice of an undercooling axis is."""
    return (
        _is_pinned(region, "temperature")
        and not _is_pinned(region, "pressure")
        and any({"undercooling", "pressure"} <= set(schema.variable(n).axes) for n in names)
    )


def select(table: xr.Dataset, names: Sequence[str], region: Region) -> xr.Dataset:
    """The table of the variables `names`, lazily. Axes that none of them uses are left out."""
    schema = Schema.of(table)
    chosen = {name: schema.variable(name) for name in names}
    _check_region(schema, region)
    if crosses_cells(schema, names, region):
        raise UsageError(
            "This table's axis is undercooling, so one temperature is no slice of it unless "
            "pressure is pinned too. Pin pressure, pin undercooling instead, or narrow "
            "temperature with temperature=LOW:HIGH."
        )
    used = {name for variable in chosen.values() for name in variable.ranges}
    region = {name: value for name, value in region.items() if name in used}
    pins = {name: value for name, value in region.items() if not isinstance(value, tuple)}
    units = region_units(schema)
    fixed = {name: Fixed(value, units[name]) for name, value in pins.items()}

    curve = schema.melting_curve
    if curve and "pressure" in pins:
        pressure = np.array([pins["pressure"]])
        curve = replace(curve, pressure=pressure, temperature=curve(pressure))
    variables = {name: _cut_ranges(old, region, units, curve) for name, old in chosen.items()}
    if curve and "temperature" in pins and "undercooling" in schema.axes:
        pins["undercooling"] = curve.temperature[0] - pins["temperature"]

    free = [axis for axis in schema.axes.values() if axis.name in used and axis.name not in pins]
    cuts = {axis.name: _covering(axis, region.get(axis.name)) for axis in free}
    limits = sorted({limit.on for variable in chosen.values() for limit in variable.limits})
    cut = replace(
        schema,
        axes={axis.name: replace(axis, nodes=axis.nodes[cuts[axis.name]]) for axis in free},
        variables={name: _without(variable, pins) for name, variable in variables.items()},
        limit_arrays={name: _without(schema.limit_arrays[name], pins) for name in limits},
        curves={"undercooling": replace(schema.curves["undercooling"], **_on(curve))}
        if curve and any(v.uses_melting_curve for v in variables.values())
        else {},
        fixed={**schema.fixed, **fixed},
        description=_described(schema, region, units),
    )
    values = {}
    for name in cut.arrays:
        values[name] = table[name].variable.isel(cuts, missing_dims="ignore")
        for axis in schema.arrays[name].axes:
            if axis in pins:
                at = schema.axes[axis], pins[axis]
                values[name] = _pin(values[name], schema.arrays[name], *at, name in limits)
    return cut.to_dataset({name: array.data for name, array in values.items()})


def _on(curve: MeltingCurve) -> dict:
    cut = melting_curve(curve.pressure, curve.temperature)
    return {"axes": cut.axes, "values": cut.values}


def describe(region: Region, units: Mapping[str, str]) -> str:
    """A region in words, such as "pressure = 0 to 1e+07 Pa, density = 900 kg/m^3"."""
    ends = {name: at if isinstance(at, tuple) else (at, at) for name, at in region.items()}
    return ", ".join(
        f"{name} = {with_units(low, units[name]) if low == high else span(low, high, units[name])}"
        for name, (low, high) in ends.items()
    )


def _is_pinned(region: Region, name: str) -> bool:
    return name in region and not isinstance(region[name], tuple)


def _check_region(schema: Schema, region: Region) -> None:
    units = region_units(schema)
    if all(_is_pinned(region, name) for name in _THERMAL):
        raise UsageError("Pin either temperature or undercooling, not both.")
    for name, wanted in region.items():
        if name not in units:
            raise UsageError(unknown("input", name, units))
        if name in schema.axes:
            low, high = schema.axes[name].nodes[[0, -1]]
        elif name in schema.fixed:
            low = high = schema.fixed[name].value
        else:
            continue
        for end in wanted if isinstance(wanted, tuple) else (wanted,):
            if not low - slack(low, units[name]) <= end <= high + slack(high, units[name]):
                raise OutOfRangeError(outside(name, end, units[name], low, high, "this table"))


def _overlap(own: Range, wanted: float | Range, name: str, units: str, owner: str) -> Range:
    low, high = own
    start, stop = wanted if isinstance(wanted, tuple) else (wanted, wanted)
    if not (stop >= low - slack(low, units) and start <= high + slack(high, units)):
        nearest = stop if stop < low else start
        raise OutOfRangeError(outside(name, nearest, units, low, high, owner) + _CURE)
    return min(max(start, low), high), max(min(stop, high), low)


def _cut_ranges(
    variable: Variable, region: Region, units: Mapping[str, str], curve: MeltingCurve | None
) -> Variable:
    """The variable with the ranges that it has in `region`."""
    touched = [name for name in region if name in variable.ranges]
    if not touched:
        return variable
    ranges = dict(variable.ranges)
    for name in touched:
        ranges[name] = _overlap(ranges[name], region[name], name, units[name], variable.name)
    if curve and variable.uses_melting_curve:
        pressures = _pressures_that_suit(curve, ranges, variable.name)
        if any(_is_pinned(region, name) for name in _THERMAL):
            # With no temperature to pass, what the melting curve rules out is a range of pressure.
            ranges = {name: ends for name, ends in ranges.items() if name not in _THERMAL}
            ranges |= {"pressure": pressures} if pressures else {}
    # The worst error of the whole bounds that of a part; its 99th percentile does not.
    return replace(variable, ranges=ranges, p99_error=variable.max_error)


def _pressures_that_suit(
    curve: MeltingCurve, ranges: Mapping[str, Range], owner: str
) -> Range | None:
    """Where some temperature in range has an undercooling in range; None if pressure is fixed."""
    coldest = ranges["temperature"][0] + ranges["undercooling"][0] - KELVIN_SLACK
    warmest = ranges["temperature"][1] + ranges["undercooling"][1] + KELVIN_SLACK
    low, high = ranges.get("pressure", (curve.pressure[0], curve.pressure[0]))
    pressure = np.r_[low, curve.pressure[(curve.pressure > low) & (curve.pressure < high)], high]
    melting = curve(pressure)
    if coldest > melting.max() or warmest < melting.min():
        raise OutOfRangeError(
            f"{owner} is valid nowhere in this region: the melting point there is "
            f"{span(melting.min(), melting.max(), 'K')}, and it needs an undercooling of "
            f"{span(*ranges['undercooling'], 'K')} at a temperature of "
            f"{span(*ranges['temperature'], 'K')}.{_CURE}"
        )
    if curve.pressure.size == 1:
        return None
    if coldest <= melting.min() and melting.max() <= warmest:
        return low, high
    order = np.argsort(melting)
    if np.any(np.abs(np.diff(order)) != 1):
        raise UsageError("The melting curve turns back in this region. Narrow or pin pressure.")
    start, stop = sorted(np.interp([coldest, warmest], melting[order], pressure[order]))
    return float(start), float(stop)


def _without(array: Variable, pins: Mapping[str, float]) -> Variable:
    axes = tuple(axis for axis in array.axes if axis not in pins)
    gone = {*pins, *_THERMAL} if any(name in pins for name in _THERMAL) else set(pins)
    ranges = {name: ends for name, ends in array.ranges.items() if name not in gone}
    return replace(array, axes=axes, ranges=ranges)


def _covering(axis: Axis, wanted: float | Range | None) -> slice:
    """The nodes of the cells that a range touches."""
    if not isinstance(wanted, tuple):
        return slice(None)
    last_cell = axis.nodes.size - 2
    first = int(np.clip(np.searchsorted(axis.nodes, wanted[0], "right") - 1, 0, last_cell))
    last = int(np.clip(np.searchsorted(axis.nodes, wanted[1]) - 1, first, last_cell))
    return slice(first, last + 2)


def _pin(values: xr.Variable, array: Variable, axis: Axis, at: float, shared: bool) -> xr.Variable:
    """Interpolate along one axis as a lookup does. A `shared` array serves several variables."""
    nodes = axis.nodes
    low, high = nodes[[0, -1]] if shared else array.ranges[axis.name]
    at = min(max(at, low), high)
    if shared and at in nodes:
        # Its variables may take the cells on different sides of this node.
        return values.isel({axis.name: int(np.searchsorted(nodes, at))})
    cell = int(np.searchsorted(nodes, at, "left" if at == high else "right")) - 1
    cell = min(max(cell, 0), nodes.size - 2)
    below, above = nodes[cell : cell + 2]
    if above - below < STEP_WIDTH * abs(above):
        weight = float(at >= above)
    elif axis.scale == "log":
        weight = np.log(at / below) / np.log(above / below)
    else:
        weight = (at - below) / (above - below)
    lower, upper = (values.isel({axis.name: i}).astype(float) for i in (cell, cell + 1))
    if array.interpolation == "log":
        return lower * (upper / lower) ** weight + 0 * upper  # NaN ** 0 would be 1
    return lower + weight * (upper - lower)


def _described(schema: Schema, region: Region, units: Mapping[str, str]) -> str:
    if not region:
        return schema.description
    note = f"Cut from the table that the recipe makes, at {describe(region, units)}."
    return f"{schema.description}\n{note}".strip()
