"""Look up in arrays that are not held whole, by running the engine on boxes cut out of them.

States that lie close together share a box. It holds only the nodes that those states read, and NaN
elsewhere: to read all of each box and its halo takes scattered states four times as long.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.block_reader import BlockReader
from icetables.lookup.caller import Caller, Request
from icetables.lookup.footprint import Corners, Footprint, footprint, groups
from icetables.table.schema import Schema, Variable

# Points that are sorted into boxes at a time. More than that are taken in turns.
MOST_POINTS = 2**20
# The values that one pass over the chunks collects, and those of one box. Each takes 8 bytes.
MOST_COLLECTED, MOST_IN_A_BOX = 2**24, 2**22
# Filling this many values takes as long as opening another box, so few states get small boxes.
_VALUES_A_STATE = 2**16

_States = Mapping[str, np.ndarray]


class Boxes:
    """One variable, whose arrays in `large` are read only around the states that are asked for."""

    def __init__(
        self,
        schema: Schema,
        name: str,
        readers: Mapping[str, ArrayReader],
        large: Mapping[str, BlockReader],
        request: Request,
    ) -> None:
        self._variable, self._request = schema.variables[name], request
        if schema.format == 1:  # A box is of format 2, but this must solve as format 1 does.
            self._variable = replace(self._variable, max_error=0.0, error_floor=0.0)
        self._readers = {array: readers[array] for array in schema.arrays_read(name)}
        self._large = {array: large[array] for array in self._readers if array in large}
        limits = {key: it for key, it in schema.limit_arrays.items() if key in self._readers}
        self._schema = replace(schema, variables={name: self._variable}, limit_arrays=limits)
        self._moved = {curve.along for curve in schema.bounding_curves(name)}
        self._moved |= {limit.clamp for limit in self._variable.limits if limit.clamp}

    def run(
        self,
        inputs: Sequence[np.ndarray],
        outputs: Sequence[np.ndarray | None],
        shape: tuple[int, ...],
    ) -> int:
        """As `batch.run`, with the outputs of this variable alone."""
        outcome, size, request = 0, math.prod(shape), self._request
        taken = {self._variable.name, *self._variable.ranges}.intersection(request.inputs)
        for first in range(0, size, MOST_POINTS):
            turn = slice(first, min(first + MOST_POINTS, size))
            flat = (np.broadcast_to(values, shape).flat[turn] for values in inputs)
            rows = dict(zip(request.inputs, flat, strict=True))
            parts = {n: it.reshape(-1)[turn] for n, it in enumerate(outputs) if it is not None}
            for part in parts.values():
                part.fill(np.nan)
            pending = np.ones(turn.stop - first, bool)
            for name in taken:
                pending &= ~np.isnan(rows[name])
            # Clamping may read all along the moved input, so only the states that need it get it.
            if request.on_invalid == "clamp" and self._moved - {request.sought}:
                self._answer(request._replace(on_invalid="nan"), rows, pending, parts, len(outputs))
                pending &= np.isnan(parts[0])
            outcome |= self._answer(request, rows, pending, parts, len(outputs))
        return outcome

    def around(self, state: _States) -> Iterator[tuple[np.ndarray, Caller]]:
        """Groups of the states, each with a caller that is good until the next is taken."""
        return self._around(self._request, state, max(map(len, state.values()), default=1))

    def _answer(
        self,
        request: Request,
        rows: _States,
        chosen: np.ndarray,
        outputs: Mapping[int, np.ndarray],
        output_count: int,
    ) -> int:
        outcome, points = 0, np.flatnonzero(chosen)
        state = {name: row[points] for name, row in rows.items()}
        for group, caller in self._around(request, state, points.size) if points.size else ():
            found = np.empty((output_count, group.size))
            outcome |= caller.array([row[group] for row in state.values()], list(found), group.size)
            for number, output in outputs.items():
                output[points[group]] = found[number]
        return outcome

    def _around(
        self, request: Request, state: _States, count: int
    ) -> Iterator[tuple[np.ndarray, Caller]]:
        small = {name: it.whole() for name, it in self._readers.items() if name not in self._large}
        if not self._large:
            yield np.arange(count), Caller(self._schema, small, request)
            return
        free = {request.sought} if request.sought else set()
        if request.on_invalid == "clamp":
            free |= self._moved
        prints = [
            footprint(self._schema, self._variable, name, state, free, count)
            for name in self._large
        ]
        most = min(MOST_IN_A_BOX, _VALUES_A_STATE * count)
        for batch in groups(prints, Footprint.block_values, MOST_COLLECTED):
            of_batch = [it.of(batch) for it in prints]
            collected = {
                name: _Collected(self._large[name], it)
                for name, it in zip(self._large, of_batch, strict=True)
            }
            for group in groups(of_batch, Footprint.box_values, most):
                schema, arrays = self._schema, dict(small)
                for name, nodes in collected.items():
                    corners, arrays[name] = nodes.box(group)
                    schema = _cut(schema, name, corners)
                yield batch[group], Caller(schema, arrays, request)


class _Collected:
    """The nodes of one array that some states read."""

    def __init__(self, source: BlockReader, needed: Footprint) -> None:
        self._blocks, self._block_of_state = needed.distinct()
        self._values = source.read(self._blocks)
        self._array = array = source.reader.array
        self._order = [array.axes.index(axis) for axis in array.lookup_axes]
        # Each box takes the memory of the last, since only its blocks need be made NaN again.
        self._memory = np.empty(0)
        self._filled: tuple[np.ndarray, Any] = self._memory, ()

    def box(self, states: np.ndarray) -> tuple[Corners, np.ndarray]:
        """The corners of a box for some of the states, and its values as the engine holds them."""
        windows, places = self._filled
        windows[places] = np.nan
        own = np.unique(self._block_of_state[states], return_counts=True)[0]  # quicker with them
        blocks = self._blocks.of(own)
        low, high = blocks.box()
        if (size := blocks.box_values()) > self._memory.size:
            self._memory = np.full(size + size // 2, np.nan, self._array.lookup_dtype)
        box = self._memory[:size].reshape((high - low)[self._order])
        windows = sliding_window_view(
            box.transpose(np.argsort(self._order)), blocks.widths, writeable=True
        )
        places = tuple(blocks.starts - low[:, None])
        windows[places] = self._values[own]
        self._filled = windows, places
        return (low, high), box


def _cut(schema: Schema, name: str, corners: Corners) -> Schema:
    """The table with one array cut down to a box, on axes of its own. The ranges stay."""
    array, axes = schema.arrays[name], {}
    own = {key: f"{key} of {name}" for key in array.axes}
    for key, low, high in zip(array.axes, *corners, strict=True):
        axis = schema.grid[key]
        axes[own[key]] = replace(axis, name=own[key], nodes=axis.nodes[low:high])
    cut = replace(array, axes=tuple(axes), axis_order=tuple(own[key] for key in array.lookup_axes))

    def with_cut(arrays: Mapping[str, Variable]) -> dict[str, Variable]:
        return {key: cut if key == name else it for key, it in arrays.items()}

    return replace(
        schema,
        extra_axes={**schema.extra_axes, **axes},
        variables=with_cut(schema.variables),
        limit_arrays=with_cut(schema.limit_arrays),
        branch_arrays=with_cut(schema.branch_arrays),
    )
