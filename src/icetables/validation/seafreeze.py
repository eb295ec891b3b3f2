"""The fitted Gibbs functions against SeaFreeze, to whose values they were fitted.

That shows that the fits are as close as their descriptions say. It is no independent validation.
"""

from collections.abc import Iterator

import numpy as np

from icetables.physics.formulas.hydrosphere import phases
from icetables.validation.comparison import Comparison, Kind
from icetables.validation.printed import evaluate, read

_COLUMNS = {
    "density": "rho",
    "heat_capacity": "cp",
    "thermal_expansivity": "alpha",
    "isothermal_compressibility": "kappa_T",
}
_SHEAR_DISTANCE = 0.11e-2


def source_of_the_fits() -> Iterator[Comparison]:
    table = read("seafreeze_values")
    for ice in phases.DENSE_ICES:
        rows = {title: cells[table["phase"] == ice.numeral] for title, cells in table.items()}
        subject = f"ice {ice.numeral}"
        yield from _thermodynamics(subject, f"ice_{{}}:gibbs_{ice.name}", rows, ice.distances)
        model = f"ice_shear_modulus:journaux2020_{ice.name}"
        yield _compare(f"{subject} shear modulus", model, rows, "shear", _SHEAR_DISTANCE)
    liquid = table["phase"] == "water"
    cold = table["T"] < evaluate("melting_temperature:hydrosphere", pressure=table["P"])
    for subject, chosen, distances in (
        ("water", liquid & ~cold, phases.WATER_DISTANCES),
        ("supercooled water", liquid & cold, phases.SUPERCOOLED_DISTANCES),
    ):
        rows = {title: cells[chosen] for title, cells in table.items()}
        yield from _thermodynamics(subject, "water_{}:gibbs", rows, distances)


def _thermodynamics(
    phase: str, models: str, rows: dict[str, np.ndarray], distances: phases.Distances
) -> Iterator[Comparison]:
    for name, column in _COLUMNS.items():
        model, distance = models.format(name), getattr(distances, name)
        subject = f"{phase} {name.replace('_', ' ')}"
        if model.startswith("water_thermal_expansivity"):  # It passes through zero.
            yield _compare(subject, model, rows, column, distance, "1/K")
        else:
            yield _compare(subject, model, rows, column, distance / 100)


def _compare(
    subject: str,
    model: str,
    rows: dict[str, np.ndarray],
    column: str,
    allowed: float,
    units: str = "relative",
) -> Comparison:
    ours = evaluate(model, temperature=rows["T"], pressure=rows["P"])
    return Comparison("SeaFreeze", subject, ours, rows[column], allowed, units, kind=Kind.FIT)
