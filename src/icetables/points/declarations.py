"""What the header of a NEAD, iCSV or SMET file declares of its columns."""

import math
import re
from dataclasses import dataclass

from icetables._errors import UsageError
from icetables._units import MINUS_SIGNS, Conversion
from icetables.points.lines import MAX_COLUMNS, SEPARATORS, SPACES, too_wide
from icetables.points.numbers import is_number

_SIGNATURE = re.compile(r'["\s]*(#*)\s*(NEAD|iCSV|SMET)\s+(\d+[.,]\d+)', re.IGNORECASE)
_KEYS = {
    "fields": "fields",
    "units": "units",
    "nodata": "nodata",
    "field_delimiter": "delimiter",
    "column_delimiter": "delimiter",
    "scale_factor": "scale",
    "units_multiplier": "scale",
    "add_value": "offset",
    "add_offset": "offset",
    "units_offset": "offset",
}
# Among names and units, NEAD's "#" may be part of one, as in "sample#" or "#/m3".
_COMMENT_AFTER_NAMES = re.compile(r"(?<![,;|\s])\s+#")
# A spreadsheet pads a line with separators, and puts quotation marks round it.
_PADDING = f"\"' {SEPARATORS}"


@dataclass(frozen=True)
class DeclaredColumn:
    """What the header says of one column."""

    name: str
    units: str
    packing: Conversion  # its scale and then its offset
    no_data: str
    note: str  # what a user of this column should know


class Declarations:
    """Gathers the keys of a header, a line at a time."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._values: dict[str, str] = {}
        self._version = math.inf
        self._lines_start_with_hash = True
        self._repeated = ""  # a key that is given twice, with different values
        self.signature = ""

    @property
    def comment_marks(self) -> str:
        """The characters that start a comment anywhere in a row of data."""
        return "#;".replace(self.separator, "") if self._is_smet else ""

    @property
    def separator(self) -> str:
        fields = self._values["fields"]
        stated = self._values.get("delimiter", "").replace("\\t", "\t").replace("tab", "\t")
        # A spreadsheet may have saved the file with another separator than the declared one.
        marks = SEPARATORS if "delimiter" in self._values else SEPARATORS.replace("\t", "")
        stated = stated if len(stated) == 1 else ""
        return next((mark for mark in stated + marks if mark in fields), stated or SPACES)

    @property
    def _is_smet(self) -> bool:
        return self.signature.upper() == "SMET"

    def read_line(self, line: str) -> bool:
        """Take in a line. True if it ends the header."""
        if not self.signature and (found := _SIGNATURE.match(line)):
            self.signature, self._version = found[2], float(found[3].replace(",", "."))
            self._lines_start_with_hash = bool(found[1]) or not self._is_smet
            return False
        text = line.strip().lstrip('" \t')
        if self._lines_start_with_hash:
            text = text.removeprefix("#").lstrip('" \t')
        key, equals, value = text.partition("=")
        if equals and (meaning := _KEYS.get(key.strip().lower())):
            value = self._without_comment(meaning, value.strip())
            if self._values.setdefault(meaning, value).split() != value.split():
                self._repeated = meaning
        return text.upper().startswith("[DATA]") and "fields" in self._values

    def fields(self) -> list[DeclaredColumn]:
        if self._repeated:
            raise UsageError(
                f"{self._label} declares its {self._repeated} twice, and differently. Delete the "
                "line that does not hold."
            )
        names = self._listed("fields")
        if len(names) > MAX_COLUMNS:
            raise too_wide(self._label)
        units = self._each("units", len(names))
        scales = [self._number("scale", text or "1") for text in self._each("scale", len(names))]
        offsets = [self._number("offset", text or "0") for text in self._each("offset", len(names))]
        return list(map(self._field, names, units, scales, offsets, self._no_data(len(names))))

    def _field(
        self, name: str, units: str, scale: float, offset: float, no_data: str
    ) -> DeclaredColumn:
        note = ""
        if scale == 0 and is_number(no_data) and offset == self._number("nodata", no_data):
            scale = math.nan
            note = f"The header blanks the column {name!r}: its scale is 0, and its offset nodata."
        elif self._is_smet and self._version < 1.1 and scale != 1 and offset != 0:
            offset *= scale
            note = (
                f"The offset of {name!r} is added before its multiplier is applied, as SMET "
                f"{self._version} has it. If the multiplier is meant first, write SMET 1.1."
            )
        return DeclaredColumn(name, units, Conversion(scale, offset), no_data, note)

    def _without_comment(self, key: str, value: str) -> str:
        if not self._is_smet and key in ("fields", "units"):
            return _COMMENT_AFTER_NAMES.split(value)[0]
        # A delimiter may be the very character that starts a comment.
        first = int(key == "delimiter")
        return (
            value[:first] + re.split("[#;]" if self._is_smet else "#", value[first:])[0]
        ).strip()

    def _listed(self, key: str) -> list[str]:
        text, separator = self._values.get(key, ""), self.separator
        parts = text.split(separator) if separator != SPACES and separator in text else text.split()
        return [part.strip(' \t"') for part in parts]

    def _each(self, key: str, count: int) -> list[str]:
        values = self._listed(key) or [""] * count
        if len(values) != count:
            raise UsageError(
                f"{self._label} declares {count} fields, but {len(values)} values of their {key}. "
                "Give one for each field."
            )
        return values

    def _no_data(self, count: int) -> list[str]:
        """The code of each field. It is a number or a word, and most often the same for all."""
        text = self._values.get("nodata", "").strip(_PADDING)
        is_list = self.separator != SPACES and self.separator in text
        codes = self._each("nodata", count) if is_list else [text] * count
        for code in codes:
            if re.match(r"[-+−]?\d", code):
                self._number("nodata", code)
        return codes

    def _number(self, key: str, text: str) -> float:
        try:
            number = float(text.translate(MINUS_SIGNS).replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise UsageError(f"{self._label} declares the {key} {text!r}, which is not a number.")
        return number
