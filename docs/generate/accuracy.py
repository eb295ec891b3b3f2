"""Write the figures in docs/accuracy.md from the tables in outputs/."""

import math
import re
import sys
from pathlib import Path

import numpy as np

import icetables
from icetables._bounds import span
from icetables._resources import standard_tables
from icetables.table.schema import Schema

DOCS = Path(__file__).parents[1]
OUTPUTS = Path(sys.argv[1]) if sys.argv[1:] else DOCS.parent / "outputs"


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def sizes(schemas: dict[str, Schema]) -> str:
    rows = []
    for name, schema in schemas.items():
        counts = [axis.nodes.size for axis in schema.axes.values()]
        stored = sum(path.stat().st_size for path in (OUTPUTS / f"{name}.zarr").rglob("*"))
        errors = [
            f"{max(getattr(v, key) for v in schema.variables.values()):.1e}"
            for key in ("max_error", "p99_error")
        ]
        rows.append(
            [
                f"`{name}`",
                str(len(schema.variables)),
                f"{' × '.join(map(str, counts))} = {math.prod(counts):.1e}",
                f"{stored / 1e6:.1f}",
                *(
                    [f"{schema.tolerance:.0e}", *errors]
                    if schema.tolerance
                    else ["none", "see below", ""]
                ),
            ]
        )
    return markdown(
        ["Table", "Variables", "Nodes", "MB", "Tolerance", "Largest error", "Largest p99"], rows
    )


def axes(schemas: dict[str, Schema]) -> str:
    rows = [
        [
            f"`{name}`",
            "; ".join(
                f"{a.name} {span(a.nodes[0], a.nodes[-1], a.units)}" for a in s.axes.values()
            ),
        ]
        for name, s in schemas.items()
    ]
    return markdown(["Table", "Axes"], rows)


def bands(schemas: dict[str, Schema]) -> str:
    rows = []
    for name, schema in schemas.items():
        limits = [limit for variable in schema.variables.values() for limit in variable.limits]
        for array in schema.limit_arrays.values() if schema.tolerance else ():
            widest = max((m for m in limits if m.on == array.name), key=lambda m: m.band)
            needs = span(widest.low, widest.high, array.units)
            model = array.name.partition("__")[2]
            judged = array.long_name + (f", by `{model}`" if model else "")
            rows.append([f"`{name}`", judged, needs, f"{widest.band:.1e}"])
    return markdown(["Table", "Limit on", "Valid where", "Widest band"], rows)


def atlas(schema: Schema) -> str:
    rows = []
    variables = schema.variables.values()
    for label, chosen in (
        ("Without salinity", [v for v in variables if "salinity" not in v.axes]),
        ("With salinity", [v for v in variables if "salinity" in v.axes]),
    ):
        errors = np.array([[v.p99_error, v.max_error] for v in chosen])
        figures = [*np.median(errors, axis=0), errors[:, 1].max()]
        least = min(v.coverage for v in chosen)
        rows.append([label, str(len(chosen)), *(f"{x:.1e}" for x in figures), f"{least:.1%}"])
    header = ["Variables", "Count", "Median p99", "Median largest", "Largest", "Least coverage"]
    return markdown(header, rows)


def main() -> None:
    schemas = {n: Schema.of(icetables.open(OUTPUTS / f"{n}.zarr")) for n in standard_tables()}
    parts = {
        "sizes": sizes(schemas),
        "axes": axes(schemas),
        "bands": bands(schemas),
        "atlas": atlas(schemas["atlas"]),
    }
    page = DOCS / "accuracy.md"
    text = re.sub(
        r"(<!-- (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}{parts[found[2]]}\n{found[3]}",
        page.read_text("utf-8"),
        flags=re.S,
    )
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
