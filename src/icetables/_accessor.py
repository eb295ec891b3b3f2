"""`table.ice`: look up in a table."""

import os
import threading
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import xarray as xr
from cachetools import LRUCache

from icetables.lookup.arguments import checked_threads, names_of
from icetables.lookup.contents import Contents, Shared
from icetables.lookup.interpolator import Interpolator
from icetables.lookup.prepared import Options, one_off
from icetables.lookup.solver import Solver, given_variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OnInvalid = Literal["raise", "nan", "clamp"]

# What `lookup`, `gradient` and `solve` keep prepared between calls. Each counts as its arrays do
# when they are held whole, but as no less than a 64th of this and no more than all of it.
_MOST_BYTES = 2**28
_KEEPING = threading.Lock()


class IceAccessor:
    """Look up in a table. See docs/lookup.md."""

    def __init__(self, table: xr.Dataset) -> None:
        self._table = table
        self._shared = Shared()
        self._kept: LRUCache[Hashable, tuple[Contents, Any]] = LRUCache(_MOST_BYTES, _weight)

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

        Inputs broadcast against each other. Bare numbers are SI and give bare SI; pint quantities
        give quantities; DataArrays give DataArrays, which are lazy if they were. A list of names
        gives a dict, or a Dataset for DataArrays. A NaN or masked input gives a missing result.

        Args:
            on_invalid: "raise" raises OutOfRangeError for a state that a variable refuses, and
                "nan" gives NaN there. "clamp" first moves each input to the nearest end of its
                range and melted ice onto its limit, and gives NaN where that is not enough.
            threads: How many may share a large batch. By default ICETABLES_THREADS, or every core.
            out: A float64 array to write into; for a list of names, a list or dict of arrays.
        """
        return self._kept_interpolator(names, on_invalid, threads)(out=out, **state)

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
        return self._kept_interpolator(names, on_invalid, threads).gradient(**state)

    def interpolator(
        self,
        names: str | Sequence[str],
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
        xp: Any = None,
    ) -> Any:
        """`lookup` prepared once, for a hot loop in Python or inside `numba.njit`.

        Call it as `look(**state)`, `look(out=array, **state)` or `look.gradient(**state)`.

        Args:
            xp: An array library, such as `jax.numpy` or `torch`. The result is then a pure function
                of that library's arrays, which it can compile and differentiate. It takes only the
                state, needs float64, and needs `on_invalid` to be "nan" or "clamp".
        """
        names = names_of(names)
        held = Contents(self._table, _listed(names), self._shared)
        if xp is not None:
            from icetables.lookup.portable import PortableInterpolator

            return PortableInterpolator(held.schema, held.readers, names, on_invalid, xp)
        return Interpolator(held.schema, held.readers, names, Options(on_invalid, threads))

    def solve(
        self,
        sought: str,
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
        out: Any = None,
        **state: Any,
    ) -> Any:
        """The value of the input `sought` at which a variable has a given value.

        `state` holds that value, under the variable's name, and the variable's other inputs. They
        may be of any kind that `lookup` takes. Looking up at the answer gives the value back. A
        value inside a jump gives the place of the jump. The variable must be monotonic in `sought`.

        Args:
            on_invalid: As for `lookup`. A value beyond those that the variable reaches is invalid;
                under "clamp" it gives that end of `sought`, which may be the melting point.
            threads: As for `lookup`.
            out: A float64 array to write into.
        """
        name = given_variable(self._table, state)
        solver = self._kept_or_made(
            (sought, name, str(on_invalid), checked_threads(threads)),
            [name],
            lambda held: Solver(held.schema, held.readers, sought, one_off(on_invalid, threads)),
        )
        return solver(out=out, **state)

    def solver(
        self,
        sought: str,
        name: str,
        /,
        *,
        on_invalid: OnInvalid = "raise",
        threads: int | None = None,
        xp: Any = None,
    ) -> Any:
        """`solve` prepared once for the variable `name`, for a hot loop in Python or inside
        `numba.njit`.

        Call it as `solve(**state)` or `solve(out=array, **state)`. `xp` is as for `interpolator`.
        """
        held = Contents(self._table, [name], self._shared)
        if xp is not None:
            from icetables.lookup.portable import PortableSolver

            return PortableSolver(held.schema, held.readers, sought, on_invalid, xp)
        return Solver(held.schema, held.readers, sought, Options(on_invalid, threads))

    def dense(self) -> xr.Dataset:
        """Every variable on every input, lazily, on one set of nodes.

        These are the stored nodes, with no checks. A variable that is stored on other nodes is
        looked up, and is NaN where it is not valid.
        """
        from icetables.lookup.dense import dense

        return dense(self._table)

    def plot(self, variable: str, /, **pins: Any) -> "Axes":
        """Plot a variable. `name=value` pins an axis, `name=(low, high)` narrows it, `ax=` draws
        into a matplotlib Axes."""
        from icetables.plot.table import plot_table

        return plot_table(self._table, variable, **pins)

    def export(
        self,
        path: str | os.PathLike[str],
        /,
        *,
        format: str | None = None,
        variables: str | Sequence[str] | None = None,
        fill: bool = False,
        tolerance: float | None = None,
        **pins: Any,
    ) -> str:
        """Write the table, or a part of it, for other programs. Returns a report of its errors.

        `name=value` pins an input, and `name=(low, high)` narrows it. A value is a number in SI, a
        pint quantity, or text such as "1 mm".

        Args:
            format: "lut", "netcdf", "csv", "aspect" or "perplex". By default the suffix tells:
                .lut, .nc, .csv, .txt or .tab.
            variables: Those to write; by default all that suit the format.
            fill: For aspect and perplex: give invalid states the nearest valid value.
            tolerance: For aspect, perplex and csv: the relative error that resampling may add.
        """
        from icetables.export.formats import export

        options: dict[str, Any] = {"format": format, "fill": fill, "tolerance": tolerance}
        return "\n".join(export(self._table, path, pins, variables=variables, **options))

    def _kept_interpolator(self, names: Any, on_invalid: str, threads: int | None) -> Any:
        names = names_of(names)
        return self._kept_or_made(
            (names, str(on_invalid), checked_threads(threads)),
            _listed(names),
            lambda it: Interpolator(it.schema, it.readers, names, one_off(on_invalid, threads)),
        )

    def _kept_or_made(
        self, key: Hashable, names: Sequence[str], make: Callable[[Contents], Any]
    ) -> Any:
        with _KEEPING:
            kept = self._kept.get(key)
        if not (kept and kept[0].is_current(self._table)):
            held = Contents(self._table, names, self._shared)
            kept = held, make(held)
            with _KEEPING:
                self._kept[key] = kept
        return kept[1]


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _weight(kept: tuple[Contents, Any]) -> int:
    nbytes = sum(8 * reader.size for reader in kept[0].readers.values() if reader.fits)
    return min(max(nbytes, _MOST_BYTES // 64), _MOST_BYTES)
