"""How snow grows denser: under load, and by metamorphism."""

from functools import partial

import numpy as np

from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import GRAVITY, ZERO_CELSIUS
from icetables.physics.declaration import Array, Boundary, our_range
from icetables.physics.formulas.ranges import up_to_melting
from icetables.physics.formulas.snow_pores import (
    DENSITIES,
    TEMPERATURES,
    WATER,
    WATER_FITS_IN_PORES,
)
from icetables.physics.registry import model
from icetables.physics.sources import ANDERSON_1976, VIONNET_2012, YEN_1981, in_yen

_SEASONAL = {**up_to_melting(173.15, ours=True), "density": our_range(50, 550)}
# From Kojima's compaction coefficient, 2.6 per metre of water and hour.
_KOJIMA = 1000 * GRAVITY * 3600 / 2.6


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


def _vionnet(
    temperature: Array, density: Array, volumetric_water: Array | float, reference_density: float
) -> Array:
    stiffening = np.exp(0.023 * density - 0.1 * (temperature - ZERO_CELSIUS))
    return 7.62237e6 * density / reference_density * stiffening / (1 + 60 * volumetric_water)


_wet_viscosity = partial(
    model, source=VIONNET_2012, ranges=TEMPERATURES | DENSITIES, _limits=[WATER_FITS_IN_PORES]
)


@_wet_viscosity("snow_viscosity:vionnet2012")
def viscosity_crocus(
    temperature: Array, density: Array, volumetric_water: Array | float = 0
) -> Array:
    """For seasonal snow, dry or wet; firn hardly compacts under it. It follows Crocus, which adds
    the water to the density. That model's factors for a layer's history are left out: up to 4 for
    angular grains, and 10 for snow that was once wet."""
    return _vionnet(temperature, density + WATER * volumetric_water, volumetric_water, 250)


@_wet_viscosity("snow_viscosity:vionnet2012_cfm")
def viscosity_cfm(temperature: Array, density: Array, volumetric_water: Array | float = 0) -> Array:
    """`vionnet2012` as the Community Firn Model has it: on the dry density, with a factor of 4 for
    the grains and the reference density of van Kampenhout and others (2017), 358 kg/m^3. From
    450 kg/m^3 that model changes to a law of firn, and this does not."""
    return 4 * _vionnet(temperature, density, volumetric_water, 358)


@_wet_viscosity("snow_viscosity:vionnet2012_ctsm")
def viscosity_ctsm(
    temperature: Array, density: Array, volumetric_water: Array | float = 0
) -> Array:
    """`vionnet2012` as CTSM has it from release 5.1. It is `vionnet2012_cfm` times gravity, because
    CTSM divides a load in kg/m^2 by it. CLM 5.0 has a reference density of 450 kg/m^3, not 358."""
    return GRAVITY * viscosity_cfm(temperature, density, volumetric_water)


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
