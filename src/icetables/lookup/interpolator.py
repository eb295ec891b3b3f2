"""Some variables of a table, prepared for lookups."""

import sys
from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from icetables import _bounds, _fields
from icetables._errors import OutOfRangeError, UsageError
from icetables.lookup import arguments
from icetables.lookup.engine import Engine
from icetables.lookup.kernel import batch_kernel
from icetables.lookup.records import GRADIENTS, VALUES
from icetables.lookup.refusal import explain
from icetables.lookup.source import Source
from icetables.table.schema import Schema

_FLOATS = (np.dtype(np.float64), np.dtype(np.float32))
_NUMBERS = {float, np.float64, int}


class Interpolator:
    """Call it with a state, in Python or inside `numba.njit`. `table.ice.interpolator` makes one.

    It is safe to share between threads and to pickle. Later changes to the Dataset do not reach it.
    """

    def __init__(
        self,
        schema: Schema,
        sources: Mapping[str, Source],
        names: str | Sequence[str],
        on_invalid: str,
        threads: int | None,
        patient: bool = False,
    ) -> None:
        if on_invalid not in ("raise", "nan", "clamp"):
            raise UsageError(f"on_invalid is 'raise', 'nan' or 'clamp', not {on_invalid!r}.")
        self._recipe = (schema, sources, names, on_invalid, checked_threads(threads), patient)
        self._schema, self._sources, self._threads = schema, sources, threads
        self._alone = isinstance(names, str)
        self._names = (names,) if isinstance(names, str) else tuple(names)
        self._variables = [schema.variable(name) for name in dict.fromkeys(self._names)]
        self._engine = Engine(schema, sources, self._variables, on_invalid, patient=patient)
        self._inputs = self._engine.assembler.inputs
        self._units = schema.input_units()
        self._outputs = arguments.outputs_of(schema, self._variables)
        self._needed, self._plain = set(self._inputs), self._units.keys() - schema.fixed.keys()
        self._point_requests: dict[int, tuple[Any, ...]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpolator, self._recipe

    def __repr__(self) -> str:
        schema, _, _, on_invalid, *_ = self._recipe
        call = f"{', '.join(self._names)} of ({', '.join(self._inputs)})"
        return f"<interpolator in {schema.name}: {call}, on_invalid={on_invalid!r}>"

    def __call__(self, /, *, out: Any = None, **state: Any) -> Any:
        """The values at `state`, as `table.ice.lookup` gives them."""
        return self._values(state, out, self._threads)

    def gradient(self, /, **state: Any) -> dict[str, Any]:
        """The derivatives at `state`, as `table.ice.gradient` gives them."""
        return self._gradient(state, self._threads)

    @property
    def _numba_type_(self) -> Any:
        return self._handle.type

    @cached_property
    def _handle(self) -> Any:
        from icetables.lookup.jitted import Handle

        return Handle(self)

    def _values(self, state: dict[str, Any], out: Any, threads: int | None) -> Any:
        if out is None:
            results = self._answer(VALUES, state, threads)
        else:
            results = self._answer_into(state, out, threads)
        if self._alone:
            return results[self._names[0]]
        xarray = sys.modules["xarray"]
        labelled = isinstance(results[self._names[0]], xarray.DataArray)
        return xarray.Dataset(results) if labelled else results

    def _gradient(self, state: dict[str, Any], threads: int | None) -> dict[str, Any]:
        results, gradients = self._answer(GRADIENTS, state, threads), {}
        for variable in self._variables:
            keys = arguments.derivative_keys(variable)
            gradients[variable.name] = {name: results[key] for name, key in keys.items()}
        return gradients[self._names[0]] if self._alone else gradients

    def _answer(self, task: int, state: dict[str, Any], threads: int | None) -> dict[str, Any]:
        """Every output of `task`, as the kind of thing that came in."""
        if not self._needed <= state.keys() <= self._plain:
            arguments.check_names(self._schema, self._variables, state)
        elif _NUMBERS.issuperset(map(type, state.values())) and (found := self._point(task, state)):
            return found
        if (arrays := _plain_arrays(state)) is None:
            kernel = partial(self._compute, task, threads, None)
            return _fields.apply(kernel, state, self._units, self._outputs[task])
        results = self._compute(task, threads, None, arrays)
        return {key: values if values.ndim else values[()] for key, values in results.items()}

    def _answer_into(self, state: dict[str, Any], out: Any, threads: int | None) -> dict[str, Any]:
        arguments.check_names(self._schema, self._variables, state)
        if (arrays := _plain_arrays(state)) is None:
            arrays = arguments.as_arrays(state, self._units)
        targets = arguments.check_out(out, self._names, self._alone, arguments.shape_of(arrays))
        direct = [arguments.can_write_directly(array, arrays) for array in targets.values()]
        buffers = [
            a if ok else np.empty(a.shape) for a, ok in zip(targets.values(), direct, strict=True)
        ]
        for name, values in self._compute(VALUES, threads, buffers, arrays).items():
            if values is not targets[name]:
                targets[name][...] = values
        return targets

    def _point(self, task: int, state: dict[str, Any]) -> dict[str, Any] | None:
        """One state of plain numbers, with no numpy. None if it must raise or read chunks."""
        if task not in self._point_requests:
            if task not in self._engine.ready:
                return None
            self._point_requests[task] = self._prepare_point(task)
        kernel, program, request, _, blanks, keys = self._point_requests[task]
        numbers = array("d", [*blanks, *map(state.__getitem__, self._inputs)])
        if kernel(program, request, numbers.buffer_info()[0], 0, 1)[0]:
            return None
        if len(keys) == 1:
            return {keys[0]: np.float64(numbers[0])}
        return dict(zip(keys, map(np.float64, numbers), strict=False))

    def _prepare_point(self, task: int) -> tuple[Any, ...]:
        """A request for one array that has the outputs and then the inputs."""
        program, keys = self._engine.ready[task], tuple(self._outputs[task])
        inputs = (word for k in range(len(self._inputs)) for word in (8 * (len(keys) + k), 0))
        request = array("q", [0, 1, 1, *inputs, *range(0, 8 * len(keys), 8)])
        blanks = (0.0,) * len(keys)
        return batch_kernel(), program.address, request.buffer_info()[0], request, blanks, keys

    def _compute(
        self,
        task: int,
        threads: int | None,
        outputs: list[np.ndarray] | None,
        state: dict[str, np.ndarray],
    ) -> dict[str, np.ndarray]:
        shape, keys = arguments.shape_of(state), self._outputs[task]
        inputs = [state[name] for name in self._inputs]
        inputs = [values if values.flags.aligned else values.copy() for values in inputs]
        gaps = None if state.keys() <= self._plain else arguments.check_fixed(self._schema, state)
        if gaps is not None:
            inputs = [np.where(gaps, np.nan, values) for values in inputs]
        outputs = outputs or [np.empty(shape) for _ in keys]
        failed, first = self._engine.run(task, inputs, outputs, shape, threads)
        results = dict(zip(keys, outputs, strict=True))
        if failed:
            points = [np.broadcast_to(values, shape).flat[first] for values in inputs]
            refusers = [v.name for v in self._variables if np.isnan(results[v.name].flat[first])]
            raise self._refusal(points, refusers, _bounds.tally(failed, outputs[0].size))
        for values in outputs if gaps is not None else ():
            np.copyto(values, np.nan, where=gaps)
        return results

    def _refusal(self, point: Sequence[Any], names: Sequence[str], end: str) -> OutOfRangeError:
        """Of `names`, which are NaN at `point`, the first that has all its inputs is explained."""
        given = dict(zip(self._inputs, map(np.asarray, point), strict=True))
        states = {n: {key: given[key] for key in self._schema.inputs(n)} for n in names}
        name = next(name for name in names if not np.isnan(list(states[name].values())).any())
        variable = self._schema.variable(name)
        return OutOfRangeError(explain(self._schema, self._sources, variable, states[name]) + end)


def checked_threads(threads: Any) -> int | None:
    if threads is not None and (not isinstance(threads, Integral) or int(threads) < 1):
        raise UsageError(f"threads must be a whole number from 1 up, or None; not {threads!r}.")
    return None if threads is None else int(threads)


def _plain_arrays(state: Mapping[str, Any]) -> dict[str, np.ndarray] | None:
    """The state, if it has no units, masks or labels to see to."""
    arrays = {}
    for name, value in state.items():
        kind = type(value)
        if kind in _NUMBERS:
            arrays[name] = np.array(value, float)
        elif kind is np.ndarray and value.dtype in _FLOATS:
            arrays[name] = value
        else:
            return None
    return arrays
