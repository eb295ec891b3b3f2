"""The error of a table's derivatives, against central differences of its models."""

from collections.abc import Callable

import numpy as np

from icetables.building.measured_states import TestStates, as_passed
from icetables.grid.sampling import States
from icetables.lookup.interpolator import Interpolator
from icetables.recipe.region import between
from icetables.table.axis import UNDERCOOLING, input_name
from icetables.table.schema import Schema
from icetables.table.stencil import cell_of

# The step of the differences, as a share of the cell, or of the axis if that is less.
_STEP_IN_CELL, _STEP_IN_AXIS = 1e-3, 1e-5
# Against round-off it is at least this share of the value, as far as a narrow cell allows.
_LEAST_STEP, _MOST_IN_CELL = 1e-7, 0.05
# A slope that changes a variable by less than this share of itself over its range counts as none.
_FLAT = 1e-3


def gradient_errors(tests: TestStates, schema: Schema) -> Callable[[str, Interpolator], float]:
    """A function that gives the largest error in any derivative of one of the tests' variables.

    "What the error means" in docs/accuracy.md defines it.
    """
    states, sides = _within_cells(tests)
    true = tests.true(states)
    slopes: dict[str, dict[str, np.ndarray]] = {name: {} for name in true}
    usable, own = (
        tests.formulas.holds(tests.sampler.region, states.coords),
        tests.branch(states.coords),
    )
    warming = np.zeros(states.size)
    for coordinate, (below, above) in sides.items():
        ends = [States(states.coords | {coordinate: it}, states.size) for it in (below, above)]
        low, high = map(tests.true, ends)
        for end in ends:
            usable &= tests.formulas.holds(tests.sampler.region, end.coords)
            usable &= tests.branch(end.coords) == own
        with np.errstate(all="ignore"):
            for name in true:
                slopes[name][coordinate] = (high[name] - low[name]) / (above - below)
            if coordinate == "pressure" and UNDERCOOLING in sides:
                colder, warmer = (
                    as_passed(tests.formulas, it.coords)["temperature"] for it in ends
                )
                warming = (warmer - colder) / (above - below)
    # A caller's derivatives are by temperature, and by pressure at constant temperature.
    for by in slopes.values() if UNDERCOOLING in sides else ():
        if "pressure" in by:
            by["pressure"] = by["pressure"] + by[UNDERCOOLING] * warming
        by[UNDERCOOLING] = -by[UNDERCOOLING]

    def largest(name: str, look: Interpolator) -> float:
        found, worst = look.gradient(**as_passed(tests.formulas, states.coords)), 0.0
        size = np.maximum(np.abs(true[name]), schema.variables[name].error_floor)
        for coordinate, slope in slopes[name].items():
            axis = tests.grid[coordinate]
            with np.errstate(all="ignore"):
                # Slopes as shares of the value, over the whole of the range in its scale.
                per = np.ptp(axis.warp(tests.sampler.box[coordinate])) / size
                per = per * (states.coords[coordinate] if axis.scale == "log" else 1)
                steepness = np.abs(slope) * per
                error = np.abs(found[input_name(coordinate)] - slope) * per
            if (counted := usable & np.isfinite(error)).any():
                sloping = steepness[counted & (steepness > 0)]
                usual = max(float(np.median(sloping)) if sloping.size else 0.0, _FLAT)
                worst = max(worst, np.max(error[counted] / np.maximum(steepness[counted], usual)))
        return float(worst)

    return largest


def _within_cells(tests: TestStates) -> tuple[States, dict[str, tuple[np.ndarray, np.ndarray]]]:
    """Some test states, moved so that a step each way along each axis stays in the cell."""
    some = tests.for_slopes()
    coords, sides = {}, {}
    for name, at in some.coords.items():
        axis, (low, high) = tests.grid[name], tests.sampler.box[name]
        cell = cell_of(axis.nodes, at, high)
        cell = np.maximum(cell - axis.steps[cell], 0)
        start, stop = np.maximum(axis.nodes[cell], low), np.minimum(axis.nodes[cell + 1], high)
        with np.errstate(all="ignore"):
            width = axis.warp(stop) - axis.warp(start)
            step = np.fmin(_STEP_IN_CELL, _STEP_IN_AXIS * np.ptp(axis.warp([low, high])) / width)
            step = np.fmax(step, np.fmin(_LEAST_STEP * np.abs(at) / (stop - start), _MOST_IN_CELL))
            step = np.fmax(step, tests.least_slope_step)
            place = np.nan_to_num((axis.warp(at) - axis.warp(start)) / width)
        place = np.clip(place, 2 * step, 1 - 2 * step)
        below, coords[name], above = (
            between(axis.scale, start, stop, place + by * step) for by in (-1, 0, 1)
        )
        sides[name] = below, above
    return States(coords, some.size), sides
