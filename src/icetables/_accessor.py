"""`table.ice`: look up in a table."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import xarray as xr

from icetables.lookup.arguments import names_of
from icetables.lookup.contents import Contents, Shared, variable_names
from icetables.lookup.interpolator import Interpolator, checked_threads

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OnInvalid = Literal["raise", "nan", "clamp"]

# What `lookup` and `gradient` keep prepared between calls, beside the latest.
_MOST_KEPT = 64
_MOST_BYTES = 2**28
_KEEPING = threading.Lock()


class IceAccessor:
    """Look up in a table. See docs/lookup.md."""

    def __init__(self, table: xr.Dataset) -> None:
        self._table = table
        self._sources = Shared()
        self._kept: OrderedDict[Any, tuple[Contents, Interpolator]] = OrderedDict()

    def __reduce__(self) -> tuple[Any, ...]:
        # xarray pickles a Dataset's accessors with it. What is prepared stays behind.
        return IceAccessor, (self._table,)

    def lookup(
        self,
        names: str | Sequence[str],
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
        out: Any = None,
        **state: Any,
    ) -> Any:
        """The values of one variable, or of a list of them, at `state`.

        Inputs broadcast against each other. Plain numbers are SI and give plain SI; pint quantities
        give quantities; DataArrays give DataArrays, which are lazy if they were. A list of names
        gives a dict, or a Dataset for DataArrays. A NaN or masked input gives a missing result.

        Args:
            on_invalid: "raise" raises OutOfRangeError for a state that a variable refuses, and
                "nan" gives NaN there. "clamp" first moves each input to the nearest end of its
                range, and gives NaN where that is not enough.
            threads: How many may share a large batch. By default ICETABLES_THREADS, or every core.
            out: A float64 array to write into; for a list of names, a list or dict of arrays.
        """
        return self._prepared(names, on_invalid)._values(state, out, checked_threads(threads))

    def gradient(
        self,
        names: str | Sequence[str],
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
        **state: Any,
    ) -> dict[str, Any]:
        """The derivative of a variable's interpolant by each of its inputs, in SI.

        It is a dict by input; for a list of names, a dict of those. Arguments are as for `lookup`.
        """
        return self._prepared(names, on_invalid)._gradient(state, checked_threads(threads))

    def interpolator(
        self,
        names: str | Sequence[str],
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
    ) -> Interpolator:
        """`lookup` prepared once, for a hot loop in Python or inside `numba.njit`.

        Call it as `look(**state)`, `look(out=array, **state)` or `look.gradient(**state)`.
        """
        return self._prepare(names_of(names), on_invalid, threads, patient=False)[1]

    def dense(self) -> xr.Dataset:
        """Every variable on every axis, lazily. These are the stored nodes, with no checks."""
        table = self._table
        names = variable_names(table)
        sizes = {axis: table.sizes[axis] for axis in table.attrs["axes"].split()}
        return xr.Dataset(
            {name: _spread(table.variables[name], sizes) for name in names},
            {axis: table[axis] for axis in sizes},
            {key: value for key, value in table.attrs.items() if key != "icetables_format"},
        )

    def plot(self, variable: str, /, **pins: Any) -> "Axes":
        """Plot a variable. `name=value` pins an axis, `name=(low, high)` narrows it, `ax=` draws
        into a matplotlib Axes."""
        from icetables.plot.table import plot_table

        return plot_table(self._table, variable, **pins)

    def _prepare(
        self, names: str | tuple[str, ...], on_invalid: str, threads: int | None, patient: bool
    ) -> tuple[Contents, Interpolator]:
        held = Contents(self._table, [names] if isinstance(names, str) else names, self._sources)
        return held, Interpolator(held.schema, held.sources, names, on_invalid, threads, patient)

    def _prepared(self, names: Any, on_invalid: str) -> Interpolator:
        names = names_of(names)
        key = (names, str(on_invalid))
        with _KEEPING:
            if kept := self._kept.get(key):
                self._kept.move_to_end(key)
        if kept and kept[0].is_current(self._table):
            return kept[1]
        kept = self._prepare(names, on_invalid, None, patient=True)
        with _KEEPING:
            self._kept.pop(key, None)
            while len(self._kept) > _MOST_KEPT or self._kept_bytes() > _MOST_BYTES:
                self._kept.popitem(last=False)
            self._kept[key] = kept
        return kept[1]

    def _kept_bytes(self) -> int:
        sources = {source for held, _ in self._kept.values() for source in held.sources.values()}
        return sum(8 * source.array.size for source in sources if source.fits)


def _spread(array: xr.Variable, sizes: dict[str, int]) -> xr.Variable:
    """`array` on all the axes, in chunks that stay a few million values."""
    import dask.array as da

    own = array.to_base_variable() if array.chunks is not None else array.chunk()
    own = own.set_dims(list(sizes))
    wanted = [own.chunksizes[axis] if axis in array.dims else "auto" for axis in sizes]
    shape = tuple(sizes.values())
    chunks = da.core.normalize_chunks(tuple(wanted), shape, limit=2**25, dtype=array.dtype)
    data = getattr(own.data, "magnitude", own.data)
    spread = da.broadcast_to(data, shape, chunks)
    if data is not own.data:
        spread = type(own.data)(spread, own.data.units)
    return xr.Variable(list(sizes), spread, array.attrs)
