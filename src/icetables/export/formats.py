"""Export part or all of a table in any of the formats."""

import os
from collections.abc import Sequence

import xarray as xr

from icetables._bounds import span
from icetables._errors import OutOfRangeError, UsageError
from icetables.export.aspect import write_aspect
from icetables.export.csv import write_csv
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.export.perplex import default_variables, write_perplex
from icetables.export.section import Section
from icetables.export.selection import Region, describe, region_units, select
from icetables.table.schema import Schema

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
    if not names:
        names = default_variables(schema) if kind == "perplex" else list(schema.variables)
    if kind in _RESAMPLED:
        return _RESAMPLED[kind](Section(table, names, region), path, fill=fill, tolerance=tolerance)
    if fill or tolerance is not None:
        raise UsageError(
            f"--fill and --tolerance are for aspect and perplex. A {kind} file keeps the table's "
            "own nodes, and says which states are invalid."
        )
    if kind == "csv":
        section = Section(table, names, region)
        return write_csv(section, path) + _summary(section.schema)
    cut = select(table, names, region)
    if region:
        _require_some_valid(cut)
    _TABLES[kind](cut, path)
    return _summary(Schema.of(cut))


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
        *(f"  {name}: {variable.max_error:.2e}" for name, variable in schema.variables.items()),
    ]
