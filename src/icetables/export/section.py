"""Some variables of a table over a region, as functions of the inputs that are left free."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from icetables._bounds import tally
from icetables._errors import OutOfRangeError
from icetables.export.selection import Range, Region, crosses_cells, region_units, select
from icetables.table.axis import input_name
from icetables.table.schema import Schema


class Section:
    """Unlike a cut table, it can hold temperature still while undercooling moves with pressure."""

    def __init__(self, table: xr.Dataset, names: Sequence[str], region: Region) -> None:
        whole = Schema.of(table)
        self.units = region_units(whole)
        held = {"temperature"} if crosses_cells(whole, names, region) else set()
        self._held: dict[str, Any] = {name: region[name] for name in held}
        for name in held:  # Refuse one at which nothing is valid.
            select(table, names, {**region, name: (self._held[name],) * 2})
        self._asked = {name: at for name, at in region.items() if isinstance(at, tuple)}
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
        """For each free input, the range asked for, or else that where some variable is valid."""
        box = {name: self._asked.get(name) or self._range(name, False) for name in self.axes}
        for name, (low, high) in box.items():
            if not low < high:
                raise OutOfRangeError(f"These variables are valid at just one {name}. Pin it.")
        return box

    def safe_range(self, name: str) -> Range:
        """The range of an input that suits every variable, at every pressure."""
        return self._range(name, True)

    def _range(self, name: str, safe: bool) -> Range:
        ends = []
        for variable in self.schema.variables.values():
            low, high = variable.ranges.get(name, (np.nan, np.nan))
            if name == "temperature" and variable.uses_melting_curve:
                curve = self.schema.melting_curve
                assert curve is not None
                melting = curve(variable.ranges.get("pressure", curve.pressure))[[0, -1]]
                for_low, for_high = sorted(melting, reverse=safe)
                least, most = variable.ranges["undercooling"]
                low, high = max(low, for_low - most), min(high, for_high - least)
            ends.append((low, high))
        lows, highs = np.array(ends).T
        if safe:
            return float(np.nanmax(lows)), float(np.nanmin(highs))
        return float(np.nanmin(lows)), float(np.nanmax(highs))
