"""Close in on a place where a black box is rough, to tell noise and jumps from mere curvature.

Fourth differences of a smooth function shrink 256 times when their step shrinks 4 times. Those of
noise stay as they are, everywhere. Those of a jump stay too, but only in one place,
and those of a bend shrink 4 times.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from icetables import _bounds
from icetables._errors import RecipeError
from icetables.black_box.box import BlackBox
from icetables.grid.planned_array import Grid, PlannedArray, in_scale
from icetables.grid.probes import Fault
from icetables.recipe.region import Formulas, between
from icetables.table.axis import Axis
from icetables.table.stencil import cell_of

_POINTS, _MOST_LEVELS = 17, 13
# The median size of a fourth difference of noise, for a standard deviation of 1.
_DIFFERENCE_OF_NOISE = 0.675 * np.sqrt(70)
# As shares of the error allowed: what counts as smooth, the most noise that a table's worst state
# can bear, and the largest jump.
_SMOOTH, _MOST_NOISE, _LARGEST_JUMP = 0.2, 0.25, 1.5
# Wiggles count as noise only if they are shorter than this share of the axis.
_LONGEST_NOISE = 1e-3
# Mere curvature is gone from the differences within fewer levels than this.
_LEVELS_OF_A_BEND = 3
# How an error falls is judged once the nodes have grown so many times.
_TELLING_GROWTH = 8
_CURES = (
    "If that is a phase change, give a function for each phase, with stable=. Otherwise keep to "
    "one side of it, with limits= or narrower axes."
)


class _Level(NamedTuple):
    """The fourth differences on one stretch of a line, as shares of the error allowed."""

    step: float  # a share of the axis
    usual: float
    largest: float
    place: float  # of the largest
    value: float  # of the function there


def refuse_rough(
    box: BlackBox, formulas: Formulas, array: PlannedArray, axis: Axis, state: Mapping[str, float]
) -> bool:
    """Stop the build if no spacing of `axis` would cure the error near `state`.

    Otherwise say whether the function bends there.
    """
    levels: list[_Level] = []
    for level in _levels(formulas, array, axis, state):
        place = box.describe({**state, axis.coordinate: level.place})
        if levels and _is_noise(levels[-1], level):
            raise _noise(array, (levels[-1].usual + level.usual) / 2, level.value, place)
        levels.append(level)
        if len(levels) == _MOST_LEVELS and _is_jump(*levels[-2:]):
            raise _jump(array, level.largest / 3, level.value, place, axis.coordinate)
    return len(levels) >= _LEVELS_OF_A_BEND


def refuse_rough_cells(
    box: BlackBox, formulas: Formulas, fault: Fault, grid: Grid, failing: Mapping[str, np.ndarray]
) -> None:
    """As `refuse_rough` along every axis. A bend across the axes may be beyond the budget too."""
    array, place = fault.array, fault.worst.place
    assert array is not None
    bent = [name for name in grid if refuse_rough(box, formulas, array, grid[name], place)]
    # The error of a bend falls only as the width of the cells that it crosses.
    more = {name: cells.sum() * fault.share / 2 for name, cells in failing.items() if name in bent}
    nodes = math.prod(axis.nodes.size + more.get(name, 0) for name, axis in grid.items())
    if len(bent) > 1 and nodes > box.evaluations.budget.limit:
        raise RecipeError(
            f"The tolerance cannot be met: {_named(array)} bends sharply near "
            f"{box.describe(place)}, on a line across {' and '.join(bent)}. That takes about "
            f"{nodes:.0e} nodes, which is more than max_evaluations. {_CURES}"
        )


def refuse_steep_edge(box: BlackBox, fault: Fault, nodes: int) -> None:
    """Stop if the error beside a limit or a failed region falls too slowly as nodes are added."""
    earlier = [it for it in box.errors_on_edges if _TELLING_GROWTH * it[0] <= nodes]
    box.errors_on_edges.append((nodes, fault.share))
    if not earlier or fault.array is None:
        return
    fewer, share = earlier[-1]
    order = math.log(share / fault.share) / math.log(nodes / fewer)
    if order * math.log(box.evaluations.budget.limit / nodes) < math.log(fault.share):
        raise RecipeError(
            f"The tolerance cannot be met: {_named(fault.array)} grows too steep or too noisy near "
            f"{box.describe(fault.worst.place)}, where its values end, for max_evaluations to "
            "cover. Give limits= that keep a little clear of that edge, or widen the tolerance."
        )


def _levels(
    formulas: Formulas, array: PlannedArray, axis: Axis, state: Mapping[str, float]
) -> Iterator[_Level]:
    """Each level is the roughest quarter of the one before. They end where the line is smooth."""
    cell = int(cell_of(axis.nodes, state[axis.coordinate]))
    low, high = axis.nodes[[max(cell - 1, 0), min(cell + 2, axis.nodes.size - 1)]]
    places = between(axis.scale, low, high, np.linspace(0, 1, _POINTS))
    for _ in range(_MOST_LEVELS):
        values = formulas.value(array.key, {**state, axis.coordinate: places})
        differences = np.diff(in_scale(values, array.scale), 4)
        shares = share_in_scale(array, differences, values[2:-2])
        if np.isnan(shares).all() or np.nanmax(shares) < 3 * _SMOOTH:
            return
        worst = int(np.nanargmax(shares))
        step = np.ptp(axis.warp(places[:2])) / np.ptp(axis.warp(axis.nodes))
        yield _Level(
            step, np.nanmedian(shares), shares[worst], places[worst + 2], values[worst + 2]
        )
        kept = places[worst : worst + 5]
        finer = between(axis.scale, kept[:-1, None], kept[1:, None], np.arange(4) / 4)
        finer[:, 0] = kept[:-1]
        places = np.append(finer, kept[-1])


def share_in_scale(array: PlannedArray, errors: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Errors in an array's scale of interpolation, as shares of that allowed. NaN stays NaN."""
    size = true if array.scale == "log" else 1
    with np.errstate(all="ignore"):
        return np.abs(errors * size) / array.accuracy_in(array.scale).allowed(true)


def _is_noise(coarse: _Level, fine: _Level) -> bool:
    return (
        fine.step < _LONGEST_NOISE
        and (coarse.usual + fine.usual) / 2 > _MOST_NOISE * _DIFFERENCE_OF_NOISE
        and all(it.largest < 12 * it.usual for it in (coarse, fine))
        and coarse.usual < 6 * fine.usual
    )


def _is_jump(coarse: _Level, fine: _Level) -> bool:
    """A step shows in the fourth differences at up to three times its size."""
    return fine.largest > max(0.7 * coarse.largest, 3 * _LARGEST_JUMP)


def _sized(array: PlannedArray, share: float, value: float) -> str:
    """A difference that is `share` of the error allowed, in a message."""
    size = share * float(array.accuracy_in(array.scale).allowed(np.array(value)))
    if array.role == "limit":
        return f"{size:.2g}"
    relative = share * array.accuracy.tolerance
    return f"{_bounds.with_units(size, array.quantity.units, 2)} ({relative:.1e} of its value)"


def _named(array: PlannedArray) -> str:
    return array.name if array.role == "variable" else array.quantity.long_name


def _noise(array: PlannedArray, difference: float, value: float, place: str) -> RecipeError:
    deviation = difference / _DIFFERENCE_OF_NOISE
    return RecipeError(
        f"The tolerance cannot be met: {_named(array)} has noise of about "
        f"{_sized(array, deviation, value)} near {place}, which no spacing cures. Widen the "
        f"tolerance {max(10 * deviation, 2):.0f} times or more, or have the function converge "
        'further and round less. If it is not safe on threads, pass scheduler="processes".'
    )


def _jump(array: PlannedArray, share: float, value: float, place: str, along: str) -> RecipeError:
    return RecipeError(
        f"The tolerance cannot be met: {_named(array)} has a jump or a pole at {place}: a step of "
        f"{_sized(array, share, value)} along {along}, which no spacing cures. {_CURES}"
    )
