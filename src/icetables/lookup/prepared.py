"""What interpolators and solvers share: from a caller's state to the engine, and back."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy import float64

from icetables import _fields
from icetables._errors import OutOfRangeError, UsageError
from icetables._suspect import ordinary, warn_of_impossible
from icetables.lookup import arguments
from icetables.lookup.arguments import NUMBERS
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.batch import SPAN
from icetables.lookup.caller import Caller, Point, Request
from icetables.lookup.holding import Holding
from icetables.lookup.library import FAILED, SUSPECT
from icetables.lookup.phase_checks import phase_checks
from icetables.lookup.refusal import first_failure
from icetables.lookup.solved_value import ordinary_values
from icetables.table.schema import Schema


class Options(NamedTuple):
    on_invalid: str = "raise"
    threads: int | None = None
    # Whether to read no more than a call needs, until it is in steady use.
    sparing: bool = False
    # Whether to take the time to warn of ice that has melted, and of water that would boil.
    checks_phase: bool = False


def one_off(on_invalid: str, threads: int | None = None) -> Options:
    """Those of `lookup` and its like, which serve no hot loop."""
    return Options(on_invalid, threads, sparing=True, checks_phase=True)


class Outputs(NamedTuple):
    """What one kind of call gives. The engine writes each value, then each one's derivatives."""

    attrs: dict[str, dict[str, str]]  # by key
    rows: dict[str, int]  # where each stands among the engine's
    row_count: int
    gradients: bool = False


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
        sought: str | None = None,
        direction: int = 0,
    ) -> None:
        """`needs` has the inputs of each result, and `units` those of all that may be passed.

        The last two are as in a Request.
        """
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
        # What may be passed without a check of its value: all but the inputs that are held fixed.
        self._varying = units.keys() - (schema.fixed.keys() - self._needed)
        self._pick = _picker(self._inputs)
        usual = tuple(
            ordinary_values(schema.variables[name].quantity)
            if sought and name in schema.variables
            else ordinary(name)
            for name in self._inputs
        )
        request = Request(self._inputs, options.on_invalid, sought, direction, usual)
        self._holding = Holding(schema, readers, request, sparing=options.sparing)
        self._checks = phase_checks(schema, sought) if options.checks_phase else []
        # A call with just the inputs that it needs may go straight to the engine, unless it has
        # several results, or a pressure by which to check the phase.
        checked = self._checks and "pressure" in {*self._needed, *schema.fixed, sought}
        self._hot_inputs = len(self._inputs) if self._alone and not checked else None

    def __call__(self, /, *, out: Any = None, **state: Any) -> Any:
        # A hot loop's call needs no conversion, and here every step counts.
        caller = self._holding.caller
        if caller and out is None and len(state) == self._hot_inputs:
            try:
                inputs = self._pick(state)
            except KeyError:
                return self._values(state, out)
            for value in inputs:
                if type(value) not in NUMBERS:
                    return self._on_short_arrays(caller, state, inputs)
            found = caller.point(inputs)
            if found == found:  # Otherwise it is NaN, and there may be more to say.
                return float64(found)
        return self._values(state, out)

    @property
    @abstractmethod
    def _value_outputs(self) -> Outputs: ...

    @abstractmethod
    def _explain(self, name: str, point: Point) -> str:
        """Why the result `name` is refused at a state."""

    def _warn_of_clamped(self, state: Mapping[str, Any]) -> None:
        """Given the inputs and results of a call that was SUSPECT."""
        inputs = self._schema.input_names
        warn_of_impossible({name: state[name] for name in self._inputs if name in inputs})

    @property
    def _numba_type_(self) -> Any:
        return self._compiled.type

    @cached_property
    def _compiled(self) -> Any:
        from icetables.lookup.jitted import Handle

        return Handle(self)

    def _on_short_arrays(self, caller: Caller, state: dict[str, Any], inputs: Sequence[Any]) -> Any:
        if not arguments.are_alike(inputs) or inputs[0].size > SPAN:
            return self._values(state, None)
        values = np.empty(inputs[0].shape)
        outcome = caller.array(inputs, (values,), values.size, True)
        if outcome & FAILED:
            return self._values(state, None)
        if outcome:
            self._warn(outcome, state | {self._names[0]: values})
        return values

    def _values(self, state: dict[str, Any], out: Any) -> Any:
        if out is None:
            results = self._answer(self._value_outputs, state)
        else:
            results = self._answer_into(state, out)
        if self._alone:
            return results[self._names[0]]
        xarray = sys.modules.get("xarray")
        labelled = xarray and isinstance(results[self._names[0]], xarray.DataArray)
        return xarray.Dataset(results) if xarray and labelled else results

    def _answer(self, outputs: Outputs, state: dict[str, Any]) -> dict[str, Any]:
        """Each of `outputs`, as the kind of thing that came in."""
        caller = self._holding.caller
        if (
            caller
            and NUMBERS.issuperset(map(type, state.values()))
            and self._needed <= state.keys() <= self._varying
        ):
            room = caller.room()
            outcome = int(caller.point(self._pick(state), room, outputs.gradients))
            if not outcome & FAILED:
                results: dict[str, Any] = {k: float64(room[n]) for k, n in outputs.rows.items()}
                if outcome or self._checks:
                    self._warn(outcome, state | results)
                return results
        self._check_names(state)
        if (arrays := arguments.bare_arrays(state)) is None:
            kernel = partial(self._compute, outputs, None)
            return _fields.apply(kernel, state, self._units, outputs.attrs)
        results = self._compute(outputs, None, arrays)
        return {key: values if values.ndim else values[()] for key, values in results.items()}

    def _answer_into(self, state: dict[str, Any], out: Any) -> dict[str, Any]:
        self._check_names(state)
        if (arrays := arguments.bare_arrays(state)) is None:
            arrays = arguments.as_arrays(state, self._units)
        targets = arguments.check_out(out, self._names, self._alone, arguments.shape_of(arrays))
        buffers = {
            name: target if arguments.can_write_directly(target, arrays) else np.empty(target.shape)
            for name, target in targets.items()
        }
        for name, values in self._compute(self._value_outputs, buffers, arrays).items():
            if values is not targets[name]:
                targets[name][...] = values
        return targets

    def _check_names(self, state: Mapping[str, Any]) -> None:
        if not self._needed <= state.keys() <= self._varying:
            arguments.check_names(self._schema, self._needs, self._units, state)

    def _compute(
        self,
        outputs: Outputs,
        results: dict[str, np.ndarray] | None,
        state: dict[str, np.ndarray],
    ) -> dict[str, np.ndarray]:
        shape = arguments.shape_of(state)
        inputs = [state[name] for name in self._inputs]
        inputs = [values if values.flags.aligned else values.copy() for values in inputs]
        gaps = None if state.keys() <= self._varying else arguments.check_fixed(self._schema, state)
        if gaps is not None:
            inputs = [np.where(gaps, np.nan, values) for values in inputs]
        results = results or {key: np.empty(shape) for key in outputs.rows}
        rows: list[np.ndarray | None] = [None] * outputs.row_count
        for key, row in outputs.rows.items():
            rows[row] = results[key]
        outcome = self._holding.run(inputs, rows, shape, self._threads)
        if outcome & FAILED:
            given = dict(zip(self._inputs, inputs, strict=True))
            name, point, tally = first_failure(self._needs, given, results)
            raise OutOfRangeError(self._explain(name, point) + tally)
        self._warn(outcome, state | results)
        for array in results.values() if gaps is not None else ():
            np.copyto(array, np.nan, where=gaps)
        return results

    def _warn(self, outcome: int, state: Mapping[str, Any]) -> None:
        if outcome & SUSPECT:
            self._warn_of_clamped(state)
        for check in self._checks:
            check(state)


def _picker(names: Sequence[str]) -> Callable[[Mapping[str, Any]], Sequence[Any]]:
    """As itemgetter, which gives a tuple only for two names or more."""
    return itemgetter(*names) if len(names) > 1 else lambda state: [state[it] for it in names]
