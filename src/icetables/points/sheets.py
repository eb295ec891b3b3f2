"""The rows of a text file or a workbook, and the ways in which it might be laid out."""

import codecs
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from icetables import _text
from icetables._errors import UsageError, unknown
from icetables._file_types import FileType
from icetables.points.lines import GAPS, SEPARATORS, SPACES, Row, TextFile
from icetables.points.other_types import readable_type
from icetables.points.preamble import Preamble, read_preamble
from icetables.points.workbooks import open_worksheets, worksheet_rows

# A cell counts as one more for each so many characters, so that long cells make short batches.
_CELL_SIZE = 100


@dataclass(frozen=True)
class Sheet:
    """One way to take a file as rows: a worksheet, or a text file with one separator."""

    label: str
    # Its rows after the given number of lines. With `strict`, a broken quotation is an error.
    rows: Callable[..., Generator[Row, None, None]]
    separator: str = ""  # none in a workbook
    note: str = ""  # what was assumed about it
    preamble: Preamble = field(default_factory=Preamble)

    @property
    def is_workbook(self) -> bool:
        return not self.separator

    @property
    def is_spaced(self) -> bool:
        return self.separator in (SPACES, GAPS)

    def place(self, line: int) -> str:
        return f"{self.label}, {'row' if self.is_workbook else 'line'} {line}"


def take(rows: Iterator[Row], cells: int, most_rows: int | None = None) -> list[Row]:
    """The next of `rows`, up to the one that brings them past `cells`."""
    taken = []
    for row in islice(rows, most_rows):
        taken.append(row)
        cells -= len(row[1]) + len("".join(row[1])) // _CELL_SIZE
        if cells < 0:
            break
    return taken


@contextmanager
def open_sheets(location: str, encoding: str | None, sheet: str | None) -> Iterator[list[Sheet]]:
    """The sheets of the file at `location`, or of standard input for "-"."""
    label = "standard input" if location == "-" else location
    with ExitStack() as stack:
        path = Path(location)
        if location == "-" or not (path.is_file() or path.is_dir()):
            # A pipe can be read only once, and finding the layout takes more.
            source = sys.stdin.buffer if location == "-" else stack.enter_context(path.open("rb"))
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "points"
            with path.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        if readable_type(path, label) is FileType.ZIP:
            file = stack.enter_context(path.open("rb"))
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
    file = TextFile(path, label, encoding)
    preamble = read_preamble(file)
    file = replace(file, comment_marks=preamble.comment_marks)
    separators = [preamble.separator] if preamble.fields else [*SEPARATORS, SPACES, GAPS]
    return [Sheet(label, partial(file.rows, mark), mark, note, preamble) for mark in separators]


def _worksheets(file: IO[bytes], label: str, wanted: str | None) -> list[Sheet]:
    sheets = open_worksheets(file, label)
    if wanted is not None and wanted not in sheets:
        raise UsageError(f"{label}: {unknown('sheet', wanted, sheets)}")
    return [
        Sheet(f"{label}, sheet {title!r}", partial(worksheet_rows, sheet, label))
        for title, sheet in sheets.items()
        if wanted in (None, title)
    ]
