"""A table's variable as a curve or a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from icetables.plot import style
from icetables.plot.section import Section

_MELTING: dict[str, Any] = {"color": "crimson", "linestyle": "--", "linewidth": 1.3}


def plot_table(table: Any, variable: str, *, ax: Axes | None = None, **pins: Any) -> Axes:
    """Draw `variable` as a curve if one of its inputs is free, and otherwise as a map.

    A value pins an input and (low, high) narrows it. Beyond two free inputs, the rest are held at
    valid values, which the title gives. Invalid states are left blank.
    """
    section = Section(table, variable, pins)
    curve = len(section.free) == 1
    values = section.values(1201 if curve else 401)
    ax = ax or style.new_axes(style.TABLE_SIZE)
    (_curve if curve else _map)(ax, section, values)
    for which, span in zip("xy", section.free, strict=False):
        style.dress(ax, which, span, section.units[span.name])
    if section.variable.uses_melting_curve:
        _melting(ax, section)
    title = f"{variable}\n{style.held_at(section.held, section.units)}"
    ax.set_title(title.strip(), fontsize="medium")
    return ax


def _curve(ax: Axes, section: Section, values: np.ndarray) -> None:
    ax.plot(section.free[0].nodes(values.size), values)
    ax.set_yscale("log" if style.spans_decades(values) else "linear")
    ax.set_ylabel(style.label(section.variable.long_name, section.variable.units))
    ax.grid(alpha=0.3)


def _map(ax: Axes, section: Section, values: np.ndarray) -> None:
    x, y = (span.nodes(len(values)) for span in section.free)
    norm = LogNorm() if style.spans_decades(values) else Normalize()
    mesh = ax.pcolormesh(x, y, np.ma.masked_invalid(values), norm=norm, rasterized=True)
    label = style.label(section.variable.long_name, section.variable.units)
    bar = ax.figure.colorbar(mesh, ax=ax, label=label)
    levels = [level for level in bar.get_ticks() if np.nanmin(values) < level < np.nanmax(values)]
    if levels:
        ax.contour(x, y, values, levels, colors="w", linewidths=0.5, alpha=0.6, linestyles="-")


def _melting(ax: Axes, section: Section) -> None:
    """Draw where ice melts, if that is in view."""
    names = [span.name for span in section.free]
    if "temperature" not in names:
        return
    along_x = names[0] == "temperature"
    span = section.free[names.index("temperature")]
    pressure = section.free[names.index("pressure")].nodes(200) if "pressure" in names else None
    melting = section.melting_point(pressure)
    margin = 0.02 * (span.high - span.low)
    if np.min(melting) > span.high + margin or np.max(melting) < span.low:
        return
    if pressure is None:
        line = (ax.axvline if along_x else ax.axhline)(melting, label="melting point", **_MELTING)
        (ax.set_xlim if along_x else ax.set_ylim)(span.low, max(span.high, melting + margin))
    else:
        points = (melting, pressure) if along_x else (pressure, melting)
        (line,) = ax.plot(*points, label="melting curve", **_MELTING)
    ax.legend(handles=[line], loc="best" if len(names) == 1 else "lower left", fontsize="small")
