"""The .tab files of Perple_X, which ASPECT and BurnMan read."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from icetables._errors import UsageError
from icetables._units import Conversion, conversion
from icetables.export.aspect_reading import AspectError, aspect_errors, safe_nodes
from icetables.export.atomic import replacing
from icetables.export.columns import Column, Invalid
from icetables.export.excerpt import Excerpt
from icetables.export.perplex_columns import BAR, COLUMNS
from icetables.export.region import describe
from icetables.export.resample import Resampled, resample
from icetables.table.schema import Schema, Variable

_MOLAR_MASS = 0.018015268  # of water, kg/mol

_Formula = tuple[tuple[str, ...], Callable[..., np.ndarray]]
# The ways to each column's value in SI from the properties of pure ice, the best first.
_FROM_ICE: dict[str, list[_Formula]] = {
    "rho,kg/m3": [(("ice_density",), np.asarray)],
    "alpha,1/K": [(("ice_thermal_expansivity",), np.asarray)],
    "beta,1/bar": [(("ice_isothermal_compressibility",), np.asarray)],
    "Ks,bar": [(("ice_adiabatic_compressibility",), lambda beta: 1 / beta)],
    "Gs,bar": [(("ice_shear_modulus",), np.asarray)],
    "v0,km/s": [
        (
            ("ice_adiabatic_compressibility", "ice_density"),
            lambda beta, density: (beta * density) ** -0.5,
        )
    ],
    "vp,km/s": [
        (("ice_p_wave_speed",), np.asarray),
        (
            ("ice_adiabatic_compressibility", "ice_shear_modulus", "ice_density"),
            lambda beta, shear, density: ((1 / beta + 4 / 3 * shear) / density) ** 0.5,
        ),
    ],
    "vs,km/s": [
        (("ice_s_wave_speed",), np.asarray),
        (("ice_shear_modulus", "ice_density"), lambda shear, density: (shear / density) ** 0.5),
    ],
    "s,J/K/kg": [(("ice_entropy",), np.asarray)],
    "h,J/kg": [(("ice_enthalpy",), np.asarray)],
    "cp,J/K/kg": [(("ice_heat_capacity",), np.asarray)],
    "V,J/bar/mol": [(("ice_density",), lambda density: _MOLAR_MASS / density)],
}
_NEEDED_BY = {
    "BurnMan": tuple(COLUMNS),
    "ASPECT": ("rho,kg/m3", "alpha,1/K", "vp,km/s", "vs,km/s", "h,J/kg", "cp,J/K/kg"),
}


def default_variables(schema: Schema) -> list[str]:
    """The variables of pure ice that Perple_X has columns for, if the table has any."""
    return list(_of_ice(schema).values())


def write_perplex(
    excerpt: Excerpt,
    path: str | os.PathLike[str],
    *,
    fill: bool = False,
    tolerance: float | None = None,
) -> list[str]:
    """Write the file, and return lines that describe it."""
    if others := [name for name in excerpt.axes if name not in ("temperature", "pressure")]:
        raise UsageError(
            f"A .tab file has only pressure and temperature as axes. Pin {', '.join(others)} "
            "with name=value."
        )
    if len(excerpt.axes) < 2:
        raise UsageError(
            "A .tab file needs variables that depend on both pressure and temperature, with "
            "neither pinned. Use the format aspect or csv for other axes."
        )
    columns = _columns(excerpt.schema)
    invalid: Invalid = "fill" if fill else "refuse"
    found = resample(excerpt, columns, even=True, invalid=invalid, tolerance=tolerance)
    grid, in_aspect = found.grid, aspect_errors(found)
    pressure, temperature = grid.nodes["pressure"], grid.nodes["temperature"]
    header: list[object] = ["|6.6.6", _title(found, in_aspect), 2]
    for name, nodes in (("P(bar)", pressure / BAR), ("T(K)", temperature)):
        header += [name, float(nodes[0]), float(np.ptp(nodes) / (nodes.size - 1)), nodes.size]
    header += [2 + len(columns), " ".join(["P(bar)", "T(K)", *grid.values])]
    rows = found.rows(["pressure", "temperature"])
    rows[:, 0] /= BAR
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in header)
        np.savetxt(file, rows, "%.10g")

    last = describe({name: it[-1] for name, it in safe_nodes(grid.nodes).items()}, excerpt.units)
    lines = [
        *found.summary(),
        f"Keep ASPECT at or below {last}: two steps short of the top pressure, and one of the "
        "top temperature.",
        *(["Where ASPECT does not interpolate, its errors are:"] if in_aspect else []),
        *(f"  {error}" for error in in_aspect),
    ]
    for reader, needed in _NEEDED_BY.items():
        if lacking := [heading for heading in needed if heading not in grid.values]:
            lines.append(f"{reader} also needs the columns {' '.join(lacking)}")
    return lines


def _of_ice(schema: Schema) -> dict[str, str]:
    """The first variable that holds each property of ice that a column needs."""
    wanted = {it for ways in _FROM_ICE.values() for quantities, _ in ways for it in quantities}
    found: dict[str, str] = {}
    for name, variable in schema.variables.items():
        if variable.quantity in wanted:
            found.setdefault(variable.quantity, name)
    return found


def _columns(schema: Schema) -> list[Column]:
    """Perple_X's own columns, then any other variables in SI."""
    of_ice, own = _of_ice(schema), []
    for heading, column in COLUMNS.items():
        ways: list[_Formula] = [
            (tuple(of_ice[it] for it in quantities), formula)
            for quantities, formula in _FROM_ICE[heading]
            if of_ice.keys() >= {*quantities}
        ]
        # A user's own table may call it just "density", say.
        if column.name in schema.variables and _is_in(column.units, schema.variables[column.name]):
            ways.append(((column.name,), np.asarray))
        if ways:
            names, formula = ways[0]
            own.append(Column(heading, names, partial(_in_units, column.scale, formula)))
    used = {name for column in own for name in column.variables}
    return own + [
        Column(f"{name},{variable.units.replace(' ', '*')}", (name,))
        for name, variable in schema.variables.items()
        if name not in used
    ]


def _is_in(units: str, variable: Variable) -> bool:
    """However its own are spelt."""
    with suppress(UsageError):
        return conversion(variable.units, units, variable.name) == Conversion()
    return False


def _in_units(scale: float, formula: Callable[..., np.ndarray], *values: np.ndarray) -> np.ndarray:
    return formula(*values) / scale


def _title(found: Resampled, in_aspect: list[AspectError]) -> str:
    """The format has no comments, so its one free word carries what a reader should know."""
    excerpt, table_error = found.lookup.excerpt, found.lookup.table_error
    error = max(added + table_error(heading) for heading, added in found.errors.items())
    stated_as = "estimated_error" if excerpt.schema.errors_are_estimates else "max_error"
    words = [f"icetables:{excerpt.schema.name}", f"{stated_as}={error:.2e}"]
    if found.jump_errors:
        words.append(f"at_jumps={max(found.jump_errors.values()):.2e}")
    words += [f"aspect_{it.name}={it.total:.2e}" for it in in_aspect]
    words += [f"{name}={value:.9g}" for name, value in excerpt.pins.items()]
    words += [f"filled_rows={found.filled}"] if found.filled else []
    return "_".join(";".join(words).split())
