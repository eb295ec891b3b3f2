"""Describe some variables to the engine, and keep alive all that it then points to."""

import math
import weakref
from collections.abc import Collection, Mapping, Sequence
from ctypes import byref, c_void_p
from typing import Any

import numpy as np

from icetables._errors import TableError
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.gathering import Gathered
from icetables.lookup.library import NO_MEMORY, engine
from icetables.table.cell_flags import cell_flags
from icetables.table.lut import LutWriter
from icetables.table.schema import Schema, Variable


class Session:
    """The engine's own table of the variables in `schema`. Arrays in `paged` are not read yet."""

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        paged: Collection[str],
        inputs: Sequence[str],
        sought: str | None,
        clamp: bool,
    ) -> None:
        described = _Description(schema, readers, paged)
        described.write()
        # The arrays to read by chunk, by the engine's number for them.
        self.paged, self.solves = described.paged, sought is not None
        self.table_inputs = [name for name in inputs if name in schema.input_names]
        # The most that one point takes from them.
        self.stencil_values = sum(
            math.prod(4 if schema.grid[axis].method == "cubic" else 2 for axis in array.axes)
            for array in map(schema.arrays.__getitem__, paged)
        )
        self.gathered = Gathered()
        self.handle = c_void_p()
        words = np.frombuffer(described.text, np.uint64).copy()  # which aligns it
        blocks = [None if block is None else block.ctypes.data for block in described.blocks]
        self._held = words, described.blocks
        status = engine.binding_open(
            *(
                words.ctypes.data,
                words.nbytes,
                schema.format,
                (c_void_p * (len(blocks) + 1))(*blocks),
            ),
            *(" ".join(inputs).encode(), sought and sought.encode(), clamp, byref(self.handle)),
        )
        weakref.finalize(self, engine.binding_close, self.handle).atexit = False
        if status == NO_MEMORY:
            raise MemoryError("There is not enough memory to prepare the lookup.")
        if status:
            raise TableError(
                f"The axes, ranges and curves of {', '.join(schema.variables)} do not fit "
                "together. Look up in the Dataset as icetables.open returns it, or build it again."
            )


class _Description(LutWriter):
    def __init__(
        self, schema: Schema, readers: Mapping[str, ArrayReader], paged: Collection[str]
    ) -> None:
        super().__init__(schema)
        self._readers, self._paged = readers, paged
        self._flags: dict[Any, np.ndarray] = {}
        self.text = bytearray()
        self.blocks: list[np.ndarray | None] = []
        self.paged: dict[int, ArrayReader] = {}

    def raw(self, data: bytes) -> None:
        self.text += data

    def attributes(self, attrs: Mapping[str, Any]) -> None:
        super().attributes({})

    def values(self, array: Variable) -> None:
        reader = self._readers[array.name]
        if array.name in self._paged:
            self.paged[len(self.blocks)] = reader
        self.blocks.append(None if array.name in self._paged else reader.whole())

    def cell_flags(self, variable: Variable) -> None:
        key = variable.axes, variable.limits
        held = not any(name in self._paged for name in self.schema.arrays_read(variable.name))
        if held and key not in self._flags:
            shape = self.schema.shape(variable.name)
            region = {axis: slice(0, n) for axis, n in zip(variable.axes, shape, strict=True)}
            self._flags[key] = cell_flags(self.schema, variable, region, self._read)
        self.blocks.append(self._flags[key] if held else None)

    def _read(self, name: str, region: tuple[slice, ...]) -> np.ndarray:
        return self._readers[name].whole()[region]
