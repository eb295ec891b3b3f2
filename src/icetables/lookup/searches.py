"""Prepare an axis, so that the kernel finds a value's cell with one guess and one comparison."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables._bounds import slack
from icetables._errors import TableError
from icetables.lookup.elementary import logarithms
from icetables.lookup.records import TEMPERATURE_AXIS, UNDERCOOLING_AXIS
from icetables.table.axis import STEP_WIDTH, Axis, input_name
from icetables.table.schema import MeltingCurve, Schema, Variable

# What the melting curve's own error adds to the slack, in K.
CURVE_SLACK = 1e-7
# Buckets for each cell, at most. They are made narrower than the narrowest cell if this allows.
_BUCKETS_A_CELL = 16

Range = tuple[float, float]


@dataclass(frozen=True)
class Search:
    """What decides where an input falls on an axis, and whether it is refused."""

    axis: str
    ends: Range  # of the input
    undercooling: Range | None = None
    pressure: "Search | None" = None

    @classmethod
    def of(cls, variable: Variable, axis: str) -> "Search":
        name = input_name(axis)
        if name != "temperature" or not variable.uses_melting_curve:
            return cls(axis, variable.ranges[axis])
        pressure = cls.of(variable, "pressure") if "pressure" in variable.axes else None
        return cls(axis, variable.ranges[name], variable.ranges["undercooling"], pressure)

    def describe(self, schema: Schema, clamp: bool) -> dict[str, Any]:
        """The fields of its SEARCH record, with arrays for addresses."""
        axis, (low, high) = schema.axes[self.axis], self.ends
        on_undercooling = self.axis == "undercooling"
        span = self.undercooling if on_undercooling and self.undercooling else self.ends
        near = np.array([with_slack(self.ends, axis.units, single) for single in (False, True)])
        if span[0] > span[1]:  # A table that was cut down no longer reaches the range.
            near[:], span = math.nan, (axis.nodes[0], axis.nodes[0])
            low, high = self.ends if on_undercooling else span
        fields = {"low": low, "high": high, "near_low": near[:, 0], "near_high": near[:, 1]}
        fields |= {"reach": math.inf if clamp else 0.0} | _cells(axis, *span)
        if self.undercooling and (curve := schema.melting_curve):
            least, most = span if on_undercooling else self.undercooling
            fields |= _curve(curve, self.pressure, least, most)
            fields["thermal"] = UNDERCOOLING_AXIS if on_undercooling else TEMPERATURE_AXIS
        return fields


def with_slack(ends: Range, units: str, single: bool) -> Range:
    low, high = ends
    return low - slack(low, units, float32=single), high + slack(high, units, float32=single)


def curve_slack(single: bool) -> float:
    return slack(0.0, "K", float32=single) + CURVE_SLACK


def _cells(axis: Axis, low: float, high: float) -> dict[str, Any]:
    nodes, in_log = axis.nodes, axis.scale == "log"
    if not np.isfinite(nodes).all() or (in_log and nodes[0] < np.finfo(float).tiny):
        raise TableError(f"The axis {axis.name} has nodes that its {axis.scale} scale cannot hold.")
    scale = logarithms if in_log else np.asarray
    scaled, (start, stop) = scale(nodes), scale(np.array([low, high]))
    top = int(np.clip(np.searchsorted(nodes, high) - 1, 0, nodes.size - 2))
    bottom = min(int(np.searchsorted(nodes, low, "right")) - 1, top)
    jumps = np.diff(nodes) < STEP_WIDTH * np.abs(nodes[1:])
    widths = np.where(jumps, math.inf, np.diff(scaled))

    needed = (stop - start) / widths[bottom : top + 1].min()
    count = int(min(1.05 * needed, _BUCKETS_A_CELL * (top + 1 - bottom))) + 2
    per_bucket = count / (stop - start) if stop > start else 0.0
    # A cell is the guess from the bucket after the one that it starts in, allowing for round-off.
    rounding = 8 * np.spacing(np.abs(scaled).max())
    starts = (scaled[1 : top + 1] + rounding - start) * per_bucket
    guide = np.maximum(np.searchsorted(starts, np.arange(count)), bottom)
    highest = np.searchsorted(starts - 2 * rounding * per_bucket, np.arange(count) + 1.01)
    return {
        "log": in_log,
        "origin": start,
        "per_bucket": per_bucket,
        "last_bucket": count - 1,
        "guide": guide.astype(np.int32),
        "crowded": bool(np.any(highest - guide > 1)) or not per_bucket,
        "tops": np.append(nodes[1 : top + 1], math.inf),
        "cells": np.stack([scaled[:-1], 1 / widths], axis=1),
        "jump_top": nodes[top + 1] if jumps[top] else math.inf,
    }


def _curve(curve: MeltingCurve, search: Search | None, least: float, most: float) -> dict[str, Any]:
    pressure, temperature = (np.asarray(a, float) for a in (curve.pressure, curve.temperature))
    steps, per_step, chord, slopes = pressure.size - 1, 0.0, 0.0, np.zeros(1)
    if steps:
        per_step = steps / (pressure[-1] - pressure[0])
        chord = (temperature[-1] - temperature[0]) / (pressure[-1] - pressure[0])
        slopes = np.diff(temperature) / np.diff(pressure)
        even = np.allclose((pressure - pressure[0]) * per_step, np.arange(steps + 1), 0, 1e-6)
        spans = search and pressure[0] <= search.ends[0] and search.ends[1] <= pressure[-1]
        if not (even and spans and np.isfinite(slopes).all()):
            raise TableError(
                "The melting curve must be evenly spaced, and span the variable's pressure axis. "
                "Look up in the Dataset as icetables.open returns it."
            )
    level = temperature - chord * pressure
    return {
        "curve": np.stack([pressure[: slopes.size], temperature[: slopes.size], slopes], axis=1),
        "curve_origin": pressure[0],
        "per_step": per_step,
        "last_step": slopes.size - 1,
        "least_undercooling": least,
        "most_undercooling": most,
        "curve_slack": (curve_slack(False), curve_slack(True)),
        "chord": chord,
        "safe_low": level.max() - most,
        "safe_high": level.min() - least,
    }
