"""Export part or all of a table in any of the formats."""

import os
from collections.abc import Sequence

import xarray as xr

from icetables._bounds import span
from icetables._errors import OutOfRangeError, UsageError
from icetables.export.aspect import write_aspect
from icetables.export.csv import write_csv, write_resampled_csv
from icetables.export.excerpt import Excerpt
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.export.perplex import default_variables, write_perplex
from icetables.export.region import Region, describe, region_units
from icetables.export.selection import select
from icetables.table.schema import Schema, Variable

_TABLES = {"netcdf": write_netcdf, "lut": write_lut}
_RESAMPLED = {"aspect": write_aspect, "perplex": write_perplex}


def export(
    table: xr.Dataset,
    kind: str,
    path: str | os.PathLike[str],
    names: Sequence[str],
    region: Region,
    *,
    fill: bool = False,
    tolerance: float | None = None,
) -> list[str]:
    """Write the variables `names`, or all that suit the format. Returns lines about the file."""
    schema = Schema.of(table)
    if kind in _RESAMPLED:
        names, notes = _to_interpolate(schema, kind, names)
        excerpt = Excerpt(table, names, region)
        return _RESAMPLED[kind](excerpt, path, fill=fill, tolerance=tolerance) + notes
    names = names or list(schema.variables)
    if fill:
        raise UsageError(f"--fill is for aspect and perplex. A {kind} file marks invalid states.")
    if kind == "csv":
        excerpt = Excerpt(table, names, region, on_margins=True)
        if excerpt.axes and (excerpt.schema.format > 1 or tolerance is not None):
            return write_resampled_csv(excerpt, path, tolerance)
        return write_csv(excerpt, path) + _summary(excerpt.schema)
    if tolerance is not None:
        raise UsageError(
            f"--tolerance is for aspect, perplex and csv. A {kind} file keeps the table's nodes."
        )
    cut = select(table, names, region)
    if region:
        _require_some_valid(cut)
    _TABLES[kind](cut, path)
    return _summary(Schema.of(cut))


def _to_interpolate(schema: Schema, kind: str, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The variables for a reader that interpolates every column, and a line on any left out."""
    codes = [name for name in names or schema.variables if schema.variable(name).codes]
    if not names and kind == "perplex":
        return default_variables(schema), []
    rest = [name for name in names or schema.variables if name not in codes]
    if codes and (names or not rest):
        raise UsageError(
            f"{codes[0]} is a code, and the readers of this format would interpolate between "
            "codes. Leave it out, or use --format csv, netcdf or lut."
        )
    return rest, [f"Left out, since a code cannot be interpolated: {name}" for name in codes]


def _require_some_valid(table: xr.Dataset) -> None:
    schema = Schema.of(table)
    for variable in schema.variables.values():
        for limit in variable.limits:
            on, values = schema.limit_arrays[limit.on], table[limit.on]
            reaches = (values >= limit.low - limit.band).any()
            if not reaches & (values <= limit.high + limit.band).any():
                raise OutOfRangeError(
                    f"{variable.name} is valid nowhere in this region: it needs {on.long_name} to "
                    f"be {span(limit.low, limit.high, on.units)}. Choose another region."
                )


def _summary(schema: Schema) -> list[str]:
    fixed = {name: held.value for name, held in schema.fixed.items()}
    return [
        *([f"Fixed: {describe(fixed, region_units(schema))}"] if fixed else []),
        "Largest relative error (of the table):",
        *(f"  {name}: {_errors(variable)}" for name, variable in schema.variables.items()),
    ]


def _errors(variable: Variable) -> str:
    linear = variable.max_error_linear
    other = "" if linear is None or variable.codes else f"; {linear:.2e} for a multilinear reader"
    return f"{variable.max_error:.2e}{other}"
