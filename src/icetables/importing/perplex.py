"""Read a Perple_X .tab file as a Dataset.

Its header has a version, a title, the number of axes, then the name, start, step and count of each
axis, and the number and names of the columns. In its rows the first axis runs fastest.
"""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from icetables._errors import UsageError
from icetables._text import read_text
from icetables._units import MINUS_SIGNS
from icetables.export.perplex_columns import COLUMNS

# Headings with no units that are pure numbers: compositions, ratios, and slopes of moduli.
_PURE_NUMBER = re.compile(r"[XY][(_].*|vp/vs|cp/cv|Gruneisen_T|[KG]s_?P|vol_fraction_.*")
# Fortran writes 1D+3, and leaves the letter out of an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))")
# Perple_X prints six digits or more.
_ROUNDING = 1e-5

_Lines = Iterator[tuple[int, list[str]]]


class _Steps(NamedTuple):
    """An axis as the header states it."""

    heading: str
    start: float
    step: float
    size: int


def read_perplex(path: Path, label: str) -> xr.Dataset:
    """Values keep the file's units, which their attributes give."""
    _, title, *rest = [*read_text(path).translate(MINUS_SIGNS).lstrip().split("\n"), ""]
    lines = ((number, words) for number, line in enumerate(rest, 3) if (words := line.split()))
    axes, headings = _header(lines, label)
    columns = _columns(lines, headings, label)
    shape = [axis.size for axis in axes]
    if (rows := len(columns[0])) != math.prod(shape):
        raise UsageError(
            f"{label} has {rows:,} rows, but its header states {' x '.join(map(str, shape))} "
            "nodes. It is cut short, or has a row for each phase: write the properties of the "
            "whole system."
        )
    on_grid = [column.reshape(shape, order="F") for column in columns]
    arrays = dict(zip(headings, on_grid, strict=True))
    dims = [_name_and_units(axis.heading)[0] for axis in axes]
    dataset = xr.Dataset(attrs={"description": f"From the Perple_X table {title.strip()}"})
    for along, (dim, axis) in enumerate(zip(dims, axes, strict=True)):
        nodes = _nodes(axis, along, arrays.pop(axis.heading, None), label)
        dataset.coords[dim] = (dim, nodes, {"units": _name_and_units(axis.heading)[1]})
    for heading, values in arrays.items():
        name, units = _name_and_units(heading)
        if name in dataset.variables:
            name = _identifier(heading)
        dataset[name] = (dims, values, {"units": units})
    if filled := re.search(r"filled_rows=(\d+)", title):
        warnings.warn(
            f"{filled[1]} rows of {label} are no valid states, and were filled with the nearest "
            "valid value. The table cannot tell them from the others.",
            stacklevel=2,
        )
    return dataset


def _header(lines: _Lines, label: str) -> tuple[list[_Steps], list[str]]:
    def take(what: str) -> tuple[int, list[str]]:
        if (line := next(lines, None)) is None:
            raise UsageError(f"{label} ends before {what}. Is it cut short?")
        return line[0], [word.strip('"') for word in line[1]]

    def number(what: str, *, counts: bool = False) -> float:
        line, words = take(what)
        value = _number(words[0]) if len(words) == 1 else None
        if value is None or not math.isfinite(value) or (counts and (value < 1 or value % 1)):
            raise UsageError(f"{label}, line {line}: {' '.join(words)[:40]!r} is not {what}.")
        return value

    axes = []
    for _ in range(int(number("the number of axes", counts=True))):
        heading = "".join(take("the name of an axis")[1])
        start, step = number(f"the start of {heading}"), number(f"the step of {heading}")
        size = int(number(f"the number of nodes of {heading}", counts=True))
        axes.append(_Steps(heading, start, step, size))
    count = int(number("the number of columns", counts=True))
    line, headings = take("the names of the columns")
    if not len(headings) == len({*headings}) == count:
        raise UsageError(
            f"{label}, line {line}: the header states {count} columns, but this line has "
            f"{len({*headings})} different names. Give each column a name of its own, with no "
            "spaces."
        )
    return axes, headings


def _columns(lines: _Lines, headings: list[str], label: str) -> list[np.ndarray]:
    """A column with no number in it, such as the name of a phase, comes back as text."""
    numbers = []
    first_word: dict[int, tuple[int, str]] = {}  # by column: the first cell that is no number
    for line, words in lines:
        if len(words) != len(headings):
            raise UsageError(
                f"{label}, line {line}: the header has {len(headings)} columns, but this row has "
                f"{len(words)}. Give each row a value for each column, and NaN for a missing one."
            )
        row = list(map(_number, words))
        for place in (place for place, value in enumerate(row) if value is None):
            first_word.setdefault(place, (line, words[place]))
        numbers.append(np.array(row, dtype=float))
    columns = list(np.array(numbers).reshape(-1, len(headings)).T)
    for place, (line, word) in first_word.items():
        if not np.isnan(columns[place]).all() or not word.strip('"')[:1].isalpha():
            raise UsageError(
                f"{label}, line {line}, column {headings[place]!r}: {word[:40]!r} is not a number. "
                "Write numbers with a decimal point, and NaN for a missing one."
            )
        columns[place] = np.full(columns[place].shape, "text")
    return columns


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        try:
            return float(_FORTRAN_EXPONENT.sub("e", word))
        except ValueError:
            return None


def _nodes(axis: _Steps, along: int, column: np.ndarray | None, label: str) -> np.ndarray:
    """From the header, and checked against the axis's own column if the file has one."""
    # Twelve digits undo the round-off of the sum, so that the last node is the one that was meant.
    nodes = np.array([float(f"{axis.start + k * axis.step:.12g}") for k in range(axis.size)])
    if column is None:
        return nodes
    if column.ndim == 1:
        return column  # Along a path, the steps need not be even.
    listed = np.moveaxis(column, along, -1)
    allowed = abs(axis.step) / 100 + _ROUNDING * np.abs(nodes).max()
    if column.dtype.kind != "f" or not (np.abs(listed - nodes) <= allowed).all():
        raise UsageError(
            f"{label}: the column {axis.heading} does not follow the header, by which it runs from "
            f"{nodes[0]:g} to {nodes[-1]:g} in {axis.size} even steps. In the rows, the first axis "
            "of the header must run fastest."
        )
    return nodes


def _name_and_units(heading: str) -> tuple[str, str]:
    """Of a heading such as "rho,kg/m3" or "P(bar)". The usual columns get their full names."""
    if _PURE_NUMBER.fullmatch(heading):
        return _identifier(heading), "1"
    symbol, comma, units = heading.partition(",")
    if not comma and (found := re.fullmatch(r"(.*?)\((.*)\)", heading)):
        symbol, units = found.groups()
    if known := COLUMNS.get(f"{symbol},{units}"):
        return known.name, f"{known.scale:.0e} {known.units}".removeprefix("1e+00 ")
    name = {"P": "pressure", "T": "temperature"}.get(symbol) or _identifier(symbol)
    return name, "%" if units.endswith("%") else units


def _identifier(text: str) -> str:
    return "_".join(re.findall(r"\w+", text, re.ASCII))
