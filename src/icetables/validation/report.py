"""All the comparisons, as rows of text."""

from icetables.validation.comparison import Comparison, Kind
from icetables.validation.oceans import frozen_oceans
from icetables.validation.printed import printed_tables
from icetables.validation.seafreeze import source_of_the_fits
from icetables.validation.worked import worked_values

_HEADER = ("Source", "Compared", "Values", "Largest", "Rms", "Allowed", "Units", "Verdict")


def comparisons() -> dict[Kind, list[Comparison]]:
    found = [*printed_tables(), *worked_values(), *source_of_the_fits(), *frozen_oceans()]
    return {kind: [each for each in found if each.kind is kind] for kind in Kind}


def table(found: list[Comparison]) -> list[tuple[str, ...]]:
    """The header and the rows of comparisons of one kind."""
    rows = [_HEADER, *map(_row, found)]
    if found[0].kind in (Kind.DISTANCE, Kind.OCEAN):
        return [(*cells[:5], cells[6]) for cells in rows]
    return rows


def _row(comparison: Comparison) -> tuple[str, ...]:
    # Round-off differs between machines, and says nothing of the model.
    sizes = (
        "<1e-10" if x < 1e-10 <= comparison.allowed else f"{x:.3g}"
        for x in (comparison.largest, comparison.rms)
    )
    return (
        comparison.source,
        comparison.subject,
        str(comparison.differences.size),
        *sizes,
        f"{comparison.allowed:.4g}" + " rms" * (comparison.judged_on == "rms"),
        "absolute" if comparison.units == "1" else comparison.units,
        "ok" if comparison.passes else "FAILS",
    )
