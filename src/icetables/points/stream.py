"""Write the rows of a file with their results as CSV, a batch at a time."""

import csv
import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import islice
from typing import TextIO

import numpy as np

from icetables._errors import UsageError
from icetables.points.answers import Answers
from icetables.points.fill_codes import FillCodes
from icetables.points.layout import FileLayout
from icetables.points.lines import Row
from icetables.points.numbers import CellError, is_number
from icetables.points.quality_flags import QualityFlags
from icetables.points.sheets import Sheet, take
from icetables.points.workbooks import kept_as_text

BATCH_CELLS = 100_000
_RULE = re.compile(r"[-=_:+ ]{3,}")


def write_points(
    out: TextIO,
    layout: FileLayout,
    constants: Mapping[str, float],
    answers: Answers,
    result_headings: list[str],
) -> list[str]:
    """Write each row with the results for its inputs. Return the notes on codes and flags."""
    writer, codes, flags = csv.writer(out, lineterminator="\n"), FillCodes(), QualityFlags()
    as_text = kept_as_text if layout.sheet.is_workbook else list
    # Held back until the first batch is done, so a short file is written whole or not at all.
    header = [as_text(layout.header) + result_headings]
    with closing(layout.sheet.rows(layout.line - 1, strict=True)) as saved:
        rows = _data_rows(islice(saved, 1, None), layout)
        while batch := take(rows, BATCH_CELLS):
            state = {name: np.full(len(batch), value) for name, value in constants.items()}
            state |= _inputs(batch, layout, codes, flags)
            results = answers.of(state, partial(_place, layout.sheet, batch))
            writer.writerows(header)
            writer.writerows(
                as_text(cells) + new for (_, cells), *new in zip(batch, *results, strict=True)
            )
            header = []
    writer.writerows(header)
    return codes.notes(layout.header) + flags.notes()


def _place(sheet: Sheet, batch: list[Row], index: int) -> str:
    return f"{sheet.place(batch[index][0])}: "


def _inputs(
    batch: list[Row], layout: FileLayout, codes: FillCodes, flags: QualityFlags
) -> dict[str, np.ndarray]:
    state = {}
    for column in layout.columns:
        heading, texts = layout.header[column.index], [cells[column.index] for _, cells in batch]
        if layout.sheet.preamble.is_pangaea:
            texts = flags.blanked(heading, texts)
        try:
            numbers = column.read(texts)
        except CellError as error:
            place = layout.sheet.place(batch[error.index][0])
            raise UsageError(f"{place}, column {heading!r}: {error}") from error
        state[column.name] = codes.in_si(column, numbers)
    if spare := layout.spare_pressure:
        numbers = spare.read([cells[spare.index] for _, cells in batch], strict=False)
        state[spare.name] = FillCodes().in_si(spare, numbers)
    return state


def _data_rows(rows: Iterator[Row], layout: FileLayout) -> Iterator[Row]:
    """The rows that hold points, each as wide as the header."""
    width, sheet = len(layout.header), layout.sheet
    for line, cells in rows:
        if not any(cells) or (cells[0][:1] in "#;%`-=_:+" and _is_remark(cells, width, sheet)):
            continue
        if len(cells) != width and sheet.preamble.fields:
            cells = _without_comment(cells)
        if len(cells) == width:
            yield line, cells
        else:
            # A cell too few or too many may have shifted the rest into the wrong columns.
            if any(cells[width:]) or (len(cells) < width and not sheet.is_workbook):
                raise UsageError(
                    f"{sheet.place(line)}: the header has {layout.width} columns, but this row "
                    f"has {len(cells)}. {_cure(sheet, too_many=len(cells) > width)}"
                )
            yield line, (cells + [""] * width)[:width]


def _cure(sheet: Sheet, *, too_many: bool) -> str:
    if sheet.is_spaced:
        return "Between spaces, write NaN for an empty cell, and quote a cell that has a space."
    if sheet.separator == "," and too_many:
        return "Put quotation marks round a cell that holds a comma, as a decimal mark too."
    return "Give each column a heading, and each row a cell for each column."


def _is_remark(cells: list[str], width: int, sheet: Sheet) -> bool:
    """A comment, a rule or a Markdown fence; but "#3" or "# 3" may be the name of a sample."""
    if all(_RULE.fullmatch(cell) for cell in cells if cell) and (width > 1 or len(cells[0]) > 3):
        return True
    if sheet.preamble.fields:
        return cells[0].startswith(("#", ";", "```"))
    if sheet.is_spaced and cells[0].startswith(("# ", "% ")):
        return True
    if len(cells) == width:
        return cells[0].startswith("# ") and not any(map(is_number, cells))
    return cells[0].startswith(("#", "```") if len(cells) == 1 else "# ")


def _without_comment(cells: list[str]) -> list[str]:
    """A comment may follow the values of a row, in a cell of its own."""
    starts = (i for i, cell in enumerate(cells) if cell.startswith(("#", ";")))
    return cells[: next(starts, len(cells))]
