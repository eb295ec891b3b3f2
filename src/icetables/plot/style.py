"""What all plots share: their figure, labels, units and scales.

Data stay in SI, so callers can draw over a plot in SI. Only the tick labels are in everyday units.
"""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from icetables.plot.spans import Span

TABLE_SIZE = (7.2, 4.8)
COMPARISON_SIZE = (9.0, 5.6)  # with room for a legend beside it
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_axes(size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def spans_decades(values: np.ndarray) -> bool:
    """Whether a logarithmic scale suits these values."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > 15 * finite.min())


def label(long_name: str, units: str) -> str:
    text = textwrap.fill(long_name, 52)
    return text if units == "1" else f"{text} [{_typeset(units)}]"


def held_at(values: Mapping[str, float], units: Mapping[str, str]) -> str:
    """The line of a title that says where the other inputs are held."""
    parts = []
    for name, value in values.items():
        size, unit = _everyday_unit(units[name], abs(value))
        shown = f"{name} = {value / size:.6g}" + ("" if unit == "1" else f" {_typeset(unit)}")
        parts.append(shown.replace(" ", "\N{NO-BREAK SPACE}"))
    return textwrap.fill(", ".join(parts), 78)


def set_up_axis(ax: Axes, which: str, span: Span, units: str) -> None:
    """Give the axis `which`, "x" or "y", the scale, ends and label of an input."""
    name, low, high, log = span.name, span.low, span.high, span.log
    size, unit = _everyday_unit(units, max(abs(low), abs(high)))
    ax.set(**{f"{which}scale": "log" if log else "linear", f"{which}lim": (low, high)})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_label_text(label(name.replace("_", " "), unit))
    if log and high / low < 300:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if size != 1 or (log and 1e-4 <= low < high < 1e5):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / size:g}"))
        axis.set_minor_formatter(NullFormatter())
    if name == "temperature" and not log:
        second: Any = ax.secondary_xaxis if which == "x" else ax.secondary_yaxis
        celsius = second("top" if which == "x" else "right", functions=(_celsius, _kelvin))
        celsius.tick_params(labelsize="small", colors="0.4")
        ticks = celsius.xaxis if which == "x" else celsius.yaxis
        ticks.set_major_formatter(FuncFormatter(lambda t, _: f"{t:g} °C".replace("-", "−")))


def _celsius(kelvin: Any) -> Any:
    return kelvin - 273.15


def _kelvin(celsius: Any) -> Any:
    return celsius + 273.15


def _everyday_unit(units: str, largest: float) -> tuple[float, str]:
    """The unit that people would use for values up to `largest`, after its size in SI."""
    if units == "Pa" and largest >= 1e3:
        return (1e6, "MPa") if largest >= 1e6 else (1e3, "kPa")
    if units == "m" and largest < 0.1:
        return (1e-3, "mm") if largest >= 1e-6 else (1e-9, "nm")
    return (1e-3, "g/kg") if units == "kg/kg" else (1, units)


def _typeset(units: str) -> str:
    return re.sub(r"(?:\^|\*\*)(-?\d+)", lambda power: power[1].translate(_SUPERSCRIPTS), units)
