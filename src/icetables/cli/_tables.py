"""What `lookup` and `solve` share: their options, and the inputs that a table takes."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING

import click

from icetables._errors import UsageError
from icetables.cli._arguments import catalog_options, parse_state
from icetables.cli._points import file_options

if TYPE_CHECKING:
    from icetables.table.schema import Schema


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    return click.option(
        "--on-invalid",
        type=click.Choice(["raise", "nan", "clamp"]),
        default="raise",
        help="At an invalid state, stop with its cause (the default), print nan, or move to the "
        "nearest valid state. A value that cannot be, such as -5 K, is never clamped.",
    )(catalog_options(file_options(command)))


def table_state(
    words: Collection[str], units: Mapping[str, str]
) -> tuple[list[str], dict[str, float]]:
    """The words with no "=", and each `name=value` in SI."""
    if any(word.startswith("undercooling=") for word in words):
        raise UsageError("Give temperature: undercooling is worked out from it.")
    return parse_state(words, units)


def table_needs(
    schema: "Schema", required: Iterable[str], offered: Collection[str]
) -> tuple[set[str], set[str]]:
    """The inputs that would be used, and those that would be used if they were offered."""
    used = set(required)
    if missing := sorted(used.difference(offered)):
        raise UsageError(f"The table needs the input {', '.join(missing)}, which is missing.")
    # A column for a fixed input is used, in that it must agree with the table.
    return used | set(schema.fixed), set(schema.fixed).difference(offered)
