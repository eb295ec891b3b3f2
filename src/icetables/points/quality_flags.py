"""The flags that PANGAEA puts before a number that is not a sound measurement."""

from collections import Counter, defaultdict

from icetables.points.numbers import is_number

_MEANINGS = {
    "?": "questionable",
    "/": "not valid",
    "*": "unknown",
    "#": "as the author defines it",
    "<": "less than",
    ">": "more than",
}


def is_flagged(cell: str) -> bool:
    return cell[:1] in _MEANINGS and is_number(cell[1:].lstrip())


class QualityFlags:
    """Takes flagged numbers as missing, and keeps count of them."""

    def __init__(self) -> None:
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def blanked(self, heading: str, cells: list[str]) -> list[str]:
        """The cells of the column `heading`, with those that have a flag left empty."""
        self._counts[heading].update(cell[0] for cell in cells if is_flagged(cell))
        return ["" if is_flagged(cell) else cell for cell in cells]

    def notes(self) -> list[str]:
        def listed(counts: Counter[str]) -> str:
            return ", ".join(f"{n:,} with {flag} ({_MEANINGS[flag]})" for flag, n in counts.items())

        return [
            f"The column {heading!r} has numbers with a quality flag: {listed(counts)}. They are "
            "taken as missing. To use one, delete its flag."
            for heading, counts in self._counts.items()
            if counts
        ]
