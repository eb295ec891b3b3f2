"""The schema of a table that is made of data."""

from collections.abc import Mapping

from icetables.grid.provenance import software
from icetables.importing.gridded_data import DataVariable, GriddedData
from icetables.importing.scan import Summary
from icetables.table.schema import Schema, Variable


def describe(
    data: GriddedData,
    summaries: Mapping[str, Summary],
    name: str,
    *,
    source: str,
    title: str,
    description: str,
) -> Schema:
    """The errors of its variables are not yet estimated."""
    variables = {
        name: _variable(data, variable, summaries[name], source)
        for name, variable in data.variables.items()
    }
    citation = {"authors": source, "year": None, "title": "", "published_in": "", "doi": ""}
    return Schema(
        name=name,
        title=title,
        description=description,
        axes=data.axes,
        variables=variables,
        fixed=data.fixed,
        software=software(),
        citations=(citation | {"text": source, "models": list(variables)},) if source else (),
    )


def _variable(data: GriddedData, variable: DataVariable, summary: Summary, source: str) -> Variable:
    meaning, nodes = variable.meaning, {axis: data.axes[axis].nodes for axis in variable.axes}
    return Variable(
        name=meaning.name,
        axes=variable.axes,
        units=meaning.units,
        long_name=meaning.long_name,
        interpolation="log" if variable.log else "linear",
        ranges={axis: (float(along[0]), float(along[-1])) for axis, along in nodes.items()},
        references=source,
        quantity=meaning.name,
        error_floor=_error_floor(summary),
        error_is_estimate=True,
        coverage=int(summary.coverage * 1e4) / 1e4,
    )


def _error_floor(summary: Summary) -> float:
    """Where a variable reaches zero, its error is relative to its mean size."""
    if summary.least > 0 or summary.most < 0:
        return 0.0
    return float(f"{summary.total_size / summary.numbers:.1g}") or 1.0
