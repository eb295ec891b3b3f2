"""Fill codes that nobody declared: taken as missing where no value could be so, and noted."""

from collections import Counter

import numpy as np

from icetables import _suspect
from icetables.points.numbers import InputColumn

# A code from here down is never a measurement. Above it, as with -99 degC, it may be one.
_SURELY_A_CODE = -999
_LONG_NINES = (9999, 9999.9, 9999.99, 99999, 999999, 9999999)


class FillCodes:
    """Turns the numbers of a file into SI, and keeps count of the usual codes among them."""

    def __init__(self) -> None:
        self._dropped: Counter[tuple[int, float]] = Counter()
        self._kept: Counter[tuple[int, float]] = Counter()

    def in_si(self, column: InputColumn, numbers: np.ndarray) -> np.ndarray:
        values = column.in_si(numbers)
        usual = _suspect.is_fill_code(numbers)
        if not usual.any():
            return values
        negative = (values < 0) & (numbers < 0) & _suspect.is_unsigned(column.name)
        wrong = negative | (numbers <= _SURELY_A_CODE) | _suspect.cannot_be(column.name, values)
        doubtful = usual & ~wrong & ((numbers < 0) | np.isin(numbers, _LONG_NINES))
        for counts, where in ((self._dropped, usual & wrong), (self._kept, doubtful)):
            counts.update((column.index, code) for code in numbers[where].tolist())
        return np.where(usual & wrong, np.nan, values)

    def notes(self, header: list[str]) -> list[str]:
        def found(index: int, code: float, count: int) -> str:
            rows = f"{count:,} row{'s' * (count != 1)}"
            return f"The column {header[index]!r} has {code:.7g}, a usual fill code, in {rows}."

        return [
            *(f"{found(*key, n)} It is taken as missing." for key, n in self._dropped.items()),
            *(
                f"{found(*key, n)} It is taken as a value; if it is none, add --missing "
                f"{key[1]:.7g}."
                for key, n in self._kept.items()
            ),
        ]
