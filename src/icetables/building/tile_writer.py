"""Write the tiles of a table that is being built, keeping those that an earlier run finished."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables._errors import TableError
from icetables.building.runner import Runner
from icetables.building.table_source import TableSource, chunks_of
from icetables.building.tiling import Tile, Tiling
from icetables.table.array_definition import ArrayDefinition, Index, shape_of
from icetables.table.checked_store import CHECKSUM_TYPE, Damaged, check_file
from icetables.table.files import Folder
from icetables.table.remote_files import Remote
from icetables.table.store import CLAIM
from icetables.table.write import encode_chunk, make_file

# For each array of a tile, the checksums of its chunks.
Receipt = dict[str, np.ndarray]


@dataclass(frozen=True)
class TileWriter:
    """Where tasks write, and their right to.

    After its files, a tile writes a receipt, in a folder named for the grid and the arrays. A later
    run keeps only the files that match a receipt in its own folder, so it takes none that was cut
    short or that another build wrote.
    """

    files: Folder | Remote
    receipts: Folder | Remote
    work_folder: Folder | Remote
    claim: bytes
    resumed: bool

    def check_claim(self) -> None:
        if self.work_folder.read(CLAIM) != self.claim:
            raise TableError(
                f"This build's claim is not in {self.work_folder}. Either another build has taken "
                "over the target, or a Dask worker does not see the same storage: on a cluster, "
                "build into a shared folder or an object store."
            )

    def write(self, source: TableSource, arrays: list[ArrayDefinition], file: Index) -> Receipt:
        """Compute a tile, a chunk at a time, and store it."""
        first = arrays[0]
        chunks: dict[str, list[memoryview]] = {array.name: [] for array in arrays}
        for nodes in first.nodes_by_chunk(file):
            region = dict(zip(first.dims, nodes, strict=True))
            values = chunks_of(source, list(chunks), region, first.chunks)
            for array in arrays:
                chunks[array.name].append(encode_chunk(array, values.pop(array.name)))
        encoded = {array.name: make_file(array, file, chunks.pop(array.name)) for array in arrays}
        self.check_claim()
        for key, content, _ in encoded.values():
            self.files.write(key, content)
        receipt = {name: it.checksums for name, it in encoded.items()}
        text = json.dumps(receipt, default=np.ndarray.tolist)
        self.receipts.write(_receipt_key(first, file), text.encode())
        return receipt

    def find(self, arrays: list[ArrayDefinition], file: Index) -> Receipt | None:
        """What `write` returned for this tile, if all that it wrote is still there."""
        text = self.receipts.read(_receipt_key(arrays[0], file))
        shape = shape_of(arrays[0].chunks_in(file))
        try:
            stated = json.loads(text or b"")
            receipt = {it.name: np.array(stated[it.name], np.int64).reshape(shape) for it in arrays}
        except (ValueError, KeyError, TypeError, OverflowError):
            return None
        try:
            for array in arrays:
                check_file(self.files, array, file, receipt[array.name])
        except Damaged:
            return None
        return receipt


def write_tiles(
    source: TableSource,
    tiling: Tiling,
    arrays: Mapping[str, ArrayDefinition],
    tile_writer: TileWriter,
    runner: Runner,
    advance: Callable[[int], Any],
) -> dict[str, np.ndarray]:
    """Compute and write each tile that is not yet there, and return every chunk's checksum."""
    names = (name for group in tiling.groups for name in group.names)
    checksums = {name: np.zeros(arrays[name].grid, CHECKSUM_TYPE) for name in names}
    for tile, receipt in runner.map(write_tile, (source, arrays, tile_writer), tiling.tiles()):
        for name, stated in receipt.items():
            checksums[name][arrays[name].chunks_in(tile.file)] = stated
        advance(sum(stated.size for stated in receipt.values()))
    return checksums


def write_tile(
    shared: tuple[TableSource, Mapping[str, ArrayDefinition], TileWriter], tile: Tile
) -> tuple[Tile, Receipt]:
    source, all_arrays, tile_writer = shared
    arrays = [all_arrays[name] for name in tile.names]
    kept = tile_writer.resumed and tile_writer.find(arrays, tile.file)
    return tile, kept or tile_writer.write(source, arrays, tile.file)


def _receipt_key(first: ArrayDefinition, file: Index) -> str:
    """Tiles are told apart by the first array of their group."""
    return "-".join(map(str, (first.name, *file)))
