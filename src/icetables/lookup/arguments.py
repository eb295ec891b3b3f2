"""Check what a caller passes to a lookup."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy import ndarray

from icetables import _bounds, _fields
from icetables._errors import UsageError, unknown
from icetables.table.schema import Schema

NUMBERS = {float, np.float64, int}
_FLOAT64 = np.dtype(np.float64)
_FLOATS = (_FLOAT64, np.dtype(np.float32))


def names_of(names: Any) -> str | tuple[str, ...]:
    """One variable's name, or a tuple of several."""
    if isinstance(names, str):
        return names
    several = tuple(names) if isinstance(names, Iterable) else ()
    if not several or not all(isinstance(name, str) for name in several):
        raise UsageError(f"Give the name of a variable, or a list of names; not {names!r}.")
    return several


def checked_threads(threads: Any) -> int | None:
    if threads is not None and (not isinstance(threads, Integral) or int(threads) < 1):
        raise UsageError(f"threads must be a whole number from 1 up, or None; not {threads!r}.")
    return None if threads is None else int(threads)


def check_names(
    schema: Schema, needs: Mapping[str, Sequence[str]], known: Iterable[str], given: Iterable[str]
) -> None:
    """`needs` has the inputs of each result."""
    given, known = list(given), list(known)
    margins = {axis.coordinate: axis.input for axis in schema.axes.values()}
    margins |= {curve.margin: curve.along for curve in schema.curves.values()}
    for name in given:
        if name not in known and margins.get(name, name) != name:
            raise UsageError(f"Give {margins[name]}: {name} is worked out from it.")
        if name not in known:
            raise UsageError(unknown("input", name, known))
    for result, needed in needs.items():
        if missing := [name for name in needed if name not in given]:
            raise UsageError(
                f"{result} needs {', '.join(missing)}, which "
                f"{'is' if len(missing) == 1 else 'are'} missing. Its inputs are "
                f"{', '.join(needed)}."
            )


def check_not_sought(sought: str, given: Iterable[str]) -> None:
    if sought in given:
        raise UsageError(f"{sought} is what is sought. Leave it out.")


def bare_arrays(state: Mapping[str, Any]) -> dict[str, np.ndarray] | None:
    """The state, if it has no units, masks or labels to see to."""
    arrays = {}
    for name, value in state.items():
        kind = type(value)
        if kind in NUMBERS:
            arrays[name] = np.array(value, float)
        elif kind is np.ndarray and value.dtype in _FLOATS:
            arrays[name] = value
        else:
            return None
    return arrays


def are_alike(values: Sequence[Any]) -> bool:
    """Whether they are bare, contiguous float64 arrays of one shape, and of one axis or more."""
    first = values[0]
    for it in values:
        if type(it) is not ndarray or it.dtype is not _FLOAT64 or not it.flags.carray:
            return False
        if it is not first and it.shape != first.shape:
            return False
    return bool(first.ndim)


def check_fixed(schema: Schema, state: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Refuse a fixed input at another value. Return where one is missing, if anywhere."""
    gaps = None
    for name, held in schema.fixed.items():
        if name not in state or not state[name].size:
            continue
        values = state[name]
        slack = _bounds.slack(held.value, held.units, float32=values.itemsize == 4)
        for extreme in (np.fmin.reduce(values, None), np.fmax.reduce(values, None)):
            if abs(float(extreme) - held.value) > slack:
                raise UsageError(
                    f"{name} = {_bounds.with_units(extreme, held.units, 12)}, but the table "
                    f"{schema.name} holds it fixed at {_bounds.with_units(held.value, held.units)}"
                    ". Leave it out, or build a table with that value or with it as an axis."
                )
        if np.isnan(values.min()):
            gaps = np.isnan(values) if gaps is None else gaps | np.isnan(values)
    return gaps


def shape_of(state: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    shapes = {values.shape for values in state.values() if values.ndim}
    if len(shapes) < 2:
        return shapes.pop() if shapes else ()
    return _fields.common_shape(state)


def as_arrays(state: Mapping[str, Any], units: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Inputs that go with `out`, which could not carry their units, masks or labels."""
    arrays = {}
    for name, value in state.items():
        if type(value) is not np.ndarray and not isinstance(
            value, list | tuple | np.number | float | int
        ):
            raise UsageError(
                f"out= goes with bare numbers and arrays in SI, but {name} is a "
                f"{type(value).__name__}. Leave out= out, or pass a bare array."
            )
        single = getattr(value, "dtype", None) == np.float32
        arrays[name] = np.asarray(value) if single else _fields.in_si(value, units[name], name)
    return arrays


def check_out(
    out: Any, names: Sequence[str], alone: bool, shape: tuple[int, ...]
) -> dict[str, np.ndarray]:
    """The array for each variable, from one array, a mapping, or a sequence in their order."""
    if alone:
        out = [out]
    elif isinstance(out, Mapping):
        out = [out[name] for name in names] if out.keys() == set(names) else ()
    elif isinstance(out, np.ndarray) and out.ndim:
        out = [out[index, ...] for index in range(len(out))]
    if not isinstance(out, Sequence) or len(out) != len(names) or len(set(names)) < len(names):
        raise UsageError(f"out must have one array for each of {', '.join(names)}.")
    for index, array in enumerate(out):
        if type(array) not in (np.ndarray, np.memmap):
            found = type(array).__name__
        elif not array.flags.writeable:
            found = f"read-only {array.dtype} of shape {array.shape}"
        else:
            fits = array.dtype == np.float64 and array.shape == shape
            found = "" if fits else f"{array.dtype} of shape {array.shape}"
        if found:
            raise UsageError(
                f"out needs a writable float64 numpy array of shape {shape} for {names[index]}, "
                f"not {found}."
            )
        if any(np.shares_memory(array, other) for other in out[:index]):
            raise UsageError("The arrays in out overlap. Give each variable its own.")
    return dict(zip(names, out, strict=True))


def can_write_directly(out: np.ndarray, state: Mapping[str, np.ndarray]) -> bool:
    return out.flags.carray and not any(np.may_share_memory(out, v) for v in state.values())
