"""`icetables export`"""

from pathlib import Path

import click

from icetables._errors import UsageError
from icetables.cli._arguments import catalog_options, parse_region


@click.command("export")
@click.argument("location", metavar="TABLE")
@click.argument("words", metavar="[VARIABLE]... [NAME=VALUE | NAME=LOW:HIGH]...", nargs=-1)
@click.option(
    "--format",
    "kind",
    required=True,
    type=click.Choice(["netcdf", "lut", "csv", "aspect", "perplex"], case_sensitive=False),
    help="lut is for the C and Fortran readers and the ASPECT plugin: see `icetables clients`.",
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
      icetables export outputs/ice.zarr --format lut -o ice.lut
      icetables export outputs/sea-ice.zarr --format netcdf -o sea-ice.nc density=910
      icetables export outputs/ice.zarr --format perplex -o ice.tab --fill
      icetables export outputs/ice-shell.zarr --format csv -o viscosity.csv \\
          ice_viscosity grain_size=1mm stress=10kPa temperature=150:250
    """
    from icetables._open import open as open_table
    from icetables.export.formats import export
    from icetables.export.region import region_units
    from icetables.table.schema import Schema

    source, target = (Path(path).expanduser().resolve() for path in (location, output))
    if not catalog and target.is_relative_to(source):
        raise UsageError(f"{output} is the table itself, or inside it. Write somewhere else.")
    table = open_table(location, catalog=catalog, version=version)
    names, region = parse_region(words, region_units(Schema.of(table)))
    lines = export(table, kind, output, names, region, fill=fill, tolerance=tolerance)
    click.echo("\n".join([f"Wrote {output}", *lines]))
