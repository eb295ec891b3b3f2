"""Write the figures in docs/accuracy.md from the tables in outputs/."""

import math
import re
import sys
from pathlib import Path

import icetables
from icetables._bounds import span
from icetables._resources import standard_tables
from icetables.table.axis import Axis
from icetables.table.schema import Schema

DOCS = Path(__file__).parents[1]
OUTPUTS = Path(sys.argv[1]) if sys.argv[1:] else DOCS.parent / "outputs"
READABLE_UNITS = {"Pa": ("MPa", 1e6), "m": ("mm", 1e-3), "kg/kg": ("g/kg", 1e-3)}


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def sizes(schemas: dict[str, Schema]) -> str:
    rows = []
    for name, schema in schemas.items():
        values = sum(math.prod(schema.shape(array)) for array in schema.arrays)
        stored = sum(path.stat().st_size for path in (OUTPUTS / f"{name}.zarr").rglob("*"))
        errors = [
            f"{max(getattr(variable, key) for variable in schema.variables.values()):.1e}"
            for key in ("max_error", "p99_error", "max_gradient_error")
        ]
        counts = [str(len(schema.variables)), f"{values:.1e}", f"{stored / 1e6:.1f}"]
        rows.append([f"`{name}`", *counts, f"{schema.tolerance:.0e}", *errors])
    header = ["Table", "Variables", "Values", "MB", "Tolerance"]
    return markdown([*header, "Largest error", "99th percentile", "Gradient error"], rows)


def axes(schemas: dict[str, Schema]) -> str:
    rows = [
        [f"`{name}`", "<br>".join(map(axis_span, schema.axes.values()))]
        for name, schema in schemas.items()
    ]
    return markdown(["Table", "Axes"], rows)


def axis_span(axis: Axis) -> str:
    units, size = READABLE_UNITS.get(axis.units, (axis.units, 1))
    ends = span(axis.nodes[0] / size, axis.nodes[-1] / size, units)
    return f"`{axis.name}` {ends}, on {axis.nodes.size} nodes"


def bands(schemas: dict[str, Schema]) -> str:
    rows = []
    for name, schema in schemas.items():
        limits = [limit for variable in schema.variables.values() for limit in variable.limits]
        for on in sorted({limit.on for limit in limits}) if name != "atlas" else ():
            array, own = schema.limit_arrays[on], [limit for limit in limits if limit.on == on]
            widest = max(own, key=lambda limit: limit.band)
            model = array.name.partition("__")[2]
            judged = array.long_name + (f", by `{model}`" if model else "")
            needs = span(widest.low, widest.high, array.units)
            rows.append([f"`{name}`", judged, needs, f"{widest.band:.1e}"])
    return markdown(["Table", "Limit on", "Valid where", "Widest band"], rows)


def main() -> None:
    schemas = {n: Schema.of(icetables.open(OUTPUTS / f"{n}.zarr")) for n in standard_tables()}
    parts = {"sizes": sizes(schemas), "axes": axes(schemas), "bands": bands(schemas)}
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
