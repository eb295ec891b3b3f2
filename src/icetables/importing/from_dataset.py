"""Make a table of an xarray Dataset, through the writer that builds use."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from icetables._errors import TableError, UsageError
from icetables.building.build import name_at
from icetables.building.destination import Destination, destination_at
from icetables.building.runner import Scheduler, runner_for
from icetables.building.table_writer import TableWriter
from icetables.importing.boxes import box_lengths
from icetables.importing.description import describe
from icetables.importing.estimate import with_estimates
from icetables.importing.gridded_data import GriddedData, gridded_data
from icetables.importing.scan import Summary, scan
from icetables.table.files import Location, Options
from icetables.table.large_errors import warn_of_large_errors
from icetables.table.schema import Schema
from icetables.table.store import open_store


def from_dataset(
    dataset: xr.Dataset,
    target: Location,
    *,
    method: str | Mapping[str, str] = "cubic",
    log: str | Iterable[str] = (),
    source: str | None = None,
    title: str | None = None,
    description: str | None = None,
    scheduler: Scheduler = None,
    force: bool = False,
    progress: bool | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Make a table of data that is already on a grid, and return it opened.

    Coordinates become axes, and the attribute `units` of each coordinate and variable says how to
    convert it to SI. A NaN is a hole, which lookups refuse. The table has no tolerance, and each
    variable states an `estimated_error`. A table that holds this very data is left as it is.

    Args:
        dataset: It may be lazy, and larger than memory.
        target: The table's folder or fsspec URL.
        method: "cubic" or "linear"; or a dict of those by axis, in which the default is cubic.
        log: The variables and axes to interpolate in their logarithms.
        source: Where the data comes from, as it is to be cited. By default the Dataset's
            attribute `references` or `source`.
        title: By default the Dataset's attribute `title`.
        description: By default the Dataset's attribute `description`, `summary` or `comment`.
        scheduler: As for `build`, and so are `force`, `progress` and `storage_options`.

    Raises:
        ValueError: The data lacks units or coordinates, repeats a node, or has too short an axis.
        TableError: The target holds something else, is being built, or cannot be written.
    """
    data = gridded_data(dataset, method, [log] if isinstance(log, str) else list(log))
    name = name_at(target)
    about = {
        "source": _text("source", source, dataset, "references", "source"),
        "title": _text("title", title, dataset, "title") or name,
        "description": _text("description", description, dataset, "summary", "comment"),
    }
    destination, lengths = destination_at(target, storage_options), box_lengths(data)
    _check_place(destination, force)
    with runner_for(scheduler) as runner:
        summaries = scan(data, lengths, runner, progress)
        values = _Values(data, describe(data, summaries, name, **about), summaries, lengths)
        writer = TableWriter(destination, runner, name, values.fingerprint, force, progress)
        if not writer.is_up_to_date():
            estimate = partial(with_estimates, values.schema, runner=runner, lengths=lengths)
            writer.write(values, estimate, lengths)
    table = open_store(target, storage_options)
    written = Schema.of(table)
    warn_of_large_errors(written)
    for variable in written.variables.values():
        if variable.warning:
            warnings.warn(variable.warning, stacklevel=2)
    return table


@dataclass(frozen=True)
class _Values:
    """The data as a `TableSource`."""

    data: GriddedData
    schema: Schema
    summaries: Mapping[str, Summary]
    lengths: Mapping[str, int]
    # A box is read in one piece, however large it is.
    values_a_call = 2**62

    @property
    def dtypes(self) -> dict[str, np.dtype]:
        return {name: variable.dtype for name, variable in self.data.variables.items()}

    @property
    def fingerprint(self) -> str:
        """Of every value and node, and of all that the table says about them."""
        schema = self.schema
        root = {key: it for key, it in schema.root_attrs().items() if key != "software"}
        axes = [
            [it.units, it.long_name, it.scale, it.method, it.nodes.tolist()]
            for it in schema.axes.values()
        ]
        variables = [
            [it.axes, schema.array_attrs(name), self.summaries[name].digest]
            for name, it in schema.variables.items()
        ]
        stated = [schema.software["icetables"], root, axes, variables, self.lengths]
        return hashlib.sha256(json.dumps(stated).encode()).hexdigest()

    def evaluate(self, names: Iterable[str], region: Mapping[str, slice]) -> dict[str, np.ndarray]:
        return {name: self.data.variables[name].read(region) for name in names}


def _check_place(destination: Destination, force: bool) -> None:
    """An export often has the name of the table that it came from, and is the worse of the two."""
    destination.check(force=force)
    there = destination.table()
    if there and there.attrs.get("recipe") and not force:
        raise TableError(
            f"{destination} holds a table that was built from a model. Choose another target, or "
            "replace it with force=True."
        )


def _text(argument: str, given: str | None, dataset: xr.Dataset, *attributes: str) -> str:
    """What the caller gave, or else the first such attribute of the data."""
    if given is None:
        stated = (dataset.attrs.get(key) for key in (*attributes, argument))
        given = next((text for text in stated if text and isinstance(text, str)), "")
    if not isinstance(given, str):
        raise UsageError(f"{argument} must be text, not {given!r}.")
    return " ".join(given.split())
