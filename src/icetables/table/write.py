"""Have zarr encode arrays that are in memory, and store the metadata that makes a table of them."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from zarr.storage import MemoryStore

from icetables.table.array_definition import ArrayDefinition, Index, Naming, shape_of
from icetables.table.checked_store import CHECKSUM_TYPE, stated_checksum
from icetables.table.event_loop import run
from icetables.table.files import AT_ONCE, Folder
from icetables.table.manifest import ROOT, Manifest
from icetables.table.shards import pack

if TYPE_CHECKING:
    from icetables.table.remote_files import Remote


class EncodedFile(NamedTuple):
    key: str
    content: memoryview
    checksums: np.ndarray  # of its chunks


def define_arrays(
    table: xr.Dataset,
    chunks: Mapping[str, int],
    naming: Naming = "default",
    shards: Mapping[str, Index] | None = None,
) -> dict[str, ArrayDefinition]:
    """How each array is to be stored, given `chunks` by axis and `shards` by array.

    An axis is one chunk.
    """
    arrays, variables, axes = {}, table.variables, set(table.coords)
    for name in map(str, (*table.data_vars, *table.coords)):
        array = variables[name]
        dims = tuple(map(str, array.dims))
        cut = {} if name in axes else chunks
        sizes = zip(dims, array.shape, strict=True)
        steps = tuple(min(cut.get(dim, size), size) for dim, size in sizes)
        shard = (shards or {}).get(name)
        arrays[name] = ArrayDefinition.new(
            name, dims, array.shape, steps, array.dtype, naming, shard
        )
    return arrays


def encode_chunk(array: ArrayDefinition, values: np.ndarray) -> memoryview:
    """Its bytes do not depend on its place. zarr fills one that is too small out with NaN."""
    written: dict[str, Any] = {}
    nodes = tuple(map(slice, values.shape))
    run(array.open_unsharded(MemoryStore(written)).setitem(nodes, values))
    (encoded,) = written.values()
    return encoded.as_numpy_array().data


def make_file(array: ArrayDefinition, file: Index, chunks: Sequence[memoryview]) -> EncodedFile:
    """Given its encoded chunks in C order."""
    shape = shape_of(array.chunks_in(file))
    checksums = np.fromiter(map(stated_checksum, chunks), CHECKSUM_TYPE).reshape(shape)
    if not array.shards:
        return EncodedFile(array.key(file), chunks[0], checksums)
    shard = pack(array, file, np.fromiter(chunks, object).reshape(shape))
    return EncodedFile(array.key(file), shard, checksums)


def write_arrays(
    files: "Folder | Remote", table: xr.Dataset, arrays: Iterable[ArrayDefinition]
) -> dict[str, np.ndarray]:
    """Write some arrays of a table, and return the checksums of their chunks."""
    checksums, contents = {}, {}
    for array in arrays:
        values = table.variables[array.name].to_numpy()
        checksums[array.name] = np.zeros(array.grid, CHECKSUM_TYPE)
        for file in array.files():
            chunks = [encode_chunk(array, values[it]) for it in array.nodes_by_chunk(file)]
            encoded = make_file(array, file, chunks)
            checksums[array.name][array.chunks_in(file)] = encoded.checksums
            contents[encoded.key] = encoded.content
    _write_all(files, contents)
    return checksums


def write_metadata(files: "Folder | Remote", manifest: Manifest) -> None:
    """Make a table of written chunks. The root comes last: until then nothing opens it."""
    _write_all(files, manifest.array_documents())
    files.replace(ROOT, manifest.text)


def _write_all(files: "Folder | Remote", contents: Mapping[str, bytes | memoryview]) -> None:
    with ThreadPoolExecutor(AT_ONCE) as pool:
        list(pool.map(files.write, contents, contents.values()))
