"""`icetables build`"""

import math
import time
from typing import TYPE_CHECKING

import click

from icetables._errors import UsageError
from icetables._resources import standard_tables
from icetables.cli._report import aligned

if TYPE_CHECKING:
    from icetables.building.size import Size


@click.command("build")
@click.argument("recipes", metavar="[RECIPE]...", nargs=-1)
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    default="outputs",
    show_default=True,
    help="The folder or fsspec URL in which each table is written, as NAME.zarr.",
)
@click.option(
    "--scheduler",
    metavar="SCHEDULER",
    help="The Dask scheduler: threads, processes, synchronous or the address of a cluster's. By "
    "default, whichever Dask is set to use.",
)
@click.option("--force", is_flag=True, help="Compute everything again, whatever is there.")
@click.option(
    "--dry-run", is_flag=True, help="Show the grid, values, bytes and files; write nothing."
)
@click.option(
    "--max-values",
    metavar="N",
    type=click.FloatRange(min=1),
    help="Change the limit on the values in one table, such as 1e12.",
)
@click.option(
    "--max-evaluations",
    metavar="N",
    type=click.FloatRange(min=1),
    help="Stop before running one table's models at more states than this, such as 1e7.",
)
def command(
    recipes: tuple[str, ...],
    output: str,
    scheduler: str | None,
    force: bool,
    dry_run: bool,
    max_values: float | None,
    max_evaluations: float | None,
) -> None:
    """Build tables from recipes.

    A RECIPE is the name of a standard table or the path of a TOML file. With none, all the
    standard tables are built. A table that is whole and up to date is left as it is, and a build
    that was stopped goes on from where it was.

    \b
    Examples:
      icetables build sea-ice snow
      icetables build my-recipe.toml --dry-run
      icetables build atlas -o s3://bucket/tables --scheduler tcp://127.0.0.1:8786
    """
    from icetables.building.build import bring_up_to_date, size_up
    from icetables.building.destination import destination_at
    from icetables.building.letter_case import check_case
    from icetables.building.runner import runner_for
    from icetables.grid.planning import MAX_VALUES
    from icetables.recipe.loading import load_recipe
    from icetables.table.large_errors import warn_of_large_errors
    from icetables.table.schema import Schema
    from icetables.table.store import open_store

    limit = max_values or MAX_VALUES
    folder = output.rstrip("/") if output else "."
    if folder.endswith(".zarr"):
        raise UsageError(
            f"-o names the folder that holds the tables, so this would write {folder}/NAME.zarr. "
            "Give the folder above it; a table is named after its recipe's file."
        )
    # All the recipes are checked before the first table takes its minutes.
    jobs = {}
    for recipe in map(load_recipe, dict.fromkeys(recipes or standard_tables())):
        location = f"{folder}/{recipe.name}.zarr"
        if location in jobs:
            raise UsageError(f"Two of the recipes would both be built as {location}. Rename one.")
        jobs[location] = recipe, destination_at(location)
    _, any_destination = next(iter(jobs.values()))
    check_case("tables", [recipe.name for recipe, _ in jobs.values()], any_destination)

    with runner_for(scheduler) as runner:
        for location, (recipe, destination) in jobs.items():
            if dry_run:
                size = size_up(recipe, runner, limit, max_evaluations)
                click.echo(f"{location}: {size.source.schema.title}\n\n{_report(size)}\n")
                destination.check(force=force)
                size.check_fit(destination)
                continue
            start = time.perf_counter()
            built = bring_up_to_date(
                recipe,
                destination,
                runner,
                force=force,
                max_values=limit,
                max_evaluations=max_evaluations,
            )
            outcome = f"built in {time.perf_counter() - start:.1f} s" if built else "up to date"
            click.echo(f"{location}: {outcome}")
            warn_of_large_errors(Schema.of(open_store(location)))


def _report(size: "Size") -> str:
    """The grid and the arrays that a build would write."""
    from icetables.building.size import in_bytes

    schema, tiling = size.source.schema, size.tiling
    axes = [["axis", "nodes", "in a chunk", "scale", "range"]]
    for name, axis in schema.grid.items():
        ends = f"{axis.nodes[0]:g} to {axis.nodes[-1]:g} {axis.units}".removesuffix(" 1")
        axes.append([name, f"{axis.nodes.size:,}", f"{tiling.chunks[name]:,}", axis.scale, ends])
    groups = {name: group for group in tiling.groups for name in group.names}
    files = {name: math.prod(tiling.file_grid(group)) for name, group in groups.items()}
    arrays = [["array", "shape", "type", "values", "bytes", "chunks", "files"]]
    for name in schema.arrays:
        shape = " x ".join(map(str, schema.shape(name))) or "scalar"
        sizes = f"{size.values(name):,}", in_bytes(size.nbytes(name))
        counts = f"{math.prod(tiling.chunk_grid(groups[name])):,}", f"{files[name]:,}"
        arrays.append([name, shape, str(size.source.dtypes[name]), *sizes, *counts])
    total = (
        f"{math.prod(axis.nodes.size - 1 for axis in schema.axes.values()):,} cells, "
        f"{sum(map(size.values, groups)):,} values, "
        f"{in_bytes(sum(map(size.nbytes, groups)))} before compression, "
        f"{tiling.chunk_count:,} chunks in {sum(files.values()):,} files"
    )
    return "\n\n".join([aligned(axes), aligned(arrays), total])
