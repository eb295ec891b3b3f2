"""What `eval` and `lookup` share: one state or a file of points in, CSV out."""

import io
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any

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
)


def file_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def answer(
    compute: Callable[[Mapping[str, Any]], Mapping[str, Any]],
    needs: Callable[[Collection[str]], tuple[set[str], set[str]]],
    constants: Mapping[str, float],
    input_units: Mapping[str, str],
    result_units: Mapping[str, str],
    *,
    points: str | None,
    column: tuple[str, ...],
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> None:
    """Print the results for `constants` alone, or with each row of the file `points`."""
    from icetables.points.layout import Request, find_layout
    from icetables.points.sheets import open_sheets
    from icetables.points.stream import write_point, write_points

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Whatever the locale, no cell loses a letter.
    if points is None:
        if column or decimal or encoding or sheet:
            raise UsageError("--column, --decimal, --encoding and --sheet need --points FILE.")
        write_point(sys.stdout, constants, compute, {**input_units, **result_units})
    else:
        request = Request(
            {"pressure": "Pa", **input_units}, needs, constants, _titles(column), decimal
        )
        with open_sheets(points, encoding, sheet) as sheets:
            layout = find_layout(sheets, request)
            write_points(
                sys.stdout, layout, lambda row: compute({**constants, **row}), result_units
            )
        for note in layout.notes:
            click.echo(f"Note: {note}", err=True)
    sys.stdout.flush()  # While click is still there to end quietly on a closed pipe.


def _titles(words: tuple[str, ...]) -> dict[str, str]:
    titles = {}
    for word in words:
        name, equals, title = (part.strip() for part in word.partition("="))
        if not equals or name in titles:
            raise UsageError(f"--column {word}: write INPUT=COLUMN, once for each input.")
        titles[name] = title
    return titles
