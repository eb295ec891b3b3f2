"""The innermost loop: multilinear interpolation, unrolled for each number of axes.

It is written as LLVM instructions because numba has no vector type. The four corners on the last
two axes share one register, and the other axes are blended four lanes at a time.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from icetables.lookup.machine import emit_multiply_add, intrinsic
from icetables.table.schema import MAX_AXES

_DOUBLE, _LONG, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_PAIR = ir.VectorType(_DOUBLE, 2)


@intrinsic
def blend(
    _: Any, axes: Any, values: Any, strides: Any, offsets: Any, weights: Any, out: Any, count: Any
) -> Any:
    """Set out[i] from the cell that starts at values[offsets[i]], with weights[axis][i].

    All but `axes` and `count` are addresses. The last stride is 1.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        done = builder.append_basic_block()
        switch = builder.switch(args[0], done)
        for number in range(MAX_AXES + 1):
            case = builder.append_basic_block()
            switch.add_case(number, case)
            builder.position_at_end(case)
            _Loop(builder, number, *args[1:]).emit()
            builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 7), emit


class _Loop:
    def __init__(self, builder: Any, axes: int, *args: Any) -> None:
        self.builder, self.axes = builder, axes
        values, strides, offsets, weights, out, self.count = args
        self.values, self.out = self.pointer(values, _DOUBLE), self.pointer(out, _DOUBLE)
        self.offsets = self.pointer(offsets, _INDEX)
        self.strides = [self.load(self.pointer(strides, _LONG), _LONG(k)) for k in range(axes)]
        rows = [self.load(self.pointer(weights, _LONG), _LONG(k)) for k in range(axes)]
        self.rows = [self.pointer(row, _DOUBLE) for row in rows]

    def emit(self) -> None:
        builder = self.builder
        with cgutils.for_range(builder, self.count) as loop:
            offset = builder.zext(self.load(self.offsets, loop.index), _LONG)
            weights = [self.load(row, loop.index) for row in self.rows]
            value = self.cell(builder.gep(self.values, [offset]), weights)
            builder.store(value, builder.gep(self.out, [loop.index]))

    def cell(self, corner: Any, weights: list[Any]) -> Any:
        if self.axes == 0:
            return self.builder.load(corner)
        if self.axes == 1:
            pair = self.pair(corner)
        elif self.axes == 2:
            pair = self.between(self.pair(corner), self.pair(self.step(corner, 0)), weights[0])
        else:
            four = self.face(corner, weights, 0)
            pair = self.between(self.lanes(four, 0, 1), self.lanes(four, 2, 3), weights[-2])
        low, high = (self.builder.extract_element(pair, _INDEX(lane)) for lane in (0, 1))
        return self.between(low, high, weights[-1])

    def face(self, corner: Any, weights: list[Any], axis: int) -> Any:
        """The four corners on the last two axes, blended along the others from `axis` on."""
        beyond = self.step(corner, axis)
        if axis == self.axes - 2:
            return self.lanes(self.pair(corner), 0, 1, 2, 3, more=self.pair(beyond))
        low, high = (self.face(side, weights, axis + 1) for side in (corner, beyond))
        return self.between(low, high, weights[axis])

    def between(self, low: Any, high: Any, weight: Any) -> Any:
        if isinstance(low.type, ir.VectorType):
            one = self.builder.insert_element(_PAIR(ir.Undefined), weight, _INDEX(0))
            weight = self.lanes(one, *[0] * low.type.count)
        return emit_multiply_add(self.builder, weight, self.builder.fsub(high, low), low)

    def lanes(self, vector: Any, *chosen: int, more: Any = None) -> Any:
        mask = ir.VectorType(_INDEX, len(chosen))(list(chosen))
        return self.builder.shuffle_vector(vector, vector if more is None else more, mask)

    def pair(self, corner: Any) -> Any:
        return self.builder.load(self.builder.bitcast(corner, _PAIR.as_pointer()), align=8)

    def step(self, corner: Any, axis: int) -> Any:
        return self.builder.gep(corner, [self.strides[axis]])

    def pointer(self, address: Any, kind: Any) -> Any:
        return self.builder.inttoptr(address, kind.as_pointer())

    def load(self, pointer: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(pointer, [index]))
