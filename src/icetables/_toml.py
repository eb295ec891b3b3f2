"""Parse the TOML that users write, and say what is wrong with it."""

import re
import tomllib
from typing import Any

from icetables._errors import UsageError

# The parser recurses into brackets, and is slow on long keys.
MAX_DEPTH = 20
_SHOWN_CHARACTERS = 100

# Strings and comments are matched whole, so that the marks inside them do not count.
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*"
    r"|[\[\]{}.,=\n]"
)


def parse_toml(text: str, subject: str, example: str) -> dict[str, Any]:
    """Messages call the text `subject`, and offer the line `example` as one that is right."""
    _check_nesting(text, subject)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1][:_SHOWN_CHARACTERS]
        # Escaped, the line shows what an editor hides: a no-break space, a curly quote.
        raise UsageError(
            f"{subject} is not valid TOML: {error}, in {line!a}. Write {example}, with plain "
            "spaces and straight quotes."
        ) from error


def _check_nesting(text: str, subject: str) -> None:
    """Refuse brackets, or the parts of a dotted key, that go deeper than `MAX_DEPTH`."""
    brackets = dots = 0
    for token in _TOKEN.finditer(text):
        mark = token[0][0]
        if mark == ".":
            dots += 1
        elif mark not in "\"'":
            brackets, dots = brackets + (mark in "[{") - (mark in "]}"), 0
        if max(brackets, dots) > MAX_DEPTH:
            line = text.count("\n", 0, token.start()) + 1
            raise UsageError(
                f"{subject} nests brackets or dotted keys more than {MAX_DEPTH} deep, at line "
                f"{line}. Check that this is the right file, and that its brackets are closed."
            )
