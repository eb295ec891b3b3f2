"""A table as `icetables info` prints it: an overview, or the detail of some variables."""

import math
import textwrap
from collections.abc import Sequence

from icetables._bounds import span, with_units
from icetables.cli._report import aligned, labelled
from icetables.table import wording
from icetables.table.reach import reach
from icetables.table.schema import Schema, Variable

# With more variables than this, only their properties are listed.
_MOST_ROWS = 60
_MOST_FIXED = 6
_WIDTH = 100
_ESTIMATES = (
    "Each error is an estimate, found by leaving nodes out: the table was made from data, and has "
    "no model to measure against."
)


def overview(schema: Schema) -> str:
    variables = list(schema.variables.values())
    listing = _by_variable(schema) if len(variables) <= _MOST_ROWS else _by_property(variables)
    schemes: dict[str, list[str]] = {}
    for variable in variables:
        schemes.setdefault(variable.scheme, []).append(variable.name)
    notes = [
        *(f"Scheme {it}: {', '.join(names)}" for it, names in schemes.items() if it),
        _ESTIMATES * schema.errors_are_estimates,
        "! has a warning." * (" !" in listing),
        "Name a variable, or a property, for its ranges, limits, models and sources.",
    ]
    wrapped = (textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in notes if note)
    return "\n\n".join([_heading(schema), _axes(schema), listing, "\n".join(wrapped)])


def details(schema: Schema, variables: Sequence[Variable]) -> str:
    blocks = (_detail(schema, variable) for variable in variables)
    return "\n\n".join([_heading(schema, every_fixed=True), _axes(schema), *blocks])


def _heading(schema: Schema, *, every_fixed: bool = False) -> str:
    values = sum(math.prod(schema.shape(name)) for name in schema.arrays)
    fixed = [f"{name} = {with_units(it.value, it.units)}" for name, it in schema.fixed.items()]
    if len(fixed) > _MOST_FIXED and not every_fixed:
        fixed = [f"{len(fixed)} inputs and constants; name a variable to see them"]
    return f"{schema.name}: {schema.title}\n" + labelled(
        [
            ("about", schema.description),
            ("tolerance", "none set" if schema.tolerance is None else f"{schema.tolerance:g}"),
            ("method", wording.method(schema)),
            ("values", f"{values:,}, in format {schema.format}"),
            ("fixed", fixed),
        ]
    )


def _axes(schema: Schema) -> str:
    rows = [
        (name, span(it.nodes[0], it.nodes[-1], it.units), it.scale, str(it.nodes.size))
        for name, it in schema.axes.items()
    ]
    others = len(schema.extra_axes)
    more = f"\nSome arrays have nodes of their own, on {others} more axes." if others else ""
    return aligned([("axis", "range", "scale", "nodes"), *rows]) + more


def _by_variable(schema: Schema) -> str:
    variables = schema.variables.values()
    if schema.errors_are_estimates:
        of_data = [
            (
                it.name + " !" * _is_flagged(it),
                it.units,
                f"{it.max_error:.2g}",
                f"{it.coverage:.2%}",
            )
            for it in variables
        ]
        return aligned([("variable", "units", "estimated error", "cells with a value"), *of_data])
    rows = [
        (
            it.name + " !" * _is_flagged(it),
            "code" if it.codes else it.units,
            f"{it.max_error:.2g}" if it.coverage else "unknown",
            it.model.partition(";")[0].removeprefix(f"{it.quantity}:"),
        )
        for it in variables
    ]
    return aligned([("variable", "units", "error", "model"), *rows])


def _by_property(variables: Sequence[Variable]) -> str:
    materials: dict[str, dict[str, int]] = {}
    for variable in variables:
        counts = materials.setdefault(variable.material or "other", {})
        counts[_property(variable)] = counts.get(_property(variable), 0) + 1
    worst = max(variables, key=lambda it: it.max_error)
    lines = [
        f"{len(variables)} variables, by property, with the number of models in brackets.",
        f"The largest error is {worst.max_error:.2g}, of {worst.name}.",
    ]
    for material, counts in materials.items():
        names = ", ".join(name + f"({count})" * (count > 1) for name, count in counts.items())
        lines.append(textwrap.fill(f"{material}: {names}", _WIDTH, subsequent_indent="    "))
    return "\n".join(lines)


def _property(variable: Variable) -> str:
    return variable.quantity or variable.name


def _is_flagged(variable: Variable) -> bool:
    return bool(variable.warning or variable.extrapolated)


def _detail(schema: Schema, variable: Variable) -> str:
    name, units = variable.name, schema.input_units()
    ranges = {key: reach(schema, variable.ranges, key) for key in schema.inputs(name)}
    same = (it for it in schema.variables.values() if _property(it) == _property(variable))
    others = [it.name for it in same if it is not variable]
    waived = "Its models' ranges were waived." if variable.extrapolated else ""
    return f"{name} [{variable.units}]: {variable.long_name}\n" + labelled(
        [
            ("inputs", ", ".join(ranges)),
            ("model", variable.model),
            ("others", ", ".join(others)),
            ("scheme", variable.scheme),
            ("codes", ", ".join(f"{code} {meaning}" for code, meaning in variable.codes.items())),
            ("method", "" if variable.codes else schema.method(name)),
            ("tolerance", _own_tolerance(variable)),
            ("error", _errors(variable)),
            ("ranges", [f"{key} {span(*ends, units[key])}" for key, ends in ranges.items()]),
            ("limits", wording.limits(schema, name)),
            (
                "branches",
                [f"{it}: {where}" for it, where in wording.branches(schema, name).items()],
            ),
            ("warning", [*variable.warning.splitlines(), waived]),
            ("sources", variable.references.splitlines()),
        ]
    )


def _own_tolerance(variable: Variable) -> str:
    if variable.absolute_tolerance is not None:
        return f"{with_units(variable.absolute_tolerance, variable.units)}, absolute"
    return "" if variable.tolerance is None else f"{variable.tolerance:g}"


def _errors(variable: Variable) -> list[str]:
    error = f"largest found {variable.max_error:.2g}; 99 % within {variable.p99_error:.2g}"
    if variable.error_is_estimate:
        error = f"{variable.max_error:.2g}, an estimate found by leaving nodes out"
    if variable.error_floor:
        error += f"; relative to at least {with_units(variable.error_floor, variable.units)}"
    if variable.coverage < 1:
        lost = "cells are beside a hole, and" if variable.error_is_estimate else "valid states"
        error += f"; {100 * (1 - variable.coverage):.2g} % of {lost} get no value"
    lines = [error]
    if variable.max_absolute_error is not None:
        lines.append(f"absolute: {with_units(variable.max_absolute_error, variable.units, 2)}")
    if variable.max_gradient_error is not None and not variable.codes:
        lines.append(f"of the gradient: {variable.max_gradient_error:.2g}")
    if variable.max_error_linear is not None and not variable.codes:
        lines.append(f"of a multilinear reader: {variable.max_error_linear:.2g}")
    return lines
