"""Work out the results for batches of points, and keep count of those that went amiss."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from icetables import _bounds, _suspect
from icetables._errors import OutOfRangeError, TableError, UsageError
from icetables._suspect import SuspectResultWarning
from icetables._suspect.phases import PhaseWarning

State = Mapping[str, np.ndarray]
# From inputs in SI and `on_invalid`, the results by name.
Compute = Callable[[Mapping[str, Any], str], Mapping[str, Any]]
# Where the point at an index of the batch stands in its file, ready to go before a message.
Place = Callable[[int], str]


class Answers:
    """`used` names the inputs that the results take. Any others are passed on all the same."""

    def __init__(self, compute: Compute, on_invalid: str, used: Collection[str]) -> None:
        self._compute, self._on_invalid, self._used = compute, on_invalid, used
        self._counts: Counter[str] = Counter()
        self._given: Counter[str] = Counter()  # by input: how many rows have a value
        self._first: dict[str, str] = {}  # by what befell a row: the first such, and why
        self._phases: dict[str, PhaseWarning] = {}  # the first of each fault

    def of(self, state: State, place: Place) -> list[list[str]]:
        """The cells of each result. Every input of `state` has one value for each point."""
        gaps = {name: np.isnan(values) for name, values in state.items() if name in self._used}
        results, phases = self._unclamped(state, place)
        failed = np.isnan(results).any(axis=0)
        incomplete = np.logical_or.reduce([np.zeros_like(failed), *gaps.values()])
        clamped = np.zeros_like(failed)
        if self._on_invalid == "clamp" and failed.any():
            self._refuse_impossible(state, failed, place)
            again, phases = self._with_phases(state, "clamp")
            clamped = (np.isnan(results) & ~np.isnan(again)).any(axis=0)
            results = again
        for warning in phases:
            self._counts[warning.fault] += warning.count
            self._phases.setdefault(warning.fault, warning)
        invalid = np.isnan(results).any(axis=0) & ~incomplete

        self._given.update({name: int((~gap).sum()) for name, gap in gaps.items()})
        self._counts.update(rows=failed.size, missing=int(incomplete.sum()))
        for fate, where in (("clamped", clamped & ~invalid), ("invalid", invalid)):
            self._counts[fate] += int(where.sum())
            if fate not in self._first and where.any():
                index = int(np.argmax(where))
                cause = self._failure(_some(state, slice(index, index + 1)), "raise")
                self._first[fate] = place(index) + _without_tally(cause or "It has no value.")
        return [_texts(values, blank=incomplete & np.isnan(values)) for values in results]

    def notes_on_a_point(self) -> list[str]:
        notes = [f"The state is {fate}. {cause}" for fate, cause in self._first.items()]
        return notes + [
            f"{it.fault} at {it.example}. {it.consequence}" for it in self._phases.values()
        ]

    def notes_on_rows(self) -> list[str]:
        """What went amiss, if anything, and then the counts."""
        counts, rows = self._counts, self._counts["rows"]
        notes = [f"The first {fate} row is at {cause}" for fate, cause in self._first.items()]
        for fault, first in self._phases.items():
            where = f"in {counts[fault]:,} of {rows:,} rows, first at {first.example}"
            notes.append(f"{fault} {where}. {first.consequence}")
        if rows and counts["missing"] == rows:
            each = ", ".join(f"{name} is in {n:,}" for name, n in self._given.items() if n < rows)
            notes.append(f"No row has all the inputs: of {rows:,}, {each}.")
        each = ", ".join(f"{counts[fate]:,} {fate}" for fate in ("clamped", "invalid", "missing"))
        return [*notes, f"{rows:,} row{'s' * (rows != 1)}: {each}."]

    def _unclamped(self, state: State, place: Place) -> tuple[np.ndarray, list[PhaseWarning]]:
        on_invalid = "raise" if self._on_invalid == "raise" else "nan"
        try:
            return self._with_phases(state, on_invalid)
        except TableError:
            raise
        except UsageError as error:
            if self._failure(_some(state, slice(0)), on_invalid):
                raise  # No point is to blame.
            index = self._first_failure(state, on_invalid)
            cause = self._failure(_some(state, slice(index, index + 1)), on_invalid) or error
            message = place(index) + _without_tally(cause)
            if isinstance(cause, OutOfRangeError) and place(index):
                message += " --on-invalid nan goes on past such rows."
            raise type(cause)(message) from error

    def _with_phases(self, state: State, on_invalid: str) -> tuple[np.ndarray, list[PhaseWarning]]:
        """The results, and for each fault of phase the warning that counts the most points."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore", SuspectResultWarning)  # A clamped row gets a note.
            warnings.simplefilter("always", PhaseWarning)
            results = self._stacked(state, on_invalid)
        phases: dict[str, PhaseWarning] = {}
        for warning in (each.message for each in caught):
            if not isinstance(warning, PhaseWarning):
                warnings.warn(warning, stacklevel=1)
            elif warning.count > phases.setdefault(warning.fault, warning).count:
                phases[warning.fault] = warning
        return results, list(phases.values())

    def _refuse_impossible(self, state: State, failed: np.ndarray, place: Place) -> None:
        for name, values in state.items():
            if name in self._used and (wrong := failed & _suspect.cannot_be(name, values)).any():
                index = int(np.argmax(wrong))
                value = float(values[index])
                cure = (
                    f" --column '{name}=COLUMN[UNITS]' gives a column its units, and --missing "
                    "CODE names a code."
                )
                raise OutOfRangeError(
                    f"{place(index)}{_suspect.described(name, value)} cannot be, so it is not "
                    f"clamped. {_suspect.likely_cause(name, value)}{cure if place(index) else ''}"
                )

    def _first_failure(self, state: State, on_invalid: str) -> int:
        """The first of some points that raise an error together."""
        low, high = 0, max(map(len, state.values()), default=1)
        while high - low > 1:
            middle = (low + high) // 2
            in_first_half = self._failure(_some(state, slice(low, middle)), on_invalid)
            low, high = (low, middle) if in_first_half else (middle, high)
        return low

    def _failure(self, state: State, on_invalid: str) -> UsageError | None:
        try:
            self._quietly(state, on_invalid)
        except TableError:
            raise
        except UsageError as error:
            return error
        return None

    def _quietly(self, state: State, on_invalid: str) -> np.ndarray:
        """The results of points that have been warned of already."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SuspectResultWarning)
            return self._stacked(state, on_invalid)

    def _stacked(self, state: State, on_invalid: str) -> np.ndarray:
        results = self._compute(state, on_invalid)
        return np.array([np.ravel(values) for values in results.values()], dtype=float)


def _some(state: State, which: Any) -> State:
    return {name: values[which] for name, values in state.items()}


def _without_tally(cause: object) -> str:
    return str(cause).removesuffix(_bounds.tally(1, 1))


def _texts(values: np.ndarray, blank: np.ndarray) -> list[str]:
    """Ten digits, so that a result on a limit is still within its slack when read back."""
    texts = [f"{value:.10g}" for value in values.tolist()]
    for index in np.flatnonzero(blank):
        texts[index] = ""
    return texts
