"""A smaller table cut from another: some of its variables, over a pinned or narrowed region.

The cut keeps every node of every stencil that the region touches, and a pinned axis is summed with
the weights of a lookup. So the cut table gives the same values as the whole one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from icetables.export.pinning import Values, pinned
from icetables.export.region import (
    Region,
    check_region,
    describe,
    pins_of,
    ranges_in,
    region_units,
)
from icetables.export.slabs import slabs
from icetables.lookup.interpolator import interpolator_of
from icetables.table.axis import Axis, mesh
from icetables.table.reach import without_margins
from icetables.table.schema import Fixed, Schema, Variable
from icetables.table.stencil import covering


def select(table: xr.Dataset, names: Sequence[str], region: Region) -> xr.Dataset:
    """The table of the variables `names`, lazily. What none of them uses is left out."""
    whole = Schema.of(table)
    check_region(whole, region)
    schema = replace(whole, variables={name: whole.variable(name) for name in names})
    taken = {key for variable in schema.variables.values() for key in variable.ranges}
    for curve in schema.curves.values():
        if curve.margin in pins_of(region) and curve.along in taken:
            taken |= {curve.margin, *(axis.input for axis in curve.axes)}
    region = {name: at for name, at in region.items() if name in taken}
    pins, units = pins_of(region), region_units(whole)

    ranges = {name: ranges_in(schema, it, region) for name, it in schema.variables.items()}
    values = {name: table.variables[name].to_base_variable() for name in schema.arrays}
    cut, values = pinned(schema, values, pins, ranges)
    cut = _only_what_is_used(cut)
    cut, values = _narrowed(cut, values, region.keys() - pins.keys())
    if region:
        note = f"Cut from the table that the recipe makes, at {describe(region, units)}."
        cut = replace(
            _on_main_axes(cut),
            fixed={**cut.fixed, **{name: Fixed(at, units[name]) for name, at in pins.items()}},
            description=f"{cut.description}\n{note}".strip(),
        )
    # The worst error of the whole bounds that of a part; its 99th percentile does not.
    variables = {
        name: it
        if it.ranges == whole.variables[name].ranges
        else replace(it, p99_error=it.max_error)
        for name, it in cut.variables.items()
    }
    cut = replace(cut, variables=variables)
    data = {name: values[name].data for name in cut.arrays}
    for name, variable in cut.variables.items():
        if variable.branches and len(variable.axes) < len(whole.variables[name].axes):
            data[name] = _at_own_nodes(cut.to_dataset(data), cut, variable)
    return cut.to_dataset(data)


def _only_what_is_used(schema: Schema) -> Schema:
    variables = schema.variables.values()
    taken = {key for variable in variables for key in variable.ranges}
    margins = taken | {limit.on for variable in variables for limit in variable.conditions}
    used = {axis for array in schema.arrays.values() for axis in array.axes}
    coordinates = {schema.grid[name].coordinate for name in used}
    margins |= coordinates
    # Each input keeps the main axes that say what its arrays lie on, or else its first.
    main = {axis.name for axis in schema.axes.values() if axis.coordinate in coordinates}
    for name in taken - {schema.axes[axis].input for axis in main}:
        own = [axis.name for axis in schema.axes.values() if axis.input == name]
        main.update(own[:1])
    order = {name: place for place, name in enumerate(schema.input_names)}
    kept = sorted(
        (it for it in schema.axes.values() if it.name in main), key=lambda it: order[it.input]
    )
    return replace(
        schema,
        axes={axis.name: axis for axis in kept},
        extra_axes={name: schema.grid[name] for name in sorted(used - main)},
        curves={margin: curve for margin, curve in schema.curves.items() if margin in margins},
    )


def _narrowed(schema: Schema, values: Values, coordinates: set[str]) -> tuple[Schema, Values]:
    """Drop the nodes that no stencil reaches, from every axis on some coordinates."""
    cuts = {}
    for name, axis in schema.grid.items():
        ranges = {it.ranges.get(axis.coordinate) for it in schema.variables.values()}
        parts = [covering(axis, *ends) for ends in ranges if ends]
        if axis.coordinate in coordinates and parts:
            cuts[name] = slice(min(it.start for it in parts), max(it.stop for it in parts))
    axes = {
        name: replace(axis, nodes=axis.nodes[cuts.get(name, slice(None))])
        for name, axis in schema.grid.items()
    }
    curves = {}
    for margin, curve in schema.curves.items():
        part = tuple(cuts.get(axis.name, slice(None)) for axis in curve.axes)
        curves[margin] = replace(curve, values=np.asarray(curve.values[part]))
    values = {name: values[name].isel(cuts, missing_dims="ignore") for name in schema.arrays}
    return _with_axes(replace(schema, curves=curves), axes), values


def _on_main_axes(schema: Schema) -> Schema:
    """Where no array is left on a main axis, let an extra one take its place and name."""
    used = {axis for array in schema.arrays.values() for axis in array.axes}
    used |= {axis.name for curve in schema.curves.values() for axis in curve.axes}
    axes = dict(schema.grid)
    for main in (axis for axis in schema.axes.values() if axis.name not in used):
        extras = [it for it in schema.extra_axes.values() if it.coordinate == main.coordinate]
        if extras:
            promoted = replace(extras[0], name=main.name, long_name=main.long_name)
            axes[main.name] = axes[extras[0].name] = promoted
    return _with_axes(schema, axes)


def _with_axes(schema: Schema, new: Mapping[str, Axis]) -> Schema:
    """Put `new[name]` wherever the axis `name` is."""

    def moved(arrays: Mapping[str, Variable]) -> dict[str, Variable]:
        return {
            name: replace(it, axes=tuple(new[axis].name for axis in it.axes))
            for name, it in arrays.items()
        }

    return replace(
        schema,
        axes={name: new[name] for name in schema.axes},
        extra_axes={name: new[name] for name in schema.extra_axes if new[name].name == name},
        variables=moved(schema.variables),
        limit_arrays=moved(schema.limit_arrays),
        branch_arrays=moved(schema.branch_arrays),
        curves={
            margin: replace(it, axes=tuple(new[axis.name] for axis in it.axes))
            for margin, it in schema.curves.items()
        },
    )


def _at_own_nodes(table: xr.Dataset, schema: Schema, variable: Variable) -> np.ndarray:
    """The own array of a variable with branches, from lookups. Invalid nodes are NaN."""
    look_up = interpolator_of(table, variable.name, "nan", sparing=True)
    axes, inputs = [schema.grid[name] for name in variable.axes], schema.inputs(variable.name)
    values = np.full(schema.shape(variable.name), np.nan)
    if len(axes) < len(inputs):
        return values
    for part in slabs(values.shape):
        state = mesh({it.coordinate: it.nodes[along] for it, along in zip(axes, part, strict=True)})
        values[part] = look_up(**without_margins(schema, state))
    return values
