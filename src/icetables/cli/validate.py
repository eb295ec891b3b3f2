"""`icetables validate`"""

import click

from icetables.cli._report import aligned


@click.command("validate")
def command() -> None:
    """Compare the models with what their sources printed.

    For each printed table and worked value, this gives our largest and rms difference beside the
    one allowed. The exit status is not zero if any is larger than that.

    \b
    Example:
      icetables validate
    """
    from icetables.validation.report import HEADER, comparisons, row
    from icetables.validation.worked import not_reproduced

    found = comparisons()
    click.echo(aligned([HEADER, *map(row, found)]))
    click.echo(f"\n{not_reproduced()}")
    if failed := [f"{c.source}: {c.subject}" for c in found if not c.passes]:
        raise click.ClickException(
            f"{len(failed)} of {len(found)} comparisons fail, first {failed[0]}."
        )
    click.echo(f"All {len(found)} comparisons pass.")
