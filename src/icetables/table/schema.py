"""What a table says about itself, to and from the attributes in docs/table-format.md."""

import base64
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from icetables._errors import TableError, UsageError, unknown

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
MAX_AXES = 8
MELTING_CURVE = "melting_curve"
MELTING_AXIS = "melting_curve_pressure"
# A cell this narrow, relative to its upper node, holds a jump.
STEP_WIDTH = 1e-9

Scale = Literal["linear", "log"]
Attrs = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    units: str
    long_name: str
    scale: Scale
    nodes: np.ndarray

    def attrs(self) -> Attrs:
        return {"units": self.units, "long_name": self.long_name, "scale": self.scale}


@dataclass(frozen=True)
class Limit:
    """A state is valid only where the array `on` interpolates to within `low` to `high`.

    `band` widens both ends by that array's own error.
    """

    on: str
    low: float
    high: float
    band: float


@dataclass(frozen=True)
class Variable:
    """A stored array: a property, or what a curved limit is judged on."""

    name: str
    axes: tuple[str, ...]  # in the table's order
    units: str
    long_name: str
    interpolation: Scale
    # One for each of its axes; with a melting curve, also for temperature and undercooling.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()
    model: str = ""
    references: str = ""
    quantity: str = ""  # the property that it holds, whatever its name in the table
    material: str = ""
    warning: str = ""
    extrapolated: bool = False
    error_floor: float = 0.0
    max_error: float = 0.0
    p99_error: float = 0.0
    coverage: float = 1.0  # the share of valid test states that got a number

    @property
    def uses_melting_curve(self) -> bool:
        return "undercooling" in self.ranges

    def attrs(self, role: str) -> Attrs:
        ranges = {name: [_end(low), _end(high)] for name, (low, high) in self.ranges.items()}
        limits = [
            {"on": limit.on, "low": _end(limit.low), "high": _end(limit.high), "band": limit.band}
            for limit in self.limits
        ]
        return {name: getattr(self, name) for name in (*_TEXTS, *_NUMBERS)} | {
            "role": role,
            "extrapolated": int(self.extrapolated),
            "ranges": json.dumps(ranges),
            "limits": json.dumps(limits),
        }


_TEXTS = (
    "units",
    "long_name",
    "interpolation",
    "model",
    "references",
    "quantity",
    "material",
    "warning",
)
_NUMBERS = ("error_floor", "max_error", "p99_error", "coverage")


@dataclass(frozen=True)
class Fixed:
    """An input held at one value."""

    value: float
    units: str


@dataclass(frozen=True, eq=False)
class MeltingCurve:
    """Melting temperature on evenly spaced pressures; one node if pressure is fixed."""

    pressure: np.ndarray
    temperature: np.ndarray
    model: str = ""
    references: str = ""
    max_error: float = 0.0

    def __call__(self, pressure: Any) -> np.ndarray:
        return np.interp(pressure, self.pressure, self.temperature)


@dataclass(frozen=True, eq=False)
class Schema:
    """All of a table but the values of its variables and limit arrays."""

    name: str
    title: str
    axes: Mapping[str, Axis]
    variables: Mapping[str, Variable]
    limit_arrays: Mapping[str, Variable] = field(default_factory=dict)
    melting_curve: MeltingCurve | None = None
    fixed: Mapping[str, Fixed] = field(default_factory=dict)
    tolerance: float | None = None
    description: str = ""
    recipe: str = ""  # its TOML text
    software: Mapping[str, str] = field(default_factory=dict)
    # Each has "models", "authors", "year", "title", "published_in", "doi" and "text".
    citations: tuple[Mapping[str, Any], ...] = ()

    @property
    def arrays(self) -> dict[str, Variable]:
        """The variables and the limit arrays."""
        return {**self.variables, **self.limit_arrays}

    def variable(self, name: str) -> Variable:
        if name not in self.variables:
            raise UsageError(unknown("variable", name, self.variables))
        return self.variables[name]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.axes[axis].nodes.size for axis in self.arrays[name].axes)

    def inputs(self, name: str) -> tuple[str, ...]:
        """What a caller passes for a variable: its axes, with temperature for undercooling."""
        return tuple(input_name(axis) for axis in self.variable(name).axes)

    def input_units(self) -> dict[str, str]:
        """The SI units of every name that a caller may pass, fixed inputs included."""
        fixed = {name: held.units for name, held in self.fixed.items()}
        return {input_name(name): axis.units for name, axis in self.axes.items()} | fixed

    def attrs(self) -> Attrs:
        """The attributes of the root group."""
        fixed = {name: vars(held) for name, held in self.fixed.items()}
        marks = {name: _marks(axis.nodes) for name, axis in self.axes.items()}
        return {
            "icetables_format": FORMAT,
            "name": self.name,
            "title": self.title,
            "description": self.description,
            "axes": " ".join(self.axes),
            "variables": " ".join(self.variables),
            "node_marks": json.dumps(marks),
            "fixed": json.dumps(fixed),
            "recipe": self.recipe,
            "software": json.dumps(dict(self.software)),
            "citations": json.dumps(self.citations),
        } | ({} if self.tolerance is None else {"tolerance": self.tolerance})

    def to_dataset(self, values: Mapping[str, Any]) -> "xr.Dataset":
        """The table, given a numpy or Dask array for each of `arrays`."""
        import xarray as xr

        coords = {name: (name, axis.nodes, axis.attrs()) for name, axis in self.axes.items()}
        data = {
            name: (array.axes, values[name], array.attrs(role))
            for role, arrays in (("variable", self.variables), ("limit", self.limit_arrays))
            for name, array in arrays.items()
        }
        if curve := self.melting_curve:
            axis = Axis(
                MELTING_AXIS, "Pa", "pressure on the melting curve", "linear", curve.pressure
            )
            coords[MELTING_AXIS] = (MELTING_AXIS, axis.nodes, axis.attrs())
            attrs = {
                "units": "K",
                "long_name": "melting temperature",
                "role": MELTING_CURVE,
                "interpolation": "linear",
                "model": curve.model,
                "references": curve.references,
                "error_floor": 0.0,
                "max_error": curve.max_error,
                "p99_error": curve.max_error,
            }
            data[MELTING_CURVE] = ((MELTING_AXIS,), curve.temperature, attrs)
        return xr.Dataset(data, coords, self.attrs())

    @classmethod
    def of(cls, table: "xr.Dataset") -> "Schema":
        """Read a table's description. Only its axes and melting curve are loaded."""
        check_format(table.attrs)
        try:
            return _read(table)
        except TableError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise TableError(
                f"The table's description is incomplete or damaged ({error!r}). Look up in the "
                "Dataset as icetables.open returns it, or build the table again."
            ) from error


def input_name(axis: str) -> str:
    """Callers pass temperature, also where the axis is undercooling."""
    return "temperature" if axis == "undercooling" else axis


def to_scale(values: np.ndarray, log: bool) -> np.ndarray:
    """Put stored doubles in the scale of their interpolation, in place.

    Any that is of no use there becomes one quiet NaN, so that no reader's arithmetic traps.
    """
    with np.errstate(all="ignore"):
        least = np.finfo(float).tiny if log else -np.finfo(float).max
        values[~((values >= least) & (values < math.inf))] = np.nan
        return np.log(values, out=values) if log else values


def check_format(attrs: Mapping[Any, Any]) -> None:
    """Refuse what is not a table, or is one from a later release."""
    version = attrs.get("icetables_format")
    if not isinstance(version, int | np.integer) or version < 1:
        raise TableError("This is not an icetables table: it has no icetables_format attribute.")
    if version > FORMAT:
        raise TableError(
            f"The table has format {version}, newer than the {FORMAT} that this release reads. "
            "Upgrade icetables."
        )


def _read(table: "xr.Dataset") -> Schema:
    root = table.attrs
    axes = {name: _read_axis(table, name) for name in root["axes"].split()}
    limits = sorted(
        str(name) for name in table.data_vars if table[name].attrs.get("role") == "limit"
    )
    variables = [name for name in root["variables"].split() if name in table]
    arrays = {name: _read_variable(table[name], axes) for name in (*variables, *limits)}
    curve = None
    if MELTING_CURVE in table:
        stored = table[MELTING_CURVE]
        about = [stored.attrs[name] for name in ("model", "references", "max_error")]
        curve = MeltingCurve(table[MELTING_AXIS].to_numpy(), stored.to_numpy(), *about)
    for array in arrays.values():
        lost = [limit.on for limit in array.limits if limit.on not in limits]
        if lost or (array.uses_melting_curve and curve is None):
            raise TableError(
                f"The Dataset has lost {lost[0] if lost else MELTING_CURVE}, which says where "
                f"{array.name} is valid. Look up in the table with all of its arrays."
            )
    return Schema(
        name=root["name"],
        title=root["title"],
        axes=axes,
        variables={name: arrays[name] for name in variables},
        limit_arrays={name: arrays[name] for name in limits},
        melting_curve=curve,
        fixed={name: Fixed(**held) for name, held in json.loads(root["fixed"]).items()},
        tolerance=float(root["tolerance"]) if "tolerance" in root else None,
        description=root["description"],
        recipe=root["recipe"],
        software=json.loads(root["software"]),
        citations=tuple(json.loads(root["citations"])),
    )


def _read_axis(table: "xr.Dataset", name: str) -> Axis:
    if name not in table.dims or table.sizes[name] < 2:
        raise TableError(
            f"The Dataset has fewer than two nodes of {name} left. Keep a node beyond each end of "
            "what you need, or pin an input with `icetables export`."
        )
    attrs, nodes = table[name].attrs, np.asarray(table[name], dtype=float)
    if _marks(nodes) not in json.loads(table.attrs["node_marks"])[name]:
        raise TableError(
            f"The nodes of {name} have been thinned, moved or converted, so the table's errors and "
            "limits no longer hold. Cut it only with slices, or build a table on the new nodes."
        )
    if np.any(np.diff(nodes) <= 0) or attrs["scale"] not in ("linear", "log"):
        raise ValueError(f"the axis {name} needs a scale and rising nodes")
    return Axis(name, attrs["units"], attrs["long_name"], attrs["scale"], nodes)


def _marks(nodes: np.ndarray) -> str:
    """Four letters for each node. Those of a slice of an axis are a part of the whole's."""
    mixed = np.asarray(nodes, float).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return base64.b64encode(
        mixed.astype(">u8").view(np.uint8).reshape(-1, 8)[:, :3].tobytes()
    ).decode()


def _read_variable(array: "xr.DataArray", axes: Mapping[str, Axis]) -> Variable:
    attrs = array.attrs
    dims = tuple(name for name in axes if name in array.dims)
    if dims != array.dims or attrs["interpolation"] not in ("linear", "log"):
        raise ValueError(
            f"{array.name} needs an interpolation, and the table's axes in their order"
        )
    ranges = {name: _ends(*ends) for name, ends in json.loads(attrs["ranges"]).items()}
    for name in dims:
        # A table that was cut down with xarray is valid only as far as it still reaches.
        nodes, (low, high) = axes[name].nodes, ranges[name]
        ranges[name] = (max(low, float(nodes[0])), min(high, float(nodes[-1])))
    return Variable(
        name=str(array.name),
        axes=dims,
        ranges=ranges,
        limits=tuple(
            Limit(limit["on"], *_ends(limit["low"], limit["high"]), limit["band"])
            for limit in json.loads(attrs["limits"])
        ),
        extrapolated=bool(attrs["extrapolated"]),
        **{name: attrs[name] for name in _TEXTS},
        **{name: float(attrs[name]) for name in _NUMBERS},  # type: ignore[arg-type]
    )


def _end(bound: float) -> float | None:
    """JSON has no infinity."""
    return float(bound) if math.isfinite(bound) else None


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return (-math.inf if low is None else low, math.inf if high is None else high)
