"""Have zarr put encoded chunks into a shard, and find them there again.

A chunk's checksum is of its encoded bytes, which zarr never shows for a chunk in a shard. So zarr
is given another array on the same files: it has one element for each chunk, and that element is the
chunk's bytes. A task then need not hold a whole shard's values either.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import zarr
from zarr.abc.codec import ArrayBytesCodec
from zarr.abc.store import Store
from zarr.dtype import VariableLengthBytes
from zarr.storage import MemoryStore, StorePath

from icetables.table.array_definition import (
    CONFIG,
    ArrayDefinition,
    Box,
    Index,
    Naming,
    new_metadata,
)
from icetables.table.event_loop import run


def pack(array: ArrayDefinition, file: Index, encoded: np.ndarray) -> memoryview:
    """A shard, given an array of objects that holds each of its chunks."""
    written: dict[str, Any] = {}
    run(_open(array, MemoryStore(written)).setitem(array.chunks_in(file), encoded))
    return written[array.key(file)].as_numpy_array().data


async def unpack(array: ArrayDefinition, store: Store, chunks: Box) -> np.ndarray:
    """Some chunks, as `pack` takes them. One that is absent is empty.

    Raises ValueError if a shard's index is damaged.
    """
    try:
        return np.asarray(await _open(array, store).getitem(chunks))
    except ExceptionGroup as group:  # Newer releases of zarr wrap the errors of a store.
        raise group.exceptions[0] from None


@dataclass(frozen=True)
class _Unchanged(ArrayBytesCodec):
    """Between bytes and an array of one object, which is those bytes."""

    is_fixed_size = False

    async def _decode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        element = np.empty(1, object)
        element[0] = chunk_data.as_numpy_array().data
        return chunk_spec.prototype.nd_buffer.from_numpy_array(element.reshape(chunk_spec.shape))

    async def _encode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        return chunk_spec.prototype.buffer.from_bytes(chunk_data.as_numpy_array().item())

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError  # which is how a codec says that its size varies

    def to_dict(self) -> dict[str, Any]:
        return {"name": "icetables.unchanged"}


def _open(array: ArrayDefinition, store: Store) -> zarr.AsyncArray:
    metadata = _metadata(array.grid, array.chunks_a_file, array.naming)
    return zarr.AsyncArray(metadata, StorePath(store, array.name), CONFIG)


@lru_cache
def _metadata(grid: Index, chunks_a_shard: Index, naming: Naming) -> Any:
    one = (1,) * len(grid)
    metadata = new_metadata(
        grid, one, chunks_a_shard, naming, dtype="uint8", serializer=_Unchanged(), compressors=None
    )
    # Asked to create an array of this type, zarr warns that no standard says how to store it.
    return replace(metadata, data_type=VariableLengthBytes(), fill_value=b"")
