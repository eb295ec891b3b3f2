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
    metavar="ADDRESS",
    help="Run on the Dask cluster with this scheduler, not on this machine's threads.",
)
@click.option("--force", is_flag=True, help="Compute everything again, whatever is there.")
@click.option(
    "--dry-run", is_flag=True, help="Show the grid, values, bytes and chunks; write nothing."
)
@click.option(
    "--max-values",
    metavar="N",
    type=click.FloatRange(min=1),
    help="Change the limit on the values in one table, such as 1e12.",
)
def command(
    recipes: tuple[str, ...],
    output: str,
    scheduler: str | None,
    force: bool,
    dry_run: bool,
    max_values: float | None,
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
    from icetables.building.build import Build, size_up
    from icetables.building.destination import destination_at
    from icetables.building.runner import runner_for
    from icetables.grid.gridded_table import MAX_VALUES
    from icetables.recipe.loading import load_recipe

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

    if dry_run:
        for location, (recipe, target) in jobs.items():
            _, size = size_up(recipe, limit)
            click.echo(f"{location}: {size.plan.schema.title}\n\n{_report(size)}\n")
            target.check(force=force)
            size.check_room(target)
        return
    with runner_for(scheduler) as runner:
        for location, (recipe, target) in jobs.items():
            start = time.perf_counter()
            built = Build(recipe, target, runner, force, limit).run()
            outcome = f"built in {time.perf_counter() - start:.1f} s" if built else "up to date"
            click.echo(f"{location}: {outcome}")


def _report(size: "Size") -> str:
    """The grid and the arrays that a build would write."""
    from icetables.building.size import in_bytes

    schema, tiling, counts = size.plan.schema, size.tiling, size.tiling.counts
    axes = [["axis", "nodes", "in a chunk", "scale", "range"]]
    for name, axis in schema.axes.items():
        ends = f"{axis.nodes[0]:g} to {axis.nodes[-1]:g} {axis.units}".removesuffix(" 1")
        axes.append([name, f"{axis.nodes.size:,}", f"{tiling.chunks[name]:,}", axis.scale, ends])
    arrays = [["array", "shape", "type", "values", "bytes", "chunks"]]
    for name, own in tiling.arrays.items():
        shape = " x ".join(map(str, schema.shape(name))) or "scalar"
        sizes = f"{size.values(name):,}", in_bytes(size.nbytes(name))
        chunks = math.prod(counts[axis] for axis in own)
        arrays.append([name, shape, str(size.plan.dtypes[name]), *sizes, f"{chunks:,}"])
    total = (
        f"{math.prod(nodes - 1 for nodes in tiling.sizes.values()):,} cells, "
        f"{sum(map(size.values, tiling.arrays)):,} values, "
        f"{in_bytes(sum(map(size.nbytes, tiling.arrays)))} before compression, "
        f"{tiling.chunk_count:,} chunks"
    )
    return "\n\n".join([aligned(axes), aligned(arrays), total])
