"""Some variables of a table over a region, as functions of the inputs that are left free."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from icetables._bounds import tally
from icetables._errors import OutOfRangeError
from icetables.export.selection import Range, Region, crosses_cells, region_units, select
from icetables.table.schema import Schema, input_name


class Section:
    """Unlike a cut table, it can hold temperature still while undercooling moves with pressure."""

    def __init__(self, table: xr.Dataset, names: Sequence[str], region: Region) -> None:
        whole = Schema.of(table)
        self.units = region_units(whole)
        held = {"temperature"} if crosses_cells(whole, names, region) else set()
        self._held: dict[str, Any] = {name: region[name] for name in held}
        self._table = select(table, names, {n: at for n, at in region.items() if n not in held})
        self.schema = Schema.of(self._table)
        #: The table's axis for each free input.
        self.axes = {
            input_name(name): axis
            for name, axis in self.schema.axes.items()
            if input_name(name) not in held
        }
        #: Every input that is not free, and those of them that the caller pinned.
        self.fixed = {name: at.value for name, at in self.schema.fixed.items()} | self._held
        self.pins = {name: at for name, at in self.fixed.items() if name not in whole.fixed}

    def lookup(self, state: Mapping[str, Any], on_invalid: str = "nan") -> dict[str, np.ndarray]:
        """Every variable, in the shape that the state broadcasts to."""
        shape = np.broadcast_shapes(*map(np.shape, state.values()))
        found = self._table.ice.lookup(
            list(self.schema.variables), **state, **self._held, on_invalid=on_invalid
        )
        return {name: np.broadcast_to(values, shape) for name, values in found.items()}

    def why_invalid(self, state: Mapping[str, float]) -> str:
        try:
            self.lookup(state, "raise")
        except OutOfRangeError as error:
            return str(error).removesuffix(tally(1, 1))
        return "A column has no finite value there."

    def box(self) -> dict[str, Range]:
        """For each free input, the range outside which some variable is never valid."""
        box = {name: self._shared_range(name) for name in self.axes}
        if "temperature" in box:
            box["temperature"] = self.temperatures(at_every_pressure=False)
        for name, (low, high) in box.items():
            if not low < high:
                raise OutOfRangeError(
                    f"These variables have no range of {name} in common here. Export them "
                    "separately, or choose another region."
                )
        return box

    def temperatures(self, *, at_every_pressure: bool) -> Range:
        """The range that suits the melting curve at every pressure, or else at some."""
        low, high = self._shared_range("temperature")
        if curve := self.schema.melting_curve:
            ends = self._shared_range("pressure") if "pressure" in self.axes else curve.pressure
            for_low, for_high = sorted(curve(ends)[[0, -1]], reverse=at_every_pressure)
            least, most = self._shared_range("undercooling")
            low, high = max(low, for_low - most), min(high, for_high - least)
        return float(low), float(high)

    def _shared_range(self, name: str) -> Range:
        ranges = [v.ranges[name] for v in self.schema.variables.values() if name in v.ranges]
        return max(low for low, _ in ranges), min(high for _, high in ranges)
