"""How firn grows denser with burial. The formulas follow the hosts' code, not the papers.

Most laws are dρ/dt = c (917 - ρ), with one c below the critical density and another from there on.
As in their sources, c is per year, and b is the accumulation in kg/m^2 a year.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from icetables.physics import sources
from icetables.physics.constants import GAS_CONSTANT, ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, Citation, Formula, Limit, our_range
from icetables.physics.formulas.snow_pores import (
    DENSITIES,
    GRAIN_SIZES,
    ICE,
    MEAN_TEMPERATURES,
    TEMPERATURES,
    WATER,
    porosity,
)
from icetables.physics.registry import model

_YEAR = 365.25 * 86400
_CRITICAL_DENSITY = 550
_TWO_STAGES = {"density": [_CRITICAL_DENSITY]}
_MOST_ACCUMULATION = 1e-3
_BY_ACCUMULATION = {**TEMPERATURES, **DENSITIES, "accumulation": our_range(0, _MOST_ACCUMULATION)}
_OVERBURDENS = {"overburden": our_range(0, 2e6)}


def _rate(density: Array, first: Array, second: Array) -> Array:
    """dρ/dt in SI, from the c of each stage."""
    return np.where(density >= _CRITICAL_DENSITY, second, first) * (ICE - density) / _YEAR


def _arrhenius(energy: float, temperature: Array) -> Array:
    return np.exp(-energy / (GAS_CONSTANT * temperature))


@model(
    "firn_densification_rate:herron_langway1980",
    source=sources.HERRON_LANGWAY_1980,
    ranges=TEMPERATURES | DENSITIES,
    jumps=_TWO_STAGES,
)
def herron_langway(temperature: Array, density: Array, accumulation: Array) -> Array:
    """dρ/dt of dry firn under steady accumulation, in two stages. Outside 213-263 K and
    300-830 kg/m^3 this project carries it on unchecked, as firn models do."""
    metres = accumulation * _YEAR / WATER  # of water a year
    first = 11 * _arrhenius(10160, temperature) * metres
    second = 575 * _arrhenius(21400, temperature) * np.sqrt(metres)
    return _rate(density, first, second)


# Later authors multiply Arthern's c by a correction that they fit to cores, and that is no less
# than this.
_LEAST_CORRECTION = 0.25


class _LogFit(NamedTuple):
    intercept: float
    slope: float

    def at(self, b: Array) -> Array:
        return self.intercept + self.slope * np.log(b)

    def reaches(self, value: float) -> float:
        return math.exp((value - self.intercept) / self.slope)


class _PowerFit(NamedTuple):
    factor: float
    power: float
    offset: float

    def at(self, b: Array) -> Array:
        return self.factor * b**self.power + self.offset

    def reaches(self, value: float) -> float:
        return ((value - self.offset) / self.factor) ** (1 / self.power)


@dataclass(frozen=True)
class _Stage:
    """The c of one stage in Arthern's form. The energies are in J/mol."""

    factor: float
    correction: _LogFit | _PowerFit | None = None
    power: float = 1
    creep_energy: float = 60000
    growth_energy: float = 42400

    def coefficient(self, temperature: Array, mean_temperature: Array, b: Array) -> Array:
        creep = _arrhenius(self.creep_energy, temperature)
        growth = _arrhenius(self.growth_energy, mean_temperature)
        load = 9.8 * b**self.power  # The Community Firn Model's gravity.
        if self.correction:
            # A correction has a pole at b = 0, where its product with the load tends to zero.
            fitted = self.correction.at(np.maximum(b, np.finfo(float).tiny))
            load = load * np.maximum(fitted, _LEAST_CORRECTION)
        return self.factor * load * creep / growth

    @property
    def bends(self) -> list[float]:
        """The accumulation at which its correction falls to the least allowed, if it does."""
        if not self.correction:
            return []
        b = self.correction.reaches(_LEAST_CORRECTION)
        return [b / _YEAR] if 1 < b < _MOST_ACCUMULATION * _YEAR else []


class _Law(NamedTuple):
    source: Citation
    first: _Stage
    second: _Stage
    description: str


_ARTHERN_FORM = {
    "arthern2010": _Law(
        sources.ARTHERN_2010,
        _Stage(0.07),
        _Stage(0.03),
        "Creep at the firn's temperature, slowed by grain growth at the site's mean temperature, "
        "under steady accumulation. It follows the Community Firn Model.",
    ),
    "ligtenberg2011": _Law(
        sources.LIGTENBERG_2011,
        _Stage(0.07, _LogFit(1.435, -0.151)),
        _Stage(0.03, _LogFit(2.366, -0.293)),
        "`arthern2010`, corrected for Antarctica. It follows the Community Firn Model.",
    ),
    "kuipers_munneke2015": _Law(
        sources.KUIPERS_MUNNEKE_2015,
        _Stage(0.07, _LogFit(1.042, -0.0916)),
        _Stage(0.03, _LogFit(1.734, -0.2039)),
        "`arthern2010`, corrected for Greenland. It follows the Community Firn Model.",
    ),
    "brils2022": _Law(
        sources.BRILS_2022,
        _Stage(0.07, _LogFit(0.6688, 0.0048)),
        _Stage(0.03, _LogFit(1.7465, -0.2045)),
        "`arthern2010`, corrected for Greenland as in IMAU-FDM 1.2G. It follows the Community "
        "Firn Model.",
    ),
    "veldhuijsen2023": _Law(
        sources.VELDHUIJSEN_2023,
        _Stage(0.07, _LogFit(1.288, -0.117)),
        _Stage(0.03, _PowerFit(6.387, -0.477, 0.195)),
        "`arthern2010`, corrected for Antarctica. The correction follows IMAU-FDM: the Community "
        "Firn Model's option of this name holds the constants of `kuipers_munneke2015`.",
    ),
    "simonsen2013": _Law(
        sources.SIMONSEN_2013,
        _Stage(0.07 * 0.8),
        _Stage(0.03 * 1.25 * 61.7, power=0.5, growth_energy=42400 - 3800),
        "`arthern2010`, corrected for Greenland. Its authors tuned a factor for each stage by "
        "site; these are the Community Firn Model's, 0.8 and 1.25.",
    ),
    "medley2022": _Law(
        sources.MEDLEY_2022,
        _Stage(0.07, power=0.91, creep_energy=59500),
        _Stage(0.03, power=0.644, creep_energy=56870),
        "`arthern2010`, with the power of accumulation and the energy of creep fitted again, for "
        "both ice sheets. It follows the Community Firn Model's `GSFC2020`.",
    ),
}


def _in_arthern_form(first: _Stage, second: _Stage) -> Formula:
    def rate(
        temperature: Array, mean_temperature: Array, density: Array, accumulation: Array
    ) -> Array:
        climate = temperature, mean_temperature, accumulation * _YEAR
        return _rate(density, first.coefficient(*climate), second.coefficient(*climate))

    return rate


for _name, _law in _ARTHERN_FORM.items():
    _bends = sorted(_law.first.bends + _law.second.bends)
    model(
        f"firn_densification_rate:{_name}",
        source=_law.source,
        ranges=_BY_ACCUMULATION | MEAN_TEMPERATURES,
        jumps=_TWO_STAGES,
        bends={"accumulation": _bends} if _bends else None,
        _description=_law.description,
    )(_in_arthern_form(_law.first, _law.second))


_ZWALLY_LI_BEND = {"temperature": [ZERO_CELSIUS - 1]}


def _zwally_li(temperature: Array, accumulation: Array) -> Array:
    """As published it has a pole at 0 °C. The floor of 1 K is that of the model GEMB."""
    metres = accumulation * _YEAR / WATER
    return 8.36 * metres * np.maximum(ZERO_CELSIUS - temperature, 1) ** -2.061


@model(
    "firn_densification_rate:helsen2008",
    source=sources.HELSEN_2008,
    ranges={**_BY_ACCUMULATION, "mean_temperature": our_range(200, 262)},
    bends=_ZWALLY_LI_BEND,
)
def helsen(
    temperature: Array, mean_temperature: Array, density: Array, accumulation: Array
) -> Array:
    """One stage, with a power of the degrees below 0 °C. It follows the Community Firn Model, but
    counts at least 1 K, as GEMB does, where that model has a pole. Do not trust it in wet firn."""
    c = (76.138 - 0.28965 * mean_temperature) * _zwally_li(temperature, accumulation)
    return _rate(density, c, c)


def _li_zwally_stage_factor(mean_temperature: Array, density: Array, accumulation: Array) -> Array:
    second = 0.792 - 0.00108 * accumulation * _YEAR + 0.00465 * (mean_temperature - ZERO_CELSIUS)
    return np.where(density >= _CRITICAL_DENSITY, second, 1)


_LI_ZWALLY_DENSIFIES = Limit(
    Boundary(
        "li_zwally_stage",
        "the ratio of Li and Zwally's rate to that of their first stage",
        _li_zwally_stage_factor,
        jumps=_TWO_STAGES,
    ),
    low=0,
)


@model(
    "firn_densification_rate:li_zwally2015",
    source=sources.LI_ZWALLY_2015,
    ranges={**_BY_ACCUMULATION, "mean_temperature": our_range(200, 270)},
    jumps=_TWO_STAGES,
    bends=_ZWALLY_LI_BEND,
    _limits=[_LI_ZWALLY_DENSIFIES],
)
def li_zwally(
    temperature: Array, mean_temperature: Array, density: Array, accumulation: Array
) -> Array:
    """The form of `helsen2008` in two stages, and as little to be trusted in wet firn. Heavy
    accumulation would turn the second stage negative, and is refused: above 647 kg/m^2 a year at
    a mean of 253.2 K. It follows the Community Firn Model, its only source, except that the ratio
    of the stages takes the accumulation given and not the column's mean."""
    site = -1.218 - 0.403 * (mean_temperature - ZERO_CELSIUS)
    stage = _li_zwally_stage_factor(mean_temperature, density, accumulation)
    c = site * stage * _zwally_li(temperature, accumulation)
    return _rate(density, c, c)


@model(
    "firn_densification_rate:arthern2010_transient",
    source=sources.ARTHERN_2010,
    ranges=TEMPERATURES | DENSITIES | _OVERBURDENS | GRAIN_SIZES,
    jumps=_TWO_STAGES,
)
def arthern_transient(
    temperature: Array, density: Array, overburden: Array, grain_size: Array
) -> Array:
    """Diffusion creep under the load that the firn bears, with grains of the size that they have.
    It follows the Community Firn Model."""
    creep = _YEAR * _arrhenius(60000, temperature) * overburden / (grain_size / 2) ** 2
    return _rate(density, 9.2e-9 * creep, 3.7e-9 * creep)


@model(
    "firn_densification_rate:barnola1991",
    source=sources.BARNOLA_1991,
    ranges=_BY_ACCUMULATION | _OVERBURDENS,
    jumps={"density": [_CRITICAL_DENSITY, 800]},
)
def barnola(temperature: Array, density: Array, accumulation: Array, overburden: Array) -> Array:
    """`herron_langway1980` in the first stage, and then creep as the cube of the load. It follows
    the Community Firn Model, which does not take the pressure in the bubbles from the load."""
    pores = porosity(density)
    open_pores = 10 ** polyval(density / 1000, (30.673, -95.027, 99.743, -37.455))
    bubbles = 3 / 16 * pores / (1 - np.cbrt(pores)) ** 3
    shape = np.where(density >= 800, bubbles, open_pores)
    creep = 2.54e-14 * density * shape * overburden**3 * _arrhenius(60000, temperature)
    first = herron_langway(temperature, density, accumulation)
    return np.where(density >= _CRITICAL_DENSITY, creep, first)
