"""One variable of a table, prepared to be solved for one of its inputs."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

from icetables._bounds import span, with_units
from icetables._errors import UsageError
from icetables.lookup import refusal
from icetables.lookup.arguments import check_not_sought
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.caller import Point
from icetables.lookup.contents import Contents
from icetables.lookup.interpolator import Interpolator
from icetables.lookup.monotonic import direction_of
from icetables.lookup.prepared import Options, Outputs, Prepared, one_off
from icetables.lookup.solved_value import warn_of_value
from icetables.table.attributes import variable_names
from icetables.table.schema import Schema


class Solver(Prepared):
    """Call it with a variable's value and its other inputs, in Python or inside `numba.njit`.
    `table.ice.solver` makes one.

    It is safe to share between threads and to pickle. Later changes to the Dataset do not reach it.
    """

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        sought: str,
        options: Options,
        direction: int = 0,
    ) -> None:
        inputs, units = solver_inputs(schema, sought)
        (variable,), needs = schema.variables.values(), {sought: inputs}
        direction = direction or direction_of(schema, readers, sought)
        super().__init__(schema, readers, options, sought, needs, units, sought, direction)
        self._sought, self._variable, self._direction = sought, variable, direction

    def __reduce__(self) -> tuple[Any, ...]:
        readers = self._holding.readers
        return Solver, (self._schema, readers, self._sought, self._options, self._direction)

    def __repr__(self) -> str:
        call = f"{self._sought} from ({', '.join(self._inputs)})"
        return f"<solver in {self._schema.name}: {call}, on_invalid={self._options.on_invalid!r}>"

    @cached_property
    def _value_outputs(self) -> Outputs:
        units = self._schema.input_units()[self._sought]
        attrs = {"units": units, "long_name": self._sought.replace("_", " ")}
        return Outputs({self._sought: attrs}, {self._sought: 0}, 1)

    def _check_names(self, state: Mapping[str, Any]) -> None:
        check_not_sought(self._sought, state)
        super()._check_names(state)

    def _warn_of_clamped(self, state: Mapping[str, Any]) -> None:
        super()._warn_of_clamped(state)
        warn_of_value(self._schema, state, self._variable_at)

    @cached_property
    def _variable_at(self) -> Interpolator:
        options = Options("clamp", self._threads)
        return _Unguarded(self._schema, self._holding.readers, self._variable.name, options)

    def _explain(self, name: str, point: Point) -> str:
        variable = self._variable
        others = {key: value for key, value in point.items() if key != variable.name}
        if message := refusal.out_of_range(self._schema, variable.name, others):
            return message
        ends = self._holding.caller_at(variable.name, point).ends(point)
        where = f" at {refusal.place(self._schema, others)}" if others else ""
        if ends is None:
            return f"{variable.name} is valid at no {name}{where}."
        (first, last), (low, high) = ends[0], sorted(ends[1])
        wanted = float(point[variable.name])
        given = f"{variable.name} = {with_units(wanted, variable.units)}"
        if low < wanted < high:
            return f"{given}{where} lies among states of {name} that are not valid."
        valid = span(first, last, self._schema.input_units()[name])
        return (
            f"{given}, but{where} it is {span(low, high, variable.units)} where it is valid, "
            f"for {name} {valid}."
        )


class _Unguarded(Interpolator):
    """For states that have been warned of already."""

    def _warn_of_clamped(self, state: Mapping[str, Any]) -> None:
        pass


def solver_inputs(schema: Schema, sought: str) -> tuple[tuple[str, ...], dict[str, str]]:
    """What a solver of the schema's only variable needs, and the units of all that it takes."""
    ((name, variable),) = schema.variables.items()
    inputs = schema.inputs(name)
    if sought not in inputs:
        raise UsageError(
            f"{name} cannot be solved for {sought!r}, which is not one of its inputs in this "
            f"table. Those are: {', '.join(inputs) or 'none'}."
        )
    units = {name: variable.units} | schema.input_units()
    del units[sought]
    return (name, *(key for key in inputs if key != sought)), units


def given_variable(table: Any, state: Collection[str]) -> str:
    """Which name in the state of a `solve` is the variable."""
    known = variable_names(table)
    given = [name for name in state if name in known]
    if len(given) != 1:
        found = f"{' and '.join(given)} are both given" if given else "none is given"
        choices = "" if given or len(known) > 30 else f" Its variables are: {', '.join(known)}."
        raise UsageError(f"Give the value of one of the table's variables; {found}.{choices}")
    return given[0]


def solver_of(table: Any, sought: str, name: str, on_invalid: str = "raise") -> Solver:
    """For a Dataset or a StoredTable, and no hot loop."""
    held = Contents(table, [name])
    return Solver(held.schema, held.readers, sought, one_off(on_invalid))
