"""A user's Dataset as a table needs it: rising axes, and arrays that are read by box, in SI."""

import math
import sys
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from icetables._errors import UsageError, unknown
from icetables.importing.quantities import Meaning, meaning_of, units_in
from icetables.table.axis import WIDTH, Axis, Method, narrow_cells
from icetables.table.parts import MAX_AXES, Fixed

# Data of no more bytes than this is read once, and held.
MOST_HELD_BYTES = 2**27
# A coordinate in seconds is a number like any other, and bounds are no variables.
DECODING: dict[str, Any] = {
    "decode_times": False,
    "decode_timedelta": False,
    "decode_coords": "all",
}
# NetCDF puts this where nothing was written. xarray masks it only if the file declares it.
_NEVER_WRITTEN = float(np.float32(9.96921e36))


@dataclass(frozen=True)
class DataVariable:
    meaning: Meaning
    values: xr.Variable  # in the user's units, on rising axes in the table's order
    log: bool

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(map(str, self.values.dims))

    @property
    def dtype(self) -> np.dtype:
        """A conversion to SI could lose digits or overflow in float32."""
        scale, offset = self.meaning.to_si.scale, self.meaning.to_si.offset
        as_it_is = self.values.dtype == np.float32 and (scale, offset) == (1, 0)
        return np.dtype("float32" if as_it_is else "float64")

    def read(self, region: Mapping[str, slice]) -> np.ndarray:
        """The values in a box, in SI, with NaN for each hole."""
        box = tuple(region[axis] for axis in self.axes)
        # This runs in a task, which must start no tasks of its own.
        given = _loaded(self.values[box], self.meaning.name, scheduler="synchronous")
        values = np.array(given.to_numpy(), self.dtype, order="C")
        values[~np.isfinite(values) | (values == _NEVER_WRITTEN)] = np.nan
        values *= self.meaning.to_si.scale
        values += self.meaning.to_si.offset
        return values


@dataclass(frozen=True)
class GriddedData:
    axes: Mapping[str, Axis]
    variables: Mapping[str, DataVariable]
    fixed: Mapping[str, Fixed]
    # Of data that is not held: the length along each axis of the chunks that it is read in.
    chunks: Mapping[str, int]


def gridded_data(
    dataset: xr.Dataset, method: str | Mapping[str, str], log: Collection[str]
) -> GriddedData:
    """Check `dataset`, and read its coordinates."""
    dataset = _decoded(dataset)
    names = _interpolable(dataset)
    dims = list(dict.fromkeys(dim for name in names for dim in dataset[name].dims))
    if len(dims) > MAX_AXES:
        raise UsageError(
            f"The data has {len(dims)} dimensions, and a table at most {MAX_AXES} axes. Select one "
            "value of some, or fewer variables."
        )
    for name in {*log} - {*names, *dims}:
        raise UsageError(f"log: {unknown('variable or axis', name, map(str, [*names, *dims]))}")
    methods = _methods(method, [str(dim) for dim in dims])
    axes, orders = {}, {}
    for dim in map(str, dims):
        axes[dim], orders[dim] = _axis(dataset, dim, methods[dim], dim in log)

    is_held = dataset[names].nbytes <= MOST_HELD_BYTES
    if not is_held:
        _refuse_futures(dataset[names])
    variables = {}
    for name in names:
        meaning, values = meaning_of(name, dataset[name].attrs), dataset.variables[name]
        values = _loaded(values, name) if is_held else values
        values = values.isel(orders, missing_dims="ignore").transpose(*dims, missing_dims="ignore")
        variables[name] = DataVariable(meaning, values, name in log)
    largest = max(variables.values(), key=lambda it: it.values.size)
    return GriddedData(axes, variables, _fixed(dataset), {} if is_held else _chunks(largest.values))


def _decoded(dataset: xr.Dataset) -> xr.Dataset:
    """With its units in attributes, and with CF's packing and fill values undone."""
    if not isinstance(dataset, xr.Dataset):
        raise UsageError(
            f"from_dataset takes an xarray.Dataset, not a {type(dataset).__name__}. Open a file "
            "with xarray.open_dataset, and give a DataArray a name with .to_dataset(name=...)."
        )
    if "icetables_format" in dataset.attrs:
        raise UsageError(
            "This is an icetables table already, and a copy of its nodes would lose its limits. "
            "Open it with icetables.open, and use it as it is."
        )
    if quantities := [name for name, it in dataset.variables.items() if _is_quantity(it)]:
        import pint_xarray  # noqa: F401

        # Only these, since pint-xarray would load any other array that is still in its file.
        dataset = dataset.assign(dataset[quantities].pint.dequantify(format="D").variables)
    return xr.decode_cf(dataset, **DECODING)


def _is_quantity(variable: xr.Variable) -> bool:
    return hasattr(variable[(slice(0),) * variable.ndim].data, "magnitude")


def _interpolable(dataset: xr.Dataset) -> list[str]:
    """The names of the variables that a table can hold. The rest are warned of."""
    names, left_out = [], []
    for name, array in dataset.data_vars.items():
        if array.dtype.kind not in "fiu":
            left_out.append(f"{name} holds no real numbers")
        elif array.attrs.keys() & {"flag_values", "flag_masks"}:
            left_out.append(f"{name} holds codes")
        elif not array.ndim:
            left_out.append(f"{name} has no dimension")
        else:
            names.append(name)
    if not names:
        causes = "; ".join(left_out) or "it is empty"
        raise UsageError(f"The data has no variable to interpolate: {causes}.")
    if left_out:
        warnings.warn(f"Left out of the table: {'; '.join(left_out)}.", stacklevel=4)
    return names  # type: ignore[return-value]


def _methods(method: str | Mapping[str, str], dims: list[str]) -> dict[str, Method]:
    each = dict(method) if isinstance(method, Mapping) else dict.fromkeys(dims, method)
    for dim, named in each.items():
        if dim not in dims:
            raise UsageError(f"method: {unknown('axis', dim, dims)}")
        if named not in WIDTH:
            raise UsageError(unknown("method", str(named), WIDTH))
    return {dim: "linear" if each.get(dim) == "linear" else "cubic" for dim in dims}


def _axis(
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
    axis = Axis(dim, meaning.units, meaning.long_name, "linear", nodes, method, breaks=())
    return replace(axis, scale="log") if log else axis, _as_slice(order)


def _nodes_in_si(given: np.ndarray, meaning: Meaning) -> np.ndarray:
    # By way of its shortest decimal, a float32 such as 273.15 becomes the node that was meant.
    doubles = (given.astype(str) if given.dtype == np.float32 else given).astype(float)
    return np.asarray(meaning.to_si(doubles))


def _as_slice(order: np.ndarray) -> slice | np.ndarray:
    """A file is read far quicker by slices."""
    steps = set(np.diff(order).tolist())
    return slice(None, None, steps.pop()) if steps in ({1}, {-1}) else order


def _fixed(dataset: xr.Dataset) -> dict[str, Fixed]:
    """The coordinates that are one number with units, as `.sel` leaves them."""
    fixed = {}
    for name, scalar in dataset.coords.items():
        units = units_in(scalar.attrs)
        if not scalar.ndim and scalar.dtype.kind in "fiu" and units and " since " not in units:
            meaning = meaning_of(name, scalar.attrs)
            if math.isfinite(value := float(_nodes_in_si(scalar.to_numpy(), meaning))):
                fixed[meaning.name] = Fixed(value, meaning.units)
    return fixed


def _refuse_futures(dataset: xr.Dataset) -> None:
    distributed = sys.modules.get("distributed")
    if distributed and distributed.futures_of(dataset):
        raise UsageError(
            "The data is persisted on a cluster, where the tasks that write a table cannot reach "
            "it. Pass it as it was before .persist(), or write it to Zarr and open that."
        )


def _chunks(values: xr.Variable) -> dict[str, int]:
    """Those of a Dask array, or else of its file."""
    in_file = values.encoding.get("preferred_chunks", {})
    lengths = {dim: max(sizes) for dim, sizes in values.chunksizes.items()} or in_file
    return {str(dim): int(length) for dim, length in lengths.items() if dim in values.dims}


def _loaded(values: xr.Variable, name: str, **dask_options: str) -> xr.Variable:
    try:
        return values.compute(**dask_options)
    except (OSError, RuntimeError) as error:
        raise UsageError(f"Cannot read the values of {name} ({error}). Is it damaged?") from error
