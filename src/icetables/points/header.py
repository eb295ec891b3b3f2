"""Find the header of a file of points: its sheet or separator, and its line."""

from collections.abc import Collection
from contextlib import closing
from itertools import islice, pairwise
from typing import NamedTuple

from icetables._errors import UsageError
from icetables.points.headings import Headings, is_called, split
from icetables.points.numbers import is_number
from icetables.points.sheets import Row, Sheet

# How many rows are searched for the header, and then for the decimal mark.
HEAD = 1000


class _Merit(NamedTuple):
    """How much a row looks like the header."""

    inputs: int
    with_units: int
    no_numbers: bool
    cells: int


def find_header(
    sheets: list[Sheet], headings: Headings, titles: Collection[str]
) -> tuple[Sheet, int]:
    """The row, in any reading of the file, that names the most inputs or columns `titles`."""
    labels = {label for title in titles for label in (title, split(title)[0]) if label}

    def names_input(cell: str) -> bool:
        return bool(headings.read(cell)) or any(is_called(cell, label) for label in labels)

    def merit(row: Row) -> _Merit:
        cells = [cell for cell in row[1] if cell]
        read = filter(None, map(headings.read, cells))
        with_units = sum(bool(units) and headings.fit(units, name) for name, units in read)
        no_numbers = not any(map(is_number, cells))
        return _Merit(sum(map(names_input, cells)), with_units, no_numbers, len(cells))

    found = []
    for sheet in sheets:
        with closing(sheet.rows(0, strict=False)) as saved:
            rows = [row for row in islice(saved, HEAD) if any(row[1])]
        if rows:
            found.append((sheet, rows, max(rows, key=merit)))
    if not found:
        raise UsageError(f"{sheets[0].label} is empty. It needs a header and rows of points.")
    named = [sheet.label for sheet, _, row in found if merit(row).inputs and not sheet.separator]
    if len(named) > 1:
        raise UsageError(
            f"Several sheets hold points ({'; '.join(named)}). Choose one with --sheet."
        )
    sheet, rows, header = max(found, key=lambda each: merit(each[2]))

    # What stands above the header is left out, so it must not be points.
    for (line, cells), (_, below) in pairwise(rows[: rows.index(header)]):
        pairs = zip(cells, below, strict=False)
        if any(names_input(cell) and is_number(under) for cell, under in pairs):
            raise UsageError(
                f"{sheet.place(line)} starts one table of points, and {header[0]} starts another. "
                "Give each a file of its own."
            )
    return sheet, header[0]
