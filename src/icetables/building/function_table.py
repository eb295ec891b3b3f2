"""A black box's table before it is written: its description, and all of its values in memory."""

import copy
import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from icetables.black_box.box import Reading
from icetables.grid.function_nodes import FunctionNodes
from icetables.grid.gridded_table import GriddedTable
from icetables.recipe.region import Formulas
from icetables.table.axis import Axis
from icetables.table.schema import Schema, StoredLimit, Variable

FAILURES = "limit_failures"


@dataclass(frozen=True, eq=False)
class FunctionTable:
    """A source for the writer. It holds nothing of the function, so tasks cannot call that."""

    schema: Schema
    values: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, plan: GriddedTable, nodes: FunctionNodes) -> "FunctionTable":
        table = cls(plan.schema, _with_nodes(plan, nodes).evaluate(plan.schema.arrays, {}))
        for name in plan.schema.variables:
            refused = nodes.refused(plan.resolved.formulas.reading(plan.origins[name].key))
            if refused.any():
                table = table._refusing(name, refused * 1.0)
        return table

    @property
    def dtypes(self) -> dict[str, np.dtype]:
        return {name: values.dtype for name, values in self.values.items()}

    @property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for values in (*(axis.nodes for axis in self.schema.grid.values()), *self.values.values()):
            digest.update(values.tobytes())
        return digest.hexdigest()

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        def box(name: str) -> tuple[slice, ...]:
            return tuple(region[axis] for axis in self.schema.arrays[name].axes)

        return {name: self.values[name][box(name)] for name in names}

    def _refusing(self, name: str, failures: np.ndarray) -> "FunctionTable":
        """The table with a limit on a variable that holds only in cells with no failed corner.

        Its array is 1 on those nodes and 0 elsewhere, and is interpolated linearly.
        """
        schema, values = self.schema, dict(self.values)
        earlier = [it for it in values if it.startswith(FAILURES)]
        limit = next((it for it in earlier if np.array_equal(values[it], failures)), None)
        if limit is None:
            limit, axes = FAILURES + f"__{name}" * bool(earlier), _linear_axes(schema)
            array = Variable(
                limit,
                tuple(axes),
                "1",
                "the weight of the nodes at which the function has no value",
                "linear",
                ranges={it.coordinate: (it.nodes[0], it.nodes[-1]) for it in axes.values()},
                quantity=limit,
                error_floor=1.0,
            )
            values[limit] = failures
            schema = replace(
                schema,
                limit_arrays={**schema.limit_arrays, limit: array},
                extra_axes={
                    **schema.extra_axes,
                    **{n: it for n, it in axes.items() if n not in schema.axes},
                },
            )
        variable = schema.variables[name]
        variable = replace(
            variable, limits=(*variable.limits, StoredLimit(limit, -math.inf, 0.0, 0.0))
        )
        return FunctionTable(
            replace(schema, variables={**schema.variables, name: variable}), values
        )


def failures_of(variable: Variable) -> str | None:
    """The limit array that marks where a variable's function failed, if it did."""
    return next((it.on for it in variable.limits if it.on.startswith(FAILURES)), None)


def _linear_axes(schema: Schema) -> dict[str, Axis]:
    axes = (
        it if it.method == "linear" else replace(it, name=f"{it.name}__linear", method="linear")
        for it in schema.axes.values()
    )
    return {axis.name: axis for axis in axes}


def _with_nodes(plan: GriddedTable, nodes: FunctionNodes) -> GriddedTable:
    """The plan, with formulas that give the whole of each array of the black box."""
    resolved = copy.copy(plan.resolved)
    steps = dict(resolved.formulas.steps)
    for name, array in plan.schema.arrays.items():
        step = steps[plan.origins[name].key]
        if isinstance(step.function, Reading):
            values = nodes.values(step.function, array.interpolation)
            steps[step.key] = replace(step, function=partial(_whole, values))
    resolved.formulas = Formulas(resolved.formulas.fixed, resolved.formulas.melting, steps)
    return replace(plan, resolved=resolved)


def _whole(values: np.ndarray, /, **coords: np.ndarray) -> np.ndarray:
    return values
