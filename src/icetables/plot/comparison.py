"""All the models of one property on one plot."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from icetables._bounds import ABOVE_ZERO
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables._pins import Pin, read_pin
from icetables.physics import registry
from icetables.physics.chain import Chain, resolve
from icetables.physics.validity import evaluate_checked
from icetables.plot import style
from icetables.plot.spans import Span, hold

# What to show of an input that the models' ranges leave open.
_TYPICAL = {
    "temperature": (50, 273.16),
    "pressure": (0, 200e6),
    "density": (50, 917),
    "salinity": (0, 0.035),
    "grain_size": (1e-4, 1e-2),
    "stress": (1e3, 1e6),
    "strain_rate": (1e-16, 1e-10),
    "temperature_gradient": (0, 100),
    "overburden": (0, 1e4),
    "accumulation": (0, 3e-5),
    "film_thickness": (1e-9, 1e-7),
}
_DASHES = ("-", "--", ":", "-.")


def plot_models(property: str, /, *, ax: Axes | None = None, **pins: Any) -> Axes:
    """Draw every model of `property`, each where it is valid, and return the matplotlib Axes.

    `name=(low, high)` chooses the input to plot against; by default it is the one that most of
    the models take. `name=value` holds an input. The rest are held at usual values, which the
    title gives. Bare numbers are SI.
    """
    if ":" in property:
        raise UsageError(f"Name a property, such as {property.partition(':')[0]}, not one model.")
    quantity = registry.find(property).quantity
    units = {name: each.units for name, each in registry.quantities().items()}
    del units["undercooling"]
    for name in pins:
        if name not in units:
            raise UsageError(unknown("input", name, units))
    given = {name: read_pin(pin, units[name], name) for name, pin in pins.items()}
    chains = [_chain(model.name, given) for model in registry.models_of(property)]
    inputs = [name for name in units if any(name in chain.inputs for chain in chains)]

    # The oceans reach so far below their eutectics that they would crowd the others into a corner.
    general = [chain for chain in chains if not chain.model.ocean] or chains
    along = _span(_abscissa(inputs, chains, given), general, given)
    if math.isnan(along.low + along.high):
        raise UsageError(f"{along.name} has no usual range. Give it as low and high.")
    held = {name: pin for name, pin in given.items() if isinstance(pin, float) and name in inputs}
    # The dense ices would draw the held pressure away from where the other models are valid.
    usual = [chain for chain in chains if chain.model.melting_curve != "hydrosphere"] or chains
    others = [_span(name, usual, given) for name in inputs if name not in (*held, along.name)]
    # With no usual value for an input, the models that need it are named but not drawn.
    lacking = {span.name: math.nan for span in others if math.isnan(span.low + span.high)}
    others = [span for span in others if span.name not in lacking]

    def drawn(trial: dict[str, float]) -> float:
        curves = _curves(usual, along, 201, lacking | held | trial)[1]
        return float((np.isfinite(curves) & (curves != 0)).any(axis=1).mean())

    held |= hold(others, drawn, enough=1)
    x, curves = _curves(chains, along, 2001, lacking | held)
    valid = x[np.isfinite(curves).any(axis=0)]
    if valid.size < 2:
        where = style.held_at(held, units).replace("\n", " ") or "that range"
        if lacking:
            raise UsageError(f"The models of {property} need {' and '.join(lacking)}. Give that.")
        raise OutOfRangeError(
            f"No model of {property} is valid over {along.name} at {where}. Bare numbers are SI; "
            f"`icetables models {property}` gives the ranges."
        )
    if along.name not in given:
        along = replace(along, low=valid[0], high=valid[-1])
        x, curves = _curves(chains, along, 1001, lacking | held)

    ax = ax or style.new_axes(style.COMPARISON_SIZE)
    _draw(ax, chains, x, curves, set(lacking))
    style.set_up_axis(ax, "x", along, units[along.name])
    ax.set_ylabel(style.label(quantity.long_name, quantity.units))
    ax.set_title(f"{property}\n{style.held_at(held, units)}".strip(), fontsize="medium")
    return ax


def _chain(name: str, given: Mapping[str, Pin]) -> Chain:
    """A model's chain. It keeps its defaults, even of inputs that other models have none for."""
    basic = _basic_inputs()
    feeding = resolve(name, {*given, *basic}, {}).models.values()
    needed = {each for model in feeding for each in model.inputs if each not in model.constants}
    defaults = {each for model in feeding for each in model.constants} - needed
    return resolve(name, {*given, *(basic - defaults)}, {})


def _basic_inputs() -> set[str]:
    """Pressure, and the inputs that some model needs and none supplies."""
    models = registry.models()
    needed = {name for model in models for name in model.inputs if name not in model.constants}
    return needed - {model.property for model in models} - {"undercooling"}


def _abscissa(inputs: list[str], chains: list[Chain], given: Mapping[str, Pin]) -> str:
    narrowed = [name for name, pin in given.items() if isinstance(pin, tuple)]
    if len(narrowed) > 1:
        raise UsageError(f"Give a range for one input only, not for {' and '.join(narrowed)}.")
    free = narrowed or [name for name in inputs if name not in given]
    if not free or free[0] not in inputs:
        raise UsageError(
            f"The models of {chains[0].model.property} take {', '.join(inputs) or 'no input'}. "
            "Leave one of these free to plot against."
        )
    return max(free, key=lambda name: sum(name in c.inputs_of(c.model.name) for c in chains))


def _ends(name: str, chain: Chain) -> tuple[float, float]:
    """The range of an input in a chain. Nature's bounds are too wide to plot, and left out."""
    checks = [check for check in chain.checks if check.on == name and check.owner != "nature"]
    low = max((check.low for check in checks if check.low != ABOVE_ZERO), default=-math.inf)
    return low, min((check.high for check in checks), default=math.inf)


def _span(name: str, chains: list[Chain], given: Mapping[str, Pin]) -> Span:
    pin = given.get(name)
    if isinstance(pin, tuple):
        low, high = pin
    else:
        lows, highs = zip(*(_ends(name, chain) for chain in chains), strict=True)
        typical = _TYPICAL.get(name, (math.nan, math.nan))
        low = min(filter(math.isfinite, lows), default=typical[0])
        high = max(filter(math.isfinite, highs), default=typical[1])
    return Span(name, low, high, log=0 < 50 * low <= high and name != "temperature")


def _curves(
    chains: list[Chain], along: Span, count: int, held: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Nodes that include the ends of each model's range, and each model's values on them."""
    ends = [end for chain in chains for end in _ends(along.name, chain)]
    x = np.union1d(along.nodes(count), [end for end in ends if along.low < end < along.high])
    state = {name: np.asarray(value) for name, value in held.items()} | {along.name: x}
    return x, np.array([evaluate_checked(chain, state, strict=False) for chain in chains])


def _draw(
    ax: Axes, chains: list[Chain], x: np.ndarray, curves: np.ndarray, lacking: set[str]
) -> None:
    for index, (chain, values) in enumerate(zip(chains, curves, strict=True)):
        needs = "\nand ".join(sorted(chain.inputs & lacking))
        notes = {
            "default": index == 0,
            "weak": bool(chain.model.warning),
            f"needs {needs}" if needs else "not valid here": np.isnan(values).all(),
        }
        remarks = ", ".join(note for note, holds in notes.items() if holds)
        label = chain.model.name.partition(":")[2] + (f" ({remarks})" if remarks else "")
        dashes = _DASHES[(index - 1) // 10 % len(_DASHES)]
        look: dict[str, Any] = {"color": f"C{(index - 1) % 10}", "linestyle": dashes, "lw": 1.3}
        ax.plot(x, values, label=label, **(look if index else {"color": "black", "lw": 2.4}))
    ax.set_yscale("log" if style.spans_decades(curves) else "linear")
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, fontsize="small")
