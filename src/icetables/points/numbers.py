"""From the cells of a column to numbers, with no guess at what "1,234" means."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from icetables import _units
from icetables._errors import UsageError
from icetables._units import MINUS_SIGNS, Conversion

MISSING = {"", "-", "--", "—", "nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "nd", "n.d."}
_CELL = re.compile(r"([-+]?) ?([.,]?\d(?:[\d.,'’ ]*\d)?\.?)([eE][-+]?\d+)? ?(\D.*)?", re.ASCII)
_LONGEST = 100  # No number is longer, and the pattern above is slow to refuse a long cell.
_UNGROUPED = re.compile(r"\d*[.,]?\d*")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")


class CellError(UsageError):
    """The cell at `index` cannot be read."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def is_number(cell: str) -> bool:
    found = _CELL.fullmatch(cell[:_LONGEST].translate(MINUS_SIGNS))
    return bool(found and not found[4])


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some of `cells` can only be using for decimals."""
    found = (_CELL.fullmatch(cell[:_LONGEST].translate(MINUS_SIGNS)) for cell in cells)
    digits = (match[2] for match in found if match and not match[4])
    sure = (text for text in digits if _UNGROUPED.fullmatch(text) and not _EITHER.fullmatch(text))
    return {mark for text in sure for mark in ".," if mark in text}


@dataclass(frozen=True)
class InputColumn:
    """The column that gives one input."""

    index: int
    name: str
    units: str  # the input's, in SI
    packing: Conversion  # the scale and offset that its file declares, which come before its units
    to_si: Conversion
    mark: str  # its decimal mark, if known
    stated: bool  # whether the user gave the mark, so that the other one groups thousands
    no_data: tuple[str, ...]  # the codes that the user or the file gives for a missing value

    def read(self, cells: Sequence[str], *, strict: bool = True) -> np.ndarray:
        """`cells` as numbers, with NaN for those that are missing or, unless `strict`, wrong."""
        codes = {code.translate(MINUS_SIGNS).strip().casefold() for code in self.no_data}
        if codes:
            cells = ["" if cell.casefold() in codes else cell for cell in cells]
        numbers = self._read_at_once(cells)
        if numbers is None:
            numbers = np.full(len(cells), np.nan)
            for index, cell in enumerate(cells):
                try:
                    numbers[index] = self._number(cell)
                except UsageError as error:
                    if strict:
                        raise CellError(index, f"{cell[:60]!r} {error}") from error
        for code in codes:
            with suppress(ValueError):  # The code -999 also stands for -999.00.
                numbers[numbers == float(code.replace(",", "."))] = np.nan
        return numbers

    def in_si(self, numbers: np.ndarray) -> np.ndarray:
        return self.to_si(self.packing(numbers))

    def _read_at_once(self, cells: Sequence[str]) -> np.ndarray | None:
        """All at once, if each cell is empty or a number with the known mark."""
        text = "\0".join(cells).replace("−", "-")
        if "_" in text or any(mark in text for mark in ".," if mark != self.mark):
            return None
        with suppress(ValueError):
            numbers = np.array([float(x or "nan") for x in text.replace(",", ".").split("\0")])
            return None if np.isinf(numbers).any() else numbers
        return None

    def _number(self, cell: str) -> float:
        # Not NFKC on the whole cell, which would make 10³ into 103.
        text = re.sub(
            "[！-～\xa0\u2009\u202f]", lambda m: unicodedata.normalize("NFKC", m[0]), cell
        )
        text = text.translate(MINUS_SIGNS)
        if text.lower() in MISSING:
            return math.nan
        found = _CELL.fullmatch(text) if len(text) <= _LONGEST else None
        if found and found[4] and not self._has_units(found[4]):
            raise UsageError(
                "is not a bare number. Give units in the header, and leave a missing value empty."
            )
        digits = found and self._digits(found[2])
        if (
            not found
            or not digits
            or math.isinf(number := float(found[1] + digits + (found[3] or "")))
        ):
            raise UsageError("is not a number. If it stands for no data, name it with --missing.")
        return number

    def _digits(self, text: str) -> str | None:
        """`text` with a decimal point and no grouping."""
        if _EITHER.fullmatch(text) and text[-4] != self.mark:
            if not self.stated:
                raise UsageError(
                    f"may be {text[:-4]}.{text[-3:]} or {text[:-4]}{text[-3:]}. Name the decimal "
                    "mark, with --decimal point or --decimal comma."
                )
        elif _UNGROUPED.fullmatch(text):
            return text.replace(",", ".")
        grouped = _GROUPED.fullmatch(text)
        return grouped and f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"

    def _has_units(self, units: str) -> bool:
        """Whether `units`, written beside a number, are those of the header."""
        with suppress(UsageError):
            return units != "-" and _units.conversion(units, self.units, self.name) == self.to_si
        return False
