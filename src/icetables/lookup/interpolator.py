"""Some variables of a table, prepared for lookups."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from icetables.lookup import refusal
from icetables.lookup.array_reader import ArrayReader
from icetables.lookup.caller import Point
from icetables.lookup.contents import Contents
from icetables.lookup.prepared import Options, Outputs, Prepared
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

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpolator, self._made_of

    def __repr__(self) -> str:
        call = f"{', '.join(self._names)} of ({', '.join(self._inputs)})"
        on_invalid = self._options.on_invalid
        return f"<interpolator in {self._schema.name}: {call}, on_invalid={on_invalid!r}>"

    def gradient(self, /, **state: Any) -> dict[str, Any]:
        """The derivatives at `state`, as `table.ice.gradient` gives them."""
        results = self._answer(self._gradient_outputs, state)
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
        return Outputs(attrs, {name: n for n, name in enumerate(attrs)}, len(attrs))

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

    def _explain(self, name: str, point: Point) -> str:
        own = {key: point[key] for key in self._needs[name]}
        if message := refusal.out_of_range(self._schema, name, own):
            return message
        limit, found = self._holding.caller_at(name, point).broken_limit(name, point)
        return refusal.in_cell(self._schema, name, own, limit, found)


def interpolator_of(
    table: Any, names: str | Sequence[str], on_invalid: str = "raise", *, sparing: bool = False
) -> Interpolator:
    """For a Dataset or a StoredTable. `sparing` is as in Options."""
    names = names if isinstance(names, str) else tuple(names)
    held = Contents(table, [names] if isinstance(names, str) else names)
    return Interpolator(held.schema, held.readers, names, Options(on_invalid, None, sparing))


def _derivative_key(name: str, by: str) -> str:
    return f"d_{name}_d_{by}"
