"""All the comparisons, as rows of text."""

from icetables.validation.comparison import Comparison, Kind
from icetables.validation.oceans import frozen_oceans
from icetables.validation.printed import printed_tables
from icetables.validation.seafreeze import source_of_the_fits
from icetables.validation.worked import worked_values

_HEADER = ("Source", "Compared", "Values", "Largest", "Rms", "Allowed", "Units", "Verdict")
_OF_JUDGED_ROWS = ("Allowed", "Verdict")


def comparisons() -> dict[Kind, list[Comparison]]:
    found = [*printed_tables(), *worked_values(), *source_of_the_fits(), *frozen_oceans()]
    return {kind: [each for each in found if each.kind is kind] for kind in Kind}


def table(found: list[Comparison]) -> list[tuple[str, ...]]:
    """The header and the rows of comparisons of one kind."""
    rows = [_HEADER, *map(_row, found)]
    if found[0].kind in (Kind.DISTANCE, Kind.OCEAN):
        shown = [place for place, title in enumerate(_HEADER) if title not in _OF_JUDGED_ROWS]
        return [tuple(cells[place] for place in shown) for cells in rows]
    return rows


def _row(comparison: Comparison) -> tuple[str, ...]:
    def size(difference: float) -> str:
        # Round-off differs between machines, and says nothing of the model.
        is_round_off = difference < 1e-10 <= comparison.allowed
        return "<1e-10" if is_round_off else f"{difference:.3g}"

    allowed = f"{comparison.allowed:.4g}"
    return (
        comparison.source,
        comparison.subject,
        str(comparison.differences.size),
        size(comparison.largest),
        size(comparison.rms),
        f"{allowed} rms" if comparison.judged_on == "rms" else allowed,
        "absolute" if comparison.units == "1" else comparison.units,
        "ok" if comparison.passes else "FAILS",
    )
