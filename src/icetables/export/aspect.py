"""The "ascii data" files of the convection code ASPECT."""

import os

import numpy as np

from icetables._errors import UsageError
from icetables.export.atomic import replacing
from icetables.export.columns import Column, Invalid
from icetables.export.excerpt import Excerpt
from icetables.export.resample import resample

_MAX_AXES = 3


def write_aspect(
    excerpt: Excerpt,
    path: str | os.PathLike[str],
    *,
    fill: bool = False,
    tolerance: float | None = None,
) -> list[str]:
    """Write the file, and return lines that describe it."""
    inputs, variables = list(excerpt.axes), excerpt.schema.variables
    if not inputs:
        raise UsageError("ASPECT needs an axis, and no input is left free. Pin fewer.")
    if len(inputs) > _MAX_AXES:
        raise UsageError(
            f"ASPECT reads at most {_MAX_AXES} axes, and these variables have {len(inputs)}: "
            f"{', '.join(inputs)}. Pin {len(inputs) - _MAX_AXES} of them, with name=value."
        )
    headings = [name.lower() for name in (*inputs, *variables)]
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise UsageError(f"ASPECT would read two columns as {twice[0]}. Export them separately.")
    columns = [Column(name.lower(), (name,)) for name in variables]
    invalid: Invalid = "fill" if fill else "refuse"
    found = resample(excerpt, columns, even=False, invalid=invalid, tolerance=tolerance)
    summary = found.summary()
    comments = [
        f"Resampled for linear interpolation from the icetables table {excerpt.schema.name}",
        *(f"{name.lower()} [{v.units}]: {v.model or v.long_name}" for name, v in variables.items()),
        *summary,
    ]
    header = [
        # ASPECT looks for its keyword in every comment.
        *(f"# {' '.join(line.splitlines()).replace('POINTS:', 'points:')}" for line in comments),
        f"# POINTS: {' '.join(str(nodes.size) for nodes in found.grid.nodes.values())}",
        " ".join(headings),
    ]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\n".join(header) + "\n")
        # The nodes on the two sides of a jump differ only in their last digits.
        np.savetxt(file, found.rows(inputs), ["%.17g"] * len(inputs) + ["%.10g"] * len(columns))
    return summary
