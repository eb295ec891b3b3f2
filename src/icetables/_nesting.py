"""A limit on nesting in TOML. Its parser recurses into brackets, and is slow on long keys."""

import re

from icetables._errors import UsageError

MAX_DEPTH = 20

# Strings and comments are matched whole, so that the marks inside them do not count.
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*"
    r"|[\[\]{}.,=\n]"
)


def check_nesting(text: str, error: type[UsageError] = UsageError, subject: str = "It") -> None:
    """Raise `error` if brackets, or the parts of a dotted key, go deeper than `MAX_DEPTH`."""
    brackets = dots = 0
    for token in _TOKEN.finditer(text):
        mark = token[0][0]
        if mark == ".":
            dots += 1
        elif mark not in "\"'":
            brackets, dots = brackets + (mark in "[{") - (mark in "]}"), 0
        if max(brackets, dots) > MAX_DEPTH:
            line = text.count("\n", 0, token.start()) + 1
            raise error(
                f"{subject} nests brackets or dotted keys more than {MAX_DEPTH} deep, at line "
                f"{line}. Check that this is the right file, and that its brackets are closed."
            )
