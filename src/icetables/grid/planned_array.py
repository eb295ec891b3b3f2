"""An array before it has nodes, and the families of arrays that share theirs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from icetables.physics.declaration import Quantity
from icetables.recipe.region import Region
from icetables.recipe.resolved_recipe import EVERYWHERE
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import Axis, Range, Scale

Role = Literal["variable", "branch", "limit", "curve"]
Grid = Mapping[str, Axis]  # by coordinate

# Far from a boundary only the side matters, so the error may be this share of the distance.
_SHARE_OF_DISTANCE = 0.2


class Mark(NamedTuple):
    """A value at which an array marks a boundary, and the error allowed there."""

    value: float
    error: float
    # The error allowed grows only on this scale, since samples may miss a corner of the boundary.
    size: float

    def allowed(self, true: np.ndarray) -> np.ndarray:
        distance = np.abs(true - self.value)
        more = np.minimum(self.error * (distance / self.size) ** 2, _SHARE_OF_DISTANCE * distance)
        return self.error + more


@dataclass(frozen=True)
class Accuracy:
    """The error that an array is allowed: the least that any of these terms gives."""

    relative: float = math.inf  # to the size of the value, or to `floor` if that is more
    floor: float = math.inf
    absolute: float = math.inf
    marks: tuple[Mark, ...] = ()
    # A state at which it is outside this is invalid, so it need have no value there.
    needed: Range = EVERYWHERE
    # If not, it only guides the choice of scales.
    binding: bool = True

    @property
    def tolerance(self) -> float:
        """The figure that messages give."""
        terms = (self.relative, self.absolute, *sorted(mark.error for mark in self.marks))
        return next(term for term in terms if math.isfinite(term))

    def allowed(self, true: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            allowed = np.fmin(self.relative * np.maximum(np.abs(true), self.floor), self.absolute)
            for mark in self.marks:
                allowed = np.minimum(allowed, mark.allowed(true))
        return allowed

    def share(self, difference: np.ndarray, true: np.ndarray) -> np.ndarray:
        """An error as a share of that allowed: infinite for NaN, and none if `true` is NaN."""
        with np.errstate(all="ignore"):
            share = np.abs(difference) / self.allowed(true)
        if (lost := np.isnan(share)).any():
            needed = (self.needed[0] <= true) & (true <= self.needed[1])
            share = np.where(lost, np.where(needed & (difference != 0), np.inf, 0.0), share)
        return np.where(np.isfinite(true), share, 0.0)

    def __and__(self, other: "Accuracy") -> "Accuracy":
        if self.binding != other.binding:
            return self if self.binding else other
        return Accuracy(
            min(self.relative, other.relative),
            min(self.floor, other.floor),
            min(self.absolute, other.absolute),
            tuple(dict.fromkeys(self.marks + other.marks)),
            (min(self.needed[0], other.needed[0]), max(self.needed[1], other.needed[1])),
            self.binding,
        )


@dataclass(eq=False)
class PlannedArray:
    name: str
    role: Role
    key: str  # of the step that gives its values
    quantity: Quantity
    coordinates: tuple[str, ...]
    accuracy: Accuracy
    # Where lookups read it. The own array of a variable with branches has none.
    regions: list[Region] = field(default_factory=list)
    # Coordinates that its step takes but does not vary with, each at some value.
    held: dict[str, float] = field(default_factory=dict)
    scale: Scale = "linear"

    def serve(self, regions: list[Region], accuracy: Accuracy) -> None:
        """Take on the needs of one more reader."""
        self.regions = list(dict.fromkeys([*self.regions, *regions]))
        self.accuracy &= accuracy

    def keep_in_view(self, key: str, region: Region) -> None:
        """Have an array that no lookup reads follow its smooth step `key`, on half the nodes."""
        self.key, self.regions, looser = key, [region], 2**4
        relative, absolute = looser * self.accuracy.relative, looser * self.accuracy.absolute
        self.accuracy = replace(self.accuracy, relative=relative, absolute=absolute)

    def accuracy_in(self, scale: Scale) -> Accuracy:
        """A property that is stored in logarithms keeps its relative error however small it is."""
        floorless = scale == "log" and self.role != "limit"
        return replace(self.accuracy, floor=0.0) if floorless else self.accuracy


@dataclass(eq=False)
class Family:
    """Arrays that share an axis for each of their coordinates."""

    arrays: list[PlannedArray] = field(default_factory=list)
    # The recipe's own axes. Other families' axes span their regions, in the scale that suits.
    given: Mapping[str, AxisSpec] | None = None
    # If not, its axes have no `breaks`, and their steps are told by their width.
    lists_steps: bool = True
    grid: Grid = field(default_factory=dict)  # once it is chosen

    @property
    def uses(self) -> dict[Region, list[PlannedArray]]:
        """The arrays that are read in each region."""
        uses: dict[Region, list[PlannedArray]] = {}
        for array in self.arrays:
            for region in array.regions if array.coordinates else ():
                uses.setdefault(region, []).append(array)
        return uses


def in_scale(values: np.ndarray, scale: Scale) -> np.ndarray:
    """Values in the scale of interpolation; NaN where a table could not hold them."""
    with np.errstate(all="ignore"):
        scaled = np.log(values) if scale == "log" else values
    return np.where(np.isfinite(scaled), scaled, np.nan)


def rounded_up(value: float) -> float:
    """`value` to two digits, and never less than it was."""
    nearest = float(f"{value:.1e}")
    if nearest >= value or not math.isfinite(value):
        return nearest
    return float(f"{nearest + 10 ** (math.floor(math.log10(value)) - 1):.1e}")
