"""What the compiled lookup needs and numba lacks: pointers, scratch space, and a safe disk cache.

The kernel takes addresses, not arrays. So one compiled function serves every number of axes,
inputs and variables, and a user waits for the compiler once.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import register_jitable

# No fastmath: NaN marks a refused state, and rounding must not depend on a point's neighbours.
OPTIONS = {"error_model": "numpy", "_nrt": False}
inlined = register_jitable(forceinline=True, **OPTIONS)
called = register_jitable(**OPTIONS)
# Numba's own annotation has callers pass the typing context, which they do not.
intrinsic: Callable[..., Any] = numba.extending.intrinsic


def view_as(kind: Any) -> Any:
    """A compiled function that takes an address as a `kind` of pointer or record."""

    @intrinsic
    def view(_: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(kind))

        return kind(types.int64), emit

    return view


doubles = view_as(types.CPointer(types.float64))
singles = view_as(types.CPointer(types.float32))
longs = view_as(types.CPointer(types.int64))
indices = view_as(types.CPointer(types.int32))
octets = view_as(types.CPointer(types.uint8))


@intrinsic
def scratch(_: Any, size: Any) -> Any:
    """The address of `size` bytes on the stack, which last until the function returns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        space = builder.alloca(ir.IntType(8), args[0])
        space.align = 64
        return builder.ptrtoint(space, ir.IntType(64))

    return types.int64(types.int64), emit


def emit_multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    lanes = f"v{a.type.count}" if isinstance(a.type, ir.VectorType) else ""
    kind = ir.FunctionType(a.type, [a.type] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.{lanes}f64")
    return builder.call(function, [a, b, c])


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where there is one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit_multiply_add(builder, *args)

    return types.float64(types.float64, types.float64, types.float64), emit


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    """The nearest value from `low` to `high`, with no branch. NaN gives `low`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, low, high = args
        value = builder.select(builder.fcmp_ordered(">", value, low), value, low)
        return builder.select(builder.fcmp_ordered("<", value, high), value, high)

    return types.float64(types.float64, types.float64, types.float64), emit


def _reinterpret(given: Any, wanted: Any) -> Any:
    @intrinsic
    def cast(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(wanted))

        return wanted(given), emit

    return cast


to_bits = _reinterpret(types.float64, types.int64)
from_bits = _reinterpret(types.int64, types.float64)


def address_of(array: np.ndarray) -> int:
    return array.ctypes.data


def source_digest() -> str:
    """For an entry point to close over: numba's cache watches one file, and closures."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def compile_entry(decorator: Callable[..., Any], function: Any, signature: Any, **more: Any) -> Any:
    """Compile `function` now, or load it from the disk."""
    # Users set NUMBA_DISABLE_JIT to debug their own code. Ours cannot run uncompiled.
    disabled = vars(numba.config)["DISABLE_JIT"]
    vars(numba.config)["DISABLE_JIT"] = 0
    try:
        return decorator(signature, cache=True, **OPTIONS, **more)(function)
    except Exception:  # No folder can be written, the disk is full, or the cache is damaged.
        return decorator(signature, **OPTIONS, **more)(function)
    finally:
        vars(numba.config)["DISABLE_JIT"] = disabled
