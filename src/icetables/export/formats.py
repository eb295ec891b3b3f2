"""Export part or all of a table in any of the formats."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from icetables._bounds import span
from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables._pins import read_pin
from icetables.export.aspect import write_aspect
from icetables.export.csv import write_csv, write_resampled_csv
from icetables.export.excerpt import Excerpt
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.export.perplex import default_variables, write_perplex
from icetables.export.region import Region, describe, region_units
from icetables.export.resample import of_the_table
from icetables.export.selection import select
from icetables.table import wording
from icetables.table.large_errors import warn_of_large_errors
from icetables.table.schema import Schema, Variable

_SUFFIXES = {".lut": "lut", ".nc": "netcdf", ".csv": "csv", ".txt": "aspect", ".tab": "perplex"}
_TABLES = {"netcdf": write_netcdf, "lut": write_lut}
_RESAMPLED = {"aspect": write_aspect, "perplex": write_perplex}


def export(
    table: xr.Dataset,
    path: str | os.PathLike[str],
    pins: Mapping[str, Any],
    *,
    format: str | None = None,
    variables: str | Iterable[str] | None = None,
    fill: bool = False,
    tolerance: float | None = None,
) -> list[str]:
    """Write the `variables`, or all that suit the format. Returns lines about the file."""
    kind, schema = _format_of(path, format), Schema.of(table)
    _refuse_own_place(table, path)
    names = [variables] if isinstance(variables, str) else list(dict.fromkeys(variables or ()))
    units, region = region_units(schema), {}
    for name, pin in pins.items():
        if name not in units:
            raise UsageError(unknown("input", name, units))
        region[name] = read_pin(pin, units[name], name)
    names, notes = _to_write(schema, kind, names)
    lines = _write(table, kind, path, names, region, fill, tolerance)
    warn_of_large_errors(schema, names)
    return lines + notes


def _format_of(path: str | os.PathLike[str], named: str | None) -> str:
    if named is not None:
        if named.lower() not in _SUFFIXES.values():
            raise UsageError(unknown("format", named, _SUFFIXES.values()))
        return named.lower()
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        each = ", ".join(f"{suffix} for {kind}" for suffix, kind in _SUFFIXES.items())
        raise UsageError(
            f'The name {path} does not tell the format. Name one, as with format="lut", or end '
            f"the name in {each}."
        )
    return _SUFFIXES[suffix]


def _refuse_own_place(table: xr.Dataset, path: str | os.PathLike[str]) -> None:
    source = str(table.encoding.get("source", "")).removeprefix("file://")
    if source and Path(path).expanduser().resolve().is_relative_to(Path(source).resolve()):
        raise UsageError(f"{path} is the table itself, or inside it. Write somewhere else.")


def _write(
    table: xr.Dataset,
    kind: str,
    path: str | os.PathLike[str],
    names: Sequence[str],
    region: Region,
    fill: bool,
    tolerance: float | None,
) -> list[str]:
    if kind in _RESAMPLED:
        excerpt = Excerpt(table, names, region)
        return _RESAMPLED[kind](excerpt, path, fill=fill, tolerance=tolerance)
    if fill:
        raise UsageError(
            f"fill=True is for aspect and perplex. A {kind} file marks invalid states."
        )
    if kind == "csv":
        excerpt = Excerpt(table, names, region, on_margins=True)
        if excerpt.axes and (tolerance is not None or not _suits_a_linear_reader(excerpt.schema)):
            return write_resampled_csv(excerpt, path, tolerance)
        return write_csv(excerpt, path) + _summary(excerpt.schema)
    if tolerance is not None:
        raise UsageError(
            f"A tolerance is for aspect, perplex and csv. A {kind} file keeps the table's nodes."
        )
    cut = select(table, names, region)
    if region:
        _require_some_valid(cut)
    _TABLES[kind](cut, path)
    return _summary(Schema.of(cut))


def _to_write(schema: Schema, kind: str, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The variables that suit a format, and a line on each that is left out."""
    if kind not in _RESAMPLED:
        return list(names or schema.variables), []
    codes = [name for name in names or schema.variables if schema.variable(name).codes]
    if not names and kind == "perplex" and (of_ice := default_variables(schema)):
        return of_ice, []
    rest = [name for name in names or schema.variables if name not in codes]
    if codes and (names or not rest):
        raise UsageError(
            f"{codes[0]} is a code, and the readers of this format would interpolate between "
            "codes. Leave it out, or use the format csv, netcdf or lut."
        )
    return rest, [f"Left out, since a code cannot be interpolated: {name}" for name in codes]


def _suits_a_linear_reader(schema: Schema) -> bool:
    """Whether all of a table's variables are linear on one set of nodes."""
    is_linear_data = schema.errors_are_estimates and wording.method(schema) == "linear"
    return schema.format == 1 or is_linear_data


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
        f"Largest relative error ({of_the_table(schema)}):",
        *(f"  {name}: {_errors(variable)}" for name, variable in schema.variables.items()),
    ]


def _errors(variable: Variable) -> str:
    linear = variable.max_error_linear
    other = "" if linear is None or variable.codes else f"; {linear:.2e} for a multilinear reader"
    return f"{variable.max_error:.2e}{other}"
