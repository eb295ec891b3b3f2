"""A table's content id: a hash of its description, axes and values, and of nothing else."""

import hashlib
import itertools
import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT

from icetables.table.schema import Schema

# Changing this changes every id.
_LEAST_ROW = 1024


def content_id(table: xr.Dataset) -> str:
    """The same whenever, by whichever libraries and in whatever chunks the table was written.

    It reads every value, so a damaged chunk raises TableError here.
    """
    schema = Schema.of(table)
    # Rebuilt from the schema, which holds what a table says and not what a build noted.
    rebuilt = schema.to_dataset({name: table[name].data for name in schema.arrays})
    about = {name: value for name, value in rebuilt.attrs.items() if name != "software"}
    arrays = {
        str(name): [array.dims, array.shape, array.dtype.name, array.attrs, _hash_values(array)]
        for name, array in rebuilt.variables.items()
    }
    return hashlib.sha256(json.dumps([about, arrays], sort_keys=True).encode()).hexdigest()


def _hash_values(array: xr.Variable) -> str:
    """Hash each row, then the hashes. Rows depend on the shape alone, and can go in any order."""
    shape = array.shape
    lead = max((n for n in range(len(shape)) if math.prod(shape[n:]) >= _LEAST_ROW), default=0)
    chunks = array.chunks or [(size,) for size in shape]
    edges = [itertools.pairwise(itertools.accumulate(sizes, initial=0)) for sizes in chunks[:lead]]
    hashes = np.empty(shape[:lead], dtype="V32")

    def hash_rows(ends: tuple[tuple[int, int], ...]) -> None:
        region = tuple(slice(*pair) for pair in ends)
        block = array[region].to_base_variable().compute(scheduler="synchronous").to_numpy()
        # Processors disagree on the sign and payload of a NaN.
        block = np.where(np.isnan(block), np.nan, block).astype(block.dtype.newbyteorder("<"))
        rows = np.ascontiguousarray(block).reshape(-1, math.prod(shape[lead:]))
        found = b"".join(hashlib.sha256(row.data).digest() for row in rows)
        hashes[region] = np.frombuffer(found, dtype="V32").reshape(block.shape[:lead])

    with ThreadPoolExecutor(min(CPU_COUNT, 8)) as pool:
        list(pool.map(hash_rows, itertools.product(*edges)))
    return hashlib.sha256(hashes.tobytes()).hexdigest()
