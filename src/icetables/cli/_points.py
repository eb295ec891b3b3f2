"""What `eval`, `lookup` and `solve` share: one state or a file of points in, CSV out."""

import csv
import io
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import click

from icetables._errors import UsageError

_OPTIONS = (
    click.option(
        "--points",
        metavar="FILE",
        help="A CSV, text or .xlsx file with a column for each input, or - for standard input. "
        "Its rows come back with the results added; NAME=VALUE stands in for a missing column.",
    ),
    click.option(
        "--column",
        metavar="INPUT=COLUMN",
        multiple=True,
        help="Take an input from a column with another name. COLUMN[UNITS] adds units that its "
        "heading lacks, and INPUT= takes the input from no column.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The file's decimal mark, if its numbers do not show it.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's code page, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="The sheet to read, if several hold points."),
    click.option(
        "--missing",
        metavar="CODE",
        multiple=True,
        help="A number or word that stands for no data in the file, such as -99.9.",
    ),
    click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the CSV to this file, whole or not at all, in place of standard output.",
    ),
)


def file_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Question:
    """What a command asks of each point. Units are SI."""

    # From inputs and `on_invalid`, the results by name.
    compute: Callable[[Mapping[str, Any], str], Mapping[str, Any]]
    # From the names on offer: those that would be used, and those that would be used if offered.
    needs: Callable[[Collection[str]], tuple[set[str], set[str]]]
    constants: Mapping[str, float]
    input_units: Mapping[str, str]
    result_units: Mapping[str, str]
    on_invalid: str

    @property
    def result_headings(self) -> list[str]:
        return [f"{name} [{units}]" for name, units in self.result_units.items()]

    def unused(self, used: Collection[str]) -> list[str]:
        """A note on each constant that is not among the inputs `used`."""
        idle = (name for name in self.constants if name not in used)
        return [f"{name} is not used: these results do not take it." for name in idle]


def answer(question: Question, *, points: str | None, output: str | None, **file: Any) -> None:
    """Print the results for the constants alone, or with each row of the file `points`."""
    if points is None and any(file.values()):
        raise UsageError(
            "--column, --decimal, --encoding, --sheet and --missing need --points FILE."
        )
    with _destination(output, points) as out:
        notes = _point(out, question) if points is None else _rows(out, question, points, **file)
    for note in notes:
        click.echo(f"Note: {note}", err=True)


def _point(out: TextIO, question: Question) -> list[str]:
    import numpy as np

    from icetables.points.answers import Answers

    constants = question.constants
    used, _ = question.needs(constants)
    answers = Answers(question.compute, question.on_invalid, used)
    results = answers.of({name: np.full(1, x) for name, x in constants.items()}, lambda _: "")
    headings = [f"{name} [{question.input_units[name]}]" for name in constants]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(headings + question.result_headings)
    writer.writerow([*(f"{x:.15g}" for x in constants.values()), *(cells[0] for cells in results)])
    return question.unused(used) + answers.notes_on_a_point()


def _rows(
    out: TextIO,
    question: Question,
    points: str,
    *,
    column: tuple[str, ...],
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    missing: tuple[str, ...],
) -> list[str]:
    from icetables.physics.quantities import QUANTITIES
    from icetables.points.answers import Answers
    from icetables.points.choice import ColumnRequest
    from icetables.points.layout import find_layout
    from icetables.points.sheets import open_sheets
    from icetables.points.stream import write_points

    constants = question.constants
    known = {quantity.name: quantity.units for quantity in QUANTITIES} | {**question.input_units}
    noted = {name: units for name, units in known.items() if name not in question.result_units}
    units = {"pressure": "Pa", **question.input_units}
    request = ColumnRequest(
        units, question.needs, constants, column_titles(column), noted, decimal, missing
    )
    with open_sheets(points, encoding, sheet) as sheets:
        layout = find_layout(sheets, request)
        if "pressure" not in question.input_units:
            layout = replace(layout, spare_pressure=None)
        used, _ = question.needs({*constants, *(each.name for each in layout.columns)})
        answers = Answers(question.compute, question.on_invalid, used)
        on_codes = write_points(out, layout, constants, answers, question.result_headings)
    return [*question.unused(used), *layout.notes, *on_codes, *answers.notes_on_rows()]


@contextmanager
def _destination(output: str | None, points: str | None) -> Iterator[TextIO]:
    if output in (None, "-"):
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # In any locale, no cell loses a letter.
        yield sys.stdout
        sys.stdout.flush()  # While click is still there to end quietly on a closed pipe.
        return
    from icetables.export.atomic import replacing

    path = Path(str(output)).expanduser()
    if path.suffix.lower() in (".xlsx", ".xls", ".nc"):
        raise UsageError(f"-o writes CSV, which {output} would not suggest. Name a .csv file.")
    if points and path.exists() and Path(points).exists() and path.samefile(points):
        raise UsageError(f"-o would replace the file of points, {points}. Name another file.")
    with replacing(str(output)) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
        yield out


def column_titles(words: tuple[str, ...]) -> dict[str, str]:
    titles = {}
    for word in words:
        name, equals, title = (part.strip() for part in word.partition("="))
        if not equals or name in titles:
            raise UsageError(f"--column {word}: write INPUT=COLUMN, once for each input.")
        titles[name] = title
    return titles
