"""Split a text file into rows of cells, in bounded memory whatever the file holds."""

import csv
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from icetables._errors import UsageError
from icetables.points.numbers import is_number

MAX_COLUMNS = 20_000
MAX_LINE = 1_000_000

# The number of its first line in the file, and its cells with no spaces around them.
Row = tuple[int, list[str]]
# The comma is last, since it also turns up in names and numbers.
SEPARATORS = "\t;|,"
# Any run of spaces sets columns off; or only a wider gap does, where headings have several words.
SPACES, GAPS = " ", "  "

_BRACKETED = r"(?:\[[^\[\]]*+\]|\([^()]*+\))"
_LEAD = r"(?:^[#%]+\s+(?:(?i:columns?|fields)\s*[:=]\s*)?)"
# Units in brackets stay with the word before them, and so does the "#" before a header.
_WORD = re.compile(
    rf'"([^"]*+)"(?!\S)|(?=\S)({_LEAD}?(?:{_BRACKETED}(?!\S)|(?:\s*+{_BRACKETED}|\S)++))'
)


@dataclass(frozen=True)
class TextFile:
    path: Path
    label: str
    encoding: str
    comment_marks: str = ""  # the characters from which the rest of a line is left out

    def lines(self, skip: int = 0) -> Generator[str, None, None]:
        """Its lines after the first `skip`."""
        with self.path.open(encoding=self.encoding) as file:
            try:
                for number, text in enumerate(iter(partial(file.readline, MAX_LINE + 2), ""), 1):
                    if len(text) > MAX_LINE + 1:
                        raise too_long(f"{self.label}, line {number}")
                    if number > skip:
                        for mark in self.comment_marks:
                            text = text.partition(mark)[0]
                        # Byte-order marks, padding and DOS's end-of-file mark are not content.
                        yield text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
            except UnicodeError as error:
                raise UsageError(
                    f"{self.label} is not readable as {self.encoding} text. Save it as UTF-8, or "
                    "name its code page with --encoding."
                ) from error

    def rows(self, separator: str, skip: int, *, strict: bool) -> Generator[Row, None, None]:
        """Its rows after `skip` lines. With `strict`, a broken quotation is an error."""
        with closing(self.lines(skip)) as lines:
            if separator in (SPACES, GAPS):
                rows: Iterator[Row] = enumerate(map(partial(_spaced, separator), lines), skip + 1)
            else:
                rows = self._delimited(lines, separator, skip, strict)
            for row in rows:
                if len(row[1]) > MAX_COLUMNS:
                    raise too_wide(f"{self.label}, line {row[0]}")
                yield row

    def _delimited(
        self, lines: Iterator[str], separator: str, skip: int, strict: bool
    ) -> Iterator[Row]:
        line, size = skip + 1, 0

        def within_limit() -> Iterator[str]:
            # Quotation marks can join any number of lines into one row.
            nonlocal size
            for text in lines:
                if (size := size + len(text)) > MAX_LINE + 1:
                    raise csv.Error(f"the row runs on past the limit of {MAX_LINE:,} characters")
                yield text

        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE + 1))
        reader = csv.reader(
            within_limit(), delimiter=separator, skipinitialspace=True, strict=strict
        )
        try:
            for cells in reader:
                yield line, list(map(str.strip, cells))
                line, size = skip + reader.line_num + 1, 0
        except csv.Error as error:
            if strict:
                raise UsageError(
                    f"{self.label}, line {line}: a quotation mark is left open or out of place "
                    f'({error}). Inside a quoted cell, write it as "".'
                ) from error


def too_long(place: str) -> UsageError:
    return UsageError(
        f"{place} is longer than the limit of {MAX_LINE:,} characters. Check that this is a file "
        "of points, with each point on a line of its own."
    )


def too_wide(place: str) -> UsageError:
    return UsageError(
        f"{place} has more columns than the limit of {MAX_COLUMNS:,}. Give each point a row, and "
        "each input a column."
    )


def _spaced(separator: str, line: str) -> list[str]:
    if separator == GAPS:
        parts = re.split(r"\s{2,}|\t", re.sub(r"^([#%])\s+", r"\1 ", line.strip()))
        # Numbers in aligned columns may still come within one space of each other.
        return [
            cell
            for part in parts
            for cell in (part.split() if all(map(is_number, part.split())) else [part])
        ]
    if not re.search(r'["(\[#%]', line):
        return line.split()
    words = islice(_WORD.finditer(line.strip()), MAX_COLUMNS + 1)
    return [" ".join((word[2] or word[1]).split()) for word in words]
