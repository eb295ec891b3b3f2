"""Make an Interpolator callable inside `numba.njit`, as an argument or as a global.

There it is one address, and a call goes through a pointer to code that is compiled once. So the
caller's own loop compiles quickly, and can be cached on disk if it takes the interpolator as an
argument.
"""

import inspect
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors, typing
from numba.core.imputils import lower_builtin, lower_constant
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr, models, register_model, unbox

from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables.lookup.kernel import look_up_block, reserve, work_in
from icetables.lookup.machine import (
    address_of,
    compile_entry,
    longs,
    scratch,
    source_digest,
)
from icetables.lookup.records import GRADIENTS, VALUES, program_at

if TYPE_CHECKING:
    from icetables.lookup.interpolator import Interpolator

_LONG, _DOUBLE = ir.IntType(64), ir.DoubleType()


@dataclass(frozen=True)
class Interface:
    """All that compiled code knows of an interpolator."""

    inputs: tuple[str, ...]  # in the order that its programs take them
    ignored: tuple[str, ...]
    # For each name asked for: its place among the values and the gradients, and its own inputs.
    variables: tuple[tuple[int, int, tuple[str, ...]], ...]
    outputs: tuple[int, int]  # by task
    alone: bool
    strict: bool
    task: int = VALUES


class InterpolatorType(types.Callable):
    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        super().__init__(f"icetables.{interface}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        interface, kws = self.interface, dict(kws)
        if args:
            raise errors.TypingError(f"Pass the inputs by name: {', '.join(interface.inputs)}.")
        known = (*interface.inputs, *interface.ignored)
        for name, kind in kws.items():
            if name not in known:
                raise errors.TypingError(
                    f"{unknown('input', name, known)} Compiled code passes only the table's axes, "
                    "with temperature for undercooling."
                )
            if not isinstance(kind, types.Float | types.Integer):
                raise errors.TypingError(f"In compiled code {name} is one number, not {kind}.")
        if missing := [name for name in interface.inputs if name not in kws]:
            raise errors.TypingError(f"The lookup needs {', '.join(missing)}, which is missing.")
        each = _tuple_of(len(kws)) if interface.task == GRADIENTS else types.float64
        result = each if interface.alone else types.UniTuple(each, len(interface.variables))
        parameters = [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in kws]
        # Calls that differ only in the order of their names must not share an implementation.
        receiver = _Call(interface, tuple(kws))
        call = typing.signature(result, *map(types.unliteral, kws.values()), recvr=receiver)
        return call.replace(pysig=inspect.Signature(parameters))

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> Any:
        return InterpolatorType


def _tuple_of(count: int) -> Any:
    return types.BaseTuple.from_types([types.float64] * count)


class _Call(types.Type):
    """An interpolator, with the names that one call passes."""

    def __init__(self, interface: Interface, names: tuple[str, ...]) -> None:
        self.interface, self.names = interface, names
        super().__init__(f"icetables.{interface}{names}")


register_model(InterpolatorType)(models.OpaqueModel)
register_model(_Call)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = InterpolatorType

    def resolve_gradient(self, kind: InterpolatorType) -> InterpolatorType:
        return InterpolatorType(replace(kind.interface, task=GRADIENTS))


@lower_getattr(InterpolatorType, "gradient")
def _same_address(context: Any, builder: Any, kind: Any, handle: Any) -> Any:
    return handle


class Handle:
    """What the address points to: the address of the kernel, then of each task's program."""

    def __init__(self, look: "Interpolator") -> None:
        if large := [name for name, source in look._sources.items() if not source.fits]:
            raise UsageError(
                f"{large[0]} is too large to hold in memory, as compiled code needs. Cut the table "
                "down with .sel, or look up arrays of points from Python."
            )
        programs = [look._engine.whole(task) for task in (VALUES, GRADIENTS)]
        self.words = np.array([_point_kernel().address, *(p.address for p in programs)], np.int64)
        self.address = address_of(self.words)
        places, first = {}, 0
        for index, variable in enumerate(look._variables):
            places[variable.name] = (index, first, look._schema.inputs(variable.name))
            first += 1 + len(variable.axes)
        self.type = InterpolatorType(
            Interface(
                inputs=look._inputs,
                ignored=tuple(sorted(look._plain - look._needed)),
                variables=tuple(places[name] for name in look._names),
                outputs=(programs[0].outputs, programs[1].outputs),
                alone=look._alone,
                strict=look._engine.assembler.on_invalid == "raise",
            )
        )
        _OWNERS[self.address] = look


_OWNERS: "WeakValueDictionary[int, Interpolator]" = WeakValueDictionary()
# Compiled code is never freed, so nor is an interpolator whose address it holds.
_BUILT_IN: list["Interpolator"] = []


@unbox(InterpolatorType)
def _from_argument(kind: Any, look: Any, c: Any) -> NativeValue:
    handle = c.pyapi.object_getattr_string(look, "_handle")
    address = c.pyapi.object_getattr_string(handle, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    c.pyapi.decref(handle)
    return NativeValue(pointer)


@lower_constant(InterpolatorType)
def _from_global(context: Any, builder: Any, kind: Any, look: "Interpolator") -> Any:
    _BUILT_IN.append(look)
    # Numba will not cache code that holds such an address.
    return context.add_dynamic_addr(builder, look._handle.address, info="icetables")


@lower_builtin(InterpolatorType, _Call, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    interface, names = signature.args[0].interface, signature.args[0].names
    if interface.strict and "numba_parfor_gufunc" in builder.function.name:
        raise errors.UnsupportedError(
            "A prange loop would lose the error at an invalid state, and skip its later points. "
            "Make the interpolator with on_invalid='nan' or 'clamp'."
        )
    given = dict(zip(names, zip(args[1:], signature.args[1:], strict=True), strict=True))
    state = [context.cast(builder, *given[name], types.float64) for name in interface.inputs]
    single = sum((given[n][1] == types.float32) << k for k, n in enumerate(interface.inputs))
    numbers = cgutils.alloca_once(builder, _DOUBLE, len(state) + interface.outputs[interface.task])

    def number(index: int) -> Any:
        return builder.gep(numbers, [_LONG(index)])

    for index, value in enumerate(state):
        builder.store(value, number(index))
    words = builder.bitcast(args[0], _LONG.as_pointer())
    kernel = builder.inttoptr(builder.load(words), ir.FunctionType(_LONG, [_LONG] * 3).as_pointer())
    program = builder.load(builder.gep(words, [_LONG(1 + interface.task)]))
    failed = builder.call(kernel, [program, builder.ptrtoint(numbers, _LONG), _LONG(single)])
    if interface.strict:
        with cgutils.if_unlikely(builder, builder.trunc(failed, ir.IntType(1))):
            _raise(context, builder, args[0], single, state)

    results = []
    for value_at, gradient_at, own in interface.variables:
        if interface.task == VALUES:
            results.append(builder.load(number(len(state) + value_at)))
            continue
        first = len(state) + gradient_at + 1
        slopes = {name: builder.load(number(first + k)) for k, name in enumerate(own)}
        passed = [slopes.get(name, _DOUBLE(0)) for name in names]
        results.append(context.make_tuple(builder, _tuple_of(len(names)), passed))
    if interface.alone:
        return results[0]
    return context.make_tuple(builder, signature.return_type, results)


def _raise(context: Any, builder: Any, handle: Any, single: int, state: list[Any]) -> None:
    """Take the GIL, have `_refuse` raise, and leave the caller's function with that exception."""
    python = context.get_python_api(builder)
    gil = python.gil_ensure()
    facts = [python.long_from_longlong(x) for x in (builder.ptrtoint(handle, _LONG), _LONG(single))]
    facts += map(python.float_from_double, state)
    refuse = python.unserialize(python.serialize_object(_refuse))
    python.call_function_objargs(refuse, facts)
    for made in (refuse, *facts):
        python.decref(made)
    python.gil_release(gil)
    context.call_conv.return_exc(builder)


def _refuse(address: int, single: int, *state: float) -> None:
    """Look the state up again from Python, which raises with the cause."""
    look = _OWNERS[address]
    kinds = [np.float32 if single >> k & 1 else float for k in range(len(state))]
    point = zip(look._inputs, state, kinds, strict=True)
    look(**{name: np.array(value, kind) for name, value, kind in point})
    raise OutOfRangeError("A state is outside the region where the table is valid.")


@cache
def _point_kernel() -> Any:
    """run(program, numbers, single) -> 1 if it fails. `numbers` has inputs, then outputs."""
    digest = source_digest()

    def run(address: int, numbers: int, single: int) -> int:
        _ = digest
        program = program_at(address)
        count = program.inputs + program.outputs
        rows = scratch(8 * count)
        for k in range(count):
            longs(rows)[k] = numbers + 8 * k
        work = work_in(scratch(reserve(program, 8)), 8)
        # With a count of 1 the compiler drops every loop over points.
        return look_up_block(program, rows, single, rows + 8 * program.inputs, work, 0, 1)

    return compile_entry(numba.cfunc, run, "int64(int64, int64, int64)")
