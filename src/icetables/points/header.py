"""Find the header of a file of points: its sheet or separator, and its line."""

import re
from collections.abc import Collection, Iterable
from contextlib import closing
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from icetables._errors import UsageError
from icetables.points.headings import Headings, is_called, split
from icetables.points.lines import Row
from icetables.points.numbers import is_number
from icetables.points.quality_flags import is_flagged
from icetables.points.sheets import Sheet, take

# How many rows and cells are searched for the header, and then for the decimal mark.
_HEAD_ROWS = 1000
_HEAD_CELLS = 100_000
# Rows of units and the like that may stand between a header and its points.
_MOST_BETWEEN = 3


class _Merit(NamedTuple):
    """How much a row looks like the header."""

    names_an_input: bool
    above_points: bool
    inputs: int
    with_units: int
    no_numbers: bool
    cells: int


class Header(NamedTuple):
    merit: _Merit
    sheet: Sheet
    line: int
    above: list[Row]


def head_of(sheet: Sheet, skip: int, *, strict: bool) -> list[Row]:
    """The first rows after `skip` lines."""
    with closing(sheet.rows(skip, strict=strict)) as rows:
        return take(rows, _HEAD_CELLS, _HEAD_ROWS)


def find_header(sheets: list[Sheet], headings: Headings, titles: Collection[str]) -> Header:
    """The row, in any reading of the file, that best names inputs or the columns `titles`."""
    judge = _Judge(headings, titles)
    found = judge.best_of_each(sheet for sheet in sheets if not sheet.is_spaced)
    if not found:
        raise UsageError(f"{sheets[0].label} is empty. It needs a header and rows of points.")
    named = [each.sheet.label for each in found if each.merit.inputs and each.sheet.is_workbook]
    if len(named) > 1:
        raise UsageError(
            f"Several sheets hold points ({'; '.join(named)}). Choose one with --sheet."
        )
    header = max(found, key=lambda each: each.merit)

    # Any prose splits at its spaces, so they are tried only if no separator makes a table.
    if not (header.merit.above_points and (header.merit.inputs or header.merit.cells > 1)):
        spaced = judge.best_of_each(sheet for sheet in sheets if sheet.is_spaced)
        tables = [each for each in spaced if each.merit.above_points and each.merit.cells > 1]
        header = max([*tables, header], key=lambda each: each.merit)

    # What stands above the header is left out, so it must not be points.
    for (line, cells), (_, below) in pairwise(header.above):
        pairs = zip(cells, below, strict=False)
        if not _is_comment(below) and any(
            judge.names_input(cell) and is_number(under) for cell, under in pairs
        ):
            raise UsageError(
                f"{header.sheet.place(line)} starts one table of points, and {header.line} starts "
                "another. Give each a file of its own."
            )
    return header


class _Judge:
    def __init__(self, headings: Headings, titles: Collection[str]) -> None:
        self._headings = headings
        self._labels = {label for title in titles for label in (title, split(title)[0]) if label}
        self.names_input = cache(self._names_input)

    def best_of_each(self, sheets: Iterable[Sheet]) -> list[Header]:
        """The likeliest header of each sheet that is not empty."""
        found = []
        for sheet in sheets:
            rows = [r for r in head_of(sheet, sheet.preamble.lines, strict=False) if any(r[1])]
            if merits := [self._merit(sheet, rows, index) for index in range(len(rows))]:
                best = merits.index(max(merits))
                found.append(Header(merits[best], sheet, rows[best][0], rows[:best]))
        return found

    def _names_input(self, cell: str) -> bool:
        called = (is_called(cell, label) for label in self._labels)
        return bool(self._headings.read(cell)) or any(called)

    def _merit(self, sheet: Sheet, rows: list[Row], index: int) -> _Merit:
        cells = [cell for cell in rows[index][1] if cell]
        named = [cell for cell in cells if self.names_input(cell)]
        read = filter(None, map(self._headings.read, named))
        with_units = sum(bool(units) and self._headings.fit(units, name) for name, units in read)
        no_numbers = not any(map(is_number, cells))
        above = bool(named or no_numbers) and self._is_above_points(sheet, rows, index)
        return _Merit(bool(named), above, len(named), with_units, no_numbers, len(cells))

    def _is_above_points(self, sheet: Sheet, rows: list[Row], index: int) -> bool:
        """Whether a row of numbers as wide as this row follows, with no other header between."""
        header, between = rows[index][1], 0
        width = max(i for i, cell in enumerate(header, 1) if cell)
        for _, cells in rows[index + 1 :]:
            fits = sheet.is_workbook or (len(cells) >= width and not any(cells[len(header) :]))
            if _is_comment(cells):
                if _is_comment(header) and fits and any(map(self.names_input, cells)):
                    return False
            elif any(is_number(cell) or is_flagged(cell) for cell in cells):
                return fits
            elif (between := between + 1) > _MOST_BETWEEN or any(map(self.names_input, cells)):
                return False
        return False


def _is_comment(cells: list[str]) -> bool:
    return bool(re.match(r"#(?!\d)", cells[0]))
