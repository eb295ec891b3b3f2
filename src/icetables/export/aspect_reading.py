"""The errors of what ASPECT takes from a .tab file without interpolating it.

It takes the wave speeds at the nearest node below a state, and compressibility from the difference
between its density and that one pressure step higher.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from icetables.export.columns import Arrays
from icetables.export.linear_error import is_crossed, stencils_at
from icetables.export.perplex_columns import BAR
from icetables.export.resample import Resampled
from icetables.export.trial_states import largest, trial_points
from icetables.table.stencil import interpolate, open_mesh

_DENSITY, _COMPRESSIBILITY = "rho,kg/m3", "beta,1/bar"
_SPEEDS = {"vp": "vp,km/s", "vs": "vs,km/s"}


@dataclass(frozen=True)
class AspectError:
    name: str
    how: str
    clear: float  # against the table, where no filled row or jump is among the nodes read
    beside: float  # the same, where one is
    of_table: float | None

    @property
    def total(self) -> float:
        return max(self.clear, self.beside) + (self.of_table or 0.0)

    def __str__(self) -> str:
        of_table = "not stated" if self.of_table is None else f"{self.of_table:.2e}"
        beside = f"; {self.beside:.2e} beside filled rows or jumps" if self.beside else ""
        return f"{self.name}, {self.how}: {self.clear:.2e} + {of_table}{beside}"


def safe_nodes(nodes: Arrays) -> Arrays:
    """ASPECT clamps one step short of each top, and its difference reaches a step further up."""
    return {name: along[: -2 if name == "pressure" else -1] for name, along in nodes.items()}


def aspect_errors(found: Resampled) -> list[AspectError]:
    columns = found.grid.values
    speeds = [_speed(found, name) for name, heading in _SPEEDS.items() if heading in columns]
    return speeds + ([_compressibility(found)] if _DENSITY in columns else [])


def _speed(found: Resampled, name: str) -> AspectError:
    lookup, grid, heading = found.lookup, found.grid, _SPEEDS[name]

    def errors_at(state: Arrays) -> tuple[np.ndarray, np.ndarray]:
        below = tuple(it.cell for it in stencils_at(grid.nodes, state))
        errors = lookup.errors(heading, grid.values[heading][below], lookup.at(heading, state))
        return errors, _is_rough(found, heading, state)

    errors = _largest(found, heading, errors_at)
    return AspectError(name, "at the node below", *errors, lookup.table_error(heading))


def _compressibility(found: Resampled) -> AspectError:
    lookup, grid = found.lookup, found.grid
    (density,), step = lookup.columns[_DENSITY].variables, np.diff(grid.nodes["pressure"])[0]
    stored = _COMPRESSIBILITY in grid.values

    def true_at(state: Arrays) -> np.ndarray:
        if stored:
            return lookup.at(_COMPRESSIBILITY, state) / BAR
        return lookup.excerpt.slope(density, "pressure", state) / lookup.at(_DENSITY, state)

    def errors_at(state: Arrays) -> tuple[np.ndarray, np.ndarray]:
        path = [state | {"pressure": state["pressure"] + share * step} for share in (0, 0.5, 1)]
        here, above = (
            interpolate(grid.values[_DENSITY], stencils_at(grid.nodes, it)) for it in path[::2]
        )
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(np.abs((above - here) / (step * here) / true_at(state) - 1))
        return errors, np.any([_is_rough(found, _DENSITY, it) for it in path], axis=0)

    of_slope = lookup.excerpt.schema.variables[density].max_gradient_error
    of_table = lookup.table_error(_COMPRESSIBILITY) if stored else of_slope
    errors = _largest(found, _DENSITY, errors_at)
    return AspectError("compressibility", "from a difference of density", *errors, of_table)


def _is_rough(found: Resampled, heading: str, state: Arrays) -> np.ndarray:
    """Whether a state's cell has a filled corner, or a jump across it."""
    corners = open_mesh([it.nodes for it in stencils_at(found.grid.nodes, state)])
    filled = ~found.grid.valid[heading][corners].all(axis=(0, 1))
    return filled | is_crossed(found.lookup, found.grid, heading, state)


def _largest(
    found: Resampled, heading: str, errors_at: Callable[[Arrays], tuple[np.ndarray, np.ndarray]]
) -> tuple[float, float]:
    """Over valid states within the margin: in smooth cells, and in rough ones."""

    def among(rough: bool, state: Arrays) -> np.ndarray:
        # A reading from the node below is worst just short of the next node.
        short = {
            name: np.maximum(np.nextafter(at, -np.inf), nodes[name][0])
            for name, at in state.items()
        }
        errors, is_rough = errors_at(short)
        return errors * (is_rough == rough)

    nodes = safe_nodes(found.grid.nodes)
    points = trial_points(nodes, partial(found.lookup.at, heading))
    any_rough = heading in found.grid.sides or not found.grid.valid[heading].all()
    clear = largest(nodes, partial(among, False), points)
    return clear, largest(nodes, partial(among, True), points) if any_rough else 0.0
