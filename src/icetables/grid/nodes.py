"""Placing nodes on one axis: those that a jump or a range demands, and those between them."""

from itertools import pairwise

import numpy as np

from icetables.grid.sampling import is_step
from icetables.recipe.recipe_schema import AxisSpec
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import STEP_WIDTH


def required(layout: ResolvedRecipe, axis: str) -> np.ndarray:
    """The nodes that an axis must have: its own, and one on each side of each jump or bend.

    A free axis also gets one where a variable's range ends.
    """
    spec = layout.axes[axis]
    places = {spec.low, spec.high, *(() if spec.nodes is None else spec.nodes)}
    for name, source in layout.variables.items():
        if axis in source.axes:
            places.update(side for pair in _breaks(layout, name, axis) for side in pair)
    nodes = np.array(sorted(place for place in places if spec.low <= place <= spec.high))
    if spec.nodes is None:
        for end in (e for d in layout.domains if axis in d.axes for e in dict(d.ranges)[axis]):
            if np.all(np.abs(nodes - end) > STEP_WIDTH * max(abs(end), spec.high - spec.low)):
                nodes = np.union1d(nodes, [end])
    return nodes


def _breaks(layout: ResolvedRecipe, variable: str, axis: str) -> list[tuple[float, float]]:
    """The two sides of each jump or bend of a variable that lies square to `axis`."""
    thermal = {"temperature", "undercooling"}
    pairs = []
    for model in layout.variables[variable].chain.models.values():
        constants = model.constants | layout.fixed
        for name, places in (*model.jumps.items(), *model.bends.items()):
            convert = {name, axis} == thermal and not layout.melting_axes
            for place in places if name == axis or convert else ():
                if isinstance(place, str) and place in layout.axes:
                    continue
                at = constants[place] if isinstance(place, str) else float(place)
                # Undercooling is the difference of two larger numbers, so its last bits are noise.
                blur = 0.4 * STEP_WIDTH * abs(at) if name == "undercooling" else 0.0
                sides = np.array([np.nextafter(at - blur, -np.inf), at + blur])
                low, high = layout.melting_temperature() - sides if convert else sides
                pairs.append((float(low), float(high)))
    return pairs


def spread(spec: AxisSpec, nodes: np.ndarray, kept: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """New nodes, given how many `cells` each present one should become. Those in `kept` stay."""
    warped = spec.warp(nodes)
    total = np.concatenate([[0], np.cumsum(cells + 1e-9)])
    placed = [kept]
    for start, stop in pairwise(np.searchsorted(nodes, kept)):
        if stop > start + 1 or not is_step(nodes[start : stop + 1])[0]:
            count = int(np.ceil(total[stop] - total[start]))
            levels = np.linspace(total[start], total[stop], count + 1)[1:-1]
            inner = np.interp(levels, total, warped)
            placed.append(_short(np.exp(inner) if spec.scale == "log" else inner))
    return _apart(np.concatenate(placed), kept)


def split(spec: AxisSpec, nodes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """`nodes` with those `cells` halved."""
    middles = _short(spec.between(nodes[cells], nodes[cells + 1], 0.5))
    return _apart(np.concatenate([nodes, middles]), nodes)


def _short(values: np.ndarray) -> np.ndarray:
    """Nine digits, so that the last bits of a processor's logarithm do not reach the grid."""
    return np.array([float(f"{value:.8e}") for value in values])


def _apart(nodes: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """`nodes` in order, less any new one so near another that a reader would see a jump."""
    nodes = np.unique(np.clip(nodes, kept[0], kept[-1]))
    close = np.concatenate([[False], is_step(nodes), [False]])
    return nodes[np.isin(nodes, kept) | ~(close[:-1] | close[1:])]
