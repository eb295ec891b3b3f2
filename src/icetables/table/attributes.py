"""Read a table's description from the attributes in docs/table-format.md."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from icetables._errors import TableError, UsageError, unknown
from icetables.table.axis import UNDERCOOLING, WIDTH, Axis, Range
from icetables.table.dataset import NUMBERS, OPTIONAL_NUMBERS, TEXTS, marks
from icetables.table.parts import (
    MAX_AXES,
    MELTING_AXIS,
    MELTING_CURVE,
    Curve,
    Fixed,
    StoredBranch,
    StoredLimit,
    Variable,
    melting_curve,
)

FORMAT = 3


class Described(Protocol):
    """A Dataset, or anything else whose variables have dims and attrs and convert to arrays."""

    @property
    def attrs(self) -> Mapping[Any, Any]: ...

    @property
    def variables(self) -> Mapping[Any, Any]: ...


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


def variable_names(table: Described) -> list[str]:
    check_format(table.attrs)
    listed = str(table.attrs.get("variables", "")).split()
    return [name for name in listed if name in table.variables]


def read_fields(table: Described, names: Iterable[str] | None) -> dict[str, Any]:
    """The fields of a Schema. Of the table's values, only those of axes and curves are loaded."""
    known = variable_names(table)
    wanted = known if names is None else list(dict.fromkeys(names))
    for name in set(wanted) - set(known):
        raise UsageError(unknown("variable", name, known))
    try:
        return _Reader(table).fields(wanted, whole=names is None)
    except TableError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise TableError(
            f"The table's description is incomplete or damaged ({error!r}). Look up in the "
            "Dataset as icetables.open returns it, or build the table again."
        ) from error


class _Reader:
    """Reads each variable with the arrays, curves and axes that it refers to."""

    def __init__(self, table: Described) -> None:
        self.root, self.stored = table.attrs, table.variables
        self.marks = json.loads(self.root["node_marks"])
        self.axes: dict[str, Axis] = {}
        self.left: dict[str, Range] = {}  # of each axis that was cut, the part that can be used
        self.curves: dict[str, Curve] = {}
        self.others: dict[str, dict[str, Variable]] = {"limit": {}, "branch": {}}
        self.curve_names = {
            array.attrs.get("margin", UNDERCOOLING): str(name)
            for name, array in self.stored.items()
            if name == MELTING_CURVE or array.attrs.get("role") == "curve"
        }
        self.main = {name: self._axis(name) for name in self.root["axes"].split()}
        self.inputs = list(dict.fromkeys(axis.input for axis in self.main.values()))

    def fields(self, names: list[str], whole: bool) -> dict[str, Any]:
        if len(self.inputs) > MAX_AXES:
            raise TableError(f"A table has at most {MAX_AXES} axes, not {len(self.inputs)}.")
        variables = {name: self._variable(name) for name in names}
        # The melting curve tells of melted ice also where no variable is bounded by it.
        for margin in self.curve_names.keys() & (self.curve_names if whole else {UNDERCOOLING}):
            self._curve(margin, "")
        arrays = (array for part in (variables, *self.others.values()) for array in part.values())
        used = {axis for array in arrays for axis in array.axes} - self.main.keys()
        root = self.root
        return {
            "name": root["name"],
            "title": root["title"],
            "axes": self.main,
            "variables": variables,
            "limit_arrays": dict(sorted(self.others["limit"].items())),
            "branch_arrays": dict(sorted(self.others["branch"].items())),
            "extra_axes": {name: self.axes[name] for name in sorted(used)},
            "curves": dict(sorted(self.curves.items())),
            "fixed": {name: Fixed(**held) for name, held in json.loads(root["fixed"]).items()},
            "tolerance": float(root["tolerance"]) if "tolerance" in root else None,
            "description": root["description"],
            "recipe": root["recipe"],
            "software": json.loads(root["software"]),
            "citations": tuple(json.loads(root["citations"])),
        }

    def _variable(self, name: str) -> Variable:
        variable = self._array(name)
        conditions = variable.conditions
        margins = [key for key in variable.ranges if key not in self.inputs]
        margins += [it.on for it in conditions if it.on in self.curve_names]
        arrays = [
            variable,
            *(self._other(it.on, "limit", name) for it in conditions if it.on not in margins),
            *(self._other(branch.array, "branch", name) for branch in variable.branches),
        ]
        axes = [self.axes[axis] for array in arrays for axis in array.axes]
        margins += [axis.coordinate for axis in axes if axis.coordinate != axis.input]
        axes += [axis for margin in margins for axis in self._curve(margin, name).axes]
        # A table that was cut down with xarray is valid only as far as it still reaches.
        ranges = dict(variable.ranges)
        for axis in axes:
            if axis.name in self.left:
                (low, high), (first, last) = ranges[axis.coordinate], self.left[axis.name]
                ranges[axis.coordinate] = (max(low, first), min(high, last))
        return replace(variable, ranges=ranges)

    def _other(self, name: str, role: str, owner: str) -> Variable:
        if name not in self.others[role]:
            if name not in self.stored or self.stored[name].attrs.get("role") != role:
                raise _lost(name, owner)
            self.others[role][name] = self._array(name)
        return self.others[role][name]

    def _array(self, name: str) -> Variable:
        attrs, dims = self.stored[name].attrs, self.stored[name].dims
        order = [self.inputs.index(self._axis(dim).input) for dim in dims]
        if order != sorted(set(order)) or attrs["interpolation"] not in ("linear", "log"):
            raise ValueError(f"{name} needs an interpolation, and the table's axes in their order")
        if attrs.get("lookup_dtype", "float64") not in ("float64", "float32"):
            raise ValueError(f"the lookup_dtype of {name} is neither float64 nor float32")
        if is_estimate := "estimated_error" in attrs:
            attrs = attrs | dict.fromkeys(("max_error", "p99_error"), attrs["estimated_error"])
        branches = json.loads(attrs.get("branches", "[]"))
        numbers = (*NUMBERS, *(key for key in OPTIONAL_NUMBERS if key in attrs))
        return Variable(
            name=name,
            axes=tuple(dims),
            ranges={key: _ends(*ends) for key, ends in json.loads(attrs["ranges"]).items()},
            limits=_limits(json.loads(attrs["limits"])),
            branches=tuple(StoredBranch(it["array"], _limits(it["where"])) for it in branches),
            scheme=attrs.get("scheme", ""),
            codes={int(code): it for code, it in json.loads(attrs.get("codes", "{}")).items()},
            extrapolated=bool(attrs["extrapolated"]),
            error_is_estimate=is_estimate,
            axis_order=tuple(attrs.get("lookup_axes", "").split()),
            lookup_dtype=attrs.get("lookup_dtype", "float64"),
            **{key: attrs[key] for key in TEXTS},
            **{key: float(attrs[key]) for key in numbers},  # type: ignore[arg-type]
        )

    def _curve(self, margin: str, owner: str) -> Curve:
        if margin in self.curves:
            return self.curves[margin]
        if margin not in self.curve_names:
            raise _lost(MELTING_CURVE if margin == UNDERCOOLING else f"{margin}'s curve", owner)
        name = self.curve_names[margin]
        stored = self.stored[name]
        values, attrs = _values(stored), stored.attrs
        about = {key: attrs[key] for key in ("model", "references", "max_error")}
        if "along" in attrs:
            names = (name, margin, attrs["along"], attrs["units"], attrs["long_name"])
            curve = Curve(*names, tuple(map(self._axis, stored.dims)), values, **about)
        else:
            curve = melting_curve(_values(self.stored[MELTING_AXIS]), values, **about)
        return self.curves.setdefault(margin, curve)

    def _axis(self, name: str) -> Axis:
        if name in self.axes:
            return self.axes[name]
        stored = self.stored.get(name)
        if stored is None or stored.dims != (name,) or stored.shape[0] < 2:
            raise TableError(
                f"The Dataset has fewer than two nodes of {name} left. Keep a node beyond each end "
                "of what you need, or pin an input with `icetables export`."
            )
        attrs, nodes = stored.attrs, _values(stored)
        whole, own = self.marks[name], marks(nodes)
        if own not in whole:
            raise TableError(
                f"The nodes of {name} have been thinned, moved or converted, so the table's errors "
                "and limits no longer hold. Cut it only with slices, or build a table on the new "
                "nodes."
            )
        method = attrs.get("method", "linear")
        if np.any(np.diff(nodes) <= 0) or attrs["scale"] not in ("linear", "log"):
            raise ValueError(f"the axis {name} needs a scale and rising nodes")
        if nodes.size < WIDTH[method]:
            raise TableError(
                f"The Dataset has {nodes.size} nodes of {name} left, and its cubic stencil takes "
                "four. Keep two nodes beyond each end of what you need."
            )
        axis = self.axes[name] = Axis(
            *(name, attrs["units"], attrs["long_name"], attrs["scale"], nodes, method),
            breaks=tuple(json.loads(attrs["breaks"])) if "breaks" in attrs else None,
            coordinate=attrs.get("coordinate", ""),
            input=attrs.get("input", ""),
        )
        if own != whole:
            self.left[name] = _usable(axis, not whole.startswith(own), not whole.endswith(own))
        return axis


def _usable(axis: Axis, cut_below: bool, cut_above: bool) -> Range:
    """Where a slice of an axis still has the stencils that the whole one had."""
    first, last = 0, axis.nodes.size - 1
    if axis.method == "cubic":
        steps = np.flatnonzero(axis.steps)
        if cut_below:
            first = steps[0] + 1 if steps.size and steps[0] < 3 else 1
        if cut_above:
            last = steps[-1] if steps.size and last - steps[-1] < 4 else last - 1
    return float(axis.nodes[first]), float(axis.nodes[last])


def _values(stored: Any) -> np.ndarray:
    """A copy, read in this thread whatever Dask scheduler is active."""
    if getattr(stored, "chunks", None) and hasattr(stored, "compute"):
        stored = stored.compute(scheduler="synchronous")
    data = getattr(stored, "data", stored)
    return np.array(getattr(data, "magnitude", data), dtype=float)


def _lost(what: str, owner: str) -> TableError:
    return TableError(
        f"The Dataset has lost {what}, which a lookup of {owner} needs. Look up in the table with "
        "all of its arrays."
    )


def _limits(stored: Iterable[Mapping[str, Any]]) -> tuple[StoredLimit, ...]:
    return tuple(
        StoredLimit(it["on"], *_ends(it["low"], it["high"]), it["band"], it.get("clamp", ""))
        for it in stored
    )


def _ends(low: float | None, high: float | None) -> Range:
    return (-math.inf if low is None else low, math.inf if high is None else high)
