"""Tables as the single file that the C and Fortran clients map; see docs/lut-format.md."""

import os
import struct
import zlib
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from icetables._errors import TableError
from icetables.export.atomic import replacing
from icetables.export.slabs import slabs
from icetables.table.axis import input_name
from icetables.table.dataset import array_attrs, root_attrs
from icetables.table.schema import Limit, Schema, Variable, to_scale

MAGIC = b"\x89ICELUT\n"
VERSION = 1
HEADER = struct.Struct("<8sQQQ")  # magic, version, size of the file, CRC-32 of what follows

# A cell's verdict has a bit for each limit that runs through it, and one for being outside any.
_LAST_LIMIT_BIT = 6
_OUTSIDE = np.uint8(128)


class _Stream:
    """Writes the format's words, and keeps their checksum."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.crc = 0

    def raw(self, data: bytes) -> None:
        self.crc = zlib.crc32(data, self.crc)
        self.file.write(data)

    def pad(self) -> None:
        self.raw(bytes(-self.file.tell() % 8))

    def integer(self, value: int) -> None:
        self.raw(struct.pack("<Q", value))

    def reals(self, values: Any) -> None:
        self.raw(np.asarray(values, dtype="<f8").tobytes())

    def text(self, value: str) -> None:
        encoded = value.replace("\0", "").encode()
        self.integer(len(encoded))
        self.raw(encoded + b"\0")
        self.pad()

    def attributes(self, attrs: Mapping[str, Any]) -> None:
        self.integer(len(attrs))
        for key, value in attrs.items():
            self.text(key)
            self.text(str(value))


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
        out = _Stream(file)
        _write_grid(out, schema)
        out.integer(len(schema.limit_arrays))
        for array in schema.limit_arrays.values():
            _write_array(out, table, schema, array, "limit")
        out.integer(len(schema.variables))
        for variable in schema.variables.values():
            _write_array(out, table, schema, variable, "variable")
            _write_validity(out, table, schema, variable)
        size = file.tell()
        file.seek(0)
        file.write(HEADER.pack(MAGIC, VERSION, size, out.crc))


def _write_grid(out: _Stream, schema: Schema) -> None:
    out.attributes(root_attrs(schema))
    out.integer(len(schema.fixed))
    for name, held in schema.fixed.items():
        out.text(name)
        out.text(held.units)
        out.reals(held.value)
    out.integer(len(schema.axes))
    for axis in schema.axes.values():
        out.text(axis.name)
        out.text(axis.units)
        out.integer(axis.scale == "log")
        out.integer(axis.nodes.size)
        out.reals(axis.nodes)
    curve = schema.melting_curve
    out.integer(curve.pressure.size if curve else 0)
    if curve:
        out.reals(curve.pressure)
        out.reals(curve.temperature)


def _write_array(
    out: _Stream, table: xr.Dataset, schema: Schema, array: Variable, role: str
) -> None:
    out.text(array.name)
    out.attributes(
        array_attrs(schema, array.name) | {"inputs": " ".join(map(input_name, array.axes))}
    )
    out.integer(array.interpolation == "log")
    out.integer(sum(1 << i for i, axis in enumerate(schema.axes) if axis in array.axes))
    for region in slabs(schema.shape(array.name)):
        values = table[array.name].variable[region].to_numpy().astype(float)
        out.reals(to_scale(values, array.interpolation == "log"))


def _write_validity(out: _Stream, table: xr.Dataset, schema: Schema, variable: Variable) -> None:
    for axis in variable.axes:
        out.reals(variable.ranges[axis])
    out.integer(variable.uses_melting_curve)
    if variable.uses_melting_curve:
        out.reals(variable.ranges["temperature"])
        out.reals(variable.ranges["undercooling"])
    out.integer(len(variable.limits))
    for limit in variable.limits:
        out.integer(list(schema.limit_arrays).index(limit.on))
        out.reals([limit.low, limit.high, limit.band])
    if not variable.limits:
        return
    for region in slabs(schema.shape(variable.name)):
        named = dict(zip(variable.axes, region, strict=True))
        verdicts = np.zeros([cut.stop - cut.start for cut in region], np.uint8)
        for index, limit in enumerate(variable.limits):
            inside, touching = _judge_cells(table[limit.on].variable, limit, named)
            verdicts |= ~inside * np.uint8(1 << min(index, _LAST_LIMIT_BIT)) | ~touching * _OUTSIDE
        out.raw(verdicts.tobytes())
    out.pad()


def _judge_cells(
    array: xr.Variable, limit: Limit, region: Mapping[str, slice]
) -> tuple[np.ndarray, np.ndarray]:
    """Which cells that start in `region` lie wholly within the limit, and which at all."""
    corners = {
        axis: slice(cut.start, cut.stop + 1) for axis, cut in region.items() if axis in array.dims
    }
    least = most = array.isel(corners).to_numpy().astype(float)
    for position, axis in enumerate(corners):
        here = np.arange(region[axis].stop - region[axis].start)
        # No cell starts on an axis's last node, so its verdict is never read.
        least, most = (
            pick(values.take(here, position), values.take(here + 1, position, mode="clip"))
            for pick, values in ((np.minimum, least), (np.maximum, most))
        )
    low, high = limit.low - limit.band, limit.high + limit.band
    shape = [cut.stop - cut.start if axis in corners else 1 for axis, cut in region.items()]
    least, most = least.reshape(shape), most.reshape(shape)
    return (least >= low) & (most <= high), (most >= low) & (least <= high)
