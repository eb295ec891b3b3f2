"""What archives put above their rows: a comment block, or the declarations of NEAD and SMET."""

import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field

from icetables._errors import UsageError
from icetables._units import MINUS_SIGNS
from icetables.points.declarations import Declarations, DeclaredColumn
from icetables.points.lines import SEPARATORS, TextFile

# How many lines are searched for the start of a preamble, or for the end of its declarations.
_MOST_LINES = 1000
_NO_DATA = re.compile(
    r"(?i)(?<![a-z])(?:no[ _-]?data|missing|fill)(?:[ _-]?(?:data|values?|codes?|flag)){0,2}"
    r"(?:\s*[:=]\s*|\s+(?:is |are )?(?=-))([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*(?:$|[.;,)](?!\d))"
)


@dataclass(frozen=True)
class Preamble:
    """The lines before the header or, where they declare the columns, before the rows."""

    lines: int = 0
    fields: list[DeclaredColumn] = field(default_factory=list)
    separator: str = ""
    comment_marks: str = ""  # the characters that start a comment anywhere in a row
    is_pangaea: bool = False


def read_preamble(file: TextFile) -> Preamble:
    header, block, is_pangaea = Declarations(file.label), 0, False
    with closing(file.lines()) as lines:
        for number, line in enumerate(lines, 1):
            text = line.strip().lstrip('#" \t')
            if block or (text.startswith("/*") and not header.signature):
                if not block:
                    block, is_pangaea = number, "DATA DESCRIPTION" in text.upper()
                if text.rstrip(f'" {SEPARATORS}').endswith("*/"):
                    return Preamble(number, is_pangaea=is_pangaea)
            elif number > _MOST_LINES or (not header.signature and re.match(r"\s*[-+]?\d", line)):
                break
            elif header.read_line(line):
                return Preamble(number, header.fields(), header.separator, header.comment_marks)
    if block:
        raise UsageError(f"{file.label}, line {block}: the comment /* is never closed with */.")
    if header.signature:
        raise UsageError(
            f"{file.label} says that it is {header.signature}, but it lacks the line "
            "'fields = ...', or the line '[DATA]' after that."
        )
    return Preamble()


def no_data_codes(remarks: Iterable[str]) -> tuple[str, ...]:
    """The codes that lines such as "# Missing value: -9999" declare."""
    found = (_NO_DATA.search(text.translate(MINUS_SIGNS)) for text in remarks)
    # "Missing values: 3" is more likely a count.
    return tuple(match[1] for match in found if match and not re.fullmatch(r"\d\d?", match[1]))
