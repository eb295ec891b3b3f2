"""Check a table that was made of data, as far as can be done with no model."""

import xarray as xr

from icetables.building.runner import runner_for
from icetables.building.tiling import Tiling
from icetables.importing.estimate import with_estimates
from icetables.table.schema import Schema, Variable

# A table that was cut down has stencils at its new ends that the whole one did not have.
_ALLOWANCE = 2
_ROUND_OFF = 1e-12


def estimated_again(table: xr.Dataset) -> list[tuple[Variable, float, bool]]:
    """Each variable, with the estimate that its nodes give, and whether it states as much."""
    schema = Schema.of(table)
    dtypes = {name: table[name].dtype for name in schema.arrays}
    stored = {str(axis): max(lengths) for axis, lengths in table.chunksizes.items()}
    with runner_for(None) as runner:
        found = with_estimates(schema, table, runner, Tiling.choose(schema, dtypes, stored).chunks)
    pairs = ((it, found.variables[name].max_error) for name, it in schema.variables.items())
    return [(it, error, error <= _ALLOWANCE * it.max_error + _ROUND_OFF) for it, error in pairs]
