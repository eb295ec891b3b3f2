"""Tables as the single file that the C and Fortran clients map; see docs/lut-format.md."""

import os
import struct
import zlib
from typing import BinaryIO

import numpy as np
import xarray as xr

from icetables._errors import TableError
from icetables.export.atomic import replacing
from icetables.export.slabs import slabs
from icetables.table.cell_flags import cell_flags
from icetables.table.lut import LutWriter
from icetables.table.schema import Schema, Variable

MAGIC = b"\x89ICELUT\n"
HEADER = struct.Struct("<8sQQQ")  # magic, version, size of the file, CRC-32 of what follows


def write_lut(table: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write `table`, a slab at a time. The same table gives the same bytes."""
    schema = Schema.of(table)
    for variable in schema.variables.values():
        if empty := [name for name, (low, high) in variable.ranges.items() if low > high]:
            raise TableError(
                f"{variable.name} is valid nowhere on what is left of the {empty[0]} axis. "
                "Drop it from the Dataset."
            )
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(bytes(HEADER.size))
        body = _FileBody(schema, table, file)
        body.write()
        size = file.tell()
        file.seek(0)
        file.write(HEADER.pack(MAGIC, body.format, size, body.crc))


class _FileBody(LutWriter):
    def __init__(self, schema: Schema, table: xr.Dataset, file: BinaryIO) -> None:
        super().__init__(schema)
        self._table, self._file, self.crc = table, file, 0

    def raw(self, data: bytes) -> None:
        self.crc = zlib.crc32(data, self.crc)
        self._file.write(data)

    def values(self, array: Variable) -> None:
        stored, axes = self._table.variables[array.name], array.lookup_axes
        for region in slabs(tuple(stored.sizes[axis] for axis in axes)):
            slab = array.for_engine(stored.isel(dict(zip(axes, region, strict=True))).to_numpy())
            self.raw(slab.astype(slab.dtype.newbyteorder("<"), copy=False).tobytes())
        self.raw(bytes(-self._file.tell() % 8))

    def are_equal(self, one: Variable, other: Variable) -> bool:
        return all(
            np.array_equal(self._read(one.name, box), self._read(other.name, box), equal_nan=True)
            for box in slabs(self.schema.shape(one.name))
        )

    def cell_flags(self, variable: Variable) -> None:
        for region in slabs(self.schema.shape(variable.name)):
            named = dict(zip(variable.axes, region, strict=True))
            self.raw(cell_flags(self.schema, variable, named, self._read).tobytes())
        self.raw(bytes(-self._file.tell() % 8))

    def _read(self, name: str, region: tuple[slice, ...]) -> np.ndarray:
        return self.schema.arrays[name].in_scale(self._table.variables[name][region].to_numpy())
