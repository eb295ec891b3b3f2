"""Have zarr encode arrays that are in memory, and store the metadata that makes a table of them."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from zarr.storage import MemoryStore

from icetables.table.array_definition import ArrayDefinition, Index, Naming
from icetables.table.checksums import CHECKSUM_TYPE, read_checksums
from icetables.table.event_loop import run
from icetables.table.files import AT_ONCE, Folder
from icetables.table.manifest import ROOT, Manifest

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


def encode_file(array: ArrayDefinition, file: Index, values: np.ndarray) -> EncodedFile:
    """One file of an array, given the values at its nodes.

    zarr writes it to memory. In the table's own store it would first read any shard that is there,
    which may be the remains of a build that was killed.
    """
    written: dict[str, Any] = {}
    store, key = MemoryStore(written), array.key(file)

    async def write() -> Any:
        await array.open(store).setitem(array.nodes_in(file), values)
        return await read_checksums(store, array, file, array.chunks_in(file))

    checksums = np.asarray(run(write()), CHECKSUM_TYPE)
    return EncodedFile(key, written[key].as_numpy_array().data, checksums)


def write_arrays(
    files: "Folder | Remote", table: xr.Dataset, arrays: Iterable[ArrayDefinition]
) -> dict[str, np.ndarray]:
    """Write some arrays of a table, and return the checksums of their chunks."""
    checksums, contents = {}, {}
    for array in arrays:
        values = table.variables[array.name].to_numpy()
        checksums[array.name] = np.zeros(array.grid, CHECKSUM_TYPE)
        for file in array.files():
            encoded = encode_file(array, file, np.asarray(values[array.nodes_in(file)]))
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
