"""The compiled engine, as binding.c and paging.h declare it."""

import ctypes
from ctypes import (
    POINTER,
    c_char_p,
    c_double,
    c_int,
    c_int64,
    c_size_t,
    c_ssize_t,
    c_uint,
    c_void_p,
)
from pathlib import Path

from icetables.table.schema import MAX_AXES

HELD_CHUNKS = 32
OFFSET_BITS = 48
# What binding_point returns.
FAILED, CLAMPED = 1, 2
NO_MEMORY = 15

Fetch = ctypes.CFUNCTYPE(c_void_p, c_int, c_int64)


class ArrayLayout(ctypes.Structure):
    _fields_ = (
        ("rank", c_size_t),
        ("shape", c_size_t * MAX_AXES),
        ("chunk", c_size_t * MAX_AXES),
        ("width", c_size_t * MAX_AXES),
    )


class Stencils(ctypes.Structure):
    _fields_ = (
        ("count", c_size_t),
        ("keys", c_void_p),
        ("values", c_void_p),
        ("lacking_count", c_size_t),
        ("lacking_room", c_size_t),
        ("lacking", c_void_p),
    )


class Pager(ctypes.Structure):
    _fields_ = (
        ("fetch", Fetch),
        ("layouts", POINTER(ArrayLayout)),
        ("stencil", c_void_p),
        ("gathered", Stencils),
        ("first_key", c_int64),
        ("held", c_int),
        ("latest", c_int),
        ("key", c_int64 * HELD_CHUNKS),
        ("values", c_void_p * HELD_CHUNKS),
    )


class Job(ctypes.Structure):
    _fields_ = (
        ("first", c_size_t),
        ("last", c_size_t),
        ("input", c_void_p * MAX_AXES),
        ("step", c_ssize_t * MAX_AXES),
        ("float32", c_uint),
        ("wants_gradients", c_int),
        ("counts_failures", c_int),
        ("outputs", POINTER(c_void_p)),
        ("pager", POINTER(Pager)),
        ("failed", c_size_t),
        ("first_failed", c_size_t),
        ("clamped", c_size_t),
    )


_PATH = Path(__file__).with_name("libicetables.bin")
if not _PATH.exists():
    raise ImportError(
        f"The lookup engine of icetables has not been compiled: there is no {_PATH}. Install the "
        "package with pip, which compiles it. In a clone, that is `pip install --editable .`"
    )

# Calls through this let other threads run.
engine = ctypes.CDLL(str(_PATH))

_DOUBLES, _PAGER, _JOB = POINTER(c_double), POINTER(Pager), POINTER(Job)
engine.binding_open.argtypes = (
    *(c_void_p, c_size_t, c_int, POINTER(c_void_p)),
    *(c_char_p, c_char_p, c_int, POINTER(c_void_p)),
)
engine.binding_close.argtypes = (c_void_p,)
engine.binding_trend.argtypes = (c_void_p, _PAGER, _DOUBLES, _DOUBLES)
engine.binding_set_direction.argtypes = (c_void_p, c_int)
engine.binding_run.argtypes = (c_void_p, _JOB)
engine.binding_survey.argtypes = (c_void_p, _JOB, c_void_p)
engine.binding_broken_limit.argtypes = (c_void_p, c_size_t, _DOUBLES, c_int, _PAGER, _DOUBLES)
engine.binding_ends.argtypes = (c_void_p, _DOUBLES, c_int, _PAGER, _DOUBLES)

# To give up the interpreter's lock, or to check the arguments, would cost more than one point does.
_holding_the_lock = ctypes.PyDLL(str(_PATH))
# It takes a c_void_p, an array of c_double and two ints.
look_up_point = _holding_the_lock.binding_point
# These take the bytes of a struct.
look_up_value, look_up_row = _holding_the_lock.binding_value, engine.binding_row
look_up_value.restype = c_double
