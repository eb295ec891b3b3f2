"""The viscosity of ice. Stress and strain rate are second invariants, so it is τ/(2ε̇)."""

import math

import numpy as np

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.constants import ATMOSPHERE, GAS_CONSTANT, ICE_III_PRESSURE
from icetables.physics.declaration import Array, Boundary, Formula, our_range
from icetables.physics.formulas import creep, schemes
from icetables.physics.formulas.ranges import GRAIN_SIZES, STRAIN_RATES, STRESSES, up_to_melting
from icetables.physics.registry import model

_DIFFUSION = {**up_to_melting(40, ours=True), **GRAIN_SIZES}
_COMPOSITE = {**_DIFFUSION, "pressure": our_range(0, ICE_III_PRESSURE)}
_GLACIERS = {**up_to_melting(190, ours=True), "pressure": our_range(0, 50e6)}
COMPOSITE_JUMPS = {"temperature": (255, 258)}
# The 273 is exact.
_ACTIVATION = creep.VOLUME_DIFFUSION_ENERGY / (273 * GAS_CONSTANT)


_GLEN_SWITCH = 263.15
_SOFTENING_ENDS = {"water_content": [0.01]}

# A and Q of the law A exp(-Q/RT).
_Arrhenius = tuple[float, float]


def _rate_factor(
    name: str, slope: float, cold: _Arrhenius, warm: _Arrhenius, jump: str = ""
) -> Branched:
    """Two laws in the temperature that pressure adjusts by `slope`, in K/Pa."""

    def switch(pressure: Array) -> Array:
        return _GLEN_SWITCH - slope * (pressure - ATMOSPHERE)

    def law(a: float, q: float) -> Formula:
        def rate(temperature: Array, pressure: Array, water_content: Array | float = 0) -> Array:
            adjusted = temperature + slope * (pressure - ATMOSPHERE)
            softening = 1 + 181.25 * np.minimum(water_content, 0.01)
            return a * np.exp(-q / (GAS_CONSTANT * adjusted)) * softening

        return rate

    curve = "temperature at which Glen's law switches"
    names = (f"{name}_switch", f"the {curve}, less temperature")
    boundary = Boundary(*names, switch, "temperature", "K", curve_name=curve)
    verb = f"jumps by {jump}" if jump else "bends"
    return Branched(
        "Two Arrhenius laws, softened by up to 1 % of water after Lliboutry and Duval (1985). It "
        f"{verb} where T + {1e8 * slope:g}e-8 K/Pa × gauge "
        "pressure is 263.15 K. Below 220 K it is carried on unchecked.",
        [
            Branch("warm", law(*warm), (boundary.at_or_above,), bends=_SOFTENING_ENDS),
            Branch("cold", law(*cold), bends=_SOFTENING_ENDS),
        ],
        jumps=bool(jump),
    )


def _through_switch(q: float) -> _Arrhenius:
    return 3.5e-25 * math.exp(q / (GAS_CONSTANT * _GLEN_SWITCH)), q


model(
    "glen_rate_factor:cuffey_paterson2010",
    source=sources.CUFFEY_PATERSON_2010,
    ranges=_GLACIERS,
    bends=_SOFTENING_ENDS,
)(_rate_factor("cuffey_paterson", 7e-8, _through_switch(60e3), _through_switch(115e3)))

model(
    "glen_rate_factor:paterson_budd1982",
    source=sources.PATERSON_BUDD_1982,
    ranges=_GLACIERS,
    bends=_SOFTENING_ENDS,
    _scheme=schemes.PISM,
)(_rate_factor("paterson_budd", 7.9e-8, (3.61e-13, 60e3), (1.73e3, 139e3), jump="0.3 %"))


@model("ice_viscosity:homologous", source=sources.BARR_SHOWMAN_2009, ranges=_DIFFUSION)
def homologous(temperature: Array, melting_temperature: Array, grain_size: Array) -> Array:
    """`barr_showman2009`, with the melting point at pressure in place of 273 K."""
    colder = np.exp(_ACTIVATION * (melting_temperature / temperature - 1))
    return colder / creep.volume_diffusion(273, grain_size)


@model("ice_viscosity:barr_showman2009", source=sources.BARR_SHOWMAN_2009, ranges=_DIFFUSION)
def barr_showman(temperature: Array, grain_size: Array) -> Array:
    """`nabarro_herring` at 273 K, times an Arrhenius term."""
    return np.exp(_ACTIVATION * (273 / temperature - 1)) / creep.volume_diffusion(273, grain_size)


@model("ice_viscosity:nabarro_herring", source=sources.STANDARD_RELATION, ranges=_DIFFUSION)
def nabarro_herring(temperature: Array, grain_size: Array) -> Array:
    """Diffusion through the grains. It is uniaxial stress over strain rate, as the ice-shell
    literature has it: three times the volume-diffusion part of `goldsby_kohlstedt2001`."""
    return 1 / creep.volume_diffusion(temperature, grain_size)


@model("ice_viscosity:glen", source=sources.CUFFEY_PATERSON_2010, ranges=STRESSES)
def glen(glen_rate_factor: Array, stress: Array) -> Array:
    """Glen's law with n = 3, at a given stress."""
    return 1 / (2 * glen_rate_factor * stress**2)


@model("ice_viscosity:glen_rate", source=sources.CUFFEY_PATERSON_2010, ranges=STRAIN_RATES)
def glen_rate(glen_rate_factor: Array, strain_rate: Array) -> Array:
    """Glen's law with n = 3, at a given strain rate."""
    return 0.5 * glen_rate_factor ** (-1 / 3) * strain_rate ** (-2 / 3)


@model(
    "ice_viscosity:goldsby_kohlstedt2001",
    source=sources.GOLDSBY_KOHLSTEDT_2001,
    ranges=_COMPOSITE | STRESSES,
    jumps=COMPOSITE_JUMPS,
)
def goldsby_kohlstedt(
    temperature: Array, pressure: Array, grain_size: Array, stress: Array
) -> Array:
    """Diffusion, dislocation creep, basal slip and grain-boundary sliding. As published, warming
    through its two jumps makes the ice stiffer, by up to 2.1 and 13 times. Codes that use its
    prefactors on invariants, unconverted, differ from this by up to 7.8 times."""
    uniaxial = creep.ROOT_3 * stress
    law = creep.Composite.at(temperature, pressure, grain_size)
    return uniaxial / 3 / law.strain_rate(uniaxial / 1e6)


@model(
    "ice_viscosity:goldsby_kohlstedt2001_rate",
    source=sources.GOLDSBY_KOHLSTEDT_2001,
    ranges=_COMPOSITE | STRAIN_RATES,
    jumps=COMPOSITE_JUMPS,
)
def goldsby_kohlstedt_rate(
    temperature: Array, pressure: Array, grain_size: Array, strain_rate: Array
) -> Array:
    """`goldsby_kohlstedt2001` solved for a given strain rate, which is what a Stokes solver has."""
    uniaxial = 2 * strain_rate / creep.ROOT_3
    law = creep.Composite.at(temperature, pressure, grain_size)
    return law.stress(uniaxial) * (1e6 / (3 * uniaxial))


@model(
    "ice_viscosity:kuiper2020",
    source=sources.KUIPER_2020,
    ranges={**up_to_melting(40, ours=True), **GRAIN_SIZES, **STRESSES},
    jumps={"temperature": [262]},
)
def kuiper(temperature: Array, grain_size: Array, stress: Array) -> Array:
    """Goldsby and Kohlstedt's dislocation creep and sliding, fitted again so that the cold and
    warm branches meet within 0.1 %. It has no pressure term. It was fitted for ice sheets, and
    below 220 K is carried on unchecked."""
    mpa = creep.ROOT_3 * stress / 1e6
    dislocation = creep.arrhenius(temperature, 262, (5.0e5, 64e3), (6.96e23, 155e3))
    sliding = creep.arrhenius(temperature, 262, (1.1e2, 70e3), (8.5e37, 250e3)) * grain_size**-1.4
    return 1e6 * mpa / 3 / (dislocation * mpa**4 + sliding * mpa**1.8)
