"""Run a function of bare SI arrays on numbers, masked arrays, pint quantities or DataArrays."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from icetables._errors import UsageError
from icetables._fields.unwrapping import Field, is_a, unwrap
from icetables._units import Conversion

Kernel = Callable[[dict[str, np.ndarray]], dict[str, np.ndarray]]
_Attrs = Mapping[str, Mapping[str, str]]


def apply(
    kernel: Kernel, state: Mapping[str, Any], input_units: Mapping[str, str], output_attrs: _Attrs
) -> dict[str, Any]:
    """Call `kernel` on `state`, and return each result as the kind of thing that came in.

    The kernel gets float64 or float32 arrays in `input_units` that broadcast against each other
    (not yet broadcast), with NaN for masked points. It returns a float64 array of the common
    shape for each name in `output_attrs`, whose entries hold `units` and `long_name`.
    """
    if all(_is_ready(value) for value in state.values()):
        arrays = {name: np.asarray(value) for name, value in state.items()}
        common_shape(arrays)
        results = kernel(arrays)
        return {name: results[name][()] for name in output_attrs}

    fields = {name: unwrap(value, input_units[name], name) for name, value in state.items()}
    job = _Job(kernel, {name: field.to_si for name, field in fields.items()}, tuple(output_attrs))
    quantity = next((field.quantity for field in fields.values() if field.quantity), None)
    if any(is_a(field.labels, "xarray", "DataArray") for field in fields.values()):
        return _on_data_arrays(job, fields, output_attrs)
    if any(field.labels is not None for field in fields.values()):
        return _on_series(job, fields, output_attrs)
    values = _run(job, [field.data for field in fields.values()])
    return {
        name: quantity(value[()], attrs["units"]) if quantity else value[()]
        for (name, attrs), value in zip(output_attrs.items(), values, strict=True)
    }


def in_si(value: Any, wanted: str, name: str) -> np.ndarray:
    """Any kind of input as a bare float64 array in the SI units `wanted`."""
    field = unwrap(value, wanted, name)
    return np.asarray(field.to_si(_filled(np.asanyarray(field.data))), dtype=float)


@dataclass(frozen=True)
class _Job:
    """The work on one block of points."""

    kernel: Kernel
    conversions: dict[str, Conversion]
    outputs: tuple[str, ...]

    def run(self, blocks: Sequence[Any]) -> list[np.ndarray]:
        inputs = zip(self.conversions.items(), blocks, strict=True)
        results = self.kernel({name: np.asarray(to_si(_filled(b))) for (name, to_si), b in inputs})
        masks = [np.ma.getmaskarray(block) for block in blocks if np.ma.isMaskedArray(block)]
        if not masks:
            return [results[name] for name in self.outputs]
        # A masked input that a result does not depend on takes nothing from it.
        mask = reduce(np.logical_or, masks)
        return [np.ma.array(results[n], mask=mask & np.isnan(results[n])) for n in self.outputs]


def _is_ready(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is np.ndarray and value.dtype == np.float64)


def _filled(block: Any) -> np.ndarray:
    single = block.dtype.kind == "f" and block.dtype.itemsize <= 4
    return np.ma.filled(block.astype(np.float32 if single else np.float64, copy=False), np.nan)


def common_shape(arrays: Mapping[str, Any]) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays.values()}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except (TypeError, ValueError) as error:
        if any(np.isnan(size) for array in arrays.values() for size in array.shape):
            raise UsageError(
                "A Dask array has chunks of unknown size. Call its compute_chunk_sizes() first."
            ) from error
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.shape)
        raise UsageError(
            f"The inputs' shapes do not broadcast against each other: {listed}. They are taken "
            "point by point; for every combination, give each its own dimension."
        ) from error


def _run(job: _Job, arrays: Sequence[Any]) -> list[Any]:
    common_shape(dict(zip(job.conversions, arrays, strict=True)))
    if any(is_a(array, "dask.array", "Array") for array in arrays):
        return _run_lazily(job, arrays)
    return job.run([np.asanyarray(array) for array in arrays])


def _run_lazily(job: _Job, arrays: Sequence[Any]) -> list[Any]:
    import dask
    import dask.array as da

    # The kernel may hold a whole table. As a key of its own it goes to each worker once, and
    # with a random name it is never hashed.
    token = uuid.uuid4().hex
    shared = dask.delayed(job, name=f"icetables-kernel-{token}", traverse=False)
    lazy = [
        array
        if isinstance(array, da.Array)
        else da.from_array(np.asanyarray(array), -1, name=False)
        for array in arrays
    ]
    ndim = max(array.ndim for array in lazy)
    masked = any(np.ma.isMaskedArray(da.utils.meta_from_array(array)) for array in lazy)
    axes, meta = tuple(range(ndim)), (np.ma.empty if masked else np.empty)((0,) * ndim)
    # Only blockwise layers, so that the graph does not grow with the number of chunks. A block of
    # the first is the list of that chunk's results.
    together = da.blockwise(
        _run_block,
        axes,
        shared,
        None,
        *(item for array in lazy for item in (array, axes[ndim - array.ndim :])),
        name=f"icetables-{token}",
        meta=meta,
    )
    return [
        da.blockwise(_one_of, axes, together, axes, number, None, meta=meta, name=f"{name}-{token}")
        for number, name in enumerate(job.outputs)
    ]


def _run_block(job: _Job, *blocks: Any) -> list[np.ndarray]:
    return job.run([np.asanyarray(block) for block in blocks])


def _one_of(results: Sequence[np.ndarray], number: int) -> np.ndarray:
    """Not `getitem`, which Dask would take for a slice of an array."""
    return results[number]


def _on_data_arrays(job: _Job, fields: Mapping[str, Field], outputs: _Attrs) -> dict[str, Any]:
    import xarray as xr

    labelled = {name: field for name, field in fields.items() if field.labels is not None}
    for name, field in labelled.items():
        if not isinstance(field.labels, xr.DataArray):
            raise UsageError(f"{name} is a Series among DataArrays. Pass its .to_xarray().")
    # Bare, since a coordinate that is passed as an input may not take other data.
    bare = [
        xr.DataArray(field.data, field.labels.coords, field.labels.dims)
        for field in labelled.values()
    ]
    try:
        xr.align(*bare, join="exact", copy=False)
    except ValueError as error:
        raise UsageError(
            f"The coordinates of {', '.join(labelled)} differ. Put them on one grid first, with "
            f"xarray.align or interp_like. ({error})"
        ) from error

    def run(*data: Any) -> Any:
        given = dict(zip(labelled, data, strict=True))
        arrays = {name: given.get(name, field.data) for name, field in fields.items()}
        if common_shape(arrays) != common_shape(given):
            unnamed = ", ".join(name for name in fields if name not in given and arrays[name].shape)
            raise UsageError(f"{unnamed} adds a dimension with no name. Give it as a DataArray.")
        results = _run(job, list(arrays.values()))
        return tuple(results) if len(results) > 1 else results[0]

    results = xr.apply_ufunc(
        run, *bare, output_core_dims=[()] * len(outputs), dask="allowed", keep_attrs="override"
    )
    quantity = next((field.quantity for field in labelled.values() if field.quantity), None)
    arrays = {}
    for name, array in zip(outputs, results if len(outputs) > 1 else [results], strict=True):
        array.name, array.attrs = name, dict(outputs[name])
        arrays[name] = _quantified(array, quantity) if quantity else array
    return arrays


def _quantified(array: Any, quantity: Any) -> Any:
    """A DataArray with its `units` attribute made into a quantity. Its coordinates stay."""
    registry = quantity._REGISTRY
    if not (registry.force_ndarray_like or registry.force_ndarray):  # Pint-xarray refuses it.
        array.data = quantity(array.data, array.attrs.pop("units"))
        return array
    import pint_xarray  # noqa: F401  (It registers the .pint accessor.)

    bare = array.drop_vars(list(array.coords))
    return bare.pint.quantify(unit_registry=registry).assign_coords(array.coords)


def _on_series(job: _Job, fields: Mapping[str, Field], outputs: _Attrs) -> dict[str, Any]:
    import pandas as pd

    indexes = {name: f.labels.index for name, f in fields.items() if f.labels is not None}
    index = next(iter(indexes.values()))
    if not all(index.equals(other) for other in indexes.values()):
        raise UsageError(f"The indexes of {', '.join(indexes)} differ. Align them first.")
    arrays = {name: field.data for name, field in fields.items()}
    if common_shape(arrays) != index.shape:
        raise UsageError(f"Beside the Series {next(iter(indexes))}, give one value for each row.")
    series = {}
    for name, values in zip(outputs, _run(job, list(arrays.values())), strict=True):
        series[name] = pd.Series(np.asarray(values), index, name=name)
        series[name].attrs = dict(outputs[name])
    return series
