"""`icetables info`"""

from typing import TYPE_CHECKING, Any

import click

from icetables._errors import TableError
from icetables.cli._arguments import catalog_options
from icetables.cli._report import aligned, echo_json, ends

if TYPE_CHECKING:
    from icetables.table.axis import Axis
    from icetables.table.schema import Schema, StoredLimit, Variable

_ABOUT_A_CURVE = ("name", "long_name", "along", "units", "model", "max_error")


@click.command("info")
@click.argument("location", metavar="TABLE")
@click.argument("variables", metavar="[VARIABLE]...", nargs=-1)
@catalog_options
@click.option("--json", "as_json", is_flag=True, help="Print every detail as JSON.")
def command(
    location: str,
    variables: tuple[str, ...],
    catalog: str | None,
    version: str | None,
    as_json: bool,
) -> None:
    """Describe a table, or list a catalog's tables.

    Shows the axes, the fixed inputs and a row for each variable. For the variables or properties
    that you name, it gives the errors, ranges, limits, branches, models and sources.

    \b
    Examples:
      icetables info outputs/sea-ice.zarr
      icetables info outputs/sea-ice.zarr liquid_fraction
      icetables info outputs/catalog --json
    """
    from icetables._open import open_lightly
    from icetables.cli import _table_text
    from icetables.table.large_errors import warn_of_large_errors
    from icetables.table.schema import Schema

    try:
        table = open_lightly(location, catalog=catalog, version=version)
    except TableError:
        if catalog or variables or not _list_catalog(location, as_json):
            raise
        return
    schema = Schema.of(table)
    shown = [variable for name in variables for variable in _named(schema, name)]
    if as_json:
        echo_json(_document(schema, shown or list(schema.variables.values())))
    else:
        click.echo(_table_text.details(schema, shown) if shown else _table_text.overview(schema))
    warn_of_large_errors(schema, [variable.name for variable in shown] or None)


def _list_catalog(location: str, as_json: bool) -> bool:
    """False if there is no catalog there."""
    from icetables.catalog.fetch import is_catalog, list_tables

    if not is_catalog(location):
        return False
    tables = list_tables(location)
    rows = [(table["name"], str(table["latest"]), table["title"]) for table in tables]
    if as_json:
        echo_json({"tables": tables})
    else:
        click.echo(aligned([("table", "version", "title"), *rows]))
    return True


def _named(schema: "Schema", name: str) -> list["Variable"]:
    """The variable of that name, or else those that hold the property."""
    holders = [variable for variable in schema.variables.values() if variable.quantity == name]
    return holders if holders and name not in schema.variables else [schema.variable(name)]


def _document(schema: "Schema", shown: list["Variable"]) -> dict[str, Any]:
    curves = {
        margin: {key: getattr(curve, key) for key in _ABOUT_A_CURVE}
        | {"inputs": [axis.input for axis in curve.axes]}
        for margin, curve in schema.curves.items()
    }
    return {
        "name": schema.name,
        "title": schema.title,
        "description": schema.description,
        "tolerance": schema.tolerance,
        "format": schema.format,
        "axes": {name: _axis_document(axis) for name, axis in schema.axes.items()},
        "extra_axes": {name: _axis_document(axis) for name, axis in schema.extra_axes.items()},
        "curves": curves,
        "fixed": {name: vars(held) for name, held in schema.fixed.items()},
        "variables": {variable.name: _variable_document(schema, variable) for variable in shown},
        "software": schema.software,
    }


def _axis_document(axis: "Axis") -> dict[str, Any]:
    keys = ("units", "long_name", "scale", "method", "coordinate", "input")
    return {
        **{key: getattr(axis, key) for key in keys},
        **ends(axis.nodes[0], axis.nodes[-1]),
        "nodes": axis.nodes.size,
        "breaks": axis.nodes[1:][axis.steps].tolist(),
    }


def _variable_document(schema: "Schema", variable: "Variable") -> dict[str, Any]:
    from icetables.table.dataset import OPTIONAL_NUMBERS

    stored = schema.array_attrs(variable.name)
    del stored["role"]
    branches = [
        {"array": it.array, "where": [_condition_document(schema, each) for each in it.where]}
        for it in variable.branches
    ]
    return (
        stored
        | {key: getattr(variable, key) for key in OPTIONAL_NUMBERS}
        | {
            "axes": variable.axes,
            "inputs": schema.inputs(variable.name),
            "method": schema.method(variable.name),
            "scheme": variable.scheme,
            "codes": variable.codes,
            "extrapolated": variable.extrapolated,
            "ranges": {name: ends(*both) for name, both in variable.ranges.items()},
            "limits": [_condition_document(schema, limit) for limit in variable.limits],
            "branches": branches,
        }
    )


def _condition_document(schema: "Schema", limit: "StoredLimit") -> dict[str, Any]:
    if curve := schema.curves.get(limit.on):
        return {"margin": curve.margin, "units": curve.units, **ends(limit.low, limit.high)}
    array = schema.limit_arrays[limit.on]
    about = {"long_name": array.long_name, "units": array.units, **ends(limit.low, limit.high)}
    return about | ({"clamp": limit.clamp} if limit.clamp else {})
