"""Why a tolerance cannot be met, and what would cure it."""

from collections.abc import Collection, Mapping

import numpy as np

from icetables._errors import RecipeError
from icetables.grid.error_estimate import ErrorEstimate, Worst
from icetables.grid.planned_array import PlannedArray
from icetables.grid.sampling import States
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.recipe.sections import MAX_NODES

_CURE_FOR_A_MODEL = (
    "Narrow the axes to one side of it, choose axes that it lies square to, or use another model. "
    "In a model of your own, a jump must be declared in `jumps`, and switch with >=."
)
_CURE_FOR_A_LIMIT = "A curve in limits may bend, but not jump: join its parts with a slope."


class UnmetTolerance(RecipeError):
    """No grid was found for the arrays as they were laid out."""


def label(array: PlannedArray) -> str:
    """What a message calls an array."""
    if array.role in ("limit", "curve"):
        return f"{array.quantity.long_name}, which a boundary is judged on,"
    return array.name


def check_given_size(values: float, max_values: float) -> None:
    if values > max_values:
        raise RecipeError(
            f"The table would hold {values:.3g} values, and the size limit is {max_values:.3g}. "
            "Use fewer nodes, or raise the limit with --max-values (max_values= in Python)."
        )


def size_needed(sizes: Mapping[str, float], values: float, max_values: float) -> str:
    grid = " x ".join(f"{size:.0f} {name}" for name, size in sizes.items())
    return (
        f"Meeting it takes {values:.2g} values or more ({grid}), and the size limit is "
        f"{max_values:.2g} (--max-values), with {MAX_NODES:,} nodes on an axis. "
    )


def too_coarse(
    resolved: ResolvedRecipe,
    array: PlannedArray | None,
    worst: Worst,
    free: Collection[str],
    cause: str = "",
) -> UnmetTolerance:
    cures = ["a wider tolerance", "narrower axes or [limits]", 'scale = "log"']
    if any(resolved.spans[name].method == "linear" for name in worst.place):
        cures.insert(0, 'method = "cubic"')
    if "temperature" in worst.place and not resolved.black_box:
        cures.append("undercooling in place of temperature")
    if fixed := [name for name in (array.coordinates if array else ()) if name not in free]:
        cures.insert(0, f"more nodes on {' or '.join(fixed)} (or leave out points and values)")
    return _failure(resolved, array, worst, f"{cause}Try {', '.join(cures[:-1])}, or {cures[-1]}.")


def refuse_jump(
    resolved: ResolvedRecipe, estimate: ErrorEstimate, states: States, shares: np.ndarray
) -> None:
    """No grid copes with a jump inside a cell, so do not go on halving."""
    (array,) = estimate.arrays
    for name in array.coordinates:
        places, jumps = estimate.jump_along(name, states, array)
        if jumps.max() > 1:
            tolerance, jump = array.accuracy.tolerance, Worst.among(label(array), places, jumps)
            cure = _CURE_FOR_A_LIMIT if resolved.black_box else _CURE_FOR_A_MODEL
            raise _failure(
                resolved,
                array,
                Worst(jump.name, float(shares[np.argmax(jumps)]) * tolerance, jump.place),
                f"It has a jump or a pole there (a step of {jump.error * tolerance:.2g} along "
                f"{name}), which no spacing cures. {cure}",
            )


def _failure(
    resolved: ResolvedRecipe, array: PlannedArray | None, worst: Worst, advice: str
) -> UnmetTolerance:
    if array is None:
        return UnmetTolerance(f"The tolerance cannot be met. {advice}")
    return UnmetTolerance(
        f"The tolerance {array.accuracy.tolerance:.3g} cannot be met: {worst.describe(resolved)}. "
        + advice
    )
