"""The coordinates of a user's Dataset, as the axes and the fixed inputs of a table."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import xarray as xr

from icetables._errors import UsageError, unknown
from icetables.importing.quantities import Meaning, meaning_of
from icetables.table.axis import WIDTH, Axis, Method, Scale, narrow_cells
from icetables.table.parts import Fixed


def methods_of(method: str | Mapping[str, str], dims: list[str]) -> dict[str, Method]:
    each = dict(method) if isinstance(method, Mapping) else dict.fromkeys(dims, method)
    for dim, named in each.items():
        if dim not in dims:
            raise UsageError(f"method: {unknown('axis', dim, dims)}")
        if named not in WIDTH:
            raise UsageError(unknown("method", str(named), WIDTH))
    return {dim: "linear" if each.get(dim) == "linear" else "cubic" for dim in dims}


def axis_of(
    dataset: xr.Dataset, dim: str, method: Method, log: bool
) -> tuple[Axis, slice | np.ndarray]:
    """An axis, and the index that puts the data in the order of its nodes."""
    if dim not in dataset.coords:
        raise UsageError(
            f"The dimension {dim} has no coordinate, so its nodes are not known. Give it one with "
            "assign_coords or swap_dims, or leave out the variables that have it."
        )
    given = dataset[dim].to_numpy()
    if given.dtype.kind not in "fiu" or not np.isfinite(given).all():
        raise UsageError(
            f"{dim} must be a finite number at every node. Drop those where it is not."
        )
    meaning, order = meaning_of(dim, dataset[dim].attrs), np.argsort(given, kind="stable")
    given, nodes = given[order], _nodes_in_si(given[order], meaning)
    if (repeated := (np.diff(nodes) == 0) | narrow_cells(nodes)).any():
        raise UsageError(
            f"{dim} has the repeated coordinate {given[1:][repeated][0]:.9g}, so two nodes claim "
            f'one state. Keep one, as with dataset.drop_duplicates("{dim}"), or make a table of '
            "each side."
        )
    if nodes.size < WIDTH[method]:
        cure = 'Give it more, or use method="linear".'
        if nodes.size < WIDTH["linear"]:
            cure = f'To hold it fixed, use dataset.squeeze("{dim}").'
        raise UsageError(
            f"The axis {dim} is too short: it has {nodes.size} node{'s' * (nodes.size != 1)}, and "
            f"a {method} axis needs at least {WIDTH[method]}. {cure}"
        )
    if log and nodes[0] <= 0:
        raise UsageError(
            f"{dim} reaches {given[0]:g}, so it has no logarithm. Leave it out of log."
        )
    scale: Scale = "log" if log else "linear"
    axis = Axis(dim, meaning.units, meaning.long_name, scale, nodes, method, breaks=())
    return axis, _as_slice(order)


def _nodes_in_si(given: np.ndarray, meaning: Meaning) -> np.ndarray:
    # By way of its shortest decimal, a float32 such as 273.15 becomes the node that was meant.
    doubles = (given.astype(str) if given.dtype == np.float32 else given).astype(float)
    return np.asarray(meaning.to_si(doubles))


def _as_slice(order: np.ndarray) -> slice | np.ndarray:
    """A file is read far quicker by slices."""
    steps = set(np.diff(order).tolist())
    return slice(None, None, steps.pop()) if steps in ({1}, {-1}) else order


def fixed_inputs(dataset: xr.Dataset) -> dict[str, Fixed]:
    """The coordinates that are one number with units, as `.sel` leaves them."""
    fixed = {}
    for name, scalar in dataset.coords.items():
        if not scalar.ndim and scalar.dtype.kind in "fiu":
            # A date or a latitude is a mere label.
            with suppress(UsageError):
                meaning = meaning_of(name, scalar.attrs)
                if math.isfinite(value := float(_nodes_in_si(scalar.to_numpy(), meaning))):
                    fixed[meaning.name] = Fixed(value, meaning.units)
    return fixed
