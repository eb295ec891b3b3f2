"""Find the header of a file of points, and the column that gives each input."""

import shlex
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from icetables import _units
from icetables._errors import UsageError, unknown
from icetables.points.header import HEAD, find_header
from icetables.points.headings import Headings, is_called, resembles, split
from icetables.points.numbers import MISSING, Column, decimal_marks, is_number
from icetables.points.sheets import Sheet

_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Request:
    """What a model or table asks of a file, and what the user has said about the file."""

    units: Mapping[str, str]  # of every name that a column may have
    # From the names on offer: those that would be used, and those that would be used if offered.
    needs: Callable[[Collection[str]], tuple[set[str], set[str]]]
    constants: Mapping[str, float]
    titles: Mapping[str, str]  # the column for an input; "" for none
    decimal: str | None = None


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: list[str]
    width: int  # of the header as saved, with any empty columns at its end
    line: int  # where the header starts
    header_rows: int
    columns: list[Column]
    notes: list[str]  # what was assumed, or passed over


def find_layout(sheets: list[Sheet], request: Request) -> Layout:
    for name in request.titles:
        if name not in request.units:
            raise UsageError(f"--column: {unknown('input', name, request.units)}")
    headings = Headings(request.units)
    sheet, line = find_header(sheets, headings, request.titles.values())
    with closing(sheet.rows(line - 1, strict=True)) as rows:
        header, *body = (cells for _, cells in islice(rows, HEAD))
    width = len(header)
    filled = (i for cells in (header, *body) for i, cell in enumerate(cells) if cell)
    # In text, a cell beyond the header is a sign of a stray separator; in a workbook it is not.
    used = min(width, max(filled) + 1) if sheet.separator else max(filled) + 1
    header = (header + [""] * used)[:used]
    try:
        found = _offers(header, headings, request.titles)
        has_units = bool(body) and _is_units_row(header, body[0], found, headings)
        if has_units:
            header, found = _with_units(header, body.pop(0), found, request.units)
        chosen = _choose(header, found, request)
        marks = _marks(body, sheet, len(header), request.decimal)
        columns = []
        for name, (index, units) in chosen.items():
            to_si = _units.conversion(units, request.units[name], name)
            stated = request.decimal is not None
            columns.append(Column(index, name, request.units[name], to_si, marks[index], stated))
    except UsageError as error:
        raise UsageError(f"{sheet.place(line)}: {error} {sheet.note}".strip()) from error
    notes = [sheet.note] if sheet.note else []
    # Most other columns are plainly beside the point, but one would expect pressure to count.
    if "pressure" in found and "pressure" not in chosen:
        title = header[found["pressure"][0][0]]
        notes.append(f"The column {title!r} is not used: these results do not take pressure.")
    return Layout(sheet, header, width, line, 1 + has_units, columns, notes)


_Offers = dict[str, list[tuple[int, str]]]  # by input: each column that holds it, and its units


def _offers(header: list[str], headings: Headings, titles: Mapping[str, str]) -> _Offers:
    found = {
        name: _mapped(header, headings, name, title) for name, title in titles.items() if title
    }
    taken = {index for offers in found.values() for index, _ in offers}
    for index, heading in enumerate(header):
        if index not in taken and (read := headings.read(heading)) and read[0] not in titles:
            found.setdefault(read[0], []).append((index, read[1]))
    return found


def _mapped(header: list[str], headings: Headings, name: str, title: str) -> list[tuple[int, str]]:
    """The columns called `title`, which may add the units that their heading lacks."""
    for called, stated in ((title, ""), split(title)):
        indexes = [i for i, heading in enumerate(header) if heading == called] or [
            i for i, heading in enumerate(header) if is_called(heading, called)
        ]
        offers = [(i, headings.units_in(header[i], name)) for i in indexes]
        for index, own in offers:
            if stated and headings.fit(own, name):
                _agree(header[index], own, stated, headings.units[name], name)
        if offers:
            return [(index, stated or own) for index, own in offers]
    raise UsageError(f"No column is called {title!r}. {_listed(header)}")


def _agree(heading: str, own: str, other: str, wanted: str, name: str) -> None:
    if own and other and len({_units.conversion(u, wanted, name) for u in (own, other)}) > 1:
        raise UsageError(f"{heading!r} is also said to be in {other!r}. Keep one of the units.")


def _is_units_row(header: list[str], cells: list[str], found: _Offers, headings: Headings) -> bool:
    below = [_bare(cell) for cell in cells] + [""] * len(header)
    below = ["" if text.lower() in MISSING or text[0].isdigit() else text for text in below]
    own = any(below[i] and headings.fit(below[i], name) for name in found for i, _ in found[name])
    repeated = any(text and text == split(h)[1] for h, text in zip(header, below, strict=False))
    return own or (repeated and not any(map(is_number, cells)))


def _with_units(
    header: list[str], cells: list[str], found: _Offers, wanted: Mapping[str, str]
) -> tuple[list[str], _Offers]:
    """Join a row of units to the header above it."""
    below = [_bare(cell) for cell in cells] + [""] * len(header)
    below = ["" if units == "-" else units for units in below]
    for name, offers in found.items():
        for index, own in offers:
            _agree(header[index], own, below[index], wanted[name], name)
    joined = [
        f"{heading} [{units}]" if units and not heading.endswith((")", "]")) else heading
        for heading, units in zip(header, below, strict=False)
    ]
    return joined, {name: [(i, own or below[i]) for i, own in found[name]] for name in found}


def _choose(header: list[str], found: _Offers, request: Request) -> dict[str, tuple[int, str]]:
    """The one column of each input that is used. None that was meant for use is passed over."""
    try:
        used, optional = request.needs({*found, *request.constants})
    except UsageError as error:
        raise UsageError(
            f"{error} {_listed(header)} Name one with --column INPUT=COLUMN, or give a constant "
            "as INPUT=VALUE."
        ) from error
    claimed = {index for offers in found.values() for index, _ in offers}
    for name in sorted(optional - {*request.titles, *request.constants}):
        for index, heading in enumerate(header):
            if index not in claimed and resembles(heading, name):
                raise UsageError(
                    f"{heading!r} may be the input {name}. If it is, add --column "
                    f"{name}={shlex.quote(heading)}; if not, add --column {name}= to do without."
                )
    chosen = {}
    for name in (name for name in found if name in used):
        titles = [header[index] for index, _ in found[name]]
        if len(titles) > 1:
            raise UsageError(
                f"Both {titles[0]!r} and {titles[1]!r} give {name}. Rename one, or choose with "
                f"--column {name}=COLUMN."
            )
        if name in request.constants:
            raise UsageError(
                f"{name} is given both by the column {titles[0]!r} and as a constant. Leave the "
                f"constant out, or add --column {name}= to pass over the column."
            )
        chosen[name] = found[name][0]
    if not chosen:
        raise UsageError(f"No column gives an input that is used. {_listed(header)}")
    return chosen


def _marks(body: list[list[str]], sheet: Sheet, width: int, decimal: str | None) -> list[str]:
    """Each column's decimal mark, as its own numbers or else the others show it; or ""."""
    if decimal:
        return [_MARKS[decimal]] * width
    own = [decimal_marks(cells[i] for cells in body if i < len(cells)) for i in range(width)]
    # Semicolons and tabs are also what spreadsheets write where "1.234" is a thousand and more.
    usual = {"."} if sheet.separator in ("", ",") or width == 1 else set()
    shown = [marks or set().union(*own) or usual for marks in own]
    return [min(marks) if len(marks) == 1 else min(usual, default="") for marks in shown]


def _bare(units: str) -> str:
    return units[1:-1].strip() if units[:1] + units[-1:] in ("()", "[]") else units


def _listed(header: list[str]) -> str:
    return f"The columns are {', '.join(repr(heading[:40]) for heading in header[:30])}."
