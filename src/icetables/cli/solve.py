"""`icetables solve`"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import click

from icetables._errors import UsageError, unknown
from icetables.cli._points import Question, answer, column_titles
from icetables.cli._tables import table_needs, table_options, table_state


@click.command("solve")
@click.argument("location", metavar="TABLE")
@click.argument("sought", metavar="INPUT")
@click.argument("words", metavar="[NAME=VALUE]...", nargs=-1)
@table_options
def command(
    location: str,
    sought: str,
    words: tuple[str, ...],
    on_invalid: str,
    catalog: str | None,
    version: str | None,
    **file: Any,
) -> None:
    """Find the input at which a table's variable has a given value, and print CSV.

    Give the value of one variable, and its other inputs. A VALUE is a number with its units, or a
    bare number in SI. The result is SI. The variable must only rise or only fall with INPUT.

    \b
    Examples:
      icetables solve outputs/mushy-layer.zarr temperature sea_ice_enthalpy=-3e8 salinity=5g/kg
      icetables solve outputs/mushy-layer.zarr temperature --points layers.csv \\
          --column sea_ice_enthalpy=q
    """
    from icetables._open import open_lightly
    from icetables.lookup.solver import solver_of
    from icetables.table.schema import Schema

    table = open_lightly(location, catalog=catalog, version=version)
    schema = Schema.of(table)
    inputs = schema.input_units()
    if "=" in sought:
        raise UsageError(f"Name the input to solve for before {sought}, as in temperature.")
    if sought not in inputs:
        raise UsageError(unknown("input", sought, inputs))
    units = inputs | {name: variable.units for name, variable in schema.variables.items()}
    names, constants = table_state(words, units)
    if names:
        raise UsageError(f"{names[0]!r} is not NAME=VALUE. Only one input is solved for.")
    named = {*constants, *(name for name, title in column_titles(file["column"]).items() if title)}
    if sought in named:
        raise UsageError(f"{sought} is what is sought. Leave its value out.")
    del units[sought]

    def variable_among(offered: Collection[str]) -> str:
        """One that the user has named goes before those that a file happens to hold."""
        given = [name for name in schema.variables if name in offered]
        given = [name for name in given if name in named] or given
        if len(given) > 1:
            raise UsageError(f"Give the value of one variable, not of {' and '.join(given)}.")
        if not given:
            able = [name for name in schema.variables if sought in schema.inputs(name)]
            listed = ", ".join(able[:30]) or "none of this table's"
            raise UsageError(f"Give the value of a variable that depends on {sought}: {listed}.")
        return given[0]

    def needs(offered: Collection[str]) -> tuple[set[str], set[str]]:
        name = variable_among(offered)
        return table_needs(schema, {name, *schema.inputs(name)} - {sought}, offered)

    @cache
    def solver(name: str, on_invalid: str) -> Any:
        return solver_of(table, sought, name, on_invalid)

    def compute(state: Mapping[str, Any], on_invalid: str) -> dict[str, Any]:
        return {sought: solver(variable_among(state), on_invalid)(**state)}

    answer(Question(compute, needs, constants, units, {sought: inputs[sought]}, on_invalid), **file)
