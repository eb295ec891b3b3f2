"""Choose the line or plane through a table that a plot shows, and look its values up."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from icetables._bounds import tally
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables.plot.spans import Span, hold, read_pin
from icetables.table.axis import input_name
from icetables.table.schema import Schema


class Section:
    """One or two `free` inputs of a variable, with each of the others `held` at a value."""

    def __init__(self, table: Any, variable: str, pins: Mapping[str, Any]) -> None:
        self.table, self.schema = table, Schema.of(table)
        self.variable = self.schema.variable(variable)
        self.units = pin_units(self.schema)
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
        values = self._look_up(self._grid(count) | self.held, "nan")
        if np.isnan(values).all():
            self._explain()
        return values

    def melting_point(self, pressure: Any = None) -> Any:
        """At `pressure`, or else at the pressure that is held."""
        curve = self.schema.melting_curve
        assert curve is not None
        return curve(self.held.get("pressure", curve.pressure[0]) if pressure is None else pressure)

    def _inputs(self) -> list[str]:
        names = [input_name(axis) for axis in self.variable.axes]
        if "undercooling" in self.pins and "temperature" in self.pins:
            raise UsageError("Give temperature or undercooling, not both.")
        if "undercooling" in self.pins and "temperature" in names:
            names[names.index("temperature")] = "undercooling"
        for name, pin in self.pins.items():
            if isinstance(pin, tuple) and name not in names:
                raise UsageError(
                    f"{self.variable.name} does not vary with {name} in this table. "
                    f"Its axes are: {', '.join(names)}."
                )
        return names

    def _span(self, name: str) -> Span:
        low, high = self._ends(name)
        axis = self.schema.axes.get(name)
        log = axis is not None and axis.scale == "log" and 0 < 8 * low < high
        return Span(name, low, high, log)

    def _ends(self, name: str) -> tuple[float, float]:
        pin = self.pins.get(name)
        if pin is not None:
            return pin if isinstance(pin, tuple) else (pin, pin)
        low, high = self.variable.ranges[name]
        if name == "temperature" and self.variable.uses_melting_curve:
            on_axis = "pressure" in self.variable.axes
            melting = self.melting_point(np.array(self._ends("pressure")) if on_axis else None)
            least, most = self.variable.ranges["undercooling"]
            return max(low, np.min(melting) - most), min(high, np.max(melting) - least)
        return low, high

    def _can_vary(self, span: Span) -> bool:
        """A model that is valid at just one value of an input is held there."""
        if span.low >= span.high:
            self.held[span.name] = span.low
        return span.low < span.high

    def _hold(self, spans: list[Span]) -> None:
        """Hold `spans` at the most natural values where much of the plot is valid."""
        grid = self._grid(41) | self.held

        def valid_share(trial: dict[str, float]) -> float:
            return float(np.isfinite(self._look_up(grid | trial, "nan")).mean())

        self.held |= hold(spans, valid_share, enough=0.4)

    def _explain(self) -> None:
        cause = ""
        try:
            self._look_up({span.name: span.nodes(3)[1] for span in self.free} | self.held, "raise")
        except OutOfRangeError as error:
            cause = f" At its centre, {str(error).removesuffix(tally(1, 1))}"
        raise OutOfRangeError(f"{self.variable.name} is valid nowhere in this plot.{cause}")

    def _grid(self, count: int) -> dict[str, Any]:
        nodes = np.meshgrid(*(span.nodes(count) for span in self.free), sparse=True)
        return {span.name: each for span, each in zip(self.free, nodes, strict=True)}

    def _look_up(self, state: dict[str, Any], on_invalid: str) -> np.ndarray:
        if "undercooling" in state:
            melting = self.melting_point(state.get("pressure"))
            state["temperature"] = melting - state.pop("undercooling")
        return self.table.ice.lookup(self.variable.name, on_invalid=on_invalid, **state)


def pin_units(schema: Schema) -> dict[str, str]:
    """The SI units of every name that a plot of this table can pin or narrow."""
    return schema.input_units() | ({"undercooling": "K"} if schema.melting_curve else {})
