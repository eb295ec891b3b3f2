"""All the comparisons, as rows of text."""

from icetables.validation.comparison import Comparison
from icetables.validation.printed import printed_tables
from icetables.validation.worked import worked_values

HEADER = ("Source", "Compared", "Values", "Largest", "Rms", "Allowed", "Units", "Verdict")


def comparisons() -> list[Comparison]:
    return [*printed_tables(), *worked_values()]


def row(comparison: Comparison) -> tuple[str, ...]:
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
        comparison.units.replace("1", "absolute"),
        "ok" if comparison.passes else "FAILS",
    )
