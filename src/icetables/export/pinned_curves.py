"""What becomes of a table's curves when inputs are pinned.

A curve loses its axes on pinned inputs. If the input that it lies along is gone too, its margin is
a function of the curve's other inputs alone: a constant, or a limit array.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from icetables._bisection import bisect
from icetables._errors import UsageError
from icetables.table.axis import Range, mesh
from icetables.table.reach import places_along
from icetables.table.schema import Curve, Schema

# The error that a margin may gain where it is the difference of two curves on different nodes.
_RESAMPLING_ERROR = 1e-7


class NoSliceError(UsageError):
    """The pin of `name` runs across the cells of an array, or cannot be stored exactly."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


class PinnedCurves:
    def __init__(self, schema: Schema, pins: Mapping[str, float]) -> None:
        self._order, self._pins = schema.input_names, pins
        self.curves = {name: _pinned(curve, pins) for name, curve in schema.curves.items()}
        # An input whose margin is pinned follows the curve.
        self._follows = {it.along: it for it in self.curves.values() if it.margin in pins}
        for along in self._follows:
            if not (level := self.level(along)).axes:
                self._pins = {**self._pins, along: float(level.values)}
        self.curves = {name: _pinned(curve, self._pins) for name, curve in self.curves.items()}

    def is_gone(self, name: str) -> bool:
        """Whether callers no longer pass an input, or the input that a margin is along."""
        name = self.curves[name].along if name in self.curves else name
        return name in self._pins or name in self._follows

    def level(self, name: str) -> Curve:
        """An input or a margin that is gone, as a function of the inputs that are left."""
        curve = self.curves.get(name) or self._follows.get(name)
        about = (f"limit_{name}", name, "", curve.units if curve else "", name.replace("_", " "))
        if curve is None or name in self._pins:
            return Curve(*about, (), np.array(self._pins[name]))
        if name in self._follows:
            return Curve(*about, curve.axes, curve.values - self._pins[curve.margin])
        along = self.level(curve.along)
        # Where both vary with an input, the finer nodes are the likelier to hold the two.
        by_size = sorted([*curve.axes, *along.axes], key=lambda axis: axis.nodes.size)
        finest = {axis.input: axis for axis in by_size}
        axes = tuple(finest[key] for key in self._order if key in finest)
        nodes = mesh({axis.input: axis.nodes for axis in axes})
        level = Curve(*about, axes, np.asarray(curve(nodes) - along(nodes)))
        if curve.axes and along.axes:
            between = mesh({it.input: (it.nodes[1:] + it.nodes[:-1]) / 2 for it in axes})
            errors = level(between) - (curve(between) - along(between))
            if np.abs(errors).max() > _RESAMPLING_ERROR:
                raise self.no_slice(curve.along, f"{curve.long_name} is a curve")
        return level

    def no_slice(self, name: str, cause: str) -> NoSliceError:
        """The refusal for something that needs the input or margin `name` to be a constant."""
        along = self.curves[name].along if name in self.curves else name
        pinned = self._follows[along].margin if along in self._follows else along
        others = " and ".join(axis.input for axis in self.level(name).axes)
        instead = f"pin {name} instead, " * (name != pinned)
        return NoSliceError(
            pinned,
            f"{cause} along {name}, so one {pinned} is no slice of the table unless {others} is "
            f"pinned too. Pin {others}, {instead}or narrow {pinned} with {pinned}=LOW:HIGH.",
        )


def where_within(level: Curve, low: float, high: float, span: Range) -> Range | None:
    """The part of `span` in which a function of one input is within `low` to `high`.

    It is None if that may be more than one stretch, and its ends are crossed if it is empty.
    """
    (axis,), (start, stop) = level.axes, span
    places = places_along(axis, *span)
    tests: list[Callable[[np.ndarray], np.ndarray]] = [
        lambda x: level({axis.input: x}) >= low,
        lambda x: level({axis.input: x}) <= high,
    ]
    for holds in tests:
        good = np.flatnonzero(holds(places))
        if not good.size:
            return np.inf, -np.inf
        if np.any(np.diff(good) > 1):
            return None
        inside = places[good[[0, -1]]]
        outside = places.take([good[0] - 1, good[-1] + 1], mode="clip")
        inside, _ = bisect(holds, inside, outside, 60)
        start, stop = max(start, float(inside[0])), min(stop, float(inside[1]))
    return start, stop


def _pinned(curve: Curve, pins: Mapping[str, float]) -> Curve:
    axes = tuple(axis for axis in curve.axes if axis.input not in pins)
    if len(axes) == len(curve.axes):
        return curve
    values = curve({**pins, **mesh({axis.input: axis.nodes for axis in axes})})
    return replace(curve, axes=axes, values=values)
