"""Some variables of a table, prepared for lookups."""

from collections.abc import Mapping, Sequence
from ctypes import byref, c_double
from functools import cached_property
from typing import Any

from icetables.lookup import refusal
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.contents import Contents
from icetables.lookup.library import engine
from icetables.lookup.melted_ice import is_blind_to_pressure, warn_if_melted
from icetables.lookup.paging import pager_of
from icetables.lookup.prepared import Options, Outputs, Point, Prepared
from icetables.table.schema import Schema


class Interpolator(Prepared):
    """Call it with a state, in Python or inside `numba.njit`. `table.ice.interpolator` makes one.

    It is safe to share between threads and to pickle. Later changes to the Dataset do not reach it.
    """

    def __init__(
        self,
        schema: Schema,
        readers: Mapping[str, ArrayReader],
        names: str | tuple[str, ...],
        options: Options,
    ) -> None:
        needs = {name: schema.inputs(name) for name in schema.variables}
        super().__init__(schema, readers, options, names, needs, schema.input_units())
        self._made_of = schema, readers, names, options
        blind = any(is_blind_to_pressure(it) for it in schema.variables.values())
        self._watches_melting = options.casual and blind

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpolator, self._made_of

    def __repr__(self) -> str:
        call = f"{', '.join(self._names)} of ({', '.join(self._inputs)})"
        on_invalid = self._options.on_invalid
        return f"<interpolator in {self._schema.name}: {call}, on_invalid={on_invalid!r}>"

    def gradient(self, /, **state: Any) -> dict[str, Any]:
        """The derivatives at `state`, as `table.ice.gradient` gives them."""
        return self._gradient(state, self._threads)

    def _gradient(self, state: dict[str, Any], threads: int | None) -> dict[str, Any]:
        results = self._answer(self._gradient_outputs, state, threads)
        gradients = {
            name: {by: results[_derivative_key(name, by)] for by in inputs}
            for name, inputs in self._needs.items()
        }
        return gradients[self._names[0]] if self._alone else gradients

    @cached_property
    def _value_outputs(self) -> Outputs:
        variables = self._schema.variables
        attrs = {
            name: {"units": it.units, "long_name": it.long_name} for name, it in variables.items()
        }
        return Outputs(attrs, {name: n for n, name in enumerate(attrs)}, len(attrs), False)

    @cached_property
    def _gradient_outputs(self) -> Outputs:
        attrs, rows, count, _ = self._value_outputs
        attrs, rows = dict(attrs), dict(rows)
        for number, (name, variable) in enumerate(self._schema.variables.items()):
            for by in self._needs[name]:
                key = _derivative_key(name, by)
                rows[key] = count + number * len(self._inputs) + self._inputs.index(by)
                attrs[key] = {
                    "units": f"({variable.units})/({self._units[by]})",
                    "long_name": f"derivative of {variable.long_name} by {by.replace('_', ' ')}",
                }
        return Outputs(attrs, rows, count * (1 + len(self._inputs)), True)

    def _inspect(self, state: Mapping[str, Any]) -> None:
        if self._watches_melting and "pressure" in state:
            warn_if_melted(self._schema, state)

    def _explain(self, name: str, point: Point) -> str:
        own = {key: point[key] for key in self._needs[name]}
        if message := refusal.out_of_range(self._schema, name, own):
            return message
        session, found = self._engine.session(), c_double()
        with pager_of(session) as pager:
            limit = engine.binding_broken_limit(
                session.handle,
                list(self._needs).index(name),
                *self._for_engine(point),
                pager,
                byref(found),
            )
        return refusal.in_cell(self._schema, name, own, limit, found.value)


def interpolator_of(
    table: Any, names: str | Sequence[str], on_invalid: str = "raise", *, casual: bool = False
) -> Interpolator:
    """For a Dataset or a StoredTable. `casual` is as in Options."""
    names = names if isinstance(names, str) else tuple(names)
    held = Contents(table, [names] if isinstance(names, str) else names)
    return Interpolator(held.schema, held.readers, names, Options(on_invalid, None, casual))


def _derivative_key(name: str, by: str) -> str:
    return f"d_{name}_d_{by}"
