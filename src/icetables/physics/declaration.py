"""What is declared about a quantity, a source and a model."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]
Formula = Callable[..., Any]
# Where a formula jumps or bends along each input: at a number, or at a named constant's value.
Breaks = Mapping[str, Sequence[float | str]]
# The materials that may be above the melting point.
NOT_ICE = ("water", "other")


@dataclass(frozen=True)
class Quantity:
    """An input or a property. Its `units` must suit both pint and UDUNITS."""

    name: str
    units: str
    long_name: str
    # What a property describes. All but "water" and "other" are ice, so cannot be above melting.
    material: str = "ice"
    # Physical limits on a value that the caller gives.
    low: float = -math.inf
    high: float = math.inf
    # A fraction lies in 0-1 even when a model computes it.
    fraction: bool = False
    # The floor of a table's relative error, where the quantity comes near zero.
    usual_size: float = 0.0
    # Its value for every model when the caller gives none.
    default: float | None = None
    # If its values are integer codes, which are never interpolated: each with its name.
    codes: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class Citation:
    """A publication. Fields that were not seen in the publication itself stay empty."""

    authors: str  # as BibTeX lists them: "Bader, H. and Yen, Y.-C."
    year: int | None = None
    title: str = ""
    published_in: str = ""
    doi: str = ""
    place: str = ""  # where in it: "eq 6", "Table 2"
    given_in: "Citation | None" = None  # the publication that reports this one

    def at(self, place: str) -> "Citation":
        return replace(self, place=place)

    def equation(self, number: int | str) -> "Citation":
        return self.at(f"eq {number}")

    def as_given_in(self, other: "Citation") -> "Citation":
        return replace(self, given_in=other)

    def __str__(self) -> str:
        head = f"{self.authors} ({self.year})" if self.year else self.authors
        doi = self.doi and f"doi:{self.doi}"
        text = ". ".join(part for part in (head, self.title, self.published_in, doi) if part)
        text += f", {self.place}" if self.place else ""
        return f"{text}, as given in {self.given_in}" if self.given_in else text


class Range(NamedTuple):
    """Where a model may be used. `ours` says which ends this project chose, not the source."""

    low: float = -math.inf
    high: float = math.inf
    ours: str = ""  # "", "low", "high" or "both"


def our_range(low: float, high: float) -> Range:
    """A range that this project chose, because the source states none that we saw."""
    return Range(low, high, ours="both")


@dataclass(frozen=True, eq=False)
class Boundary:
    """A function of the state, smooth but for `jumps` and `bends`, that bounds a region.

    Its parameters chain as a model's do. It is best given as a curve: the value that the input
    `along` has on the boundary, as a function of other inputs. Its margin is then the curve less
    that input, as undercooling is for the melting curve. Otherwise its value is its margin.
    """

    name: str  # an identifier that no other boundary has
    long_name: str  # of its margin, as in "<long_name> = 1.2, but ... needs it to be at most 1"
    function: Formula
    along: str = ""
    units: str = "1"
    size: float = 1.0  # what a table's error in its margin is relative to, near zero
    jumps: Breaks = field(default_factory=dict)
    bends: Breaks = field(default_factory=dict)
    model: str = ""  # if it is a melting curve, the model that has the same function
    curve_name: str = ""  # of the value that `along` has on it, as a plot's legend reads

    def margin(self, inputs: Mapping[str, Array]) -> Array:
        taken = {name: inputs[name] for name in parameters(self.function)}
        return self.function(**taken) - (inputs[self.along] if self.along else 0)

    @property
    def at_or_below(self) -> "Condition":
        """The input `along` is at most the curve."""
        return Condition(self, low=0)

    @property
    def at_or_above(self) -> "Condition":
        """The input `along` is at least the curve."""
        return Condition(self, high=0)


@dataclass(frozen=True)
class Condition:
    """A boundary's margin, or the quantity of that name, lies from `low` to `high`, included."""

    on: Boundary | str
    low: float = -math.inf
    high: float = math.inf

    @property
    def parameters(self) -> dict[str, float | None]:
        """The inputs that it takes, each with its default or None."""
        if isinstance(self.on, str):
            return {self.on: None}
        return parameters(self.on.function) | ({self.on.along: None} if self.on.along else {})


@dataclass(frozen=True)
class Limit(Condition):
    """A condition that a model's valid states meet."""

    physical: bool = True  # if not, it is a range, and `extrapolate` waives it
    melts: bool = False  # past it the ice has melted, so clamping cools a state onto it


@dataclass(frozen=True)
class Model:
    """The declaration of one model of one property."""

    name: str  # "property:model"
    quantity: Quantity
    function: Formula = field(repr=False)
    source: Citation
    description: str
    ranges: Mapping[str, Range]
    limits: tuple[Limit, ...]
    # Where it jumps or bends along an input: at a number, or at the value of a named constant.
    jumps: Mapping[str, tuple[float | str, ...]]
    bends: Mapping[str, tuple[float | str, ...]]
    warning: str
    # The model of `melting_temperature` that bounds this one, if not the caller's.
    melting_curve: str | None
    no_melting_limit: bool  # it takes temperature, but not as that of ice alone
    module: str  # that declares it
    # The scheme of a host model that it belongs to, and that other models should not be mixed into.
    scheme: str
    # It is a fraction that its formula and limits already keep within 0-1.
    stays_a_fraction: bool
    # The ocean whose freezing path it follows, if it holds for that one composition alone.
    ocean: str = ""

    @property
    def units(self) -> str:
        return self.quantity.units

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs that its own formula takes, constants included."""
        names = (slope_of(name)[0] for name in parameters(self.function))
        return tuple(dict.fromkeys(names))

    @property
    def constants(self) -> dict[str, float]:
        """The inputs to which it gives a default."""
        defaults = parameters(self.function).items()
        return {name: default for name, default in defaults if default is not None}

    @property
    def property(self) -> str:
        return self.quantity.name


def parameters(function: Formula) -> dict[str, float | None]:
    """The names that a formula takes, each with its default or None."""
    return {
        name: None if parameter.default is parameter.empty else float(parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
    }


def slope_of(parameter: str) -> tuple[str, int]:
    """The quantity behind a parameter, and the order of its derivative by temperature.

    `d_brine_salinity_dT` and `d2_ice_vapor_density_dT2` ask for derivatives of whichever model
    supplies that property.
    """
    if found := re.fullmatch(r"d(2?)_(\w+)_dT\1", parameter):
        return found[2], int(found[1] or 1)
    return parameter, 0
