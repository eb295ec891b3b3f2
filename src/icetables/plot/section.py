"""Choose the line or plane through a table that a plot shows, and look its values up."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from icetables._bounds import tally
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables._pins import read_pin
from icetables.lookup.branch_number import branch_numbers
from icetables.lookup.interpolator import Interpolator, interpolator_of
from icetables.plot.spans import Span, hold
from icetables.table.reach import coordinate_units, reach, without_margins
from icetables.table.schema import Schema


class Section:
    """One or two `free` inputs of a variable, with each of the others `held` at a value."""

    def __init__(self, table: Any, variable: str, pins: Mapping[str, Any]) -> None:
        self._table, self.schema = table, Schema.of(table)
        self._interpolator = interpolator_of(table, variable, "nan", sparing=True)
        self.variable = self.schema.variable(variable)
        self.units = coordinate_units(self.schema)
        for name in pins:
            if name not in self.units:
                raise UsageError(unknown("input", name, self.units))
        self.pins = {name: read_pin(p, self.units[name], name) for name, p in pins.items()}
        names = self._inputs()
        self.held = {
            name: pin
            for name, pin in self.pins.items()
            if isinstance(pin, float) and (name in names or name in self.schema.fixed)
        }
        spans = [self._span(name) for name in names if name not in self.held]
        spans = [span for span in spans if self._can_vary(span)]
        if not spans:
            raise UsageError(
                f"{variable} has no free input to plot against. Leave one of its axes "
                f"({', '.join(names) or 'it has none'}) unpinned."
            )
        # An input that the caller narrowed is one that they want to see.
        shown = sorted(spans, key=lambda span: span.name not in self.pins)[:2]
        self.free = [span for span in spans if span in shown]
        self._hold([span for span in spans if span not in shown])

    def values(self, count: int) -> np.ndarray:
        """The variable on `count` nodes of each free input, the first along the last dimension."""
        values = self._look_up(self._interpolator, self._grid(count))
        if np.isnan(values).all():
            self._explain()
        return values

    def branch_at(self, *free: np.ndarray) -> np.ndarray:
        """The number of the variable's branch, given a value of each free input."""
        state = {span.name: at for span, at in zip(self.free, free, strict=True)}
        return self._look_up(self._branch_numbers, state)

    @cached_property
    def _branch_numbers(self) -> Interpolator:
        return branch_numbers(self._table, self.variable.name)

    def _inputs(self) -> list[str]:
        """What the variable takes, with a margin that the caller names in place of its input."""
        names = list(self.schema.inputs(self.variable.name))
        for curve in (it for it in self.schema.curves.values() if it.margin in self.pins):
            if curve.along in self.pins:
                raise UsageError(f"Give {curve.along} or {curve.margin}, not both.")
            if curve.along in names:
                names[names.index(curve.along)] = curve.margin
                if lacking := {axis.input for axis in curve.axes} - {*names}:
                    raise UsageError(
                        f"{self.variable.name} does not take {min(lacking)}, on which "
                        f"{curve.margin} depends. Give {curve.along}."
                    )
        for name, pin in self.pins.items():
            if isinstance(pin, tuple) and name not in names:
                raise UsageError(
                    f"{self.variable.name} does not vary with {name} in this table. "
                    f"Its axes are: {', '.join(names)}."
                )
        return names

    def _span(self, name: str) -> Span:
        low, high = self._ends(name)
        axis = next((it for it in self.schema.axes.values() if it.coordinate == name), None)
        log = axis is not None and axis.scale == "log" and 0 < 8 * low < high
        return Span(name, low, high, log)

    def _ends(self, name: str) -> tuple[float, float]:
        given = {key: it if isinstance(it, tuple) else (it, it) for key, it in self.pins.items()}
        return given.get(name) or reach(self.schema, {**self.variable.ranges, **given}, name)

    def _can_vary(self, span: Span) -> bool:
        """A model that is valid at just one value of an input is held there."""
        if span.low >= span.high:
            self.held[span.name] = span.low
        return span.low < span.high

    def _hold(self, spans: list[Span]) -> None:
        """Hold `spans` at the most natural values where much of the plot is valid."""
        grid = self._grid(41)

        def valid_share(trial: dict[str, float]) -> float:
            return float(np.isfinite(self._look_up(self._interpolator, grid | trial)).mean())

        self.held |= hold(spans, valid_share, enough=0.4)

    def _explain(self) -> None:
        cause = ""
        try:
            strict = interpolator_of(self._table, self.variable.name, "raise", sparing=True)
            self._look_up(strict, {span.name: span.nodes(3)[1] for span in self.free})
        except OutOfRangeError as error:
            cause = f" At its centre, {str(error).removesuffix(tally(1, 1))}"
        raise OutOfRangeError(f"{self.variable.name} is valid nowhere in this plot.{cause}")

    def _grid(self, count: int) -> dict[str, Any]:
        nodes = np.meshgrid(*(span.nodes(count) for span in self.free), sparse=True)
        return {span.name: each for span, each in zip(self.free, nodes, strict=True)}

    def _look_up(self, interpolator: Interpolator, state: dict[str, Any]) -> np.ndarray:
        return np.asarray(interpolator(**without_margins(self.schema, state | self.held)))
