"""Write the chunks of a table that is being built, keeping those that an earlier run finished."""

import json
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from dask.task_spec import Task

from icetables._errors import TableError
from icetables.building.lazy_table import Parcel, lazy_table
from icetables.building.runner import Graph, Runner
from icetables.building.tiling import Tiling, Window
from icetables.table.encoding import Encoding, Index, fault_in, stated_checksum
from icetables.table.files import Folder, Remote
from icetables.table.manifest import CHECKSUM_TYPE
from icetables.table.store import CLAIM

if TYPE_CHECKING:
    from icetables.grid.gridded_table import GriddedTable

Chunk = tuple[Encoding, Index]
Written = tuple[Index, dict[str, int]]  # a tile, and the checksum of each of its chunks


@dataclass(frozen=True)
class TileWriter:
    """Where tasks write, and their right to.

    After its chunks, a tile writes a receipt with their checksums, in a folder named for the plan.
    A later run keeps only the chunks that match a receipt of its own plan, so it takes none that
    was cut short or that another build wrote.
    """

    files: Folder | Remote
    receipts: Folder | Remote
    workroom: Folder | Remote
    claim: bytes
    resumed: bool

    def check_claim(self) -> None:
        if self.workroom.read(CLAIM) != self.claim:
            raise TableError(
                f"This build's claim is not in {self.workroom}. Either another build has taken "
                "over the target, or a Dask worker does not see the same storage: on a cluster, "
                "build into a shared folder or an object store."
            )

    def write_tile(self, tile: Index, chunks: list[Chunk], *blocks: np.ndarray) -> Written:
        encoded = [encoding.encode(it) for (encoding, _), it in zip(chunks, blocks, strict=True)]
        self.check_claim()
        checksums = {}
        for (encoding, index), data in zip(chunks, encoded, strict=True):
            self.files.write(encoding.key(index), data)
            checksums[encoding.name] = stated_checksum(data)
        self.receipts.write(_receipt(tile), json.dumps(checksums).encode())
        return tile, checksums

    def find_tile(self, job: tuple[Index, list[Chunk]]) -> Written | None:
        """What `write_tile` returned for this tile, if all that it wrote is still there."""
        tile, chunks = job
        try:
            checksums = json.loads(self.receipts.read(_receipt(tile)) or b"")
            expected = {encoding.key(index): checksums[encoding.name] for encoding, index in chunks}
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            return None
        if any(fault_in(self.files.read(key), checksum) for key, checksum in expected.items()):
            return None
        return tile, checksums


def write_tiles(
    plan: "GriddedTable",
    tiling: Tiling,
    encodings: Mapping[str, Encoding],
    draft: TileWriter,
    runner: Runner,
    advance: Callable[[int], Any],
) -> dict[str, np.ndarray]:
    """Evaluate and write each tile that the draft lacks, and return every chunk's checksum."""
    checksums = {name: np.zeros(encodings[name].grid, CHECKSUM_TYPE) for name in tiling.arrays}
    parcel = runner.share(Parcel(plan))

    def record(tile: Index, written: dict[str, int]) -> None:
        for name, checksum in written.items():
            checksums[name][tiling.chunk(tile, name)] = checksum
        advance(len(written))

    def graphs() -> Iterator[Graph]:
        for window in tiling.windows(runner.width):
            missing = {
                tile: [(encodings[name], tiling.chunk(tile, name)) for name in names]
                for tile, names in tiling.tiles(window).items()
            }
            if draft.resumed:
                for found in runner.map(TileWriter.find_tile, draft, list(missing.items())):
                    if found:
                        record(*found)
                        del missing[found[0]]
            if missing:
                yield _writing(lazy_table(plan, parcel, tiling, window), window, missing, draft)

    for written in runner.run(graphs()):
        record(*written)
    return checksums


def _writing(
    table: xr.Dataset, window: Window, tiles: Mapping[Index, list[Chunk]], draft: TileWriter
) -> Graph:
    """The graph that stores these tiles of a window, with one task for each."""
    name, lazy = f"write-{uuid.uuid4().hex}", dict(table.__dask_graph__() or {})
    tasks, wanted = {}, []
    for tile, chunks in tiles.items():
        blocks = []
        for encoding, index in chunks:
            axes = zip(encoding.dims, index, strict=True)
            within = (at - window[axis].start for axis, at in axes)
            blocks.append(lazy[(table.variables[encoding.name].data.name, *within)])
        key: Any = (name, *tile)
        write = Task(key, TileWriter.write_tile, draft, tile, chunks, *(it.ref() for it in blocks))
        # Fused, no values pass between workers, and the scheduler has a third of the work.
        (evaluate,) = blocks[0].dependencies
        tasks[key] = Task.fuse(lazy[evaluate], *blocks, write)
        tasks |= {plan: lazy[plan] for plan in tasks[key].dependencies}
        wanted.append(key)
    return tasks, wanted


def _receipt(tile: Index) -> str:
    return "/".join(map(str, ("tile", *tile)))
