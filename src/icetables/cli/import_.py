"""`icetables import`"""

from pathlib import Path

import click

from icetables._errors import UsageError, unknown
from icetables.cli._arguments import split_words


@click.command("import")
@click.argument("location", metavar="FILE")
@click.argument("variables", metavar="[VARIABLE]...", nargs=-1)
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    default="outputs",
    show_default=True,
    help="The folder or fsspec URL in which the table is written, as NAME.zarr after the file's "
    "name. A DIR that ends in .zarr is the table itself.",
)
@click.option(
    "--method",
    type=click.Choice(["cubic", "linear"]),
    help="By default cubic, but linear for a Perple_X file, whose properties may jump.",
)
@click.option(
    "--log", metavar="NAME", multiple=True, help="Interpolate a variable or an axis in logarithms."
)
@click.option(
    "--rename",
    metavar="OLD=NEW",
    multiple=True,
    help="Rename a variable or an axis. The other arguments then take the new name.",
)
@click.option(
    "--units",
    metavar="NAME=UNITS",
    multiple=True,
    help="Give the units that a variable or an axis lacks, or has wrong.",
)
@click.option("--source", metavar="TEXT", help="Where the data comes from, as it is to be cited.")
@click.option("--title", metavar="TEXT", help="By default the file's own.")
@click.option("--scheduler", metavar="SCHEDULER", help="As for `icetables build`.")
@click.option("--force", is_flag=True, help="Write the table again, whatever is there.")
def command(
    location: str,
    variables: tuple[str, ...],
    output: str,
    method: str | None,
    log: tuple[str, ...],
    rename: tuple[str, ...],
    units: tuple[str, ...],
    source: str | None,
    title: str | None,
    scheduler: str | None,
    force: bool,
) -> None:
    """Make a table of data that is already on a grid: NetCDF, Zarr, or a Perple_X .tab.

    Coordinates become axes, and values are converted to SI. With no VARIABLE, all are taken. A NaN
    is a hole, which lookups refuse. There is no model to measure against, so the error that the
    table states is an estimate.

    \b
    Examples:
      icetables import mgso4.nc -o tables --log viscosity
      icetables import brine.zarr density --rename T=temperature --units temperature=degC
      icetables import pyrolite.tab
    """
    from icetables._file_types import FileType
    from icetables.cli._table_text import overview
    from icetables.importing.data_files import open_data
    from icetables.importing.from_dataset import from_dataset
    from icetables.table.schema import Schema

    target = output.rstrip("/") or "."
    if not target.endswith(".zarr"):
        target += f"/{Path(location).stem}.zarr"
    opened, file_type = open_data(location)
    with opened:
        new_names = _by_name("--rename", "OLD=NEW", rename, list(opened.variables))
        try:
            data = opened.rename(new_names)
        except ValueError as error:
            raise UsageError(f"--rename: {error}.") from error
        for name, given in _by_name("--units", "NAME=UNITS", units, list(data.variables)).items():
            data[name].attrs["units"] = given
        for name in {*variables} - {*data.data_vars}:
            raise UsageError(unknown("variable", name, map(str, data.data_vars)))
        table = from_dataset(
            data[list(variables)] if variables else data,
            target,
            method=method or ("linear" if file_type is FileType.PERPLEX else "cubic"),
            log=log,
            source=source,
            title=title,
            scheduler=scheduler,
            force=force,
        )
    click.echo(f"The table is in {target}\n\n{overview(Schema.of(table))}")


def _by_name(option: str, form: str, words: tuple[str, ...], names: list) -> dict[str, str]:
    bare_words, texts = split_words(words)
    if bare_words:
        raise UsageError(f"{option} {bare_words[0]}: write {form}.")
    for name in texts.keys() - {*names}:
        raise UsageError(f"{option}: {unknown('name', name, map(str, names))}")
    return texts
