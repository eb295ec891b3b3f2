"""`icetables validate`"""

import click

from icetables.cli._report import aligned


@click.command("validate")
def command() -> None:
    """Compare the models with what their sources printed.

    For each printed table and worked value, this gives our largest and rms difference beside the
    one allowed. The fits of the dense ices and of water are compared likewise with SeaFreeze, to
    which they were fitted. The exit status is not zero if any difference is larger than allowed.
    The distances of the frozen oceans from independent values are stated, and not judged.

    \b
    Example:
      icetables validate
    """
    from icetables.validation.comparison import Kind
    from icetables.validation.report import comparisons, table
    from icetables.validation.worked import not_reproduced

    found = comparisons()
    for kind, own in found.items():
        click.echo(f"{kind.value}:\n\n{aligned(table(own))}\n")
    click.echo(not_reproduced())
    validations, fits = found[Kind.VALIDATION], found[Kind.FIT]
    judged = [*validations, *fits]
    if failed := [f"{c.source}: {c.subject}" for c in judged if not c.passes]:
        raise click.ClickException(
            f"{len(failed)} of {len(judged)} comparisons fail, first {failed[0]}."
        )
    click.echo(
        f"All {len(validations)} validations and {len(fits)} comparisons with the source of the "
        "fit pass."
    )
