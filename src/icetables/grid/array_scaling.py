"""What test states show of each array: its scale, its error floor, its storage type, its band."""

import math
from collections.abc import Mapping

import numpy as np

from icetables import _bounds
from icetables.grid.error_estimate import ErrorEstimate, Style
from icetables.grid.sampling import Nodes, Sampler, States
from icetables.physics.declaration import Quantity
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Limit

FRACTION_FLOOR = 0.01
# Logarithms cost time in every lookup, so they must have a span to work on.
_LEAST_SPAN_FOR_LOG = 3.0
# A value this small a share of its usual size is near zero.
_NEAR_ZERO = 0.01
# Without a tolerance, a band is still no wider than this share of its limit.
_WIDEST_BAND = 0.1
# An array with fewer values than this is not worth the rounding of float32.
_LEAST_FOR_FLOAT32 = 2**20

Survey = list[tuple[ErrorEstimate, States]]


def take(layout: ResolvedRecipe, nodes: Nodes) -> Survey:
    """Valid states of each domain."""
    rng = np.random.default_rng(0)
    return [
        (
            ErrorEstimate(layout, domain, nodes),
            Sampler(layout, domain, nodes, rng).draw(1000 * 2 ** min(len(domain.axes), 3)),
        )
        for domain in layout.domains
    ]


def values_seen(survey: Survey) -> dict[str, np.ndarray]:
    """Each array's finite values at the survey's states."""
    seen: dict[str, np.ndarray] = {}
    for trial, states in survey:
        for name, values in trial.model(states.coords).items():
            seen[name] = np.append(seen.get(name, []), values[np.isfinite(values)])
    return seen


def choose_styles(survey: Survey) -> dict[str, Style]:
    """Logarithms for each positive array of some span that they interpolate better."""
    layout, styles = survey[0][0].layout, {}
    for name, values in values_seen(survey).items():
        is_limit = name in layout.limit_arrays
        quantity = layout.arrays[name].quantity
        linear = Style("linear", quantity.usual_size if is_limit else _floor(quantity, values))
        styles[name] = linear
        if values.size and 0 < values.min() <= values.max() / _LEAST_SPAN_FOR_LOG:
            trial, states = next(place for place in survey if name in place[0].names)
            log = Style("log", linear.floor if is_limit else 0.0)
            styles[name] = min(linear, log, key=lambda s: _usual_error(trial, states, name, s))
    return styles


def _floor(quantity: Quantity, values: np.ndarray) -> float:
    if not values.size:
        return 0.0
    usual = FRACTION_FLOOR if quantity.fraction else quantity.usual_size
    sizes = np.abs(values)
    if values.min() <= 0 <= values.max():
        return usual or float(f"{np.mean(sizes):.1g}") or 1.0
    return usual if sizes.min() < _NEAR_ZERO * usual else 0.0


def _usual_error(trial: ErrorEstimate, states: States, name: str, style: Style) -> float:
    some = states[:: max(states.size // 1000, 1)]
    return float(np.mean(np.minimum(trial.errors(some, {name: style})[name], 1)))


def storage_type(survey: Survey, name: str, count: int, tolerance: float | None) -> str:
    """float32 for a large array, if it is precise enough and far from overflow.

    The nodes decide, not the states: a coarse cell on the edge reaches far past what is valid.
    """
    if count < _LEAST_FOR_FLOAT32 or (tolerance is not None and tolerance < 1e-5):
        return "float64"
    for trial, states in survey:
        for corners, _ in trial.corners(states, [name]) if name in trial.names else ():
            sizes = np.abs(corners[name][np.isfinite(corners[name])])
            if np.any((sizes > 1e30) | ((sizes < 1e-30) & (sizes > 0))):
                return "float64"
    return "float32"


def limits_with_bands(
    trial: ErrorEstimate, states: States, styles: Mapping[str, Style], tolerance: float | None
) -> tuple[Limit, ...]:
    """A domain's curved limits, each widened by its array's error so that no valid state fails."""
    wanted = {name: styles[name] for name, _ in trial.domain.limits}
    if not wanted:
        return ()
    true, table = trial.model(states.coords, wanted), trial.lookup(states, wanted)
    limits = []
    for name, (low, high) in trial.domain.limits:
        floor, values = wanted[name].floor, true[name]
        sizes = {end: max(abs(end), floor) for end in (low, high) if math.isfinite(end)}
        met = [size for end, size in sizes.items() if np.abs(values - end).min() < 0.1 * size]
        size = max(met) if met else min(sizes.values())
        gap = np.nan_to_num(np.abs(table[name] - values), posinf=0.0)
        # Twice the largest error seen, since these states are only a sample.
        seen = 2 * min(gap.max(), size * np.max(gap / np.maximum(np.abs(values), floor)))
        units = trial.layout.limit_arrays[name].quantity.units
        round_off = 2 * _bounds.slack(size, units, float32=True, size=1.0 * (units == "1"))
        band = min(seen, (tolerance or _WIDEST_BAND) * size) + round_off
        limits.append(Limit(name, low, high, rounded_up(band)))
    return tuple(limits)


def rounded_up(value: float) -> float:
    """`value` to two digits, and never less than it was."""
    nearest = float(f"{value:.1e}")
    if nearest >= value or not math.isfinite(value):
        return nearest
    return float(f"{nearest + 10 ** (math.floor(math.log10(value)) - 1):.1e}")
