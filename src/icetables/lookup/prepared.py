"""What interpolators and solvers share: from a caller's state to the engine, and back."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from ctypes import c_double
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from icetables import _bounds, _fields
from icetables._errors import OutOfRangeError, UsageError
from icetables._suspect import warn_of_impossible
from icetables.lookup import arguments
from icetables.lookup.arguments import NUMBERS
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.direct import decline, direct_call
from icetables.lookup.engine import Engine
from icetables.lookup.library import CLAMPED, FAILED, look_up_point
from icetables.lookup.session import Session
from icetables.table.schema import Schema

Point = dict[str, np.ndarray]  # one state, in arrays of no dimensions


class Options(NamedTuple):
    on_invalid: str = "raise"
    threads: int | None = None
    # It serves `lookup` and its like, not a hot loop. So it reads no more than it must until it is
    # in steady use, and takes the time to warn of melted ice.
    casual: bool = False


class Outputs(NamedTuple):
    """What one kind of call gives. The engine writes each value, then each one's derivatives."""

    attrs: dict[str, dict[str, str]]  # by key
    rows: dict[str, int]  # where each stands among the engine's
    row_count: int
    gradients: bool


class Prepared(ABC):
    """Call it with a state, in Python or inside `numba.njit`.

    It is safe to share between threads and to pickle. Later changes to the Dataset do not reach it.
    """

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        options: Options,
        results: str | tuple[str, ...],
        needs: Mapping[str, Sequence[str]],
        units: Mapping[str, str],
    ) -> None:
        """`needs` has the inputs of each result, and `units` those of all that may be passed."""
        if options.on_invalid not in ("raise", "nan", "clamp"):
            raise UsageError(
                f"on_invalid is 'raise', 'nan' or 'clamp', not {options.on_invalid!r}."
            )
        self._schema, self._options, self._needs, self._units = schema, options, needs, units
        self._threads = arguments.checked_threads(options.threads)
        self._alone = isinstance(results, str)
        self._names = (results,) if isinstance(results, str) else results
        self._needed = {name for inputs in needs.values() for name in inputs}
        self._inputs = tuple(name for name in units if name in self._needed)
        self._plain = units.keys() - (schema.fixed.keys() - self._needed)
        self._strict = options.on_invalid == "raise"
        self._engine = Engine(readers, self._open_session, patient=options.casual)
        # Where one state of plain numbers can go straight to the engine.
        self._numbers = c_double * (len(self._inputs) + len(needs) * (1 + len(self._inputs)))
        self._troubles = CLAMPED | FAILED * self._strict
        self._direct: Callable[[Mapping[str, Any]], Any] = decline

    def __call__(self, /, *, out: Any = None, **state: Any) -> Any:
        found = self._direct(state) if out is None else None
        return self._values(state, out, self._threads) if found is None else found

    @property
    @abstractmethod
    def _value_outputs(self) -> Outputs: ...

    @abstractmethod
    def _explain(self, name: str, point: Point) -> str:
        """Why the result `name` is refused at a state."""

    def _inspect(self, state: Mapping[str, Any]) -> None:  # noqa: B027
        """Warn of what is suspect in a state that has been answered."""

    def _open_session(self, paged: frozenset[str], sought: str | None = None) -> Session:
        clamp = self._options.on_invalid == "clamp"
        return Session(self._schema, self._engine.readers, paged, self._inputs, sought, clamp)

    @property
    def _numba_type_(self) -> Any:
        return self._compiled.type

    @cached_property
    def _compiled(self) -> Any:
        from icetables.lookup.jitted import Handle

        return Handle(self)

    def _look_up(self, state: dict[str, Any], out: Any, threads: int | None) -> Any:
        """As a call does, with its own number of threads."""
        found = self._direct(state) if out is None else None
        return self._values(state, out, threads) if found is None else found

    def _values(self, state: dict[str, Any], out: Any, threads: int | None) -> Any:
        ready = self._engine.ready
        if self._direct is decline and self._alone and self._inputs and ready:
            self._direct = direct_call(ready, self._inputs, self._strict)
        if out is None:
            results = self._answer(self._value_outputs, state, threads)
        else:
            results = self._answer_into(state, out, threads)
        if self._alone:
            return results[self._names[0]]
        xarray = sys.modules.get("xarray")
        labelled = xarray and isinstance(results[self._names[0]], xarray.DataArray)
        return xarray.Dataset(results) if xarray and labelled else results

    def _point(self, state: dict[str, Any], gradients: bool) -> Any:
        """The engine's inputs and outputs at one state of plain numbers, if all goes plainly."""
        session = self._engine.ready
        if (
            session
            and NUMBERS.issuperset(map(type, state.values()))
            and self._needed <= state.keys() <= self._plain
        ):
            numbers = self._numbers(*map(state.__getitem__, self._inputs))
            if not look_up_point(session.handle, numbers, 0, gradients) & self._troubles:
                return numbers
        return None

    def _answer(
        self, outputs: Outputs, state: dict[str, Any], threads: int | None
    ) -> dict[str, Any]:
        """Each of `outputs`, as the kind of thing that came in."""
        if numbers := self._point(state, outputs.gradients):
            self._inspect(state)
            first = len(self._inputs)
            return {key: np.float64(numbers[first + row]) for key, row in outputs.rows.items()}
        self._check_names(state)
        if (arrays := arguments.plain_arrays(state)) is None:
            kernel = partial(self._compute, outputs, threads, None)
            return _fields.apply(kernel, state, self._units, outputs.attrs)
        results = self._compute(outputs, threads, None, arrays)
        return {key: values if values.ndim else values[()] for key, values in results.items()}

    def _answer_into(self, state: dict[str, Any], out: Any, threads: int | None) -> dict[str, Any]:
        self._check_names(state)
        if (arrays := arguments.plain_arrays(state)) is None:
            arrays = arguments.as_arrays(state, self._units)
        targets = arguments.check_out(out, self._names, self._alone, arguments.shape_of(arrays))
        buffers = {
            name: target if arguments.can_write_directly(target, arrays) else np.empty(target.shape)
            for name, target in targets.items()
        }
        for name, values in self._compute(self._value_outputs, threads, buffers, arrays).items():
            if values is not targets[name]:
                targets[name][...] = values
        return targets

    def _check_names(self, state: Mapping[str, Any]) -> None:
        if not self._needed <= state.keys() <= self._plain:
            arguments.check_names(self._schema, self._needs, self._units, state)

    def _compute(
        self,
        outputs: Outputs,
        threads: int | None,
        results: dict[str, np.ndarray] | None,
        state: dict[str, np.ndarray],
    ) -> dict[str, np.ndarray]:
        shape = arguments.shape_of(state)
        inputs = [state[name] for name in self._inputs]
        inputs = [values if values.flags.aligned else values.copy() for values in inputs]
        gaps = None if state.keys() <= self._plain else arguments.check_fixed(self._schema, state)
        if gaps is not None:
            inputs = [np.where(gaps, np.nan, values) for values in inputs]
        results = results or {key: np.empty(shape) for key in outputs.rows}
        rows: list[np.ndarray | None] = [None] * outputs.row_count
        for key, row in outputs.rows.items():
            rows[row] = results[key]
        outcome = self._engine.run(
            inputs, rows, shape, threads, gradients=outputs.gradients, strict=self._strict
        )
        if outcome.failed:
            first = outcome.first_failed
            values = (np.asarray(np.broadcast_to(it, shape).flat[first]) for it in inputs)
            point = dict(zip(self._inputs, values, strict=True))
            raise self._refusal(
                point,
                [key for key in self._needs if np.isnan(results[key].flat[first])],
                _bounds.tally(outcome.failed, results[self._names[0]].size),
            )
        if outcome.clamped:
            warn_of_impossible(
                {name: state[name] for name in self._inputs if name in self._schema.input_names}
            )
        self._inspect(state)
        for array in results.values() if gaps is not None else ():
            np.copyto(array, np.nan, where=gaps)
        return results

    def _refusal(self, point: Point, names: Sequence[str], end: str) -> OutOfRangeError:
        """Of `names`, which are NaN at `point`, the first that has all its inputs is explained."""
        name = next(n for n in names if not any(np.isnan(point[key]) for key in self._needs[n]))
        return OutOfRangeError(self._explain(name, point) + end)

    def _for_engine(self, point: Point) -> tuple[Any, int]:
        """A state as an array of doubles, and the bits of its inputs that are float32."""
        values = [point[name] for name in self._inputs]
        float32 = sum((value.itemsize == 4) << k for k, value in enumerate(values))
        return self._numbers(*map(float, values)), float32
