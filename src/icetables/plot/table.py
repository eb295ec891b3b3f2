"""A table's variable as a curve or a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from icetables.plot import style
from icetables.plot.boundaries import draw_boundaries
from icetables.plot.section import Section

# Pale enough for lines to show on, and distinct to the colour-blind: Paul Tol's "light" scheme.
_CODE_COLOURS = (
    *("#77AADD", "#DDDDDD", "#EEDD88", "#EE8866", "#99DDFF"),
    *("#FFAABB", "#44BB99", "#BBCC33", "#AAAA00"),
)


def plot_table(table: Any, variable: str, *, ax: Axes | None = None, **pins: Any) -> Axes:
    """Draw `variable` as a curve if one of its inputs is free, and otherwise as a map.

    A value pins an input and (low, high) narrows it. Beyond two free inputs, the rest are held at
    valid values, which the title gives. Invalid states are left blank. Boundaries are drawn as
    lines, and a code as named colours.
    """
    section = Section(table, variable, pins)
    curve = len(section.free) == 1
    values = section.values(1201 if curve else 401)
    ax = ax or style.new_axes(style.TABLE_SIZE)
    (_curve if curve else _code_map if section.variable.codes else _map)(ax, section, values)
    for which, span in zip("xy", section.free, strict=False):
        style.set_up_axis(ax, which, span, section.units[span.name])
    draw_boundaries(ax, section)
    title = f"{variable}\n{style.held_at(section.held, section.units)}"
    ax.set_title(title.strip(), fontsize="medium")
    return ax


def _curve(ax: Axes, section: Section, values: np.ndarray) -> None:
    ax.plot(section.free[0].nodes(values.size), values)
    if codes := section.variable.codes:
        ax.set_yticks(list(codes), list(codes.values()))
        ax.set_ylim(min(codes) - 0.5, max(codes) + 0.5)
    elif style.spans_decades(values):
        ax.set_yscale("log")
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
        if section.variable.branches:
            # Contours would crowd together on a jump.
            branch = section.branch_at(x, y[:, None])
            edges = [np.abs(np.diff(branch, axis=k, append=np.nan)) > 0 for k in (0, 1)]
            values = np.where(edges[0] | edges[1], np.nan, values)
        ax.contour(x, y, values, levels, colors="w", linewidths=0.5, alpha=0.6, linestyles="-")


def _code_map(ax: Axes, section: Section, values: np.ndarray) -> None:
    """A code has the same colour in every plot; only those in view are named."""
    x, y = (span.nodes(len(values)) for span in section.free)
    names = section.variable.codes
    shown = [code for code in sorted(names) if (values == code).any()]
    colours = ListedColormap([_CODE_COLOURS[code % len(_CODE_COLOURS)] for code in shown])
    places = np.ma.masked_array(np.searchsorted(shown, values), np.isnan(values))
    norm = Normalize(-0.5, len(shown) - 0.5)
    mesh = ax.pcolormesh(x, y, places, cmap=colours, norm=norm, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax)
    bar.set_ticks(range(len(shown)), labels=[names[code] for code in shown])
    bar.ax.tick_params(length=0)
