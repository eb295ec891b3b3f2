"""`icetables lookup`"""

from collections.abc import Collection, Mapping
from typing import Any

import click

from icetables._errors import UsageError
from icetables.cli._arguments import catalog_options, parse_state
from icetables.cli._points import Question, answer, file_options


@click.command("lookup")
@click.argument("location", metavar="TABLE")
@click.argument("words", metavar="VARIABLE... [NAME=VALUE]...", nargs=-1)
@click.option(
    "--on-invalid",
    type=click.Choice(["raise", "nan", "clamp"]),
    default="raise",
    help="At an invalid state, stop with its cause (the default), print nan, or move each input "
    "to the nearest end of its range.",
)
@catalog_options
@file_options
def command(
    location: str,
    words: tuple[str, ...],
    on_invalid: str,
    catalog: str | None,
    version: str | None,
    **file: Any,
) -> None:
    """Look variables up in a table, and print CSV.

    TABLE is a path or URL; `icetables info TABLE` lists its variables. A VALUE is a number with
    its units, or a bare number in SI. Results are SI.

    \b
    Examples:
      icetables lookup outputs/ice.zarr ice_density temperature=-20degC pressure=10MPa
      icetables lookup outputs/sea-ice.zarr liquid_fraction --points ice-core.csv
      icetables lookup outputs/sea-ice.zarr liquid_fraction --points log.xlsx \\
          --column temperature=T density=910
    """
    from icetables._open import open as open_table
    from icetables.table.schema import Schema

    table = open_table(location, catalog=catalog, version=version)
    schema = Schema.of(table)
    if any(word.startswith("undercooling=") for word in words):
        raise UsageError("Give temperature: undercooling is worked out from it.")
    names, constants = parse_state(words, schema.input_units())
    if not names:
        raise UsageError(f"Name the variables to look up, from: {', '.join(schema.variables)}.")
    results = {name: schema.variable(name).units for name in names}
    required = {needed for name in results for needed in schema.inputs(name)}

    def needs(offered: Collection[str]) -> tuple[set[str], set[str]]:
        if missing := sorted(required.difference(offered)):
            raise UsageError(f"The table needs the input {', '.join(missing)}, which is missing.")
        # A column for a fixed input is used, in that it must agree with the table.
        return required | set(schema.fixed), set(schema.fixed).difference(offered)

    def compute(state: Mapping[str, Any], on_invalid: str) -> dict[str, Any]:
        return table.ice.lookup(list(results), on_invalid=on_invalid, **state)

    answer(Question(compute, needs, constants, schema.input_units(), results, on_invalid), **file)
