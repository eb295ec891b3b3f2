"""The tables that the sources printed, each against the model that should reproduce it."""

import csv
import math
from collections.abc import Iterator
from functools import partial
from importlib.resources import files

import numpy as np

from icetables import _evaluate
from icetables.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from icetables.physics.formulas.glacier import confined_factor, hydrostatic_factor
from icetables.validation.comparison import Comparison, Kind

# A state that a faulty model makes invalid fails its own comparison, and stops no other.
evaluate = partial(_evaluate.evaluate, on_invalid="nan")

BAR = 1e5
MM_PER_HOUR = 1e-3 / 3600


def read(name: str) -> dict[str, np.ndarray]:
    """The columns of a printed table: numbers with NaN for blanks, or else text."""
    text = (files("icetables.validation") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    columns = {}
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        try:
            columns[title] = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            columns[title] = np.array(cells)
    return columns


def printed_tables() -> Iterator[Comparison]:
    for comparisons in (
        _iapws,
        _bader_density,
        _bader_elasticity,
        _nordell_curve,
        _measured_melting,
        _yen_regelation,
        _aggarwal,
    ):
        yield from comparisons()


def _iapws() -> Iterator[Comparison]:
    table = read("iapws06_table6")
    ours = [
        evaluate(f"{name}:iapws06", temperature=temperature, pressure=pressure)
        for name, temperature, pressure, _ in zip(*table.values(), strict=True)
    ]
    yield Comparison("IAPWS-06 Table 6", "seven properties", ours, table["value"], 1e-8)


def _bader_density() -> Iterator[Comparison]:
    def density(celsius: np.ndarray | float) -> np.ndarray:
        return evaluate("ice_density:bader1964", temperature=ZERO_CELSIUS + celsius)

    table, compare = read("bader_table1"), partial(Comparison, "Bader Table 1")
    ours = density(table["t_degC"])
    yield compare("density over that at 0 °C", ours / density(0), table["density_ratio"], 5e-7, "1")
    yield compare("density", ours, 1000 * table["density_g_cm3"], 0.005, "kg/m^3")

    table = read("bader_specimens")
    reduced = 1000 * table["density_at_t_g_cm3"] * density(0) / density(table["t_degC"])
    printed = 1000 * table["density_at_0C_g_cm3"]
    yield Comparison("Bader's specimens", "density at 0 °C", reduced, printed, 0.003, "kg/m^3")


def _bader_elasticity() -> Iterator[Comparison]:
    table, compare = read("bader_n_table"), partial(Comparison, "Bader's n")
    poisson = evaluate("bubbly_ice_poisson_ratio:bader1964", density=1000 * table["density_g_cm3"])
    confined = np.where(table["density_g_cm3"] == 0.80, np.nan, table["n1_confined"])
    yield compare("confined, less a misprint", confined_factor(poisson), confined, 0.001, "1")
    yield compare("hydrostatic", hydrostatic_factor(poisson), table["n2_hydrostatic"], 0.001, "1")

    # It is headed -5 °C, but was worked out with no correction for temperature.
    table = read("bader_table2")
    density = 1000 * table["density0_g_cm3"]
    modulus = evaluate("bubbly_ice_youngs_modulus:nakaya1959", density=density)
    strain = 98100 * table["dsigma_kgf_cm2"] / modulus
    yield Comparison("Bader Table 2", "strain", strain, table["density_ratio"] - 1, 0.006)


def _nordell_curve() -> Iterator[Comparison]:
    table, compare = read("nordell_table1"), partial(Comparison, "Nordell Table 1")
    temperature = ZERO_CELSIUS + table["t_degC"]
    pressure = evaluate("melting_pressure:nordell1989", temperature=temperature)
    yield compare("gauge pressure", (pressure - ATMOSPHERE) / BAR, table["pressure_bar"], 1, "bar")

    for phase, model in (("ice", "ice_density"), ("water", "melt_water_density")):
        density = evaluate(f"{model}:nordell1989", temperature=temperature, pressure=pressure)
        # Below its first row, which holds the constants, the table drops the decimals.
        truncated = np.append(density[0].round(2), np.floor(density[1:]))
        printed = table[f"density_{phase}_kg_m3"]
        yield compare(f"{phase} density, truncated", truncated, printed, 0, "kg/m^3")

    ice = 100 * evaluate("confined_ice_volume_fraction:nordell1989", temperature=temperature)
    printed = np.where(
        np.isnan(table["ice_percent"]), 100 - table["water_percent"], table["ice_percent"]
    )
    yield compare("ice volume", ice, printed, 0.1, "% of the vessel")


def _measured_melting() -> Iterator[Comparison]:
    table = read("nordell_table2")
    temperature = ZERO_CELSIUS + table["t_degC"]
    for curve in ("nordell1989", "iapws2011"):
        # The coldest readings lie past the ends of both curves. The pressures are absolute.
        ours = (
            evaluate(f"melting_pressure:{curve}", temperature=temperature, extrapolate=True) / BAR
        )
        for who in dict.fromkeys(table["source"]):
            printed = np.where(table["source"] == who, table["pressure_bar"], np.nan)
            author, year = who[:-4], who[-4:]
            subject = f"{author} {year} from {curve}"
            yield Comparison(
                "Nordell Table 2", subject, ours, printed, math.inf, "bar", kind=Kind.DISTANCE
            )


def regelation_speeds(model: str) -> np.ndarray:
    """A model's speed in mm/h for each wire of Yen's Table 1."""
    table = read("yen_table1")
    speed = evaluate(
        f"regelation_speed:{model}",
        driving_stress=BAR * table["P_bar"],
        wire_radius=table["a_mm"] / 1000,
        wire_conductivity=table["lambda_W_m_K"],
    )
    return speed / MM_PER_HOUR


def _yen_regelation() -> Iterator[Comparison]:
    table = read("yen_table1")
    for model, column, allowed in (
        ("nye1967", "v_tn_mm_h", 0.03),
        ("hahne_grigull1972_linear", "v_tl_mm_h", 0.06),
        ("hahne_grigull1972_sinusoidal", "v_ts_mm_h", 0.06),
    ):
        yield Comparison("Yen Table 1", model, regelation_speeds(model), table[column], allowed)


def _aggarwal() -> Iterator[Comparison]:
    table = read("aggarwal_table3")
    ours = evaluate("snow_thermal_conductivity:aggarwal2009", density=table["density_kg_m3"])
    printed = np.where(table["snow_type"] == "Depth hoar", np.nan, table["k_avg_W_m_K"])
    subject = "conductivity, less depth hoar"
    # The paper states no misfit, so this bound is ours. A separate implementation of its eq 6 gave
    # an rms of 0.0097, and we allow half a unit of that last digit. It guards against a slip in
    # copying. The readings' own standard deviations, whose rms is 0.013, would let one through.
    allowed = 0.0097 + 0.00005
    yield Comparison("Aggarwal Table 3", subject, ours, printed, allowed, "W/(m K)", "rms")
