"""The branches of a variable: which of its pieces the recipe reaches, and where each applies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from icetables.grid.boundaries import SHARE_FOR_BENDS
from icetables.grid.planned_array import Accuracy
from icetables.grid.sampling import States
from icetables.grid.survey import Survey
from icetables.physics.checks import Check
from icetables.physics.pieces import Piece
from icetables.recipe.region import Region, meets
from icetables.recipe.resolved_recipe import ResolvedRecipe, ResolvedVariable, overlap
from icetables.table.axis import UNDERCOOLING, input_name
from icetables.table.schema import StoredBranch, StoredLimit


@dataclass(frozen=True)
class Part:
    """A piece of a variable, with the states that it applies to."""

    piece: Piece
    region: Region


def parts_of(resolved: ResolvedRecipe, variable: ResolvedVariable) -> list[Part]:
    """Each piece whose box is not empty, on the variable's own coordinates."""
    parts: list[Part] = []
    for piece in variable.pieces:
        where = tuple(replace(check, owner="") for check in piece.conditions)
        box = dict(variable.region.box)
        for name, ends in (*piece.ranges.items(), *((c.on, (c.low, c.high)) for c in where)):
            if name in box:
                box[name] = overlap(box[name], ends)
        if all(low <= high for low, high in box.values()):
            earlier = tuple(part.region.where for part in parts)
            region = Region(tuple(box.items()), variable.region.checks, where, earlier)
            parts.append(Part(piece, region))
    return parts


def reached(survey: Survey, variable: ResolvedVariable) -> list[Part]:
    """The parts that hold any state, without the conditions that every state meets."""
    parts = [it for it in parts_of(survey.resolved, variable) if survey.states(it.region).size]
    if len(parts) < 2:
        return [Part(it.piece, variable.region) for it in parts]
    states = States.join([survey.states(it.region) for it in parts])
    keys = [check.on for part in parts for check in part.region.where]
    values = survey.formulas.values(keys, states.coords)
    kept: list[Part] = []
    for part in parts:
        where = tuple(check for check in part.region.where if not meets([check], values).all())
        unless = tuple(it.region.where for it in kept)
        region = replace(part.region, where=() if part is parts[-1] else where, unless=unless)
        kept.append(Part(part.piece, region))
    return kept


def square_to_steps(resolved: ResolvedRecipe, variable: ResolvedVariable, part: Part) -> Part:
    """A part on temperature in place of undercooling, if it jumps or bends at some temperature.

    Under pressure such a place lies across an undercooling axis, where no step can hold it.
    """
    piece, region = part.piece, part.region
    if UNDERCOOLING not in region.coordinates or not resolved.melting_inputs:
        return part
    moved = resolved.region(map(input_name, region.coordinates), variable.checks)
    low, high = dict(moved.box)["temperature"]
    places = (*piece.jumps.get("temperature", ()), *piece.bends.get("temperature", ()))
    if resolved.takes_undercooling(piece.key) or not any(low < it <= high for it in places):
        return part
    return Part(piece, replace(region, box=moved.box, checks=moved.checks))


def larger_first(
    branches: tuple[StoredBranch, ...], ranks: Mapping[str, int]
) -> tuple[StoredBranch, ...]:
    """Of two branches that one bound parts, solving is quicker with the usual one first.

    That is taken to be the one whose array has more axes, by `ranks`.
    """
    if len(branches) != 2 or ranks[branches[0].array] >= ranks[branches[1].array]:
        return branches
    (first, second), (condition, *more) = branches, branches[0].where
    if more or (math.isfinite(condition.low) and math.isfinite(condition.high)):
        return branches
    if math.isfinite(condition.low):
        ends = -math.inf, math.nextafter(condition.low - condition.band, -math.inf)
    else:
        ends = math.nextafter(condition.high + condition.band, math.inf), math.inf
    return StoredBranch(second.array, (StoredLimit(condition.on, *ends, 0.0),)), StoredBranch(
        first.array
    )


def bend_error(
    survey: Survey,
    variable: ResolvedVariable,
    part: Part,
    accuracy: Accuracy,
    check: Check,
    region: Region,
) -> float:
    """The error in a condition's value at which the wrong branch begins to matter.

    `region` holds states on both sides of its boundary.
    """
    around = survey.states(region)
    values = survey.formulas.values([check.on, part.piece.key, variable.key], around.coords)
    past = np.maximum(check.low - values[check.on], values[check.on] - check.high)
    true = values[variable.key]
    shares = accuracy.share(values[part.piece.key] - true, true)
    # Just past the boundary, the piece parts from the true value in proportion to the distance.
    usable = np.flatnonzero((past > 1e-6 * np.median(np.abs(past))) & np.isfinite(shares))
    nearest = usable[np.argsort(past[usable])[: max(usable.size // 20, 10)]]
    if not nearest.size:
        return float(f"{1e-6 * np.median(np.abs(past)):.0e}")
    steepest = float(np.max(shares[nearest] / past[nearest]))
    error = min(SHARE_FOR_BENDS / steepest if steepest else math.inf, past[nearest].max())
    return float(f"{error:.0e}")
