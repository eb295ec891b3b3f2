"""The checksums of an array's chunks: the CRC-32C with which zarr ends each of them.

Only zarr knows where in a shard a chunk lies. So it is given a second array on the same files, with
one value for each chunk, and a codec that gives the chunk's checksum and decompresses nothing.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import google_crc32c
import numpy as np
import zarr
from zarr.abc.codec import ArrayBytesCodec
from zarr.abc.store import Store
from zarr.buffer import default_buffer_prototype
from zarr.storage import StorePath

from icetables.table.array_definition import ArrayDefinition, Box, Index, Naming, new_metadata

CHECKSUM_TYPE = np.dtype("<u4")
# In place of the checksum of a chunk that is not there, and of one that does not agree with it.
MISSING, FAILED = -1, -2


async def read_checksums(
    store: Store, array: ArrayDefinition, file: Index, chunks: Box
) -> np.ndarray:
    """Those of some chunks of one file. Raises ValueError if it is a shard with a bad index."""
    if not array.shards:
        chunk = await store.get(array.key(file), default_buffer_prototype())
        return np.full((1,) * len(file), MISSING if chunk is None else _checksum_of(chunk))
    metadata = _metadata(array.grid, array.chunks_a_file, array.naming)
    return np.asarray(await zarr.AsyncArray(metadata, StorePath(store, array.name)).getitem(chunks))


def _checksum_of(chunk: Any) -> int:
    data, size = chunk.as_numpy_array(), CHECKSUM_TYPE.itemsize
    stated = int.from_bytes(data[-size:], "little")
    return stated if data.size > size and google_crc32c.value(data[:-size]) == stated else FAILED


@dataclass(frozen=True)
class _ChecksumCodec(ArrayBytesCodec):
    is_fixed_size = False

    async def _decode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        checksum = np.full(chunk_spec.shape, _checksum_of(chunk_data), np.int64)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(checksum)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError  # which is how a codec says that its size varies

    def to_dict(self) -> dict[str, Any]:
        return {"name": "icetables.checksum"}


@lru_cache
def _metadata(grid: Index, chunks_a_shard: Index, naming: Naming) -> Any:
    return new_metadata(
        grid,
        (1,) * len(grid),
        chunks_a_shard,
        naming,
        dtype=np.int64,
        fill_value=MISSING,
        serializer=_ChecksumCodec(),
        compressors=None,
    )
