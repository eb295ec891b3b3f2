"""The warning that a table is too coarse to trust. Building, describing and exporting give it."""

import warnings
from collections.abc import Iterable

from icetables.table.schema import Schema

LARGE = 0.05
_MOST_NAMED = 5


def warn_of_large_errors(schema: Schema, names: Iterable[str] | None = None) -> None:
    """Of the variables `names`, or all. One with an absolute tolerance is judged by that alone."""
    variables = (schema.variables[name] for name in (schema.variables if names is None else names))
    large = [it for it in variables if it.max_error > LARGE and it.absolute_tolerance is None]
    if not large:
        return
    large.sort(key=lambda it: -it.max_error)
    figures = [f"{it.max_error:g} ({it.max_error:,.0%}) in {it.name}" for it in large]
    if len(figures) > _MOST_NAMED:
        figures[_MOST_NAMED:] = [f"over {LARGE:g} in {len(figures) - _MOST_NAMED} more"]
    if large[0].error_is_estimate:
        kind, cure = (
            "estimated",
            "Give data on more nodes, or interpolate its logarithms",
        )
    elif large[0].tolerance or schema.tolerance:
        kind, cure = "measured", "Build it with a tighter tolerance"
    else:
        kind = "measured"
        cure = "Build it with a tolerance in place of points and values, or with more nodes"
    warnings.warn(
        f"The table {schema.name} is too coarse to trust: its {kind} relative error reaches "
        f"{', '.join(figures)}. {cure}.",
        stacklevel=3,
    )
