"""Make interpolators and solvers callable inside `numba.njit`, as arguments or as globals.

There one is a pointer to its caller of the engine, and a call goes straight to that. So the
caller's own loop compiles quickly, and can be cached on disk if it takes the interpolator as an
argument.
"""

import inspect
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numba import types
from numba.core import cgutils, errors, typing
from numba.core.imputils import lower_builtin, lower_constant
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr, models, register_model, unbox

from icetables._errors import OutOfRangeError, UsageError, unknown
from icetables.lookup.library import FAILED

# That of answer_point in binding.c, whose address is the first word of a caller.
_POINT = types.ExternalFunctionPointer(
    types.intc(types.voidptr, *[types.CPointer(types.float64)] * 2, types.intc, types.intc), int
)


@dataclass(frozen=True)
class Interface:
    """All that compiled code knows of an interpolator."""

    inputs: tuple[str, ...]  # in the order that the engine takes them
    ignored: tuple[str, ...]
    results: tuple[int, ...]  # for each name asked for, its place among the engine's values
    needs: tuple[tuple[str, ...], ...]  # the inputs of each of those values
    alone: bool
    strict: bool
    has_gradient: bool
    gradients: bool = False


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
        each = _tuple_of(len(kws)) if interface.gradients else types.float64
        result = each if interface.alone else types.UniTuple(each, len(interface.results))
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

    def resolve_gradient(self, kind: InterpolatorType) -> InterpolatorType | None:
        interface = replace(kind.interface, gradients=True)
        return InterpolatorType(interface) if interface.has_gradient else None


@lower_getattr(InterpolatorType, "gradient")
def _same_address(context: Any, builder: Any, kind: Any, handle: Any) -> Any:
    return handle


class Handle:
    """An interpolator or a solver, as numba sees it."""

    def __init__(self, look: Any) -> None:
        if large := [name for name, reader in look._holding.readers.items() if not reader.fits]:
            raise UsageError(
                f"{large[0]} is too large to hold in memory, as compiled code needs. Cut the table "
                "down with .sel, or look up arrays of points from Python."
            )
        self.address = look._holding.hold_all().address
        self.type = InterpolatorType(
            Interface(
                inputs=look._inputs,
                ignored=tuple(sorted(look._varying - look._needed)),
                results=tuple(map(list(look._needs).index, look._names)),
                needs=tuple(look._needs.values()),
                alone=look._alone,
                strict=look._options.on_invalid == "raise",
                has_gradient=hasattr(look, "gradient"),
            )
        )
        _OWNERS[self.address] = look


_OWNERS: WeakValueDictionary[int, Any] = WeakValueDictionary()
# Compiled code is never freed, so nor is an interpolator whose address it holds.
_BUILT_IN: list[Any] = []


@unbox(InterpolatorType)
def _from_argument(kind: Any, look: Any, c: Any) -> NativeValue:
    handle = c.pyapi.object_getattr_string(look, "_compiled")
    address = c.pyapi.object_getattr_string(handle, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    c.pyapi.decref(handle)
    return NativeValue(pointer)


@lower_constant(InterpolatorType)
def _from_global(context: Any, builder: Any, kind: Any, look: Any) -> Any:
    _BUILT_IN.append(look)
    # Numba will not cache code that holds such an address.
    return context.add_dynamic_addr(builder, look._compiled.address, info="icetables")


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
    count = len(state) + len(interface.needs) * (1 + len(state))
    numbers = cgutils.alloca_once(builder, context.get_value_type(types.float64), count)
    for index, value in enumerate(state):
        builder.store(value, cgutils.gep(builder, numbers, index))

    caller, options = args[0], (single, int(interface.gradients))
    first_word = builder.bitcast(caller, context.get_value_type(_POINT).as_pointer())
    outputs = cgutils.gep(builder, numbers, len(state))
    arguments = [
        caller,
        numbers,
        outputs,
        *(context.get_constant(types.intc, it) for it in options),
    ]
    outcome = builder.call(builder.load(first_word), arguments)
    if interface.strict:
        failed = builder.and_(outcome, context.get_constant(types.intc, FAILED))
        with cgutils.if_unlikely(builder, cgutils.is_true(builder, failed)):
            _raise(context, builder, caller, single, state)

    def output(row: int) -> Any:
        return builder.load(cgutils.gep(builder, numbers, len(state) + row))

    def gradient(number: int) -> Any:
        first, zero = (
            len(interface.needs) + number * len(state),
            context.get_constant(types.float64, 0),
        )
        slopes = {n: output(first + interface.inputs.index(n)) for n in interface.needs[number]}
        return context.make_tuple(
            builder, _tuple_of(len(names)), [slopes.get(n, zero) for n in names]
        )

    results = list(map(gradient if interface.gradients else output, interface.results))
    if interface.alone:
        return results[0]
    return context.make_tuple(builder, signature.return_type, results)


def _raise(context: Any, builder: Any, handle: Any, single: int, state: list[Any]) -> None:
    """Take the GIL, have `_refuse` raise, and leave the caller's function with that exception."""
    python = context.get_python_api(builder)
    gil = python.gil_ensure()
    facts = [builder.ptrtoint(handle, cgutils.intp_t), cgutils.intp_t(single)]
    facts = list(map(python.long_from_ssize_t, facts))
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
