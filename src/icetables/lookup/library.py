"""The compiled engine, as binding.c declares it."""

import ctypes
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path

# What a call returns, joined with |.
FAILED, SUSPECT, OUT_OF_MEMORY = 1, 2, 4
# A status of binding_open.
NO_MEMORY, UNSUPPORTED = 15, 16

_PATH = Path(__file__).with_name("libicetables.bin")
if not _PATH.exists():
    raise ImportError(
        f"The lookup engine of icetables has not been compiled: there is no {_PATH}. Install the "
        "package with pip, which compiles it. In a clone, that is `pip install --editable .`"
    )

# Calls through this let other threads run.
engine = ctypes.CDLL(str(_PATH))

_DOUBLES = POINTER(c_double)
engine.binding_open.argtypes = (
    *(c_void_p, c_size_t, c_int, POINTER(c_void_p)),
    *(c_char_p, c_char_p, c_int, c_int, c_int, c_void_p, POINTER(c_void_p)),
)
engine.binding_close.argtypes = (c_void_p,)
engine.binding_trend.argtypes = (c_void_p, _DOUBLES, _DOUBLES, _DOUBLES)
engine.binding_broken_limit.argtypes = (c_void_p, c_size_t, _DOUBLES, c_int, _DOUBLES)
engine.binding_ends.argtypes = (c_void_p, _DOUBLES, c_int, _DOUBLES)

# These two take the bytes of a struct. To check arguments, or to give up the interpreter's lock for
# one point, would cost more than a point does.
binding_point = ctypes.PyDLL(str(_PATH)).binding_point
binding_point.restype = c_double
binding_array = engine.binding_array
