"""`icetables verify`"""

from typing import TYPE_CHECKING

import click

from icetables._errors import TableError
from icetables.cli._report import aligned

if TYPE_CHECKING:
    import xarray as xr


@click.command("verify")
@click.argument("table")
@click.option(
    "--recipe",
    metavar="FILE",
    help="The table's recipe, if it has models of your own. The modules that it names are run.",
)
def command(table: str, recipe: str | None) -> None:
    """Check a table's checksums, and its error against the models.

    The error is measured at new random states on each run, and the stored nodes are worked out
    again. The exit status is not zero if the table is damaged or less accurate than it claims.
    A table of imported data has no models, so its error is only estimated again. A table of a
    Python function has only its checksums checked.

    \b
    Example:
      icetables verify outputs/sea-ice.zarr
    """
    from icetables._open import open as open_table
    from icetables.recipe.recipe_schema import is_of_a_function
    from icetables.table.schema import Schema
    from icetables.table.store import check_chunks

    opened = open_table(table)
    if not table.endswith(".nc"):
        click.echo(f"All {check_chunks(table):,} chunks match their checksums.")
    schema = Schema.of(opened)
    if schema.errors_are_estimates:
        _check_estimates(opened)
    elif is_of_a_function(schema.recipe):
        rows = [
            (it.name, f"{it.max_error:.1e}", f"{it.coverage:.2%}")
            for it in schema.variables.values()
        ]
        click.echo(aligned([("", "stated max", "coverage"), *rows]))
        click.echo(
            "Those were measured when the table was built. Its model is a Python function, which "
            "is not here to measure against. To check the nodes, run icetables.tabulate again."
        )
    else:
        _check_against_models(opened, recipe)


def _check_estimates(table: "xr.Dataset") -> None:
    from icetables.importing.verify import estimated_again

    found = estimated_again(table)
    rows = [
        (variable.name, f"{variable.max_error:.1e}", f"{error:.1e}", "ok" if holds else "FAILS")
        for variable, error, holds in found
    ]
    click.echo("There is no model to measure against: errors are estimates, by leaving nodes out.")
    click.echo(aligned([("", "stated estimate", "found estimate", ""), *rows]))
    if failing := [variable.name for variable, _, holds in found if not holds]:
        raise TableError(
            f"The nodes of {', '.join(failing)} give a larger estimate than the table states. It "
            "was altered: import the data again, with --force."
        )


def _check_against_models(table: "xr.Dataset", recipe: str | None) -> None:
    from icetables.building.verify import verify

    verdicts = verify(table, recipe)
    width = max(len(verdict.name) for verdict in verdicts)
    click.echo(f"{'':{width}}  stated max  found max  found p99  coverage")
    for verdict in verdicts:
        figures = " " * 30
        if found := verdict.errors:
            figures = f"{found.worst.error:9.1e}  {found.p99:9.1e}  {found.coverage:8.2%}"
        outcome = "FAILS" if verdict.fault else "ok"
        click.echo(f"{verdict.name:{width}}  {verdict.max_error:10.1e}  {figures}  {outcome}")
    if faults := [verdict.fault for verdict in verdicts if verdict.fault]:
        raise TableError(
            f"{len(faults)} of {len(verdicts)} arrays fail: {faults[0]}. The table was altered, or "
            "its models have changed. Build it again with --force."
        )
