"""Write the tiles of a table that is being built, keeping those that an earlier run finished."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables._errors import TableError
from icetables.building.runner import Runner
from icetables.building.table_source import TableSource, fill
from icetables.building.tiling import Tile, Tiling
from icetables.table.encoding import Encoding, Index, stated_checksum
from icetables.table.files import Folder
from icetables.table.manifest import CHECKSUM_TYPE
from icetables.table.remote_files import Remote
from icetables.table.store import CLAIM
from icetables.table.stored_array import ChunkReader, Damaged

# For each array of a tile, the checksums of its chunks in order.
Receipt = dict[str, list[int]]


@dataclass(frozen=True)
class TileWriter:
    """Where tasks write, and their right to.

    After its files, a tile writes a receipt, in a folder named for the grid and the encodings. A
    later run keeps only the files that match a receipt in its own folder, so it takes none that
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

    def write(self, source: TableSource, encodings: list[Encoding], file: Index) -> Receipt:
        """Compute a tile, a chunk at a time, and store it."""
        first, names = encodings[0], [encoding.name for encoding in encodings]
        encoded: dict[str, dict[Index, bytes]] = {name: {} for name in names}
        blocks = {it.name: np.empty(it.chunks, it.dtype) for it in encodings}
        for chunk in first.chunks_in(file):
            for block in blocks.values():
                block.fill(np.nan)
            fill(source, first.dims, first.region(chunk), blocks)
            for encoding in encodings:
                encoded[encoding.name][chunk] = encoding.encode(blocks[encoding.name])
        self.check_claim()
        for encoding in encodings:
            self.files.write(encoding.key(file), *encoding.assemble(encoded[encoding.name]))
        receipt = {name: list(map(stated_checksum, encoded[name].values())) for name in names}
        self.receipts.write(_receipt_key(first, file), json.dumps(receipt).encode())
        return receipt

    def find(self, encodings: list[Encoding], file: Index) -> Receipt | None:
        """What `write` returned for this tile, if all that it wrote is still there."""
        text = self.receipts.read(_receipt_key(encodings[0], file))
        try:
            stated = json.loads(text or b"")
            receipt = {encoding.name: list(stated[encoding.name]) for encoding in encodings}
        except (ValueError, KeyError, TypeError):
            return None
        if {len(checksums) for checksums in receipt.values()} != {
            len(encodings[0].chunks_in(file))
        }:
            return None
        try:
            for encoding in encodings:
                ChunkReader(self.files, encoding).check(file, receipt[encoding.name])
        except Damaged:
            return None
        return receipt


def write_tiles(
    source: TableSource,
    tiling: Tiling,
    encodings: Mapping[str, Encoding],
    tile_writer: TileWriter,
    runner: Runner,
    advance: Callable[[int], Any],
) -> dict[str, np.ndarray]:
    """Compute and write each tile that is not yet there, and return every chunk's checksum."""
    names = (name for group in tiling.groups for name in group.names)
    checksums = {name: np.zeros(encodings[name].grid, CHECKSUM_TYPE) for name in names}
    shared = source, encodings, tile_writer
    for tile, receipt in runner.map(write_tile, shared, tiling.tiles()):
        for name, stated in receipt.items():
            for chunk, checksum in zip(encodings[name].chunks_in(tile.file), stated, strict=True):
                checksums[name][chunk] = checksum
        advance(sum(map(len, receipt.values())))
    return checksums


def write_tile(
    shared: tuple[TableSource, Mapping[str, Encoding], TileWriter], tile: Tile
) -> tuple[Tile, Receipt]:
    source, all_encodings, tile_writer = shared
    encodings = [all_encodings[name] for name in tile.names]
    kept = tile_writer.resumed and tile_writer.find(encodings, tile.file)
    return tile, kept or tile_writer.write(source, encodings, tile.file)


def _receipt_key(first: Encoding, file: Index) -> str:
    """Tiles are told apart by the first array of their group."""
    return "-".join(map(str, (first.name, *file)))
