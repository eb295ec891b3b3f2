"""How far a variable reaches along an input, once the curves that bound it are allowed for."""

from collections.abc import Mapping

import numpy as np

from icetables.table.axis import Axis, Range, mesh
from icetables.table.schema import Curve, Schema

# A cubic may turn between its nodes, so each of its cells is tried in this many parts.
_PARTS = 8


def places_along(axis: Axis, low: float, high: float) -> np.ndarray:
    """Rising values over a range, close enough together to show the shape of a curve."""
    parts = _PARTS if axis.method == "cubic" else 1
    shares = np.arange((axis.nodes.size - 1) * parts + 1) / parts
    places = np.interp(shares, np.arange(axis.nodes.size), axis.nodes)
    return np.unique([low, *places[(places > low) & (places < high)], high])


def extremes(curve: Curve, ranges: Mapping[str, Range]) -> Range:
    """A curve's least and greatest value over the ranges of its inputs."""
    places = {
        axis.input: places_along(axis, *ranges.get(axis.input, axis.nodes[[0, -1]]))
        for axis in curve.axes
    }
    values = curve(mesh(places))
    return float(values.min()), float(values.max())


def reach(
    schema: Schema, ranges: Mapping[str, Range], name: str, *, everywhere: bool = False
) -> Range:
    """The values of the input `name` that suit a variable's `ranges` at some state, or at all."""
    low, high = ranges[name]
    for margin, curve in schema.curves.items():
        if margin in ranges and curve.along == name:
            for_low, for_high = sorted(extremes(curve, ranges), reverse=everywhere)
            least, most = ranges[margin]
            low, high = max(low, for_low - most), min(high, for_high - least)
    return low, high


def without_margins(schema: Schema, state: Mapping[str, np.ndarray | float]) -> dict:
    """A state as a lookup takes it: each margin gives way to the input that its curve is along."""
    inputs = {name: value for name, value in state.items() if name not in schema.curves}
    curves = (curve for margin, curve in schema.curves.items() if margin in state)
    return {curve.along: curve(inputs) - state[curve.margin] for curve in curves} | inputs


def coordinate_units(schema: Schema) -> dict[str, str]:
    """The SI units of every input and every margin."""
    return schema.input_units() | {name: curve.units for name, curve in schema.curves.items()}
