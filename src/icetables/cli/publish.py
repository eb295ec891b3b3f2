"""`icetables publish`"""

from pathlib import Path

import click


@click.command("publish", short_help="Publish tables as a static catalog and web site.")
@click.argument("tables", metavar="TABLE ...", nargs=-1)
@click.option(
    "-o", "--output", metavar="DIR", required=True, help="A new or empty folder, or a catalog."
)
@click.option(
    "--description",
    metavar="FILE",
    help="A TOML file with the title, publisher and licence. The catalog keeps it.",
)
@click.option(
    "--formats",
    metavar="LIST",
    help="Which of zip, netcdf and lut to write beside the Zarr store; zarr gives only the store. "
    "By default all, but only the store above 500 MB of values.",
)
def command(
    tables: tuple[str, ...], output: str, description: str | None, formats: str | None
) -> None:
    """Publish tables as a catalog: a web site, downloads, STAC, Intake and citations.

    The folder works from disk, and from any web server or bucket. A changed table becomes a new
    version, and an unchanged one changes nothing. With no TABLE, the pages are made again.

    \b
    Examples:
      icetables publish outputs/*.zarr -o site
      icetables publish firn.zarr -o site --description catalog.toml --formats zip,lut
    """
    from icetables.catalog.publish import publish_tables

    index, published = publish_tables(tables, output, description=description, formats=formats)
    if not index.description and not all(version.standard for version in index.versions):
        click.echo("Note: your own tables name no author or licence. See --description.", err=True)
    for version, outcome in published:
        click.echo(f"{version.name}: version {version.number} ({version.short_id}), {outcome}")
    click.echo(f"The site is at {Path(output) / 'index.html'}")
