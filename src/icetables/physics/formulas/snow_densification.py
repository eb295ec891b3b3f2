"""How snow and firn grow denser: under load, by metamorphism and with burial."""

import numpy as np

from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import GAS_CONSTANT, GRAVITY, ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, our_range
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.registry import model
from icetables.physics.sources import ANDERSON_1976, HERRON_LANGWAY_1980, YEN_1981, in_yen

_SEASONAL = {**up_to_melting(173.15, ours=True), "density": our_range(50, 550)}
# From Kojima's compaction coefficient, 2.6 per metre of water and hour.
_KOJIMA = 1000 * GRAVITY * 3600 / 2.6
_YEAR = 365.25 * 86400


@model("snow_viscosity:kojima1967", source=in_yen("Kojima", 1967, "eq 6, 9"), ranges=_SEASONAL)
def viscosity_kojima(
    temperature: Array, density: Array, reference_viscosity: Array | float = _KOJIMA
) -> Array:
    """Exponential in density and temperature. The default stands for a compaction coefficient of
    2.6 per metre of water and hour; the softest reported, 9.0, is 3.92e6 Pa s. Below 233 K it is
    carried on unchecked."""
    return reference_viscosity * np.exp(0.021 * density - 0.08 * (temperature - ZERO_CELSIUS))


@model("snow_viscosity:mellor1964", source=in_yen("Mellor", 1964, "eq 8"), ranges=_SEASONAL)
def viscosity_mellor(
    temperature: Array, density: Array, reference_viscosity: Array | float = _KOJIMA
) -> Array:
    """Kojima's law with an Arrhenius term for temperature. Below 233 K it is carried on
    unchecked."""
    t = temperature - ZERO_CELSIUS
    return reference_viscosity * np.exp(0.021 * density - 5000 * t / (ZERO_CELSIUS * temperature))


@model("snow_viscosity:anderson1976", source=ANDERSON_1976, ranges=_SEASONAL)
def viscosity_anderson(temperature: Array, density: Array) -> Array:
    """Kojima's form with the constants of the Community Land Model. Below 233 K it is carried on
    unchecked."""
    return 9e5 * GRAVITY * np.exp(0.023 * density - 0.08 * (temperature - ZERO_CELSIUS))


@model("snow_compaction_rate:identity", source=YEN_1981.equation("5, 7, 9"))
def compaction_rate(overburden: Array, snow_viscosity: Array) -> Array:
    """(1/ρ) dρ/dt under the weight of the snow above."""
    return overburden / snow_viscosity


def _settling_light(
    temperature: Array,
    settling_rate: Array | float = 0.01 / 3600,
    settling_slope: Array | float = 0.04,
) -> Array:
    return settling_rate * np.exp(settling_slope * (temperature - ZERO_CELSIUS))


def _settling_dense(
    temperature: Array,
    density: Array,
    settling_rate: Array,
    settling_slope: Array,
    settling_density: Array | float = 150,
) -> Array:
    slowing = np.exp(-0.046 * (density - settling_density))
    return _settling_light(temperature, settling_rate, settling_slope) * slowing


def _slows_at(settling_density: Array) -> Array:
    return settling_density


_SLOWS = Boundary(
    "settling_slows",
    "settling_density less density",
    _slows_at,
    along="density",
    units="kg/m^3",
    curve_name="density from which settling slows",
)

model(
    "snow_settling_rate:anderson1976",
    source=in_yen("Anderson", 1976, "eq 10, 11"),
    ranges=_SEASONAL,
    bends={"density": ["settling_density"]},
)(
    Branched(
        "(1/ρ) dρ/dt as new snow rounds off. Yen gives no constants; the defaults are SNTHERM's. "
        "Below 233 K it is carried on unchecked.",
        [Branch("dense", _settling_dense, (_SLOWS.at_or_above,)), Branch("light", _settling_light)],
        jumps=False,
    )
)


@model(
    "firn_densification_rate:herron_langway1980",
    source=HERRON_LANGWAY_1980,
    ranges={**up_to_melting(200, ours=True), "density": our_range(200, 917)},
    jumps={"density": [550]},
)
def firn_herron_langway(temperature: Array, density: Array, accumulation: Array) -> Array:
    """dρ/dt of dry firn under steady accumulation, in two stages. Outside 213-263 K and
    300-830 kg/m^3 this project carries it on unchecked, as firn models do."""
    b = accumulation * _YEAR / 1000  # metres of water a year
    first = 11 * np.exp(-10160 / (GAS_CONSTANT * temperature)) * b
    second = 575 * np.exp(-21400 / (GAS_CONSTANT * temperature)) * np.sqrt(b)
    return np.where(density >= 550, second, first) * (917 - density) / _YEAR
