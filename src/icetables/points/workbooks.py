"""The rows of an .xlsx workbook, as text."""

import datetime
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import IO, Any

from icetables._errors import UsageError
from icetables.points.lines import MAX_COLUMNS, MAX_LINE, Row, too_long, too_wide

# openpyxl holds a whole row in memory, and the text of all sheets. These are bytes of their XML.
_MAX_ROW_BYTES = 2**22
_MAX_TEXT_BYTES = 2**27
_OPENS, _CLOSES = (b"<row", b":row ", b":row>"), (b"</row>", b"sheetData>")

# What a spreadsheet would run: a sign starts a formula too, unless a number or a dash is meant.
_FORMULA = re.compile(r"[=@].|[-+](?!-*$| ?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?[\w °%‰/]*$)")


def open_worksheets(file: IO[bytes], label: str) -> dict[str, Any]:
    import openpyxl

    with _errors(label):
        _check_sizes(file, label)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return {sheet.title: sheet for sheet in book.worksheets}


def worksheet_rows(
    sheet: Any, label: str, skip: int, *, strict: bool
) -> Generator[Row, None, None]:
    sheet.reset_dimensions()  # Some programs state too few rows.
    with _errors(label):
        for number, cells in enumerate(sheet.iter_rows(min_row=skip + 1), skip + 1):
            if len(cells) > MAX_COLUMNS:
                raise too_wide(f"{label}, row {number}")
            texts = [_cell_text(cell) for cell in cells]
            if sum(map(len, texts)) > MAX_LINE:
                raise too_long(f"{label}, row {number}")
            yield number, texts


def kept_as_text(cells: list[str]) -> list[str]:
    """A workbook's cells for a CSV file, with an apostrophe before text that reads as a formula."""
    return [f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells]


def _check_sizes(file: IO[bytes], label: str) -> None:
    with zipfile.ZipFile(file) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise UsageError(f"{label} is a zip archive, and no .xlsx workbook. Unpack it first.")
        for part in archive.infolist():
            name = part.filename.lower()
            if "sharedstrings" in name and part.file_size > _MAX_TEXT_BYTES:
                raise UsageError(
                    f"{label} holds more text than the limit of {_MAX_TEXT_BYTES >> 20} MiB for a "
                    "workbook. Save it as CSV."
                )
            if "worksheets/" in name and part.file_size > _MAX_ROW_BYTES:
                with archive.open(part) as xml:
                    _check_rows(xml, label)


def _check_rows(xml: IO[bytes], label: str) -> None:
    in_row = 0
    while block := xml.read(2**18):
        opened, closed = (max(map(block.rfind, tags)) for tags in (_OPENS, _CLOSES))
        if opened > closed:
            in_row = len(block) - opened
        elif closed >= 0:
            in_row = 0
        elif in_row and (in_row := in_row + len(block)) > _MAX_ROW_BYTES:
            raise UsageError(
                f"{label} has a row past the limit of {MAX_COLUMNS:,} columns, or of "
                f"{MAX_LINE:,} characters. Give each point a row, and each input a column."
            )


@contextmanager
def _errors(label: str) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Exception as error:  # A damaged workbook fails as a zip, as XML or as a missing part.
        raise UsageError(
            f"{label} is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    # A cell that shows 5% holds 0.05, which a header in % would scale a second time.
    if type(value) in (int, float) and cell.number_format.endswith(("0%", "0 %", "#%")):
        return f"{100 * value:.15g}%"
    return "" if value is None else str(value).strip()
