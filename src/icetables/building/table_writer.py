"""Write a table from any source of values: compute its tiles, read them back, and commit it."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from tqdm import tqdm

from icetables._errors import RecipeError, TableError
from icetables.building.base_destination import Destination
from icetables.building.runner import Runner
from icetables.building.size import Size
from icetables.building.table_source import TableSource
from icetables.building.tile_writer import write_tiles
from icetables.building.tiling import Tiling
from icetables.table.checked_store import Damaged
from icetables.table.files import Files
from icetables.table.manifest import Manifest
from icetables.table.schema import Schema
from icetables.table.store import batches, check_batch, check_documents, open_checked
from icetables.table.write import define_arrays, write_arrays

# Given the table as it was written, its schema with the errors filled in.
Measure = Callable[[xr.Dataset], Schema]


@dataclass(frozen=True)
class TableWriter:
    """Ask `is_up_to_date` first, and `write` if it is not."""

    destination: Destination
    runner: Runner
    name: str  # for the progress bars
    fingerprint: str  # of all that decides the table's contents
    force: bool = False
    progress: bool | None = None

    def is_up_to_date(self) -> bool:
        """Whether the table is there, whole. If it is not, refuse a place that may not take it."""
        self.destination.recover()
        # A forced build may have been stopped, and the table there must not pass for its result.
        if not self.force and not self._was_stopped() and self._is_whole():
            return True
        self.destination.check(force=self.force)
        return False

    def stopped_attempt(self) -> int:
        """The `attempt` of the stopped build that this one resumes, or else 0."""
        return self.destination.claim()["attempt"] if self._was_stopped() else 0

    def write(
        self,
        source: TableSource,
        measure: Measure,
        chunks: Mapping[str, int] | None = None,
        attempt: int = 0,
    ) -> None:
        """Put a new table in place of the old. `chunks` fixes their length along some inputs."""
        tiling = Tiling.choose(source.schema, source.dtypes, chunks or {})
        Size(source, tiling).check_fit(self.destination)
        with self.destination.held():
            self._write(source, measure, tiling, attempt)

    def _was_stopped(self) -> bool:
        return not self.force and self.destination.claim().get("recipe") == self.fingerprint

    def _is_whole(self) -> bool:
        """A failure to read the table says nothing of the table, and so ends the build."""
        table = self.destination.table()
        if table is None or table.fingerprint != self.fingerprint:
            return False
        try:
            check_documents(self.destination.files, table)
            self._read_back(self.destination.files, table)
        except Damaged:
            return False
        return True

    def _write(self, source: TableSource, measure: Measure, tiling: Tiling, attempt: int) -> None:
        outline, naming = _outline(source, source.schema), self.destination.naming()
        arrays = define_arrays(outline, tiling.chunks, naming, tiling.shards)
        recipe = self.fingerprint
        documents = {name: array.document({}) for name, array in arrays.items()}
        contents = hashlib.sha256(repr((source.fingerprint, documents)).encode()).hexdigest()[:16]
        claim = {"recipe": recipe, "attempt": attempt, "contents": contents, "naming": naming}
        tile_writer = self.destination.begin(claim, afresh=self.force)
        files = tile_writer.files
        try:
            with self._bar("building", tiling.chunk_count) as bar:
                checksums = write_tiles(
                    source, tiling, arrays, tile_writer, self.runner, bar.update
                )
            tile_writer.check_claim()
            axes_and_curves = [it for name, it in arrays.items() if name not in checksums]
            checksums |= write_arrays(files, outline, axes_and_curves)
            written = Manifest.describing(outline, arrays, checksums, recipe)
            self._read_back(files, written)
            with self._bar("measuring the error"):
                measured = _outline(source, measure(open_checked(files, written)))
        except (RecipeError, TableError) as error:
            tile_writer.check_claim()  # If that is lost, it is the cause.
            if isinstance(error, RecipeError):
                self.destination.tidy()  # To resume would end the same way.
            raise
        manifest = Manifest.describing(measured, arrays, checksums, recipe)
        self.destination.commit(tile_writer, manifest, force=self.force)

    def _read_back(self, files: Files, manifest: Manifest) -> None:
        with self._bar("checking", manifest.count) as bar:
            for count in self.runner.map(check_batch, files, batches(manifest)):
                bar.update(count)

    def _bar(self, doing: str, chunks: int | None = None) -> tqdm:
        return tqdm(
            desc=f"{self.name}: {doing}",
            total=chunks,
            unit="chunk",
            bar_format=None if chunks else "{desc}",
            leave=False,
            disable=None if self.progress is None else not self.progress,
        )


def _outline(source: TableSource, schema: Schema) -> xr.Dataset:
    """The table with its shapes, types and attributes, but no values in its arrays."""
    blank = {name: np.zeros((), source.dtypes[name]) for name in schema.arrays}
    return schema.to_dataset({n: np.broadcast_to(it, schema.shape(n)) for n, it in blank.items()})
