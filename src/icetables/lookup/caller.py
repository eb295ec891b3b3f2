"""The one caller of the C engine, with a call for a point and one for an array."""

import math
import weakref
from collections.abc import Mapping, Sequence
from ctypes import addressof, byref, c_char, c_double, c_void_p
from struct import Struct
from typing import Any, NamedTuple

import numpy as np

from icetables._errors import TableError
from icetables.lookup.library import (
    NO_MEMORY,
    OUT_OF_MEMORY,
    UNSUPPORTED,
    binding_array,
    binding_point,
    engine,
)
from icetables.table.lut import LutWriter
from icetables.table.schema import MAX_AXES, Schema, Variable

Point = Mapping[str, np.ndarray]  # one state, in arrays of no dimensions

_head = Struct("PPQ").pack  # of a point_call in binding.c
_FIRST_BYTE = c_char.from_buffer


class Request(NamedTuple):
    """What is asked of the engine at each state."""

    inputs: tuple[str, ...]  # in the order of a call; a solver's first is the variable's value
    on_invalid: str
    sought: str | None = None
    direction: int = 0  # 1 if the variable rises with `sought`, and -1 if it falls
    # For clamping: the low and high end of each input's values that need no second look.
    ordinary: tuple[tuple[float, float], ...] = ()


class Trend(NamedTuple):
    """How a variable goes with the input that is sought, by more than its error."""

    rising: dict[str, float] | None  # a state at which it rises
    falling: dict[str, float] | None


class Caller:
    """The engine's own table of the variables in `schema`. `arrays` are `for_engine`.

    A call's outputs are each variable's value and, if wanted, then each one's derivative by each
    input. Its outcome is FAILED and SUSPECT, joined with |, as binding.c explains them.
    """

    def __init__(self, schema: Schema, arrays: Mapping[str, np.ndarray], request: Request) -> None:
        self._schema, self._inputs = schema, request.inputs
        inputs, self._values = len(request.inputs), len(schema.variables)
        outputs = self._values * (1 + inputs)
        # Makes room for the outputs at a point.
        self.room = c_double * outputs
        self._pack_point = Struct(f"{inputs}d").pack
        self._pack_array = [
            Struct(f"PNNN{inputs}n{inputs + n}P").pack for n in (self._values, outputs)
        ]
        self._contiguous = (0, *[8] * inputs)

        described = _LutWithoutArrays(schema, arrays)
        described.write()
        words = np.frombuffer(described.text, np.uint64).copy()  # which aligns it
        self._pointed_to = words, described.blocks
        blocks = (c_void_p * (len(described.blocks) + 1))(*map(_address, described.blocks))
        self._handle, ordinary = c_void_p(), np.array(request.ordinary, float)
        status = engine.binding_open(
            *(_address(words), words.nbytes, described.format, blocks),
            *(" ".join(request.inputs).encode(), request.sought and request.sought.encode()),
            *(request.direction, request.on_invalid == "raise", request.on_invalid == "clamp"),
            *(_address(ordinary), byref(self._handle)),
        )
        weakref.finalize(self, engine.binding_close, self._handle).atexit = False
        if status == NO_MEMORY:
            raise MemoryError("There is not enough memory to prepare the lookup.")
        if status == UNSUPPORTED:
            raise RuntimeError(
                "The lookup engine's arithmetic is not IEEE 754's. Install icetables again with no "
                "CFLAGS, and let no library change the processor's rounding mode."
            )
        if status:
            raise TableError(
                f"The axes, ranges and curves of {', '.join(schema.variables)} do not fit "
                "together. Look up in the Dataset as icetables.open returns it, or build it again."
            )
        self.address = self._handle.value
        self._for_value = _head(self.address, 0, False)

    def point(self, state: Sequence[float], room: Any = None, gradients: bool = False) -> Any:
        """Put the outputs at one state in `room`, and return the outcome, as a float.

        With no room it returns the only value, or NaN if there is any outcome to report.
        """
        head = self._for_value if room is None else _head(self.address, addressof(room), gradients)
        return binding_point(head + self._pack_point(*state))

    def array(
        self,
        inputs: Sequence[np.ndarray],
        outputs: Sequence[np.ndarray | None],
        count: int,
        contiguous: bool = False,
    ) -> int:
        """Fill in the outputs at `count` states, and return the outcome.

        An input is one number, or `count` that are evenly spaced in memory, in float64 or float32;
        `contiguous` says that all are float64 arrays that are so. An output is contiguous, or None
        if it is not wanted.
        """
        spacing = self._contiguous if contiguous else (_float32_bits(inputs), *map(_step, inputs))
        gradients = len(outputs) > self._values
        rows = map(_address, (*inputs, *outputs))
        call = self._pack_array[gradients](self.address, count, gradients, *spacing, *rows)
        outcome: int = binding_array(call)
        if outcome & OUT_OF_MEMORY:
            raise MemoryError("There is not enough memory for the lookup.")
        return outcome

    def trend(self, through: Point | None = None) -> Trend:
        """Along the line through one state, or else along many lines through the whole table."""
        rising, falling = ((c_double * MAX_AXES)(*[math.nan] * MAX_AXES) for _ in range(2))
        state = None if through is None else self._for_engine(through)[0]
        engine.binding_trend(self._handle, state, rising, falling)
        names = self._schema.input_names
        places = (
            None if math.isnan(it[0]) else dict(zip(names, it, strict=False))
            for it in (rising, falling)
        )
        return Trend(*places)

    def broken_limit(self, name: str, point: Point) -> tuple[int, float]:
        """The number of the first limit that a variable breaks, or -1; and what it is judged on."""
        number, found = list(self._schema.variables).index(name), c_double()
        state, float32 = self._for_engine(point)
        limit = engine.binding_broken_limit(self._handle, number, state, float32, byref(found))
        return limit, found.value

    def ends(self, point: Point) -> tuple[list[float], list[float]] | None:
        """The least and greatest valid value of the sought input, and the variable's at those."""
        ends = (c_double * 4)()
        if not engine.binding_ends(self._handle, *self._for_engine(point), ends):
            return None
        return ends[0::2], ends[1::2]

    def _for_engine(self, point: Point) -> tuple[Any, int]:
        """A state as an array of doubles, and the bits of its inputs that are float32."""
        values = [point[name] for name in self._inputs]
        return (c_double * len(values))(*map(float, values)), _float32_bits(values)


def _float32_bits(inputs: Sequence[np.ndarray]) -> int:
    return sum((values.itemsize == 4) << number for number, values in enumerate(inputs))


def _step(row: np.ndarray) -> int:
    return 0 if row.size == 1 else row.strides[0] if row.ndim == 1 else row.itemsize


def _address(array: Any) -> int:
    try:
        return addressof(_FIRST_BYTE(array))  # a quarter of the time of the other way
    except (TypeError, ValueError):  # It is None, strided, read-only or empty.
        return 0 if array is None else int(array.ctypes.data)


class _LutWithoutArrays(LutWriter):
    """The body of a .lut file, with its arrays left where they are."""

    def __init__(self, schema: Schema, arrays: Mapping[str, np.ndarray]) -> None:
        super().__init__(schema)
        self._arrays = arrays
        self.text = bytearray()
        self.blocks: list[np.ndarray] = []

    def raw(self, data: bytes) -> None:
        self.text += data

    def attributes(self, attrs: Mapping[str, Any]) -> None:
        super().attributes({})

    def values(self, array: Variable) -> None:
        self.blocks.append(self._arrays[array.name])

    def cell_flags(self, variable: Variable) -> None:
        """The engine does without them."""
