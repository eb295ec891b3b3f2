"""Whether a finished table is still that of a function, which may have changed unseen."""

import math

import numpy as np
import xarray as xr

from icetables.black_box.evaluations import same_values
from icetables.building.function_table import failures_of
from icetables.grid.function_states import thinned
from icetables.grid.provenance import key_in
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import mesh
from icetables.table.schema import Schema

# This share of the nodes is computed again, within these counts.
_SHARE, _FEWEST, _MOST = 0.1, 30, 2000


def still_holds(resolved: ResolvedRecipe, table: xr.Dataset) -> bool:
    """Whether the function gives the table's values on an even sample of its nodes."""
    box, schema = resolved.black_box, Schema.of(table)
    assert box is not None
    box.begin("checking the finished table")
    sizes = [axis.nodes.size for axis in schema.axes.values()]
    share = np.clip(_SHARE * math.prod(sizes), _FEWEST, _MOST) / math.prod(sizes)
    rows = [thinned(np.arange(it), max(round(it * share ** (1 / len(sizes))), 2)) for it in sizes]
    coords = mesh(
        {name: it.nodes[row] for (name, it), row in zip(schema.axes.items(), rows, strict=True)}
    )
    allowed = box.allows(coords)
    coords = {name: np.broadcast_to(it, allowed.shape)[allowed] for name, it in coords.items()}

    def sample(name: str) -> np.ndarray:
        some = table[name].isel(dict(zip(table[name].dims, rows, strict=True)))
        return some.compute(scheduler="synchronous").to_numpy()[allowed]

    values, readings, old = box.at(coords), [], []
    for name, array in schema.arrays.items():
        if not resolved.formulas.is_reading(key_in(array.model)):
            continue
        reading = resolved.formulas.reading(key_in(array.model))
        stored, lost = sample(name), np.isnan(reading.of(values))
        if name not in schema.variables:
            # Where a phase has no value, its arrays are continued.
            stored[lost] = np.nan
        elif not array.branches:
            if failures := failures_of(array):
                stored[sample(failures) > 0] = np.nan
            if (bridged := lost & ~np.isnan(stored)).any():
                strays = box.strays({key: it[bridged] for key, it in coords.items()})
                stored[np.flatnonzero(bridged)[strays[0, reading.output]]] = np.nan
        readings.append(reading)
        old.append(stored)

    def read(values: np.ndarray) -> np.ndarray:
        return np.array([[reading.of(values) for reading in readings]])

    states = np.array([coords[name] for name in box.spans])
    return same_values(np.array([old]), read(values), lambda: read(box.evaluations.afresh(states)))
