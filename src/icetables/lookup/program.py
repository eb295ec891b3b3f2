"""Write the records that tell the kernel what to look up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from icetables.lookup.machine import address_of
from icetables.lookup.records import ARRAY, CELLS, GRADIENTS, PROGRAM, SEARCH
from icetables.lookup.searches import Search
from icetables.lookup.source import Source
from icetables.lookup.verdicts import allowed, judge_cells
from icetables.table.axis import input_name
from icetables.table.schema import MAX_AXES, Schema, Variable

# The corners that were read for one call, by array and by the searches of its axes.
Gathered = Mapping[tuple[str, tuple[Search, ...]], np.ndarray]


@dataclass(frozen=True)
class Program:
    address: int
    outputs: int
    memory: list[np.ndarray] = field(repr=False)  # all that the records point to


class Assembler:
    """Makes the programs for some variables, and keeps the parts that they share."""

    def __init__(
        self,
        schema: Schema,
        sources: Mapping[str, Source],
        variables: Sequence[Variable],
        on_invalid: str,
    ) -> None:
        self.schema, self.sources, self.variables = schema, sources, variables
        self.on_invalid = on_invalid
        found = (search for variable in variables for search in self.searches_of(variable))
        self.searches = sorted(dict.fromkeys(found), key=lambda search: search.axis != "pressure")
        self.inputs = inputs_of(schema, variables)
        self._memory: list[np.ndarray] = []
        self._searches = _write(SEARCH, map(self._search, self.searches), self._memory)
        self._verdicts: dict[Any, np.ndarray] = {}

    def searches_of(self, variable: Variable, array: str | None = None) -> tuple[Search, ...]:
        """Those of the axes of a variable, or of one of its limit arrays."""
        axes = variable.axes if array is None else self.sources[array].axes
        return tuple(Search.of(variable, str(axis)) for axis in axes)

    def program(self, task: int, gathered: Gathered | None = None) -> Program:
        """Arrays that are not in `gathered` are read whole."""
        memory = list(self._memory)
        variables = [] if task == CELLS else self.variables
        records, before = [], None
        for variable in variables:
            record = self._array(variable, variable.name, gathered or {})
            limits = []
            for limit in variable.limits:
                low, high = allowed(limit, self.sources[limit.on])
                ends = {"low": low, "high": high}
                limits.append(self._array(variable, limit.on, gathered or {}) | ends)
            if limits and not any(array["gathered"] for array in (record, *limits)):
                record["verdicts"] = self._verdicts_of(variable)
            cells = (self.searches_of(variable), variable.limits, record["gathered"])
            record |= {"limits": _write(ARRAY, limits, memory), "limit_count": len(limits)}
            records.append(record | {"same_cells": cells == before})
            before = cells
        outputs = sum(1 + len(variable.axes) * (task == GRADIENTS) for variable in variables)
        outputs = len(self.searches) if task == CELLS else outputs
        header = {
            "task": task,
            "strict": self.on_invalid == "raise",
            "inputs": len(self.inputs),
            "outputs": outputs,
            "searches": self._searches,
            "search_count": len(self.searches),
            "variables": _write(ARRAY, records, memory),
            "variable_count": len(records),
        }
        return Program(_write(PROGRAM, [header], memory), outputs, memory)

    def _search(self, search: Search) -> dict[str, Any]:
        return search.describe(self.schema, self.on_invalid == "clamp") | {
            "input": self.inputs.index(input_name(search.axis)),
            "pressure": self.searches.index(search.pressure or search),
        }

    def _array(self, variable: Variable, name: str, gathered: Gathered) -> dict[str, Any]:
        source, searches = self.sources[name], self.searches_of(variable, name)
        corners = gathered.get((name, searches))
        shape = source.shape if corners is None else (2,) * len(searches)
        strides = [int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
        padding = [0] * (MAX_AXES - len(shape))
        return {
            "axes": len(shape),
            "searches": [*map(self.searches.index, searches), *padding],
            "strides": strides + padding,
            "values": source.whole() if corners is None else corners,
            "log": source.log,
            "gathered": 0 if corners is None else 2 ** len(shape),
        }

    def _verdicts_of(self, variable: Variable) -> np.ndarray:
        key = (variable.axes, variable.limits)
        if key not in self._verdicts:
            self._verdicts[key] = judge_cells(variable, self.sources)
        return self._verdicts[key]


def inputs_of(schema: Schema, variables: Iterable[Variable]) -> tuple[str, ...]:
    """The inputs that some of the variables need, in the table's order."""
    used = {axis for variable in variables for axis in variable.axes}
    return tuple(dict.fromkeys(input_name(axis) for axis in schema.axes if axis in used))


def _write(kind: np.dtype, records: Iterable[Mapping[str, Any]], memory: list[np.ndarray]) -> int:
    """The address of an array of records. It goes in `memory`, with the arrays it points to."""
    records = list(records)
    table = np.zeros(len(records), kind)
    for index, record in enumerate(records):
        for name, value in record.items():
            if isinstance(value, np.ndarray) and not kind[name].shape:
                memory.append(np.ascontiguousarray(value))
                value = address_of(memory[-1])
            table[name][index] = value
    memory.append(table)
    return address_of(table)
