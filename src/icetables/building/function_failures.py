"""Tell the user where a function had no value, and what its table does there."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from icetables.building.function_table import failures_of
from icetables.grid.function_nodes import FunctionNodes
from icetables.table.schema import Schema


def warn_of_failures(nodes: FunctionNodes, schema: Schema) -> None:
    for message in _messages(nodes, schema):
        warnings.warn(f"{schema.name}: {message}", stacklevel=3)


def _messages(nodes: FunctionNodes, schema: Schema) -> Iterator[str]:
    box, known = nodes.box, nodes.box.evaluations.known
    first_error = f" The first error was {known.error}." if known.error else ""
    for name, values in zip(box.phases, known.values, strict=True):
        if np.isnan(values).all():
            yield f"The phase {name} has no value at any state, so is never stable.{first_error}"

    failed = np.hstack([known.states[:, box.failed(known.values)], _strays_of_phases(nodes)])
    if failed.size:
        place = box.evaluations.function.describe(failed[:, 0].tolist())
        cause = (
            f"The function failed at {failed.shape[1]:,} of {box.evaluations.count:,} states. The "
            f"first error was {known.error or f'NaN (at {place})'}."
        )
    else:
        cause = "A phase has no value just past states at which it is stable."
    if coverages := [it.coverage for it in schema.variables.values() if failures_of(it)]:
        yield (
            f"{cause} The table refuses the cells that touch a region without values, and answers "
            f"{min(coverages):.1%} of the valid states. To have it answer right up to the edge, "
            "give that edge in limits."
        )
    elif failed.size:
        yield f"{cause} These were strays, and the table bridges them from the states close by."


def _strays_of_phases(nodes: FunctionNodes) -> np.ndarray:
    """The nodes at which one phase has no energy, though it has on all those around."""
    lone = np.zeros(nodes.allowed.shape, bool)
    for energies in () if nodes.box.stable is None else nodes.true[:, nodes.box.stable]:
        lost = np.isnan(energies)
        around = ndimage.convolve(lost * 1, np.ones((3,) * lost.ndim, int), mode="constant")
        lone |= lost & nodes.allowed & (around == 1)
    return np.array([np.broadcast_to(it, lone.shape)[lone] for it in nodes.coords.values()])
