"""A user's Dataset as a table needs it: rising axes, and arrays that are read by box, in SI."""

import sys
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from icetables._errors import UsageError, unknown
from icetables.importing.coordinates import axis_of, fixed_inputs, methods_of
from icetables.importing.holes import holes_in
from icetables.importing.quantities import Meaning, meaning_of
from icetables.table.axis import Axis
from icetables.table.parts import MAX_AXES, Fixed

# Data of no more bytes than this is read once, and held.
MOST_HELD_BYTES = 2**27
# A coordinate in seconds is a number like any other, and bounds are no variables.
DECODING: dict[str, Any] = {
    "decode_times": False,
    "decode_timedelta": False,
    "decode_coords": "all",
}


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
        values[holes_in(values, self.values)] = np.nan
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
    methods = methods_of(method, [str(dim) for dim in dims])
    axes, orders = {}, {}
    for dim in map(str, dims):
        axes[dim], orders[dim] = axis_of(dataset, dim, methods[dim], dim in log)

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
    return GriddedData(
        axes, variables, fixed_inputs(dataset), {} if is_held else _chunks(largest.values)
    )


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
        elif array.attrs.keys() & {"flag_values", "flag_masks", "codes"}:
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
