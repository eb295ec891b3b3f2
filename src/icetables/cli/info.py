"""`icetables info`"""

import math
from typing import TYPE_CHECKING, Any

import click

from icetables import _bounds
from icetables.cli._arguments import catalog_options
from icetables.cli._report import aligned, echo_json, ends, labelled

if TYPE_CHECKING:
    from icetables.table.schema import Schema, Variable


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

    Shows the axes and fixed inputs, and each variable's error, ranges and limits. For variables
    that you name, it adds their chains of models and their sources.

    \b
    Examples:
      icetables info outputs/sea-ice.zarr
      icetables info outputs/sea-ice.zarr liquid_fraction
      icetables info outputs/catalog --json
    """
    from icetables._open import open as open_table
    from icetables.catalog.fetch import is_catalog, list_tables
    from icetables.table.schema import Schema

    if not (catalog or version or variables) and is_catalog(location):
        tables = list_tables(location)
        rows = [(table["name"], str(table["latest"]), table["title"]) for table in tables]
        if as_json:
            echo_json({"tables": tables})
        else:
            click.echo(aligned([("table", "version", "title"), *rows]))
        return
    schema = Schema.of(open_table(location, catalog=catalog, version=version))
    shown = [schema.variable(name) for name in variables or schema.variables]
    if as_json:
        echo_json(_document(schema, shown))
    else:
        blocks = (_variable_text(schema, each, sources=bool(variables)) for each in shown)
        click.echo("\n\n".join([*_overview(schema), *blocks]))


def _document(schema: "Schema", shown: list["Variable"]) -> dict[str, Any]:
    from icetables.table.dataset import axis_attrs

    axes = {
        name: axis_attrs(schema, axis)
        | ends(axis.nodes[0], axis.nodes[-1])
        | {"nodes": axis.nodes.size}
        for name, axis in schema.axes.items()
    }
    return {
        "name": schema.name,
        "title": schema.title,
        "description": schema.description,
        "tolerance": schema.tolerance,
        "axes": axes,
        "fixed": {name: vars(held) for name, held in schema.fixed.items()},
        "variables": {variable.name: _variable_document(schema, variable) for variable in shown},
        "software": schema.software,
    }


def _variable_document(schema: "Schema", variable: "Variable") -> dict[str, Any]:
    from icetables.table.dataset import array_attrs

    stored = array_attrs(schema, variable.name)
    del stored["role"]
    limits = [(schema.limit_arrays[limit.on], limit) for limit in variable.limits]
    return stored | {
        "axes": variable.axes,
        "inputs": schema.inputs(variable.name),
        "extrapolated": variable.extrapolated,
        "ranges": {name: ends(*both) for name, both in variable.ranges.items()},
        "limits": [
            {"long_name": on.long_name, "units": on.units, **ends(limit.low, limit.high)}
            for on, limit in limits
        ],
    }


def _overview(schema: "Schema") -> list[str]:
    values = sum(math.prod(schema.shape(name)) for name in schema.variables)
    fixed = (f"{name} = {_bounds.with_units(x.value, x.units)}" for name, x in schema.fixed.items())
    about = labelled(
        [
            ("about", schema.description),
            ("tolerance", "none set" if schema.tolerance is None else f"{schema.tolerance:g}"),
            ("values", f"{values:,}"),
            ("fixed", fixed),
        ]
    )
    axes = [
        (name, _bounds.span(x.nodes[0], x.nodes[-1], x.units), x.scale, str(x.nodes.size))
        for name, x in schema.axes.items()
    ]
    return [
        f"{schema.name}: {schema.title}\n{about}",
        aligned([("axis", "range", "scale", "nodes"), *axes]),
    ]


def _variable_text(schema: "Schema", variable: "Variable", *, sources: bool) -> str:
    units = {"temperature": "K", "undercooling": "K"} | schema.input_units()
    whole = {name: (axis.nodes[0], axis.nodes[-1]) for name, axis in schema.axes.items()}
    reach = dict(variable.ranges)
    if variable.uses_melting_curve and schema.melting_curve:
        melting = schema.melting_curve.temperature
        (low, high), (least, most) = reach["temperature"], reach["undercooling"]
        reach["temperature"] = (max(low, melting.min() - most), min(high, melting.max() - least))
    ranges = [
        f"{name} {_bounds.span(*both, units[name])}"
        for name, both in reach.items()
        if both != whole.get(name) and any(map(math.isfinite, both))
    ]
    limits = [(schema.limit_arrays[limit.on], limit) for limit in variable.limits]
    error = f"largest found {variable.max_error:.2g}; 99 % within {variable.p99_error:.2g}"
    if variable.error_floor:
        error += (
            f"; relative to at least {_bounds.with_units(variable.error_floor, variable.units)}"
        )
    if variable.coverage < 1:
        error += f"; {100 * (1 - variable.coverage):.2g} % of valid states get no value"
    waived = "Its models' ranges were waived." if variable.extrapolated else ""
    return f"{variable.name} [{variable.units}]: {variable.long_name}\n" + labelled(
        [
            ("inputs", ", ".join(schema.inputs(variable.name))),
            ("model", variable.model if sources else variable.model.partition(";")[0]),
            ("error", error),
            ("ranges", ranges),
            (
                "limits",
                [f"{on.long_name} {_bounds.span(x.low, x.high, on.units)}" for on, x in limits],
            ),
            ("warning", [*variable.warning.splitlines(), waived]),
            ("sources", variable.references.splitlines() if sources else []),
        ]
    )
