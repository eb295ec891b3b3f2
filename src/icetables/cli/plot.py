"""`icetables plot`"""

import io
from pathlib import Path

import click

from icetables._errors import UsageError
from icetables.cli._arguments import catalog_options, parse_region, split_words


@click.command("plot")
@click.argument("words", metavar="TABLE VARIABLE [NAME=VALUE | NAME=LOW:HIGH]...", nargs=-1)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The picture to write: .png, .pdf or .svg.",
)
@click.option(
    "--models",
    metavar="PROPERTY",
    help="In place of TABLE and VARIABLE: compare all the models of this property.",
)
@catalog_options
def command(
    words: tuple[str, ...],
    output: Path,
    models: str | None,
    catalog: str | None,
    version: str | None,
) -> None:
    """Plot a table's variable, or compare models.

    One free input gives a curve, and two give a map. NAME=VALUE pins an input and NAME=LOW:HIGH
    narrows it; any others are held at usual values, which the title gives. Invalid states are
    left blank, and boundaries are drawn.

    \b
    Examples:
      icetables plot outputs/ice.zarr ice_density -o density.png
      icetables plot outputs/sea-ice.zarr liquid_fraction -o brine.png \\
          temperature=-10:-1degC salinity=5g/kg density=910
      icetables plot --models snow_thermal_conductivity -o snow.png
    """
    from matplotlib.figure import Figure

    from icetables.plot import style

    size = style.TABLE_SIZE if models is None else style.COMPARISON_SIZE
    figure = Figure(size, layout="constrained")
    kind = output.suffix[1:].lower()
    if kind not in ("png", "pdf", "svg"):
        raise UsageError(f"Give {output} a name that ends in .png, .pdf or .svg.")
    if models is None:
        from icetables._open import open as open_table
        from icetables.plot.table import plot_table
        from icetables.table.reach import coordinate_units
        from icetables.table.schema import Schema

        # A table's URL may have "=" in it.
        if len(split_words(words[1:])[0]) != 1:
            raise UsageError("Name one TABLE and one VARIABLE, or give --models PROPERTY.")
        table = open_table(words[0], catalog=catalog, version=version)
        (variable,), pins = parse_region(words[1:], coordinate_units(Schema.of(table)))
        plot_table(table, variable, ax=figure.add_subplot(), **pins)
    else:
        from icetables._evaluate import input_units
        from icetables.plot.comparison import plot_models

        bare_words, pins = parse_region(words, input_units())
        if bare_words or catalog or version:
            raise UsageError("--models plots the models themselves: give no table or variable.")
        plot_models(models, ax=figure.add_subplot(), **pins)
    picture = io.BytesIO()  # So that a failure leaves an older picture as it was.
    figure.savefig(picture, format=kind, dpi=150)
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_bytes(picture.getvalue())
