"""Write each part of a table's description as the attributes in docs/table-format.md."""

import base64
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from icetables.table.axis import UNDERCOOLING, Axis
from icetables.table.parts import MELTING_CURVE, Curve, StoredLimit, Variable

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


def array_attrs(array: Variable, role: str, method: str | None) -> Attrs:
    """Format 1 states no `method`."""
    ranges = {key: [_end(low), _end(high)] for key, (low, high) in array.ranges.items()}
    attrs = {key: getattr(array, key) for key in (*TEXTS, *NUMBERS)} | {
        "role": role,
        "extrapolated": int(array.extrapolated),
        "ranges": json.dumps(ranges),
        "limits": json.dumps(_limits(array.limits)),
    }
    if array.error_is_estimate:
        attrs["estimated_error"] = attrs.pop("max_error")
        del attrs["p99_error"]
    branches = [{"array": it.array, "where": _limits(it.where)} for it in array.branches]
    optional = {key: getattr(array, key) for key in OPTIONAL_NUMBERS} | {
        "method": method,
        "scheme": array.scheme or None,
        "branches": json.dumps(branches) if branches else None,
        "codes": json.dumps(dict(array.codes)) if array.codes else None,
        "lookup_axes": " ".join(array.lookup_axes) if array.lookup_axes != array.axes else None,
        "lookup_dtype": array.lookup_dtype if array.lookup_dtype != "float64" else None,
    }
    return attrs | {key: value for key, value in optional.items() if value is not None}


def marks(nodes: np.ndarray) -> str:
    """Four letters for each node. Those of a slice of an axis are a part of the whole's."""
    mixed = np.asarray(nodes, float).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return base64.b64encode(
        mixed.astype(">u8").view(np.uint8).reshape(-1, 8)[:, :3].tobytes()
    ).decode()


def axis_attrs(axis: Axis, version: int) -> Attrs:
    attrs = {"units": axis.units, "long_name": axis.long_name, "scale": axis.scale}
    if version == 1:
        return attrs
    breaks = json.dumps(axis.nodes[1:][axis.steps].tolist())
    on = {"coordinate": axis.coordinate, "input": axis.input}
    return attrs | on | {"method": axis.method, "breaks": breaks}


def curve_attrs(curve: Curve, version: int) -> Attrs:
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
    return attrs if version == 1 else attrs | {"margin": curve.margin, "along": curve.along}


def _limits(limits: Iterable[StoredLimit]) -> list[Attrs]:
    return [
        {"on": it.on, "low": _end(it.low), "high": _end(it.high), "band": it.band}
        | ({"clamp": it.clamp} if it.clamp else {})
        for it in limits
    ]


def _end(bound: float) -> float | None:
    """JSON has no infinity."""
    return float(bound) if math.isfinite(bound) else None
