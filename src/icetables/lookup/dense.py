"""Every variable of a table on every input, lazily."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from icetables.lookup.interpolator import interpolator_of
from icetables.table.axis import Axis
from icetables.table.schema import Curve, Schema

# Chunks stay at a few million values.
_CHUNK_BYTES = 2**25


def dense(table: xr.Dataset) -> xr.Dataset:
    schema = Schema.of(table)
    # Where an input has two axes, the one on the input itself is taken.
    axes = [it for it in schema.axes.values() if it.name == it.input or it.input not in schema.axes]
    sizes = {axis.name: axis.nodes.size for axis in axes}
    arrays = {}
    for name, variable in schema.variables.items():
        stored = set(variable.axes) <= sizes.keys()
        own = table.variables[name] if stored else _looked_up(table, schema, name, axes)
        arrays[name] = _spread(own, sizes)
    attrs = {key: value for key, value in table.attrs.items() if key != "icetables_format"}
    return xr.Dataset(arrays, {axis: table[axis] for axis in sizes}, attrs)


def _looked_up(table: xr.Dataset, schema: Schema, name: str, axes: list[Axis]) -> xr.Variable:
    inputs = set(schema.inputs(name))
    curves = [schema.curves[it.name] for it in axes if it.input in inputs and it.name != it.input]
    inputs.update(axis.input for curve in curves for axis in curve.axes)
    axes = [axis for axis in axes if axis.input in inputs]
    shape = tuple(axis.nodes.size for axis in axes)
    chunks = da.core.normalize_chunks("auto", shape, limit=_CHUNK_BYTES, dtype=float)
    block = partial(_block, interpolator_of(table, name, "nan"), axes, curves)
    values = da.map_blocks(block, chunks=chunks, meta=np.empty((0,) * len(axes)))
    return xr.Variable([axis.name for axis in axes], values, table.variables[name].attrs)


def _block(
    look: Any, axes: list[Axis], curves: list[Curve], block_info: Mapping[Any, Any] | None = None
) -> Any:
    assert block_info is not None
    parts = zip(axes, block_info[None]["array-location"], strict=True)
    mesh = np.meshgrid(*(it.nodes[slice(*part)] for it, part in parts), indexing="ij", sparse=True)
    state = {axis.input: nodes for axis, nodes in zip(axes, mesh, strict=True)}
    for curve in curves:
        state[curve.along] = curve(state) - state[curve.along]
    return look(**state)


def _spread(array: xr.Variable, sizes: dict[str, int]) -> xr.Variable:
    """`array` on all the axes."""
    own = array.to_base_variable() if array.chunks is not None else array.chunk()
    own = own.set_dims(list(sizes))
    wanted = [own.chunksizes[axis] if axis in array.dims else "auto" for axis in sizes]
    shape = tuple(sizes.values())
    chunks = da.core.normalize_chunks(tuple(wanted), shape, limit=_CHUNK_BYTES, dtype=array.dtype)
    data = getattr(own.data, "magnitude", own.data)
    spread = da.broadcast_to(data, shape, chunks)
    if data is not own.data:
        spread = type(own.data)(spread, own.data.units)
    return xr.Variable(list(sizes), spread, array.attrs)
