"""Store arrays that are in memory, and the metadata that makes a table of them."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr

from icetables.table.encoding import Encoding, Index, Naming, stated_checksum
from icetables.table.files import AT_ONCE, Folder
from icetables.table.manifest import CHECKSUM_TYPE, ROOT, Manifest
from icetables.table.remote_files import Remote


def encodings_of(
    table: xr.Dataset,
    chunks: Mapping[str, int],
    naming: Naming = "default",
    shards: Mapping[str, Index] | None = None,
) -> dict[str, Encoding]:
    """How each array is to be stored, given `chunks` by axis and `shards` by array.

    An axis is one chunk.
    """
    encodings, variables, axes = {}, table.variables, set(table.coords)
    for name in map(str, (*table.data_vars, *table.coords)):
        array = variables[name]
        dims = tuple(map(str, array.dims))
        cut = {} if name in axes else chunks
        sizes = zip(dims, array.shape, strict=True)
        steps = tuple(min(cut.get(dim, size), size) for dim, size in sizes)
        shard = (shards or {}).get(name)
        encodings[name] = Encoding(name, dims, array.shape, steps, array.dtype, naming, shard)
    return encodings


def write_arrays(
    files: Folder | Remote, table: xr.Dataset, encodings: Iterable[Encoding]
) -> dict[str, np.ndarray]:
    """Write some arrays of a table, and return the checksums of their chunks."""

    def write(encoding: Encoding) -> tuple[str, np.ndarray]:
        values = table.variables[encoding.name].to_numpy()
        checksums = np.zeros(encoding.grid, CHECKSUM_TYPE)
        for file in encoding.files():
            encoded = {}
            for chunk in encoding.chunks_in(file):
                encoded[chunk] = encoding.encode(np.asarray(values[encoding.region(chunk)]))
                checksums[chunk] = stated_checksum(encoded[chunk])
            files.write(encoding.key(file), *encoding.assemble(encoded))
        return encoding.name, checksums

    with ThreadPoolExecutor(AT_ONCE) as pool:
        return dict(pool.map(write, encodings))


def write_metadata(files: Folder | Remote, manifest: Manifest) -> None:
    """Make a table of written chunks. The root comes last: until then nothing opens it."""
    documents = manifest.array_documents()
    with ThreadPoolExecutor(AT_ONCE) as pool:
        list(pool.map(files.write, documents, documents.values()))
    files.replace(ROOT, manifest.text)
