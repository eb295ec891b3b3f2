"""How a file of points is laid out: its header, the rows of units below it, and its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from icetables import _units
from icetables._errors import UsageError, unknown
from icetables._units import Conversion
from icetables.points import choice
from icetables.points.choice import ColumnRequest, Offers
from icetables.points.header import find_header, head_of
from icetables.points.headings import Headings, split
from icetables.points.lines import Row
from icetables.points.numbers import MISSING, InputColumn, decimal_marks, is_number
from icetables.points.preamble import no_data_codes
from icetables.points.quality_flags import is_flagged
from icetables.points.sheets import Sheet

_MARKS = {"point": ".", "comma": ","}
# Below its headings, a Campbell TOA5 file has their units, and then the statistic of each.
_TOA5_STATISTICS = {"Smp", "Avg", "Min", "Max", "Tot", "Std", "Med", "WVc", "TMn", "TMx"}
# The logger writes these where a sensor was out of its range.
_TOA5_NO_DATA = ("INF", "-INF")


@dataclass(frozen=True)
class FileLayout:
    sheet: Sheet
    header: list[str]
    width: int  # of the header as saved, with any empty columns at its end
    line: int  # where the last row before the points starts
    columns: list[InputColumn]
    spare_pressure: InputColumn | None  # no result takes it, but it tells where the ice has melted
    notes: list[str]  # what was assumed, or passed over


@dataclass
class _Head:
    """The top of a file, taken apart."""

    sheet: Sheet
    line: int
    header: list[str]
    width: int
    below: list[Row]  # the first rows under the header that are not empty
    no_data: tuple[str, ...]
    units: list[str] = field(default_factory=list)
    last_line: int = 0  # where the last row that was taken off `below` starts

    @property
    def next_row(self) -> list[str]:
        return self.below[0][1] if self.below else []

    def take_row(self) -> list[str]:
        self.last_line, cells = self.below.pop(0)
        return cells


def find_layout(sheets: list[Sheet], request: ColumnRequest) -> FileLayout:
    for name in request.titles:
        if name not in request.units:
            raise UsageError(f"--column: {unknown('input', name, request.units)}")
    headings = Headings(request.units)
    fields = sheets[0].preamble.fields
    head = _declared(sheets[0]) if fields else _found(sheets, headings, request)
    sheet, notes = head.sheet, [head.sheet.note] if head.sheet.note else []
    try:
        found = choice.offers(head.header, headings, request.titles)
        if not head.units and _is_units_row(head, found, headings):
            head.units = head.take_row()
        if _TOA5_STATISTICS & {*head.next_row} and not any(map(is_number, head.next_row)):
            head.take_row()
        header, found = _with_units(head, found, headings, request.titles)
        chosen = choice.choose(header, found, request)
        marks = _marks([cells for _, cells in head.below], sheet, len(header), request.decimal)

        def column(name: str, index: int, units: str) -> InputColumn:
            packing, to_si = _conversions(head, index, units, request.units[name], name, notes)
            own_codes = (fields[index].no_data,) if fields else head.no_data
            codes = (*request.missing, *own_codes)
            stated = request.decimal is not None
            return InputColumn(
                index, name, request.units[name], packing, to_si, marks[index], stated, codes
            )

        columns = [column(name, *offer) for name, offer in chosen.items()]
    except UsageError as error:
        raise UsageError(f"{sheet.place(head.line)}: {error} {sheet.note}".strip()) from error
    spare = None
    if "pressure" not in {*chosen, *request.constants}:
        readable = (o for o in found.get("pressure", ()) if headings.fit(o[1], "pressure"))
        spare = next((column("pressure", *offer) for offer in readable), None)
    notes += choice.notes(header, found, chosen, request)
    return FileLayout(sheet, header, head.width, head.last_line or head.line, columns, spare, notes)


def _declared(sheet: Sheet) -> _Head:
    preamble, names = sheet.preamble, [it.name for it in sheet.preamble.fields]
    below = [row for row in head_of(sheet, preamble.lines, strict=True) if any(row[1])]
    head = _Head(sheet, preamble.lines, names, len(names), below, ())
    head.units = [it.units for it in preamble.fields]
    if head.next_row == names:
        head.take_row()
    return head


def _found(sheets: list[Sheet], headings: Headings, request: ColumnRequest) -> _Head:
    _, sheet, line, above = find_header(sheets, headings, request.titles.values())
    rows = [row for row in head_of(sheet, line - 1, strict=True) if any(row[1])]
    header, width = rows[0][1], len(rows[0][1])
    filled = max(i for _, cells in rows for i, cell in enumerate(cells, 1) if cell)
    # In text, a cell beyond the header is a sign of a stray separator; in a workbook it is not.
    used = filled if sheet.is_workbook else min(width, filled)
    no_data = no_data_codes(" ".join(cells) for _, cells in above)
    head = _Head(sheet, line, (header + [""] * used)[:used], width, rows[1:], no_data)

    is_toa5 = any(cells[0].upper() == "TOA5" for _, cells in above) or head.next_row[:1] == ["TS"]
    if is_toa5 and head.below and not re.search(r"\d[.,:]\d", " ".join(head.next_row)):
        head.units = head.take_row()
        head.no_data += _TOA5_NO_DATA
    return head


def _is_units_row(head: _Head, found: Offers, headings: Headings) -> bool:
    header, cells = head.header, head.next_row
    if any(map(is_flagged, cells)):
        return False
    below = [_bare(cell) for cell in cells] + [""] * len(header)
    below = ["" if text.lower() in MISSING or text[0].isdigit() else text for text in below]
    own = any(below[i] and headings.fit(below[i], name) for name in found for i, _ in found[name])
    pairs = zip(header, below, strict=False)
    repeated = any(text and (text == split(h)[1] or h.endswith(f"_{text}")) for h, text in pairs)
    return own or (repeated and not any(map(is_number, cells)))


def _with_units(
    head: _Head, found: Offers, headings: Headings, titles: Mapping[str, str]
) -> tuple[list[str], Offers]:
    """Join a row of units to the header above it."""
    below = [_bare(cell) for cell in head.units] + [""] * len(head.header)
    below = ["" if units == "-" else units for units in below]
    for name, offers in found.items():
        for index, own in offers:
            # The user may put right what a logger calls its units, if those mean nothing.
            if own and (name not in titles or headings.fit(below[index], name)):
                choice.agree(head.header[index], own, below[index], headings.units[name], name)
    joined = [
        f"{heading} [{units}]" if units and not split(heading)[1] else heading
        for heading, units in zip(head.header, below, strict=False)
    ]
    return joined, {name: [(i, own or below[i]) for i, own in found[name]] for name in found}


def _conversions(
    head: _Head, index: int, units: str, wanted: str, name: str, notes: list[str]
) -> tuple[Conversion, Conversion]:
    """A column's declared scale and offset, and then the conversion of its units."""
    try:
        to_si = _units.conversion(units, wanted, name)
    except UsageError as error:
        raise UsageError(f"{error} Give them with --column '{name}=COLUMN[UNITS]'.") from error
    if not head.sheet.preamble.fields:
        return Conversion(), to_si
    declared = head.sheet.preamble.fields[index]
    packing = declared.packing
    if declared.note:
        notes.append(declared.note)
    same_offset = packing.offset != 0 and packing.offset == to_si.offset
    # Some files state the units before scaling, and a scale and offset that lead on to SI.
    if to_si != Conversion() and (packing == to_si or same_offset):
        notes.append(
            f"The scale and offset of {head.header[index]!r} already turn {units} into SI, so it "
            "is not converted again."
        )
        return packing, Conversion()
    return packing, to_si


def _marks(body: list[list[str]], sheet: Sheet, width: int, decimal: str | None) -> list[str]:
    """Each column's decimal mark, as its own numbers or else the others show it; or ""."""
    if decimal:
        return [_MARKS[decimal]] * width
    own = [decimal_marks(cells[i] for cells in body if i < len(cells)) for i in range(width)]
    # Semicolons and tabs are also what spreadsheets write where "1.234" is a thousand and more.
    from_archive = sheet.preamble.fields or sheet.preamble.is_pangaea
    from_spreadsheet = sheet.separator in ("\t", ";", "|") and width > 1 and not from_archive
    others = set().union(*own)
    shown = [marks or others for marks in own]
    in_doubt = "" if from_spreadsheet else "."
    return [min(marks) if len(marks) == 1 else in_doubt for marks in shown]


def _bare(units: str) -> str:
    units = units.lstrip("# ")
    return units[1:-1].strip() if units[:1] + units[-1:] in ("()", "[]") else units
