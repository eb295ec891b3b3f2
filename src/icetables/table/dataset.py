"""Write a table's description as the attributes in docs/table-format.md."""

import base64
import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from icetables.table.axis import UNDERCOOLING, Axis
from icetables.table.schema import MELTING_CURVE, Curve, Limit, Schema, melting_axis

if TYPE_CHECKING:
    import xarray as xr

Attrs = dict[str, Any]

# The fields of a Variable that are attributes as they stand. The optional ones may be absent.
TEXTS = (
    "units",
    "long_name",
    "interpolation",
    "model",
    "references",
    "quantity",
    "material",
    "warning",
)
NUMBERS = ("error_floor", "max_error", "p99_error", "coverage")
OPTIONAL_NUMBERS = (
    "tolerance",
    "absolute_tolerance",
    "max_absolute_error",
    "max_error_linear",
    "max_gradient_error",
)


def to_dataset(schema: Schema, values: Mapping[str, Any]) -> "xr.Dataset":
    import xarray as xr

    axes = dict(schema.grid)
    data = {
        name: (array.axes, values[name], array_attrs(schema, name))
        for name, array in schema.arrays.items()
    }
    for curve in schema.curves.values():
        on = stored_axes(schema, curve)
        axes |= {axis.name: axis for axis in on}
        stored = curve.values.reshape([axis.nodes.size for axis in on])
        data[curve.name] = (tuple(axis.name for axis in on), stored, _curve_attrs(schema, curve))
    coords = {name: (name, axis.nodes, axis_attrs(schema, axis)) for name, axis in axes.items()}
    return xr.Dataset(data, coords, root_attrs(schema))


def stored_axes(schema: Schema, curve: Curve) -> tuple[Axis, ...]:
    """Format 1 gives a melting point that is one number an axis of one pressure."""
    if curve.axes or schema.format > 1:
        return curve.axes
    held = schema.fixed.get("pressure")
    return (melting_axis(np.array([held.value if held else 0.0])),)


def root_attrs(schema: Schema) -> Attrs:
    marked = schema.axes if schema.format == 1 else schema.grid
    return {
        "icetables_format": schema.format,
        "name": schema.name,
        "title": schema.title,
        "description": schema.description,
        "axes": " ".join(schema.axes),
        "variables": " ".join(schema.variables),
        "node_marks": json.dumps({name: marks(axis.nodes) for name, axis in marked.items()}),
        "fixed": json.dumps({name: vars(held) for name, held in schema.fixed.items()}),
        "recipe": schema.recipe,
        "software": json.dumps(dict(schema.software)),
        "citations": json.dumps(schema.citations),
    } | ({} if schema.tolerance is None else {"tolerance": schema.tolerance})


def array_attrs(schema: Schema, name: str) -> Attrs:
    array = schema.arrays[name]
    role = "variable" if name in schema.variables else "limit"
    ranges = {key: [_end(low), _end(high)] for key, (low, high) in array.ranges.items()}
    attrs = {key: getattr(array, key) for key in (*TEXTS, *NUMBERS)} | {
        "role": "branch" if name in schema.branch_arrays else role,
        "extrapolated": int(array.extrapolated),
        "ranges": json.dumps(ranges),
        "limits": json.dumps(_limits(array.limits)),
    }
    branches = [{"array": it.array, "where": _limits(it.where)} for it in array.branches]
    optional = {key: getattr(array, key) for key in OPTIONAL_NUMBERS} | {
        "method": schema.method(name) if schema.format > 1 else None,
        "scheme": array.scheme or None,
        "branches": json.dumps(branches) if branches else None,
        "codes": json.dumps(dict(array.codes)) if array.codes else None,
    }
    return attrs | {key: value for key, value in optional.items() if value is not None}


def marks(nodes: np.ndarray) -> str:
    """Four letters for each node. Those of a slice of an axis are a part of the whole's."""
    mixed = np.asarray(nodes, float).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return base64.b64encode(
        mixed.astype(">u8").view(np.uint8).reshape(-1, 8)[:, :3].tobytes()
    ).decode()


def axis_attrs(schema: Schema, axis: Axis) -> Attrs:
    attrs = {"units": axis.units, "long_name": axis.long_name, "scale": axis.scale}
    if schema.format == 1:
        return attrs
    breaks = json.dumps(axis.nodes[1:][axis.steps].tolist())
    on = {"coordinate": axis.coordinate, "input": axis.input}
    return attrs | on | {"method": axis.method, "breaks": breaks}


def _curve_attrs(schema: Schema, curve: Curve) -> Attrs:
    attrs = {
        "units": curve.units,
        "long_name": curve.long_name,
        "role": MELTING_CURVE if curve.margin == UNDERCOOLING else "curve",
        "interpolation": "linear",
        "model": curve.model,
        "references": curve.references,
        "error_floor": 0.0,
        "max_error": curve.max_error,
        "p99_error": curve.max_error,
    }
    return attrs if schema.format == 1 else attrs | {"margin": curve.margin, "along": curve.along}


def _limits(limits: Iterable[Limit]) -> list[Attrs]:
    return [
        {"on": it.on, "low": _end(it.low), "high": _end(it.high), "band": it.band}
        | ({"clamp": it.clamp} if it.clamp else {})
        for it in limits
    ]


def _end(bound: float) -> float | None:
    """JSON has no infinity."""
    return float(bound) if math.isfinite(bound) else None
