"""`icetables lookup`"""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import click

from icetables._errors import UsageError
from icetables.cli._points import Question, answer
from icetables.cli._tables import table_needs, table_options, table_state


@click.command("lookup")
@click.argument("location", metavar="TABLE")
@click.argument("words", metavar="VARIABLE... [NAME=VALUE]...", nargs=-1)
@table_options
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
    from icetables._open import open_lightly
    from icetables.lookup.contents import Contents
    from icetables.lookup.interpolator import Interpolator
    from icetables.lookup.prepared import one_off
    from icetables.table.schema import Schema

    table = open_lightly(location, catalog=catalog, version=version)
    schema = Schema.of(table)
    names, constants = table_state(words, schema.input_units())
    if not names:
        raise UsageError(f"Name the variables to look up, from: {', '.join(schema.variables)}.")
    results = {name: schema.variable(name).units for name in names}
    needs = partial(table_needs, schema, {each for name in results for each in schema.inputs(name)})

    @cache
    def interpolator(on_invalid: str) -> Any:
        held = Contents(table, list(results))
        return Interpolator(held.schema, held.readers, tuple(results), one_off(on_invalid))

    def compute(state: Mapping[str, Any], on_invalid: str) -> dict[str, Any]:
        return interpolator(on_invalid)(**state)

    answer(Question(compute, needs, constants, schema.input_units(), results, on_invalid), **file)
