"""The lines on a plot: curves that bound its variable, and boundaries between its branches."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from icetables._bisection import bisect
from icetables.plot.section import Section
from icetables.table.schema import Curve

_CURVE_COLOURS = ("crimson", "darkorange", "mediumvioletred")
_BETWEEN_BRANCHES: dict[str, Any] = {"color": "black", "linewidth": 0.9}
_NODES = 401


def draw_boundaries(ax: Axes, section: Section) -> None:
    curves = section.schema.bounding_curves(section.variable.name)
    lines = [
        line
        for curve, colour in zip(curves, cycle(_CURVE_COLOURS))
        if (line := _draw_curve(ax, section, curve, colour))
    ]
    if section.variable.branches and len(section.free) == 2:
        for points in _between_branches(section):
            ax.plot(*points, **_BETWEEN_BRANCHES)
    if lines:
        place: Any = "best" if len(section.free) == 1 else _emptiest_corner(ax)
        ax.legend(handles=lines, loc=place, fontsize="small")


def _emptiest_corner(ax: Axes) -> Any:
    """Where a legend hides least of the lines. Matplotlib's own search is slow on a map."""
    points = np.vstack([line.get_transform().transform(line.get_xydata()) for line in ax.lines])
    x, y = ax.transAxes.inverted().transform(points).T
    hidden = {
        f"{row} {column}": np.sum(in_row & in_column)
        for row, in_row in (("lower", y < 0.15), ("upper", y > 0.85))
        for column, in_column in (("left", x < 0.55), ("right", x > 0.45))
    }
    return min(hidden, key=hidden.__getitem__)


def _draw_curve(ax: Axes, section: Section, curve: Curve, colour: str) -> Line2D | None:
    """Draw a curve, if the input that it lies along is free and it is in view."""
    spans = {span.name: span for span in section.free}
    if curve.along not in spans:
        return None
    along_x, span = section.free[0].name == curve.along, spans.pop(curve.along)
    across = {name: it.nodes(2 * _NODES) for name, it in spans.items()}
    level = curve(section.held | across)
    room = 0.02 * (span.high - span.low)
    if level.min() > span.high + room or level.max() < span.low:
        return None
    look: dict[str, Any] = {"color": colour, "ls": "--", "lw": 1.3, "label": curve.long_name}
    if level.ndim:
        points = (level, *across.values())
        return ax.plot(*(points if along_x else reversed(points)), **look)[0]
    (ax.set_xlim if along_x else ax.set_ylim)(span.low, max(span.high, float(level) + room))
    return (ax.axvline if along_x else ax.axhline)(float(level), **look)


def _between_branches(section: Section) -> Iterator[list[np.ndarray]]:
    """The x and y of each stretch of boundary, found on a grid and then placed by bisection."""
    nodes = [span.nodes(_NODES) for span in section.free]
    branch = section.branch_at(nodes[0], nodes[1][:, None])

    def at(places: np.ndarray) -> list[np.ndarray]:
        return [
            np.interp(row, np.arange(_NODES), it) for row, it in zip(places, nodes, strict=True)
        ]

    def on_boundary(line: np.ndarray) -> list[np.ndarray]:
        """Each point of a contour lies between two nodes, which are on different branches."""
        one, other = np.floor(line.T), np.ceil(line.T)
        side = section.branch_at(*at(one))
        return at(bisect(lambda places: section.branch_at(*at(places)) == side, one, other, 12)[0])

    for number in np.unique(branch[np.isfinite(branch)])[:-1]:
        # A boundary with an earlier branch has been drawn already.
        inside = np.ma.masked_array(branch == number, ~(branch >= number), float)
        lines: Any = contour_generator(z=inside, corner_mask=False).lines(0.5)
        yield from map(on_boundary, lines)
