"""Some variables of a table over a region, as functions of the inputs that are left free."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from icetables._bounds import tally
from icetables._errors import OutOfRangeError
from icetables.export.pinned_curves import NoSliceError
from icetables.export.region import Region, pins_of, region_units
from icetables.export.selection import select
from icetables.lookup.branch_number import branch_numbers
from icetables.lookup.interpolator import Interpolator, interpolator_of
from icetables.table.axis import Axis, Range
from icetables.table.reach import reach, without_margins
from icetables.table.schema import Schema

State = Mapping[str, Any]


class Excerpt:
    """Unlike a cut table, it can hold temperature still while undercooling moves with pressure.

    With `on_margins`, an input whose only axis is on a margin is given as that margin.
    """

    def __init__(
        self, table: xr.Dataset, names: Sequence[str], region: Region, *, on_margins: bool = False
    ) -> None:
        self._whole = whole = Schema.of(table)
        self.units = region_units(whole)
        self._asked = {name: at for name, at in region.items() if isinstance(at, tuple)}
        self._held: dict[str, float] = {}
        self._table = self._cut(table, names, region)
        self.schema = Schema.of(self._table)
        #: Every input that is not free, and those of them that the caller pinned.
        self.fixed = {name: at.value for name, at in self.schema.fixed.items()} | self._held
        self.pins = {name: at for name, at in self.fixed.items() if name not in whole.fixed}
        held = {whole.curves[name].along if name in whole.curves else name for name in self._held}
        #: The table's axis for each free input.
        self.axes: dict[str, Axis] = {}
        for name in (it for it in self.schema.input_names if it not in held):
            own = [axis for axis in self.schema.axes.values() if axis.input == name]
            axis = min(own, key=lambda it: it.coordinate != name)
            self.axes[axis.coordinate if on_margins else name] = axis
        self._interpolator, self._numberer = cache(self._interpolate), cache(self._number)

    def _cut(self, table: xr.Dataset, names: Sequence[str], region: Region) -> xr.Dataset:
        try:
            return select(table, names, region)
        except NoSliceError as error:
            taken = {key for name in names for key in (*self._whole.inputs(name), *pins_of(region))}
            curve = self._whole.curves.get(error.name)
            if curve and not taken >= {axis.input for axis in curve.axes}:
                raise
            self._held[error.name] = pins_of(region)[error.name]
            return self._cut(table, names, {n: at for n, at in region.items() if n != error.name})

    def _interpolate(self, name: str, on_invalid: str) -> Interpolator:
        return interpolator_of(self._table, name, on_invalid, sparing=True)

    def _number(self, name: str, on_invalid: str) -> Interpolator:
        return branch_numbers(self._table, name, on_invalid)

    def inputs(self, state: State) -> dict[str, Any]:
        """What a lookup takes at a state of the free `axes`, with the pins."""
        given = {**self._held, **state}
        if given.keys() & self._whole.curves.keys():
            return without_margins(self._whole, self.fixed | given)
        return given

    def value(self, name: str, state: State, on_invalid: str = "nan") -> np.ndarray:
        """A variable, in the shape that the state broadcasts to."""
        return self._call(self._interpolator(name, on_invalid), name, state)

    def branch(self, name: str, state: State, on_invalid: str = "nan") -> np.ndarray:
        """Likewise the number of its branch."""
        return self._call(self._numberer(name, on_invalid), name, state)

    def slope(self, name: str, by: str, state: State) -> np.ndarray:
        """Likewise its derivative by an input."""
        gradient = self._interpolator(name, "nan").gradient
        return self._call(lambda **own: gradient(**own).get(by, 0.0), name, state)

    def _call(self, function: Any, name: str, state: State) -> np.ndarray:
        inputs, shape = self.inputs(state), np.broadcast_shapes(*map(np.shape, state.values()))
        found = function(**{key: inputs[key] for key in self.schema.inputs(name)})
        return np.broadcast_to(found, shape)

    def why_invalid(self, state: Mapping[str, float]) -> str:
        try:
            for name in self.schema.variables:
                self.value(name, state, "raise")
        except OutOfRangeError as error:
            return str(error).removesuffix(tally(1, 1))
        return "A column has no finite value there."

    def steps(self, name: str) -> np.ndarray:
        """The two nodes of each step that an array has along a free coordinate."""
        axes = [axis for axis in self.schema.grid.values() if axis.coordinate == name]
        sides = [side[axis.steps] for axis in axes for side in (axis.nodes[:-1], axis.nodes[1:])]
        return np.unique(np.concatenate([[], *sides]))

    def box(self) -> dict[str, Range]:
        """For each free input, the range asked for, or else that where some variable is valid."""
        box = {name: self._asked.get(name) or self._range(name, False) for name in self.axes}
        for name, (low, high) in box.items():
            if not low < high:
                raise OutOfRangeError(f"These variables are valid at just one {name}. Pin it.")
        return box

    def safe_range(self, name: str) -> Range:
        """The range of an input that suits every variable, whatever the other inputs are."""
        return self._range(name, True)

    def _range(self, name: str, safe: bool) -> Range:
        ranges = [it.ranges for it in self.schema.variables.values() if name in it.ranges]
        lows, highs = np.array([reach(self.schema, it, name, everywhere=safe) for it in ranges]).T
        low, high = (lows.max(), highs.min()) if safe else (lows.min(), highs.max())
        if name in self.schema.curves:  # A margin's range may be open.
            low, high = np.clip([low, high], *self.axes[name].nodes[[0, -1]])
        return float(low), float(high)
