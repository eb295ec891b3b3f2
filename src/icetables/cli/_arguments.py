"""Arguments that several commands take: `name=value` words, and a table in a catalog."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import click

from icetables._errors import UsageError, unknown

if TYPE_CHECKING:
    from icetables._pins import Pin


def catalog_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option(
        "--version", metavar="N", help="Which version in the catalog; by default the latest."
    )(command)
    return click.option(
        "--catalog", metavar="LOCATION", help="Take TABLE as a name in this published catalog."
    )(command)


def split_words(words: Iterable[str]) -> tuple[list[str], dict[str, str]]:
    """The words with no "=", and the text of each `name=value` by name."""
    bare_words, texts = [], {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not equals:
            bare_words.append(word)
        elif not name or not text:
            raise UsageError(f"{word!r} is incomplete. Write name=value, with no spaces.")
        elif name in texts:
            raise UsageError(f"{name} is given twice. Give it once.")
        else:
            texts[name] = text
    return bare_words, texts


def parse_region(
    words: Iterable[str], units: Mapping[str, str]
) -> tuple[list[str], dict[str, "Pin"]]:
    """The words with no "=", and each `name=value` or `name=low:high` in SI.

    `units` holds the SI units of the names allowed.
    """
    from icetables._pins import read_pin

    bare_words, texts = split_words(words)
    region = {}
    for name, text in texts.items():
        if name not in units:
            raise UsageError(unknown("input", name, units))
        region[name] = read_pin(text, units[name], name)
    return bare_words, region


def parse_state(
    words: Iterable[str], units: Mapping[str, str]
) -> tuple[list[str], dict[str, float]]:
    """The words with no "=", and each `name=value` in SI."""
    bare_words, region = parse_region(words, units)
    state = {}
    for name, value in region.items():
        if isinstance(value, tuple):
            raise UsageError(f"{name} takes one value here. For many, use --points FILE.")
        state[name] = value
    return bare_words, state


def parse_using(words: Iterable[str]) -> dict[str, str]:
    """The model chosen for each property by `--using PROPERTY=MODEL`."""
    bare_words, using = split_words(words)
    if bare_words:
        raise UsageError(f"--using {bare_words[0]}: write PROPERTY=MODEL.")
    return using
