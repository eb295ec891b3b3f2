"""Collect the stencils of scattered points, reading each chunk once and keeping none of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icetables.lookup.array_reader import ArrayReader, read_ahead
from icetables.lookup.library import Stencils
from icetables.table.schema import to_scale


class Gathered(NamedTuple):
    """Stencils for the engine, which reads them where they lie."""

    keys: np.ndarray = np.empty(0, np.int64)  # rising, and as paging.h makes them
    addresses: np.ndarray = np.empty(0, np.uintp)
    held: tuple[np.ndarray, ...] = ()

    @property
    def size(self) -> int:
        return sum(rows.size for rows in self.held)

    def plus(self, keys: np.ndarray, rows: np.ndarray) -> "Gathered":
        addresses = rows.ctypes.data + rows.strides[0] * np.arange(keys.size, dtype=np.uintp)
        keys, order = np.unique(np.append(self.keys, keys), return_index=True)
        return Gathered(keys, np.append(self.addresses, addresses)[order], (*self.held, rows))

    def for_engine(self, lacking: np.ndarray | None = None) -> Stencils:
        """`lacking` is to get the keys of other stencils that the engine wants."""
        room = (0, None) if lacking is None else (lacking.size, lacking.ctypes.data)
        return Stencils(self.keys.size, self.keys.ctypes.data, self.addresses.ctypes.data, 0, *room)


def stencils(reader: ArrayReader, offsets: np.ndarray, widths: Sequence[int]) -> np.ndarray:
    """A row of doubles in the array's scale for each stencil, given its first node's flat index."""
    firsts = np.unravel_index(offsets, reader.shape)
    values = np.empty((offsets.size, math.prod(widths)))
    # For each node of each stencil: the number of its chunk, and its flat index in a whole chunk.
    numbers: np.ndarray = np.zeros((offsets.size, 1), np.int64)
    places = numbers
    for first, width, size, side in zip(
        firsts, widths, reader.shape, reader.chunk_shape, strict=True
    ):
        along, within = np.divmod(first[:, None, None] + np.arange(width), side)
        numbers = (numbers[..., None] * -(-size // side) + along).reshape(offsets.size, -1)
        places = (places[..., None] * side + within).reshape(offsets.size, -1)
    order = np.argsort(numbers, axis=None, kind="stable")
    numbers, places, flat = numbers.ravel()[order], places.ravel(), values.reshape(-1)
    starts = np.flatnonzero(np.diff(numbers, prepend=-1))

    def take(visit: tuple[int, np.ndarray]) -> None:
        number, nodes = visit
        flat[nodes] = reader.stored_chunk(number)[
            np.unravel_index(places[nodes], reader.chunk_shape)
        ]

    visits = zip(numbers[starts].tolist(), np.split(order, starts[1:]), strict=True)
    for _ in read_ahead(take, visits):
        pass
    return to_scale(values, reader.log)
