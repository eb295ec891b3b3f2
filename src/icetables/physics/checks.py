"""Bounds on inputs and steps: those of valid states, and those that choose a branch."""

from collections.abc import Mapping
from dataclasses import dataclass

from icetables.physics.declaration import Boundary, Condition, Quantity, parameters
from icetables.physics.steps import Step, Steps, add_step, margin


@dataclass(frozen=True)
class Check:
    """The input or step `on` must lie from `low` to `high`, both included."""

    on: str
    name: str
    long_name: str
    units: str
    low: float
    high: float
    owner: str  # who asks for it, as a message reads
    size: float = 0.0  # of the terms behind its value, which gives a bound of zero its slack
    floor: float = 0.0  # what a table's error in it is relative to, near zero
    # If `on` is the margin of a curve: the key of that curve, and the input that it is along.
    curve: str = ""
    along: str = ""
    curve_name: str = ""  # that curve's long name, if it declares one
    melts: bool = False  # past it the ice has melted, so clamping cools a state onto it
    implied: bool = False  # it follows from the other checks, so a table need not store it
    jumps: bool = False  # it chooses a branch, and the value jumps there rather than bends


def check_on_quantity(
    steps: Mapping[str, Step], key: str, quantity: Quantity, low: float, high: float, owner: str
) -> Check:
    """A check on `key`, which gives `quantity`."""
    size, floor = (1.0, 0.01) if quantity.fraction else (0.0, quantity.usual_size)
    about = (quantity.name, quantity.name, quantity.units)
    return Check(key, *about, low, high, owner, size, floor, *_curve_behind(steps, key))


def check_on_boundary(
    steps: Mapping[str, Step], key: str, condition: Condition, owner: str
) -> Check:
    """A check on `key`, which is the margin of the condition's boundary."""
    on = condition.on
    assert isinstance(on, Boundary)
    bounds = (condition.low, condition.high, owner, on.size, on.size)
    curve = (*_curve_behind(steps, key), on.curve_name)
    return Check(key, on.name, on.long_name, on.units, *bounds, *curve)


def add_boundary(
    steps: Steps, boundary: Boundary, sources: Mapping[str, str | float], suffix: str = ""
) -> str:
    """Add the steps of a boundary, whose inputs come from `sources`. Returns its margin's key."""
    arguments = {name: sources[name] for name in parameters(boundary.function)}
    own = boundary.model or f"{'curve' if boundary.along else 'limit'}:{boundary.name}"
    key = add_step(steps, own + suffix, boundary.function, arguments, boundary)
    if not boundary.along:
        return key
    name = f"undercooling:{own}" if boundary.model else f"limit:{boundary.name}"
    return add_step(steps, name + suffix, margin, {"curve": key, "along": sources[boundary.along]})


def _curve_behind(steps: Mapping[str, Step], key: str) -> tuple[str, str]:
    if key in steps and steps[key].function is margin:
        curve, along = steps[key].arguments["curve"], steps[key].arguments["along"]
        if isinstance(curve, str) and isinstance(along, str) and along not in steps:
            return curve, along
    return "", ""
