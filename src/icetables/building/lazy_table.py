"""The table, or one window of it, as a lazy xarray Dataset of Dask arrays."""

import operator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import cloudpickle
import dask.array
import xarray as xr
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef
from dask.tokenize import tokenize

from icetables.building.tiling import Tiling, Window

if TYPE_CHECKING:
    from icetables.grid.gridded_table import GriddedTable


class Parcel:
    """A plan that is pickled once and by value, however it then travels between workers."""

    def __init__(self, plan: "GriddedTable | None", pickled: bytes = b"") -> None:
        self._plan, self._pickled = plan, pickled

    def __reduce__(self) -> tuple[Any, ...]:
        self._pickled = self._pickled or cloudpickle.dumps(self._plan)
        return Parcel, (None, self._pickled)

    @property
    def plan(self) -> "GriddedTable":
        if self._plan is None:
            self._plan = cloudpickle.loads(self._pickled)
        return self._plan


def lazy_table(plan: "GriddedTable", parcel: Delayed, tiling: Tiling, window: Window) -> xr.Dataset:
    """The arrays that have chunks in `window`, each on its own axes and cut to the window.

    `parcel` computes to the plan's Parcel. One task evaluates all the arrays of a tile, so a model
    that feeds several of them runs once.
    """
    token = tokenize(parcel.key, dict(tiling.chunks), [(s.start, s.stop) for s in window.values()])
    tiles, evaluate = tiling.tiles(window), f"evaluate-{token}"
    tasks: dict[Any, Task] = {}
    blocks: dict[str, dict[Any, Task]] = {}
    for tile, names in tiles.items():
        key: Any = (evaluate, *tile)
        tasks[key] = Task(key, _evaluate, TaskRef(parcel.key), names, tiling.region(tile))
        within = tuple(at - span.start for at, span in zip(tile, window.values(), strict=True))
        for name in names:
            block = (f"{name}-{token}", *tiling.chunk(within, name))
            blocks.setdefault(name, {})[block] = Task(block, operator.getitem, TaskRef(key), name)

    axes, chunks = {}, {}
    for name, axis in plan.schema.axes.items():
        step, span = tiling.chunks[name], window[name]
        axes[name] = replace(axis, nodes=axis.nodes[span.start * step : span.stop * step])
        chunks[name] = tuple(min(step, axis.nodes.size - at * step) for at in span)

    shared = {"plan": dict(parcel.dask), evaluate: tasks}
    values = {}
    for name, layer in blocks.items():
        label = f"{name}-{token}"
        graph = HighLevelGraph(
            {**shared, label: layer}, {"plan": set(), evaluate: {"plan"}, label: {evaluate}}
        )
        own = tuple(chunks[axis] for axis in tiling.arrays[name])
        values[name] = dask.array.Array(graph, label, own, dtype=plan.dtypes[name])

    def present(arrays: Any) -> dict[str, Any]:
        return {name: array for name, array in arrays.items() if name in values}

    variables, limits = present(plan.schema.variables), present(plan.schema.limit_arrays)
    part = replace(plan.schema, axes=axes, variables=variables, limit_arrays=limits)
    return part.to_dataset(values)


def _evaluate(parcel: Parcel, names: list[str], region: dict[str, slice]) -> Any:
    return parcel.plan.evaluate(names, region)
