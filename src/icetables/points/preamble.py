"""What archives put above their rows: a comment block, or the declarations of NEAD and SMET."""

import math
import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field

from icetables._errors import UsageError
from icetables._units import MINUS_SIGNS, Conversion
from icetables.points.lines import MAX_COLUMNS, SEPARATORS, SPACES, TextFile, too_wide

# How many lines are searched for the start of a preamble, or for the end of its declarations.
_MOST_LINES = 1000
_SIGNATURE = re.compile(r"(NEAD|iCSV|SMET) \d\.\d", re.IGNORECASE)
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
_NO_DATA = re.compile(
    r"(?i)(?<![a-z])(?:no[ _-]?data|missing|fill)(?:[ _-]?(?:data|values?|codes?|flag)){0,2}"
    r"(?:\s*[:=]\s*|\s+(?:is |are )?(?=-))([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*(?:$|[.;,)](?!\d))"
)


@dataclass(frozen=True)
class Preamble:
    """The lines before the header or, where they declare the columns, before the rows."""

    lines: int = 0
    fields: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    packing: list[Conversion] = field(default_factory=list)  # each column's scale and offset
    separator: str = ""
    no_data: tuple[str, ...] = ()


def read_preamble(file: TextFile) -> Preamble:
    signature, block = "", 0
    declared: dict[str, str] = {}
    with closing(file.lines()) as lines:
        for number, line in enumerate(lines, 1):
            text = line.strip().lstrip('#" \t')
            if block or (text.startswith("/*") and not signature):
                block = block or number
                if text.rstrip(f'" {SEPARATORS}').endswith("*/"):
                    return Preamble(number)
            elif number > _MOST_LINES or (not signature and re.match(r"[-+]?\d", line.lstrip())):
                break
            elif found := _SIGNATURE.match(text):
                signature = found[1]
            elif text.upper().startswith("[DATA]") and "fields" in declared:
                return _declarations(file.label, number, declared)
            else:
                key, equals, value = text.partition("=")
                if signature.upper() == "SMET":
                    value = re.split("[#;]", value)[0]
                if equals and (meaning := _KEYS.get(key.strip().lower())):
                    declared[meaning] = value.strip()
    if block:
        raise UsageError(f"{file.label}, line {block}: the comment /* is never closed with */.")
    if signature:
        raise UsageError(
            f"{file.label} says that it is {signature}, but it lacks the line 'fields = ...', or "
            "the line '[DATA]' after that."
        )
    return Preamble()


def no_data_codes(remarks: Iterable[str]) -> tuple[str, ...]:
    """The codes that lines such as "# Missing value: -9999" declare."""
    found = (_NO_DATA.search(text.translate(MINUS_SIGNS)) for text in remarks)
    # "Missing values: 3" is more likely a count.
    return tuple(match[1] for match in found if match and not re.fullmatch(r"\d\d?", match[1]))


def _declarations(label: str, lines: int, declared: dict[str, str]) -> Preamble:
    # A spreadsheet may have saved the file with another separator than the one that it declares.
    stated = declared.get("delimiter", "").replace("\\t", "\t").replace("tab", "\t")
    marks = SEPARATORS if "delimiter" in declared else SEPARATORS.replace("\t", "")
    among_fields = next((mark for mark in marks if mark in declared["fields"]), "")
    separator = among_fields or (stated if len(stated) == 1 else SPACES)

    def listed(key: str) -> list[str]:
        text = declared.get(key, "")
        parts = text.split(separator) if separator != SPACES and separator in text else text.split()
        return [part.strip(' \t"') for part in parts]

    fields = listed("fields")
    if len(fields) > MAX_COLUMNS:
        raise too_wide(label)

    def each(key: str, default: str) -> list[str]:
        values = listed(key) or [""] * len(fields)
        if len(values) != len(fields):
            raise UsageError(
                f"{label} declares {len(fields)} fields, but {len(values)} values of their {key}. "
                "Give one for each field."
            )
        return [value or default for value in values]

    scales, offsets = (
        [_number(label, key, text) for text in each(key, default)]
        for key, default in (("scale", "1"), ("offset", "0"))
    )
    packing = [Conversion(*pair) for pair in zip(scales, offsets, strict=True)]
    no_data = declared.get("nodata", "").strip(f"\"' {SEPARATORS}")
    return Preamble(lines, fields, each("units", ""), packing, separator, (no_data,))


def _number(label: str, key: str, text: str) -> float:
    try:
        number = float(text.translate(MINUS_SIGNS).replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(f"{label} declares the {key} {text!r}, which is not a number.")
    return number
