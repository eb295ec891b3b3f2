"""`icetables export`"""

import click

from icetables.cli._arguments import catalog_options, split_words


@click.command("export")
@click.argument("location", metavar="TABLE")
@click.argument("words", metavar="[VARIABLE]... [NAME=VALUE | NAME=LOW:HIGH]...", nargs=-1)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["netcdf", "lut", "csv", "aspect", "perplex"], case_sensitive=False),
    help="By default the suffix tells: .nc, .lut, .csv, .txt or .tab. lut is for the C and Fortran "
    "readers and the ASPECT plugin: see `icetables clients`.",
)
@click.option("-o", "--output", metavar="FILE", required=True, help="The file to write.")
@click.option(
    "--fill",
    is_flag=True,
    help="aspect, perplex: give invalid states the nearest valid value, instead of refusing.",
)
@click.option(
    "--tolerance",
    type=float,
    help="aspect, perplex, csv: the relative error that resampling may add. By default the "
    "table's own tolerance, or 1e-3 if that is larger.",
)
@catalog_options
def command(
    location: str,
    words: tuple[str, ...],
    kind: str,
    output: str,
    fill: bool,
    tolerance: float | None,
    catalog: str | None,
    version: str | None,
) -> None:
    """Write a table in a format that other programs read.

    With no VARIABLE, all are written. NAME=VALUE pins an input and NAME=LOW:HIGH narrows it. The
    error of what was written is printed.

    \b
    Examples:
      icetables export outputs/ice.zarr -o ice.lut
      icetables export outputs/sea-ice.zarr -o sea-ice.nc density=910
      icetables export outputs/ice.zarr -o ice.tab --fill
      icetables export outputs/ice-shell.zarr -o viscosity.csv \\
          ice_viscosity grain_size=1mm stress=10kPa temperature=150:250
    """
    from icetables._open import open as open_table
    from icetables.export.formats import export

    table = open_table(location, catalog=catalog, version=version)
    names, pins = split_words(words)
    lines = export(
        table, output, pins, format=kind, variables=names, fill=fill, tolerance=tolerance
    )
    click.echo("\n".join([f"Wrote {output}", *lines]))
