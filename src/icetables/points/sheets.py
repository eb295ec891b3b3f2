"""The rows of a text file or a workbook, and the ways in which it might be laid out."""

import codecs
import csv
import datetime
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from icetables import _text
from icetables._errors import UsageError, unknown

# The number of its first line in the file, and its cells with no spaces around them.
Row = tuple[int, list[str]]
# The comma is last, since it also turns up in names and numbers.
_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    """One way to take a file as rows: a worksheet, or a text file with one separator."""

    label: str
    # Its rows after the given number of lines. With `strict`, a broken quotation is an error.
    rows: Callable[..., Generator[Row, None, None]]
    separator: str = ""  # none in a workbook
    note: str = ""  # what was assumed about it

    def place(self, line: int) -> str:
        return f"{self.label}, {'line' if self.separator else 'row'} {line}"


@contextmanager
def open_sheets(location: str, encoding: str | None, sheet: str | None) -> Iterator[list[Sheet]]:
    """The sheets of the file at `location`, or of standard input for "-"."""
    label = "standard input" if location == "-" else location
    with ExitStack() as stack:
        path = Path(location)
        if location == "-" or not path.is_file():
            # A pipe can be read only once, and finding the layout takes more.
            source = sys.stdin.buffer if location == "-" else stack.enter_context(path.open("rb"))
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "points"
            with path.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        file = stack.enter_context(path.open("rb"))
        start = file.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise UsageError(f"{label} is an .xls or a locked workbook. Save it as .xlsx or CSV.")
        if start == b"PK\x03\x04":
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles that it skips.
            yield _worksheets(file, label, sheet)
        elif sheet is not None:
            raise UsageError(f"{label} is not a workbook, so it has no sheets. Leave --sheet out.")
        else:
            yield _text_sheets(path, label, encoding)


def _text_sheets(path: Path, label: str, encoding: str | None) -> list[Sheet]:
    note = ""
    if encoding is None:
        try:
            encoding = _text.encoding_of(path, label)
        except UsageError as error:
            raise UsageError(f"{error} Or name its code page with --encoding.") from error
        if encoding == _text.WINDOWS:
            note = (
                f"{label} is not UTF-8, so it is read as Western Windows text ({encoding}). "
                "If it has another code page, give --encoding."
            )
    try:
        "".encode(codecs.lookup(encoding).name)
    except LookupError as error:
        raise UsageError(f"Unknown encoding {encoding!r}. Name one such as cp1251.") from error
    return [
        Sheet(label, partial(_text_rows, path, label, encoding, separator), separator, note)
        for separator in _SEPARATORS
    ]


def _text_rows(
    path: Path, label: str, encoding: str, separator: str, skip: int, *, strict: bool
) -> Generator[Row, None, None]:
    line = skip + 1
    with path.open(encoding=encoding) as file:
        # Byte-order marks, padding and DOS's end-of-file mark are not content.
        lines = (
            text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
            for text in islice(file, skip, None)
        )
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            for cells in reader:
                yield line, list(map(str.strip, cells))
                line = skip + reader.line_num + 1
        except UnicodeError as error:
            raise UsageError(
                f"{label} is not readable as {encoding} text. Save it as UTF-8, or name its code "
                "page with --encoding."
            ) from error
        except csv.Error as error:
            if strict:
                raise UsageError(
                    f"{label}, line {line}: a quotation mark is left open or out of place "
                    f'({error}). Inside a quoted cell, write it as "".'
                ) from error


def _worksheets(file: Any, label: str, wanted: str | None) -> list[Sheet]:
    import openpyxl

    with _workbook_errors(label):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None and wanted not in sheets:
        raise UsageError(f"{label}: {unknown('sheet', wanted, sheets)}")
    return [
        Sheet(f"{label}, sheet {title!r}", partial(_worksheet_rows, sheet, label))
        for title, sheet in sheets.items()
        if wanted in (None, title)
    ]


def _worksheet_rows(
    sheet: Any, label: str, skip: int, *, strict: bool
) -> Generator[Row, None, None]:
    sheet.reset_dimensions()  # Some programs state too few rows.
    with _workbook_errors(label):
        for number, cells in enumerate(sheet.iter_rows(min_row=skip + 1), skip + 1):
            yield number, [_cell_text(cell) for cell in cells]


@contextmanager
def _workbook_errors(label: str) -> Iterator[None]:
    try:
        yield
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
