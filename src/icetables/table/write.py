"""Store arrays that are in memory, and the metadata that makes a table of them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from icetables.table.encoding import Encoding, Naming, stated_checksum
from icetables.table.files import Folder, Remote
from icetables.table.manifest import CHECKSUM_TYPE, ROOT, Manifest


def encodings_of(
    table: xr.Dataset, chunks: Mapping[str, int], naming: Naming = "default"
) -> dict[str, Encoding]:
    """How each array of a table is to be stored. An axis is one chunk."""
    encodings = {}
    for name in (*table.data_vars, *table.coords):
        array = table.variables[name]
        dims = tuple(map(str, array.dims))
        cut = {} if name in table.coords else chunks
        sizes = zip(dims, array.shape, strict=True)
        steps = tuple(min(cut.get(dim, size), size) for dim, size in sizes)
        encodings[str(name)] = Encoding(str(name), dims, array.shape, steps, array.dtype, naming)
    return encodings


def write_array(files: Folder | Remote, encoding: Encoding, values: np.ndarray) -> np.ndarray:
    """Write every chunk of an array, and return their checksums."""
    checksums = np.zeros(encoding.grid, CHECKSUM_TYPE)
    for index in encoding.indices():
        chunk = encoding.encode(np.asarray(values[encoding.region(index)]))
        files.write(encoding.key(index), chunk)
        checksums[index] = stated_checksum(chunk)
    return checksums


def write_metadata(files: Folder | Remote, manifest: Manifest) -> None:
    """Make a table of written chunks. The root comes last: until then nothing opens it."""
    for key, text in manifest.array_documents().items():
        files.write(key, text)
    files.replace(ROOT, manifest.text)
