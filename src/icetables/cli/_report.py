"""Descriptions for people and for programs: aligned text, and JSON."""

import json
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import click


def echo_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def ends(low: float, high: float) -> dict[str, float | None]:
    """A range for JSON, which has no infinity."""
    return {
        "low": low if math.isfinite(low) else None,
        "high": high if math.isfinite(high) else None,
    }


def aligned(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(indent + line.rstrip() for line in lines)


def labelled(entries: Iterable[tuple[str, str | Iterable[str]]]) -> str:
    """Indented lines under labels. A label with no text is left out."""
    lines = []
    for label, texts in entries:
        for index, text in enumerate(filter(None, [texts] if isinstance(texts, str) else texts)):
            start = f"  {'' if index else label:<10} "
            rest = " " * (len(start) + 2)
            lines += textwrap.wrap(
                text, 100, initial_indent=start, subsequent_indent=rest, break_on_hyphens=False
            )
    return "\n".join(lines)
