"""An axis of a table: its nodes, and how to interpolate between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

Scale = Literal["linear", "log"]
Method = Literal["linear", "cubic"]
Range = tuple[float, float]

# The nodes in a stencil.
WIDTH = {"linear": 2, "cubic": 4}
# On an axis that lists no breaks, a cell this narrow, relative to its upper node, holds one.
STEP_WIDTH = 1e-9
# The one margin that format 1 knows, and that a recipe can have as an axis.
UNDERCOOLING = "undercooling"


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    units: str
    long_name: str
    scale: Scale
    nodes: np.ndarray
    method: Method = "linear"
    # A jump or bend lies in a step: a cell between two nodes that all but coincide. These are the
    # upper nodes of the steps. With None, a step is told by its width.
    breaks: tuple[float, ...] | None = None
    # What the nodes measure: an input, or the margin of a curve. By default, the axis's name.
    coordinate: str = ""
    # What a caller passes for it: the coordinate, or the input that the curve lies along.
    input: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "coordinate", self.coordinate or self.name)
        object.__setattr__(self, "input", self.input or input_name(self.coordinate))

    @property
    def width(self) -> int:
        return WIDTH[self.method]

    @cached_property
    def steps(self) -> np.ndarray:
        """Which cells hold a jump or a bend."""
        if self.breaks is None:
            return narrow_cells(self.nodes)
        return np.isin(self.nodes[1:], self.breaks)

    def warp(self, values: Any) -> np.ndarray:
        """Values in the scale in which the axis is interpolated."""
        return np.log(values) if self.scale == "log" else np.asarray(values, dtype=float)


def narrow_cells(nodes: np.ndarray) -> np.ndarray:
    return np.diff(nodes) < STEP_WIDTH * np.abs(nodes[1:])


def mesh(nodes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each row of nodes on a dimension of its own, so that together they broadcast to a grid."""
    return dict(zip(nodes, np.meshgrid(*nodes.values(), indexing="ij", sparse=True), strict=True))


def input_name(coordinate: str) -> str:
    """Callers pass temperature, also where the axis is undercooling."""
    return "temperature" if coordinate == UNDERCOOLING else coordinate
