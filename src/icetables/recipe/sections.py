"""The sections of a recipe, read into SI numbers and checked against the known quantities."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from icetables import _bounds, _units
from icetables._errors import RecipeError, unknown
from icetables.physics import registry
from icetables.recipe.recipe_schema import AxisEntry, RecipeSchema, Value, VariableEntry, about
from icetables.table.axis import UNDERCOOLING, Method, Scale, input_name
from icetables.table.schema import MAX_AXES, MELTING_CURVE

MAX_NODES = 1_000_000


@dataclass(frozen=True, eq=False)
class AxisSpec:
    """An axis in SI. Without `nodes` it is free: they are chosen to meet the tolerance."""

    low: float
    high: float
    scale: Scale
    method: Method
    nodes: np.ndarray | None = None


def axes_of(written: RecipeSchema) -> dict[str, AxisSpec]:
    if (count := len({*map(input_name, written.axes)})) > MAX_AXES:
        raise RecipeError(
            f"It has {count} axes, and the limit is {MAX_AXES}. Move some to [fixed]."
        )
    entries = written.entries.values()
    bounded = written.tolerance is not None or bool(
        entries and all(e.has_tolerance for e in entries)
    )
    axes = {}
    for name, axis in written.axes.items():
        with about(f"axes.{name}"):
            axes[name] = _axis(name, axis, axis.method or written.method, bounded)
    if {UNDERCOOLING, "melting_temperature"} <= axes.keys():
        raise RecipeError("undercooling and melting_temperature cannot both be axes. Keep one.")
    for name in set(written.chunks) - set(axes):
        raise RecipeError(f"chunks: {unknown('axis', name, axes)}")
    return axes


def _axis(name: str, axis: AxisEntry, method: Method, has_tolerance: bool) -> AxisSpec:
    count = len(axis.values or ()) or axis.points or 0
    if count > MAX_NODES:
        raise RecipeError(f"It has {count:,} nodes, and the limit is {MAX_NODES:,}. Use fewer.")
    if axis.values is not None:
        if (axis.min, axis.max, axis.points) != (None, None, None):
            raise RecipeError("Give either values, or min and max.")
        given = np.array([_si(name, value) for value in axis.values])
    elif axis.min is None or axis.max is None:
        raise RecipeError("Give min and max, or values.")
    else:
        given = np.array([_si(name, axis.min), _si(name, axis.max)])
    if given.size < 2 or np.any(np.diff(given) <= 0):
        raise RecipeError("Its values must be two or more, and rise. One value goes in [fixed].")
    if axis.scale == "log" and given[0] <= 0:
        raise RecipeError('A "log" axis must start above zero. Raise it, or use scale = "linear".')
    if not count and not has_tolerance:
        raise RecipeError("Give it points or values, or give the recipe a tolerance.")
    low, high = float(given[0]), float(given[-1])
    if axis.points:
        given = (np.geomspace if axis.scale == "log" else np.linspace)(low, high, axis.points)
        if np.any(np.diff(given) <= 0):
            raise RecipeError("Its points are too close to tell apart. Use fewer.")
    return AxisSpec(low, high, axis.scale, method, given if count else None)


def fixed_of(written: RecipeSchema) -> dict[str, float]:
    fixed = {}
    for name, value in written.fixed.items():
        with about(f"fixed.{name}"):
            if name in written.axes or (name == "temperature" and UNDERCOOLING in written.axes):
                raise RecipeError("It is also given by an axis. Keep one of the two.")
            if name == UNDERCOOLING:
                raise RecipeError("It can only be an axis. Fix temperature instead.")
            fixed[name] = _si(name, value)
    return fixed


def limits_of(written: RecipeSchema) -> dict[str, tuple[float, float]]:
    limits = {}
    for name, limit in written.limits.items():
        with about(f"limits.{name}"):
            if limit.min is None and limit.max is None:
                raise RecipeError("Give min, max or both.")
            low = -math.inf if limit.min is None else _si(name, limit.min)
            high = math.inf if limit.max is None else _si(name, limit.max)
            if low >= high:
                raise RecipeError("min must be below max.")
            limits[name] = (low, high)
    return limits


def variables_of(written: RecipeSchema) -> Mapping[str, VariableEntry]:
    """The model of each name in the table. With "all", the recipe may not cover every one."""
    if written.variables == "all":
        # Every ocean repeats the same models, and each would add its own jumps to the axes.
        general = (it for it in registry.models() if not it.ocean)
        models = (it for it in general if written.uses_format_2 or not it.quantity.codes)
        return {it.name.replace(":", "__"): VariableEntry(model=it.name) for it in models}
    for name in written.variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise RecipeError(f"variables: {name!r} must be letters, digits and underscores.")
        if name in written.axes or name.startswith(("limit_", MELTING_CURVE)):
            raise RecipeError(f"variables: the name {name!r} is taken by the table. Use another.")
    return written.variables


def absolute_tolerance_of(entry: VariableEntry, units: str) -> float | None:
    value = entry.absolute_tolerance
    if value is None:
        return None
    if entry.tolerance is not None:
        raise RecipeError("Give either tolerance or absolute_tolerance.")
    if isinstance(value, str):
        value = _units.parse(value, units, "absolute_tolerance")
    if not 0 < value < math.inf:
        raise RecipeError(f"absolute_tolerance must be above 0, not {entry.absolute_tolerance!r}.")
    return float(value)


def _si(name: str, value: Value) -> float:
    quantities = registry.quantities()
    if name not in quantities:
        raise RecipeError(unknown("input", name, quantities))
    quantity = quantities[name]
    number = _units.parse(value, quantity.units, name) if isinstance(value, str) else value
    low, high = (0, 1) if quantity.fraction else (quantity.low, quantity.high)
    # An axis may start at an open end, such as zero density: only that one state is invalid.
    if not (math.isfinite(number) and (0 if low == _bounds.ABOVE_ZERO else low) <= number <= high):
        raise RecipeError(_bounds.outside(name, number, quantity.units, low, high, "nature"))
    return float(number)
