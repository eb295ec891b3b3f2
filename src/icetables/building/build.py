"""Build a table from its recipe."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from tqdm import tqdm

from icetables._errors import RecipeError, TableError
from icetables.building.destination import Destination, destination_at
from icetables.building.measured_error import ToleranceMissed, measure
from icetables.building.runner import Runner, runner_for
from icetables.building.size import Size
from icetables.building.tile_writer import write_tiles
from icetables.building.tiling import Tiling
from icetables.grid.gridded_table import ATTEMPTS, MAX_VALUES, GriddedTable, make_plan
from icetables.recipe.loading import Recipe, load_recipe
from icetables.table.files import Files, Location, Options
from icetables.table.manifest import Manifest
from icetables.table.schema import Schema
from icetables.table.store import (
    batches,
    check_batch,
    check_documents,
    open_checked,
    open_store,
)
from icetables.table.stored_array import Damaged
from icetables.table.write import encodings_of, write_arrays

if TYPE_CHECKING:
    from distributed import Client


def build(
    recipe: str | os.PathLike[str],
    target: Location | None = None,
    *,
    scheduler: "str | Client | None" = None,
    force: bool = False,
    max_values: float = MAX_VALUES,
    progress: bool | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Build a table, and return it opened.

    A table that is whole and up to date is left as it is, and a build that was stopped is resumed.
    Any old table stays readable until the new one is whole.

    Args:
        recipe: The name of a standard table, or the path of a recipe.
        target: The table's folder or fsspec URL; by default outputs/NAME.zarr.
        scheduler: A distributed.Client, a scheduler's address, or "threads". By default the active
            Client, or else this machine's threads.
        force: Compute everything again, whatever is there.
        max_values: Refuse a table of more values than this.
        progress: Show a bar on standard error; by default only on a terminal.
        storage_options: Passed to fsspec for a URL: credentials, an endpoint.

    Raises:
        RecipeError: The recipe is wrong, too large, or asks for a tolerance that cannot be met.
        TableError: The target holds something else, is being built, or cannot be read or written;
            or the cluster has no workers.
    """
    loaded = load_recipe(recipe)
    location = Path("outputs", f"{loaded.name}.zarr") if target is None else target
    destination = destination_at(location, storage_options)
    with runner_for(scheduler) as runner:
        Build(loaded, destination, runner, force, max_values, progress).run()
    return open_store(location, storage_options)


def size_up(recipe: Recipe, max_values: float, attempt: int = 0) -> Size:
    """Choose the grid and the chunks. Nothing is written."""
    gridded = make_plan(recipe, max_values=max_values, attempt=attempt)
    return Size(gridded, Tiling.choose(gridded.schema, gridded.dtypes, recipe.chunks))


@dataclass(frozen=True)
class Build:
    recipe: Recipe
    destination: Destination
    runner: Runner
    force: bool = False
    max_values: float = MAX_VALUES
    progress: bool | None = None

    def run(self) -> bool:
        """Bring the destination up to date, and say whether that took any computing."""
        self.destination.recover()
        claim = self.destination.claim()
        # This may be a forced build that was stopped, which the table there must not pass for.
        stopped = not self.force and claim.get("recipe") == self.recipe.fingerprint
        if not self.force and not stopped and self._up_to_date():
            return False
        self.destination.check(force=self.force)
        attempt = claim["attempt"] if stopped else 0
        while True:
            size = size_up(self.recipe, self.max_values, attempt)
            size.check_fit(self.destination)
            try:
                with self.destination.held():
                    self._attempt(size.gridded, size.tiling, attempt)
                return True
            except ToleranceMissed:
                attempt += 1
                if attempt >= ATTEMPTS:
                    raise

    def _up_to_date(self) -> bool:
        """A failure to read the table says nothing of the table, and so ends the build."""
        table = self.destination.table()
        if table is None or table.fingerprint != self.recipe.fingerprint:
            return False
        try:
            check_documents(self.destination.files, table)
            self._read_back(self.destination.files, table)
        except Damaged:
            return False
        return True

    def _attempt(self, gridded: GriddedTable, tiling: Tiling, attempt: int) -> None:
        outline, naming = _outline(gridded, gridded.schema), self.destination.naming()
        encodings = encodings_of(outline, tiling.chunks, naming, tiling.shards)
        recipe = self.recipe.fingerprint
        contents = hashlib.sha256(repr((gridded.fingerprint, encodings)).encode()).hexdigest()[:16]
        claim = {"recipe": recipe, "attempt": attempt, "contents": contents, "naming": naming}
        tile_writer = self.destination.begin(claim, afresh=self.force)
        files = tile_writer.files
        try:
            with self._bar("building", tiling.chunk_count) as bar:
                checksums = write_tiles(
                    gridded, tiling, encodings, tile_writer, self.runner, bar.update
                )
            tile_writer.check_claim()
            axes_and_curves = [it for name, it in encodings.items() if name not in checksums]
            checksums |= write_arrays(files, outline, axes_and_curves)
            written = Manifest.describing(outline, encodings, checksums, recipe)
            self._read_back(files, written)
            with self._bar("measuring the error"):
                measured = _outline(gridded, measure(gridded, open_checked(files, written)))
        except (RecipeError, TableError) as error:
            tile_writer.check_claim()  # If that is lost, it is the cause.
            if isinstance(error, RecipeError):
                self.destination.tidy()  # To resume would end the same way.
            raise
        manifest = Manifest.describing(measured, encodings, checksums, recipe)
        self.destination.commit(tile_writer, manifest, force=self.force)

    def _read_back(self, files: Files, manifest: Manifest) -> None:
        with self._bar("checking", manifest.count) as bar:
            for count in self.runner.map(check_batch, files, batches(manifest)):
                bar.update(count)

    def _bar(self, doing: str, chunks: int | None = None) -> tqdm:
        return tqdm(
            desc=f"{self.recipe.name}: {doing}",
            total=chunks,
            unit="chunk",
            bar_format=None if chunks else "{desc}",
            leave=False,
            disable=None if self.progress is None else not self.progress,
        )


def _outline(gridded: GriddedTable, schema: Schema) -> xr.Dataset:
    """The table with its shapes, types and attributes, but no values in its arrays."""
    blank = {name: np.zeros((), gridded.dtypes[name]) for name in schema.arrays}
    return schema.to_dataset({n: np.broadcast_to(it, schema.shape(n)) for n, it in blank.items()})
