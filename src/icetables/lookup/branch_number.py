"""Which branch of a variable a state is on, for work that must know where the boundaries lie."""

from dataclasses import replace
from typing import Any

import numpy as np

from icetables.lookup.interpolator import Interpolator, interpolator_of
from icetables.table.schema import Schema, Variable


def branch_numbers(table: Any, name: str, on_invalid: str = "nan") -> Interpolator:
    """Looks up the place, in the variable's `branches`, of the one that gives its value."""
    schema = Schema.of(table, [name])
    variable = schema.variables[name]
    # A copy of the table in which each branch holds its own number.
    numbers = {f"branch {n}": np.array(float(n)) for n in range(len(variable.branches))}
    pairs = zip(variable.branches, numbers, strict=True)
    branches = tuple(replace(branch, array=key) for branch, key in pairs)
    numbered = replace(
        schema,
        variables={name: replace(variable, axes=(), branches=branches)},
        branch_arrays={key: Variable(key, (), "1", key, "linear") for key in numbers},
    )
    limits = {key: table.variables[key].data for key in schema.limit_arrays}
    values = numbers | limits | {name: np.array(np.nan)}
    return interpolator_of(numbered.to_dataset(values), name, on_invalid, sparing=True)
