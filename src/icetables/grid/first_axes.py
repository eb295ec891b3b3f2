"""A family's axes before refinement: their spans, their steps and the nodes that they must keep."""

from dataclasses import replace

import numpy as np

from icetables.grid import nodes as placing
from icetables.grid.nodes import StepNodes
from icetables.grid.planned_array import Family, PlannedArray
from icetables.grid.survey import Survey
from icetables.physics.pieces import breaks
from icetables.recipe.region import between
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import STEP_WIDTH, UNDERCOOLING, Axis, Method

# A model must continue over this share of an axis past its range, or a piece ends with the range.
_CONTINUED = 0.25


def specs_of(resolved: ResolvedRecipe, family: Family) -> dict[str, AxisSpec]:
    """The recipe's own axes, or axes that span the family's regions."""
    if family.given is not None:
        return dict(family.given)
    specs = {}
    for name in dict.fromkeys(name for array in family.arrays for name in array.coordinates):
        arrays = [array for array in family.arrays if name in array.coordinates]
        regions = [region for array in arrays for region in array.regions]
        regions += [resolved.variables[it.name].region for it in arrays if it.role == "variable"]
        ends, span = [dict(region.box)[name] for region in regions], resolved.spans[name]
        low, high = np.min(ends), np.max(ends)
        if low == high:
            low, high = span.low, span.high
        # Whatever the recipe's method, only cubic axes place a boundary closely in few nodes.
        for_boundaries = all(array.role in ("limit", "curve") for array in arrays)
        method = "cubic" if for_boundaries else span.method
        specs[name] = AxisSpec(float(low), float(high), span.scale, method)
    return specs


def skeleton(survey: Survey, family: Family, name: str, spec: AxisSpec, method: Method) -> Axis:
    """One axis with just the nodes that it must keep."""
    resolved = survey.resolved
    on_it = [array for array in family.arrays if name in array.coordinates]
    arrays = [array for array in on_it if array.regions]
    steps = {
        step for array in arrays or on_it for step in _declared(resolved, array, name, spec.high)
    }
    ends = {(array, region): dict(region.box)[name] for array in arrays for region in array.regions}
    if method == "cubic":
        for (array, region), (low, high) in ends.items():
            beyond = {
                low: (np.nextafter(low, -np.inf), low),
                high: (high, np.nextafter(high, np.inf)),
            }
            for end, limit in ((low, spec.low), (high, spec.high)):
                taken = (spec.low, spec.high, *(upper for _, upper in steps))
                if np.isclose(end, taken, rtol=STEP_WIDTH, atol=0).any():
                    continue
                if not survey.continues(array.key, region, name, end, _reach(spec, end, limit)):
                    steps.add(beyond[end])
    quantity = resolved.quantities[name]
    bare = Axis(name, quantity.units, quantity.long_name, spec.scale, np.empty(0), method)
    # With a node on the end of a range, a linear stencil need not pass that end.
    on_ends = {end for both in ends.values() for end in both if method == "linear"}
    return placing.skeleton(
        replace(bare, breaks=()) if family.lists_steps else bare,
        spec,
        steps,
        on_ends if spec.nodes is None else (),
    )


def _reach(spec: AxisSpec, end: float, limit: float) -> float:
    warp = np.log if spec.scale == "log" else np.asarray
    share = _CONTINUED * (warp(spec.high) - warp(spec.low)) / abs(warp(limit) - warp(end))
    return float(between(spec.scale, end, limit, min(share, 1.0)))


def _declared(
    resolved: ResolvedRecipe, array: PlannedArray, name: str, top: float
) -> list[StepNodes]:
    """The two sides of each jump or bend of an array that lies square to the coordinate `name`."""
    formulas = resolved.formulas
    keys = [array.key, *[formulas.melting] * (UNDERCOOLING in array.coordinates)]
    steps = []
    for key in keys:
        jumps, bends = breaks(formulas.steps, key, formulas.fixed)
        for declared in (jumps, bends):
            for along, places in declared.items():
                convert = {along, name} == {"temperature", UNDERCOOLING}
                if along != name and not (convert and not resolved.melting_inputs):
                    continue
                for at in places:
                    # Undercooling is the difference of two larger numbers: its last bits are noise.
                    blur = 0.4 * STEP_WIDTH * abs(at) if along == UNDERCOOLING else 0.0
                    sides = np.array([np.nextafter(at - blur, -np.inf), at + blur])
                    if along != name:
                        sides = formulas.value(formulas.melting, {}) - sides[::-1]
                    if declared is jumps or sides[1] != top:
                        steps.append((float(sides[0]), float(sides[1])))
    return steps
