"""The text of a recipe, read into SI numbers and checked for form."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from icetables import _bounds, _units
from icetables._errors import RecipeError, UsageError, unknown
from icetables._nesting import check_nesting
from icetables.physics import registry
from icetables.table.axis import Scale
from icetables.table.schema import MAX_AXES, MELTING_CURVE

FORMAT = 1
MAX_NODES = 1_000_000

_Value = float | str


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class _Limit(_Section):
    min: _Value | None = None
    max: _Value | None = None


class _Axis(_Limit):
    scale: Scale = "linear"
    points: Annotated[int, Field(ge=2)] | None = None
    values: list[_Value] | None = None


class RecipeSchema(_Section):
    """A recipe as it is written. docs/recipes.md explains each key."""

    format: Annotated[int, Field(ge=1)] = FORMAT
    title: str = ""
    description: str = ""
    tolerance: Annotated[float, Field(ge=1e-12, lt=1)] | None = None
    dtype: Literal["float32", "float64"] | None = None
    modules: list[str] = []
    extrapolate: list[str] = []
    variables: Literal["all"] | Annotated[dict[str, str], Field(min_length=1)]
    axes: Annotated[dict[str, _Axis], Field(min_length=1)]
    fixed: dict[str, _Value] = {}
    using: dict[str, str] = {}
    limits: dict[str, _Limit] = {}
    chunks: dict[str, Annotated[int, Field(ge=1)]] = {}


@dataclass(frozen=True, eq=False)
class AxisSpec:
    """An axis in SI. Without `nodes` it is free: they are chosen to meet the tolerance."""

    low: float
    high: float
    scale: Scale
    nodes: np.ndarray | None

    def warp(self, values: Any) -> np.ndarray:
        """Values in the scale in which the axis is interpolated."""
        return np.log(values) if self.scale == "log" else np.asarray(values, dtype=float)

    def between(self, low: Any, high: Any, weight: Any) -> np.ndarray:
        """The value that lies `weight` of the way from `low` to `high`, in the axis's scale."""
        value = low * (high / low) ** weight if self.scale == "log" else low + (high - low) * weight
        return np.where(
            weight == 1, high, np.clip(value, np.minimum(low, high), np.maximum(low, high))
        )


@contextmanager
def about(place: str) -> Iterator[None]:
    """Turn a user's mistake into a `RecipeError` that says where in the recipe it is."""
    try:
        yield
    except UsageError as error:
        raise RecipeError(f"{place}: {error}") from error


def parse(text: str) -> RecipeSchema:
    check_nesting(text, RecipeError)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise RecipeError(
            f'This is not valid TOML: {error}. A value with a unit goes in plain quotes: "-5 degC".'
        ) from error
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise RecipeError(
            f"It has format {version}, newer than the {FORMAT} that this release reads. "
            "Upgrade icetables."
        )
    for section, content in document.items():
        for key in content if isinstance(content, dict) else ():
            if key in RecipeSchema.model_fields:
                raise RecipeError(f"Move {key} out of [{section}], to the top of the file.")
    try:
        return RecipeSchema.model_validate(document)
    except ValidationError as error:
        raise RecipeError(_first_fault(error)) from None


def _first_fault(error: ValidationError) -> str:
    # A misspelt key is also a missing one, and of a union's complaints the last is the telling one.
    faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[-1])
    path = [key for key in fault["loc"] if isinstance(key, str) and re.fullmatch(r"\w+", key)]
    place = ".".join(key for key in path if key not in ("str", "float"))
    if fault["type"] == "extra_forbidden":
        *section, key = map(str, fault["loc"])
        known = {"axes": _Axis, "limits": _Limit}[section[0]] if section else RecipeSchema
        message = unknown("key", key, known.model_fields)
        return f"{'.'.join(section)}: {message}" if section else message
    if fault["type"] == "missing":
        return f"It has no [{place}]. Add that section."
    if fault["type"] == "model_type":
        return f"{place} should be like {{ min = 0, max = 1 }}, not {fault['input']!r}."
    if place == "variables":
        return 'variables should be "all", or a section of one or more name = "model".'
    return f"{place}: {fault['msg']}, not {fault['input']!r}."


def axes_of(spec: RecipeSchema) -> dict[str, AxisSpec]:
    if len(spec.axes) > MAX_AXES:
        raise RecipeError(
            f"It has {len(spec.axes)} axes, and the limit is {MAX_AXES}. Move some to [fixed]."
        )
    axes = {}
    for name, axis in spec.axes.items():
        with about(f"axes.{name}"):
            axes[name] = _axis(name, axis, spec.tolerance)
    if "undercooling" in axes:
        for name in {"temperature", "melting_temperature"} & set(axes):
            raise RecipeError(f"undercooling and {name} cannot both be axes. Keep one.")
    for name in set(spec.chunks) - set(axes):
        raise RecipeError(f"chunks: {unknown('axis', name, axes)}")
    return axes


def _axis(name: str, axis: _Axis, tolerance: float | None) -> AxisSpec:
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
    if not count and tolerance is None:
        raise RecipeError("Give it points or values, or give the recipe a tolerance.")
    low, high = float(given[0]), float(given[-1])
    if axis.points:
        given = (np.geomspace if axis.scale == "log" else np.linspace)(low, high, axis.points)
        if np.any(np.diff(given) <= 0):
            raise RecipeError("Its points are too close to tell apart. Use fewer.")
    return AxisSpec(low, high, axis.scale, given if count else None)


def fixed_of(spec: RecipeSchema) -> dict[str, float]:
    fixed = {}
    for name, value in spec.fixed.items():
        with about(f"fixed.{name}"):
            if name in spec.axes or (name == "temperature" and "undercooling" in spec.axes):
                raise RecipeError("It is also given by an axis. Keep one of the two.")
            if name == "undercooling":
                raise RecipeError("It can only be an axis. Fix temperature instead.")
            fixed[name] = _si(name, value)
    return fixed


def limits_of(spec: RecipeSchema) -> dict[str, tuple[float, float]]:
    limits = {}
    for name, limit in spec.limits.items():
        with about(f"limits.{name}"):
            if limit.min is None and limit.max is None:
                raise RecipeError("Give min, max or both.")
            low = -math.inf if limit.min is None else _si(name, limit.min)
            high = math.inf if limit.max is None else _si(name, limit.max)
            if low >= high:
                raise RecipeError("min must be below max.")
            limits[name] = (low, high)
    return limits


def variables_of(spec: RecipeSchema) -> Mapping[str, str]:
    """The model of each name in the table. With "all", the recipe may not cover every one."""
    if spec.variables == "all":
        return {model.name.replace(":", "__"): model.name for model in registry.models()}
    for name in spec.variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise RecipeError(f"variables: {name!r} must be letters, digits and underscores.")
        if name in spec.axes or name.startswith(("limit_", MELTING_CURVE)):
            raise RecipeError(f"variables: the name {name!r} is taken by the table. Use another.")
    return spec.variables


def _si(name: str, value: _Value) -> float:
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
