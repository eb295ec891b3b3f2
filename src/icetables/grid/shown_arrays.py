"""Nodes for the own array of a variable with branches, which is there to be seen, not looked up."""

import math
from collections.abc import Sequence

import numpy as np

from icetables.grid import nodes as placing
from icetables.grid.planned_array import Family, Grid

# Axes are halved until they have this many nodes, or an array would pass this many values.
_NODES, _VALUES = 50, 1.2e5
_LEAST_NODES = 5


def with_nodes_to_show(family: Family, grid: Grid, free: Sequence[str]) -> Grid:
    """`grid` with the cells of some `free` axes halved. That harms no array that is looked up."""
    shown, grid = [array for array in family.arrays if not array.regions], dict(grid)
    # The first axes are those that most variables take, so they are served first.
    for wanted, most in ((_LEAST_NODES, math.inf), (_NODES, _VALUES)):
        for name in (name for name in free if any(name in it.coordinates for it in shown)):
            read = any(array.regions and name in array.coordinates for array in family.arrays)
            while grid[name].nodes.size < wanted and not (read and math.isinf(most)):
                finer = grid | {name: placing.split(grid[name], np.arange(grid[name].steps.size))}
                arrays = (array for array in family.arrays if name in array.coordinates)
                sizes = (math.prod(finer[n].nodes.size for n in it.coordinates) for it in arrays)
                if max(sizes) > most or finer[name].nodes.size == grid[name].nodes.size:
                    break
                grid = finer
    return grid
