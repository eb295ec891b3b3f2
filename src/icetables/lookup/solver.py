"""One variable of a table, prepared to be solved for one of its inputs."""

import math
from collections.abc import Collection, Mapping
from ctypes import c_double
from functools import cached_property
from typing import Any

from icetables._bounds import span, with_units
from icetables._errors import UsageError
from icetables.lookup import refusal
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.contents import Contents
from icetables.lookup.library import engine
from icetables.lookup.paging import pager_of
from icetables.lookup.prepared import Options, Outputs, Point, Prepared
from icetables.lookup.session import Session
from icetables.table.attributes import variable_names
from icetables.table.schema import MAX_AXES, Schema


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
        ((name, variable),) = schema.variables.items()
        inputs = schema.inputs(name)
        if sought not in inputs:
            raise UsageError(
                f"{name} cannot be solved for {sought!r}, which is not one of its inputs in this "
                f"table. Those are: {', '.join(inputs) or 'none'}."
            )
        units = {name: variable.units} | schema.input_units()
        del units[sought]
        needs = {sought: (name, *(key for key in inputs if key != sought))}
        super().__init__(schema, readers, options, sought, needs, units)
        self._sought, self._variable, self._direction = sought, variable, direction
        if not direction:
            self._engine.session()

    def __reduce__(self) -> tuple[Any, ...]:
        readers = self._engine.readers
        return Solver, (self._schema, readers, self._sought, self._options, self._direction)

    def __repr__(self) -> str:
        call = f"{self._sought} from ({', '.join(self._inputs)})"
        return f"<solver in {self._schema.name}: {call}, on_invalid={self._options.on_invalid!r}>"

    @cached_property
    def _value_outputs(self) -> Outputs:
        units = self._schema.input_units()[self._sought]
        attrs = {"units": units, "long_name": self._sought.replace("_", " ")}
        return Outputs({self._sought: attrs}, {self._sought: 0}, 1, False)

    def _check_names(self, state: Mapping[str, Any]) -> None:
        if self._sought in state:
            raise UsageError(f"{self._sought} is what is sought. Leave it out.")
        super()._check_names(state)

    def _open_session(self, paged: frozenset[str], sought: str | None = None) -> Session:
        session = super()._open_session(paged, self._sought)
        self._direction = self._direction or self._direction_in(session)
        engine.binding_set_direction(session.handle, self._direction)
        return session

    def _direction_in(self, session: Session) -> int:
        rising, falling = ((c_double * MAX_AXES)(*[math.nan] * MAX_AXES) for _ in range(2))
        with pager_of(session) as pager:
            direction = int(engine.binding_trend(session.handle, pager, rising, falling))
        if direction:
            return direction
        name, refused = self._variable.name, f"so it cannot be solved for {self._sought}"
        if math.isnan(rising[0]):
            raise UsageError(
                f"{name} does not change with {self._sought} by more than its error, {refused}."
            )
        rises, falls = (
            refusal.place(
                self._schema,
                {
                    key: state[self._schema.input_names.index(key)]
                    for key in self._schema.inputs(name)
                },
            )
            for state in (rising, falling)
        )
        raise UsageError(
            f"{name} is not monotonic in {self._sought}, {refused}: it rises at {rises}, and falls "
            f"at {falls}. Cut the table down to a part where it does only one, with .sel or "
            "`icetables export`."
        )

    def _explain(self, name: str, point: Point) -> str:
        variable = self._variable
        others = {key: value for key, value in point.items() if key != variable.name}
        if message := refusal.out_of_range(self._schema, variable.name, others):
            return message
        session, ends = self._engine.session(), (c_double * 4)()
        with pager_of(session) as pager:
            any_valid = engine.binding_ends(session.handle, *self._for_engine(point), pager, ends)
        where = f" at {refusal.place(self._schema, others)}" if others else ""
        if not any_valid:
            return f"{variable.name} is valid at no {name}{where}."
        low, high = sorted(ends[1::2])
        wanted = float(point[variable.name])
        given = f"{variable.name} = {with_units(wanted, variable.units)}"
        if low < wanted < high:
            return f"{given}{where} lies among states of {name} that are not valid."
        valid = span(ends[0], ends[2], self._schema.input_units()[name])
        return (
            f"{given}, but{where} it is {span(low, high, variable.units)} where it is valid, "
            f"for {name} {valid}."
        )


def given_variable(table: Any, state: Collection[str]) -> str:
    """Which name in the state of a `solve` is the variable."""
    known = variable_names(table)
    given = [name for name in state if name in known]
    if len(given) != 1:
        found = f"{' and '.join(given)} are both given" if given else "none is given"
        choices = "" if given or len(known) > 30 else f" Its variables are: {', '.join(known)}."
        raise UsageError(f"Give the value of one of the table's variables; {found}.{choices}")
    return given[0]


def solver_of(
    table: Any, sought: str, name: str, on_invalid: str = "raise", *, casual: bool = False
) -> Solver:
    """For a Dataset or a StoredTable. `casual` is as in Options."""
    held = Contents(table, [name])
    return Solver(held.schema, held.readers, sought, Options(on_invalid, None, casual))
