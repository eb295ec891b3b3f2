"""The frozen oceans against measurements, and against programs that do not rest on ColdChem.dat.

FREZCHEM is the Fortran program, versions 13.3 and 15.1. Its values are from the output, in steps of
0.1 K, that Wolfenbarger and others (2022) published with their code.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from icetables._evaluate import evaluate
from icetables.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from icetables.physics.oceans.path import LEAST_UNDERCOOLING, FreezingPath
from icetables.physics.oceans.salts import mass_of
from icetables.physics.oceans.shipped import SHIPPED
from icetables.validation.comparison import Comparison, Kind

_VANCOPPENOLLE = "Vancoppenolle 2019"
# So little salt that there is ice in every state compared.
_SALINITY = 0.005


def frozen_oceans() -> Iterator[Comparison]:
    paths = {ocean.name: ocean.path() for ocean in SHIPPED}
    yield from _freezing_points(paths)
    yield from _events(paths)
    yield from _brine()
    yield from _under_pressure(paths["nacl"])


def _distance(source: str, subject: str, ours: Any, other: Any, units: str) -> Comparison:
    return Comparison(source, subject, ours, np.asarray(other), math.inf, units, kind=Kind.OCEAN)


def _freezing_point(path: FreezingPath, salinity: float) -> float:
    """In °C, at one atmosphere."""

    def excess(undercooling: float) -> float:
        return float(path.brine(np.asarray(undercooling)).salinity) - salinity

    return -brentq(excess, LEAST_UNDERCOOLING, path.eutectic)


def _salinity(molality: float, **ions: int) -> float:
    dissolved = molality * mass_of(ions)
    return dissolved / (1 + dissolved)


def _freezing_points(paths: dict[str, FreezingPath]) -> Iterator[Comparison]:
    salinities = np.array([5, 35.165, 100]) / 1000
    ours = [_freezing_point(paths["seawater"], it) for it in salinities]
    teos = evaluate("freezing_temperature:teos10", salinity=salinities) - ZERO_CELSIUS
    yield _distance("TEOS-10", "seawater freezes, 5 to 100 g/kg", ours, teos, "K")

    ours = [_freezing_point(paths["nacl"], _salinity(m, Na=1, Cl=1)) for m in (2.7732, 4.9239)]
    yield _distance("SeaFreeze", "nacl freezes, 2.8 and 4.9 mol/kg", ours, [-9.92, -19.84], "K")

    ours = [_freezing_point(paths["mgso4"], _salinity(m, Mg=1, SO4=1)) for m in (0.5, 1, 1.5)]
    subject = "mgso4 freezes, 0.5 to 1.5 mol/kg"
    yield _distance("Smithsonian Tables 1956", subject, ours, [-1.01, -2.08, -3.41], "K")


def _events(paths: dict[str, FreezingPath]) -> Iterator[Comparison]:
    # Gypsum forms twice, and this keeps the second time.
    forms = {salt: it.undercooling for it in paths["seawater"].events for salt in it.formed}
    for source, subject, undercooling, celsius in (
        ("Measured in brine", "seawater forms mirabilite", forms["mirabilite"], -6.38),
        ("FREZCHEM", "seawater forms hydrohalite", forms["hydrohalite"], -22.9),
        ("FREZCHEM", "seawater forms gypsum again", forms["gypsum"], -21.9),
        ("FREZCHEM", "seawater forms meridianiite", forms["meridianiite"], -33.3),
        (_VANCOPPENOLLE, "seawater eutectic", paths["seawater"].eutectic, -36.2),
        ("The usual figure", "nacl eutectic", paths["nacl"].eutectic, -21.2),
        ("FREZCHEM", "mgso4 eutectic", paths["mgso4"].eutectic, -3.5),
    ):
        yield _distance(source, subject, -undercooling, celsius, "K")
    ours = _at("brine_salinity:nacl", -paths["nacl"].eutectic)
    yield _distance("The usual figure", "nacl eutectic salinity", ours, 0.233, "relative")


def _at(model: str, celsius: Any, **state: Any) -> np.ndarray:
    """A model at one atmosphere, at temperatures on a scale where pure ice melts at 0 °C."""
    melting = evaluate("melting_temperature", pressure=ATMOSPHERE)
    return evaluate(model, temperature=melting + np.asarray(celsius), on_invalid="nan", **state)


def _brine() -> Iterator[Comparison]:
    def compare(source: str, model: str, celsius: Any, other: Any, **state: Any) -> Comparison:
        own, _, ocean = model.partition(":")
        subject = f"{ocean} {own.replace('_', ' ')}, {celsius[0]:g} to {celsius[-1]:g} °C"
        return _distance(source, subject, _at(model, celsius, **state), other, "relative")

    celsius: Sequence[float]
    for source, model, celsius, other in (
        ("FREZCHEM", "brine_salinity:seawater", (-10, -20, -30), (0.13971, 0.21419, 0.23956)),
        (_VANCOPPENOLLE, "brine_salinity:seawater", (-10, -20, -30), (0.14045, 0.2092, 0.23835)),
        (
            "FREZCHEM",
            "brine_density:seawater",
            (-10, -20, -30, -35),
            (1114.6, 1182.4, 1221.7, 1240),
        ),
        ("SeaFreeze", "brine_density:nacl", (-10, -20), (1111.3, 1184.9)),
    ):
        yield compare(source, model, celsius, other)

    # In kg of brine for each kg of ions.
    for ocean, celsius, brine in (
        ("seawater", (-10, -20, -25, -30), (6.651, 4.166, 1.827, 1.062)),
        ("europa_chloride", (-10, -20, -30), (6.740, 4.227, 1.010)),
        ("europa_sulfate", (-2, -10, -20, -30), (10.72, 0.835, 0.4350, 0.3427)),
    ):
        model, fractions = f"brine_mass_fraction:{ocean}", _SALINITY * np.array(brine)
        yield compare("FREZCHEM", model, celsius, fractions, salinity=_SALINITY)

    celsius = (-4, -10, -20, -25, -30)
    core: dict[str, Any] = {"salinity": _SALINITY, "density": 920}
    kelvin = ZERO_CELSIUS + np.array(celsius)
    cox_weeks = evaluate("liquid_fraction:cox_weeks1983", temperature=kelvin, **core)
    yield compare("Cox and Weeks 1983", "liquid_fraction:seawater", celsius, cox_weeks, **core)


def _under_pressure(nacl: FreezingPath) -> Iterator[Comparison]:
    melting = evaluate("melting_temperature", pressure=np.array([50e6, 100e6])) - ZERO_CELSIUS
    ours = melting + _freezing_point(nacl, _salinity(2, Na=1, Cl=1))
    subject = "nacl freezes, 2 mol/kg, 50 and 100 MPa"
    yield _distance("SeaFreeze", subject, ours, [-11.07, -16.07], "K")

    kelvin, pressure = ZERO_CELSIUS - 20, np.array([10e6, 50e6])
    ours = evaluate("brine_salinity:seawater", temperature=kelvin, pressure=pressure)
    subject = "seawater brine salinity, -20 °C, 10 and 50 MPa"
    yield _distance("FREZCHEM", subject, ours, [0.209, 0.179], "relative")
