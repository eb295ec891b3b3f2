"""Interpolators and solvers as pure functions in another array library, such as JAX or PyTorch."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

import array_api_compat
import numpy as np

from icetables import _bounds
from icetables._errors import UsageError
from icetables.lookup import arguments
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.monotonic import direction_of
from icetables.lookup.solver import solver_inputs
from icetables.table.array_library import Array, ArrayLibrary, library_of
from icetables.table.inverse import solve
from icetables.table.place import Arrays
from icetables.table.rule import Rule, State
from icetables.table.schema import Schema


class _Portable(ABC):
    def __init__(
        self, schema: Schema, readers: Mapping[str, ArrayReader], on_invalid: str, library: str
    ) -> None:
        """`library` is the name of its module, which unlike the module can be pickled."""
        if on_invalid not in ("nan", "clamp"):
            raise UsageError(
                f"With xp= a call cannot raise, so give on_invalid='nan' or 'clamp', not "
                f"{on_invalid!r}."
            )
        if large := [name for name, reader in readers.items() if not reader.fits]:
            raise UsageError(
                f"{large[0]} is too large to hold in memory, as xp= needs. Cut the table down with "
                ".sel or `icetables export`."
            )
        self._schema, self._on_invalid, self._library = schema, on_invalid, library
        self._values = {name: np.asarray(it.whole(), float).ravel() for name, it in readers.items()}
        self._values |= {
            it.name: np.array(it.values, float).ravel() for it in schema.curves.values()
        }
        self._on_devices: dict[Any, dict[str, Array]] = {}
        _namespace(library)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_on_devices": {}}

    def __call__(self, /, **state: Any) -> Any:
        self._check_names(state)
        xp = _namespace(self._library)
        own = [it for it in state.values() if _belongs_to(it, xp)]
        on = library_of(xp, own[0] if own else None)
        given = {name: _as_array(name, value, on) for name, value in state.items()}
        float32 = {name for name, values in given.items() if values.dtype == xp.float32}
        doubles = xp.broadcast_arrays(*(xp.astype(it, xp.float64) for it in given.values()))
        inputs = dict(zip(given, doubles, strict=True))
        agrees = self._agrees_with_fixed(inputs, float32, on)

        if on.device not in self._on_devices:
            self._on_devices[on.device] = {name: on.array(it) for name, it in self._values.items()}
        results = {}
        for name, variable in self._schema.variables.items():
            arrays = Arrays(self._schema, variable, self._on_devices[on.device], on)
            with np.errstate(all="ignore"):
                found = self._answer(Rule(arrays, self._on_invalid == "clamp", float32), inputs)
            results[name] = xp.where(agrees, found, np.nan)
        return self._arranged(results)

    @abstractmethod
    def _check_names(self, state: State) -> None: ...

    @abstractmethod
    def _answer(self, rule: Rule, inputs: State) -> Array: ...

    @abstractmethod
    def _arranged(self, results: dict[str, Array]) -> Any: ...

    def _agrees_with_fixed(
        self, inputs: State, float32: Collection[str], on: ArrayLibrary
    ) -> Array:
        """Where no input that the table holds fixed has another value. It has the inputs' shape."""
        xp = on.xp
        agrees = xp.ones_like(next(iter(inputs.values()), on.array(np.zeros(()))), dtype=xp.bool)
        for name in self._schema.fixed.keys() & inputs.keys():
            held = self._schema.fixed[name]
            slack = _bounds.slack(held.value, held.units, float32=name in float32)
            agrees = agrees & (xp.abs(inputs[name] - held.value) <= slack)
        return agrees


class PortableInterpolator(_Portable):
    """Call it with a state. `table.ice.interpolator(..., xp=...)` makes one."""

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        names: str | tuple[str, ...],
        on_invalid: str,
        xp: Any,
    ) -> None:
        super().__init__(schema, readers, on_invalid, _name_of(xp))
        self._names = names

    def __repr__(self) -> str:
        names, how = ", ".join(self._schema.variables), f"on_invalid={self._on_invalid!r}"
        return f"<interpolator in {self._schema.name}: {names}, {how}, xp={self._library}>"

    def _check_names(self, state: State) -> None:
        needs = {name: self._schema.inputs(name) for name in self._schema.variables}
        arguments.check_names(self._schema, needs, self._schema.input_units(), state)

    def _answer(self, rule: Rule, inputs: State) -> Array:
        return rule.look_up({k: inputs[k] for k in self._schema.inputs(rule.arrays.variable.name)})

    def _arranged(self, results: dict[str, Array]) -> Any:
        names = self._names
        return results[names] if isinstance(names, str) else {it: results[it] for it in names}


class PortableSolver(_Portable):
    """Call it with a variable's value and its other inputs. `table.ice.solver(..., xp=...)` makes
    one."""

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        sought: str,
        on_invalid: str,
        xp: Any,
    ) -> None:
        super().__init__(schema, readers, on_invalid, _name_of(xp))
        self._sought, (self._inputs, self._units) = sought, solver_inputs(schema, sought)
        self._direction = direction_of(schema, readers, sought)

    def __repr__(self) -> str:
        call = f"{self._sought} from ({', '.join(self._inputs)})"
        how = f"on_invalid={self._on_invalid!r}, xp={self._library}"
        return f"<solver in {self._schema.name}: {call}, {how}>"

    def _check_names(self, state: State) -> None:
        arguments.check_not_sought(self._sought, state)
        arguments.check_names(self._schema, {self._sought: self._inputs}, self._units, state)

    def _answer(self, rule: Rule, inputs: State) -> Array:
        value, *others = self._inputs
        held = {name: inputs[name] for name in others}
        return solve(rule, self._sought, self._direction, inputs[value], held)

    def _arranged(self, results: dict[str, Array]) -> Any:
        return results[self._inputs[0]]


def _name_of(xp: Any) -> str:
    if not (hasattr(xp, "asarray") and hasattr(xp, "__name__")):
        raise UsageError(f"xp is an array library, such as jax.numpy or torch; not {xp!r}.")
    return str(xp.__name__)


def _namespace(library: str) -> Any:
    """The library as the standard has it. JAX's float64 can be switched off at any time."""
    module = import_module(library)
    one = module.asarray(np.ones(1))
    xp = array_api_compat.array_namespace(one)
    if one.dtype != xp.float64:
        cure = ' Call jax.config.update("jax_enable_x64", True) first, or set JAX_ENABLE_X64=1.'
        raise UsageError(
            f"A table needs float64, and {library} gives {one.dtype}: in that, a temperature is "
            f"good only to 3e-5 K.{cure if array_api_compat.is_jax_namespace(xp) else ''}"
        )
    return xp


def _belongs_to(value: Any, xp: Any) -> bool:
    return (
        array_api_compat.is_array_api_obj(value) and array_api_compat.array_namespace(value) is xp
    )


def _as_array(name: str, value: Any, on: ArrayLibrary) -> Array:
    if hasattr(value, "units") or hasattr(value, "attrs") or np.ma.isMaskedArray(value):
        raise UsageError(
            f"With xp= the inputs are bare numbers or arrays in SI, but {name} is a "
            f"{type(value).__name__}."
        )
    if _belongs_to(value, on.xp):
        return value
    return on.array(
        np.array(value, np.float32 if getattr(value, "dtype", None) == np.float32 else float)
    )
