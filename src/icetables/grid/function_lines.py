"""A black box's curvature along each axis, from a bundle of lines and not from the whole grid."""

from collections.abc import Mapping, Sequence

import numpy as np

from icetables.black_box.box import BlackBox, Reading
from icetables.grid.curvature import Curvature
from icetables.grid.error_estimate import ErrorEstimate, Worst
from icetables.grid.function_states import even_edges, grid_states, middles
from icetables.grid.function_survey import check_sign
from icetables.grid.planned_array import PlannedArray
from icetables.grid.probes import Probe
from icetables.grid.roughness import refuse_rough
from icetables.grid.sampling import States
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Scale

# The values that each other input takes in a bundle, by the number of inputs.
_ACROSS = {2: 5, 3: 3, 4: 3}
# A phase may hold only a small part of a diagram.
_ACROSS_PHASES = {2: 9, 3: 5, 4: 3}


def curvature_in(
    resolved: ResolvedRecipe,
    probe: Probe,
    *,
    array_scales: Mapping[str, Sequence[Scale]],
    axis_scales: Mapping[str, Sequence[Scale]],
) -> Curvature:
    """As `probes.curvature_in`, from the nodes and middles of each axis at a few other values."""
    box, region, arrays, grid = resolved.black_box, probe.region, probe.arrays, probe.grid
    assert box is not None
    curvature = Curvature(grid, {array: array_scales[array.name] for array in arrays}, axis_scales)
    box.begin("placing the nodes", grid)
    across = even_edges(box, (_ACROSS if box.stable is None else _ACROSS_PHASES).get(len(grid), 2))
    tests = {name: grid_states(box, across | {name: middles(grid[name])}) for name in grid}
    nodes = (grid_states(box, across | {name: grid[name].nodes}) for name in grid)
    everything = States.join([*tests.values(), *nodes])
    values = box.at(everything.coords)
    box.tried.append(everything.coords)

    worst: tuple[float, PlannedArray | None, str, dict[str, float]] = (1.0, None, "", {})
    for array in arrays:
        reading = resolved.formulas.reading(array.key)
        if not np.isin(reading.phases, box.stable_phase(values)).all():
            continue
        if array.role != "limit":
            stable = Reading(box, reading.output).of(values)
            check_sign(box, array.name, array.accuracy.floor, everything, stable)
        for name, states in tests.items():
            estimate = ErrorEstimate(resolved, region, [array], grid)
            estimate.coordinates = [name]
            states = states[_reads(box, reading, states)]
            if not states.size:
                continue
            shares = estimate.errors(states, [name])[array]
            if not (whole := np.isfinite(shares)).any():
                continue
            curvature.add(estimate, states[whole])
            shares = np.where(whole, shares, 0)
            if array.accuracy.binding and shares.max() > worst[0]:
                worst = shares.max(), array, name, Worst.among("", states, shares).place
    if worst[1]:
        refuse_rough(box, resolved.formulas, worst[1], grid[worst[2]], worst[3])
    return curvature


def _reads(box: BlackBox, reading: Reading, states: States) -> np.ndarray:
    """Where an array's phase is stable or, for a boundary, its two phases are the lowest."""
    values = box.at(states.coords)
    known = np.isfinite(reading.of(values))
    if not reading.phases:
        return known
    ranked = np.argsort(values[:, box.stable], axis=0)[: len(reading.phases)]
    return known & np.isin(ranked, reading.phases).all(axis=0)
