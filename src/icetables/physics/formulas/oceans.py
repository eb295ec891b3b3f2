"""Frozen oceans: one declaration makes the models of any ocean from its freezing path.

The path was computed at one atmosphere. At other pressures it is taken at the same undercooling,
as the fits of the liquidus in `brine` are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables.physics.branches import Branch, Branched, Constant
from icetables.physics.constants import ATMOSPHERE
from icetables.physics.declaration import (
    Array,
    Boundary,
    Citation,
    Condition,
    Formula,
    Limit,
    our_range,
)
from icetables.physics.formulas.poles import positive
from icetables.physics.formulas.water import density_teos
from icetables.physics.oceans.path import (
    DENSITY_UNDERCOOLING,
    LEAST_UNDERCOOLING,
    Brine,
    FreezingPath,
)
from icetables.physics.oceans.shipped import SHIPPED
from icetables.physics.quantities import BUILT_IN
from icetables.physics.registry import model

ASSUMED = (
    "Ice, brine and salts are in equilibrium in a closed system, as PHREEQC (USGS) finds it at one "
    "atmosphere and the same undercooling."
)
_WATER_DENSITY = float(density_teos(np.asarray(ATMOSPHERE)))
_PRESSURES = {"pressure": our_range(0, 100e6)}
_DENSITIES = {"density": our_range(600, math.inf)}
_ANY_COLD = {
    "undercooling": our_range(LEAST_UNDERCOOLING, math.inf),
    "temperature": our_range(80, math.inf),
    **_PRESSURES,
}
# A salt that no shipped ocean forms is a new property, whose errors are measured as a fraction's.
_NEW_FRACTION = {"units": "kg/kg", "material": "sea ice", "usual_size": 0.01}


@dataclass(frozen=True, eq=False)
class _Formulas:
    """Those of one ocean. They are methods and not closures, so that they pickle with its path.

    The docstring of each model's formula begins that model's description.
    """

    path: FreezingPath

    def eutectic_temperature(self, melting_temperature: Array) -> Array:
        """The temperature at which the last brine freezes."""
        return melting_temperature - self.path.eutectic

    def brine_salinity(self, undercooling: Array) -> Array:
        """The liquidus, down to the eutectic."""
        return self.path.brine(undercooling).salinity

    def brine_density(self, undercooling: Array, melt_water_density: Array) -> Array:
        """Colder than -10 °C, the brine has the density that it would have at -10 °C. It is
        compressed as water is, times 1 - 1.5 `brine_salinity`: this project's factor."""
        return _compressed(self.path.brine(undercooling), melt_water_density)

    def brine_mass_fraction(self, undercooling: Array, salinity: Array) -> Array:
        """The brine with its dissolved salt, which is exactly zero below the eutectic."""
        return salinity * self._left(self.path.brine(undercooling), undercooling)

    def salt_mass_fraction(self, undercooling: Array, salinity: Array) -> Array:
        """All the solid salts, with their water."""
        return salinity * self.path.all_salts(undercooling).mass

    def liquid_fraction(
        self, undercooling: Array, density: Array, salinity: Array, melt_water_density: Array
    ) -> Array:
        """That of the branch above the eutectic."""
        brine = self.path.brine(undercooling)
        return density * (salinity * (brine.mass / _compressed(brine, melt_water_density)))

    def gas_fraction(
        self,
        undercooling: Array,
        density: Array,
        salinity: Array,
        melt_water_density: Array,
        ice_density: Array,
    ) -> Array:
        """The room that ice, brine and salts leave. The salts' volumes are constant."""
        return 1 - density * self._volume(undercooling, salinity, melt_water_density, ice_density)

    def sea_ice_density(
        self,
        undercooling: Array,
        salinity: Array,
        melt_water_density: Array,
        ice_density: Array,
        air_content: Array | float = 0,
    ) -> Array:
        """The volumes of ice, brine and salts add up. The salts' volumes are constant."""
        volume = self._volume(undercooling, salinity, melt_water_density, ice_density)
        return (1 - air_content) / positive(volume)

    def salinity_without_ice(self, undercooling: Array) -> Array:
        """The bulk salinity at which brine and salts make up the whole mass."""
        return 1 / self.path.all_but_ice(undercooling)

    def _volume(
        self, undercooling: Array, salinity: Array, melt_water_density: Array, ice_density: Array
    ) -> Array:
        """Of a kg with no gas."""
        brine, salts = self.path.brine(undercooling), self.path.all_salts(undercooling)
        brine_mass = self._left(brine, undercooling)
        brine_volume = brine_mass / _compressed(brine, melt_water_density)
        ice = 1 - salinity * (brine_mass + salts.mass)
        return salinity * (brine_volume + salts.volume) + ice / ice_density

    def _left(self, brine: Brine, undercooling: Array) -> Array:
        """The brine's mass, which is zero from the eutectic down."""
        return np.where(undercooling >= self.path.eutectic, 0.0, brine.mass)


def _compressed(brine: Brine, melt_water_density: Array) -> Array:
    """The brine's density at the pressure at which melt water has that density."""
    compression = melt_water_density / _WATER_DENSITY - 1
    return brine.density * (1 + compression * (1 - 1.5 * brine.salinity))


@dataclass(frozen=True, eq=False)
class _SaltFraction:
    """One solid salt, with its water."""

    path: FreezingPath
    salt: str

    def __call__(self, undercooling: Array, salinity: Array) -> Array:
        return salinity * self.path.salt(self.salt, undercooling)


def declarations(name: str, path: FreezingPath) -> Iterator[tuple[str, Formula, dict[str, Any]]]:
    """Each property of an ocean, with its formula and its own arguments of `model`."""
    formulas = _Formulas(path)
    jumps, bends = path.jumps, [event.undercooling for event in path.events if not event.jumps]
    density_bend = [DENSITY_UNDERCOOLING] if path.eutectic > DENSITY_UNDERCOOLING else []
    mass_breaks, volume_breaks = _breaks(jumps, bends), _breaks(jumps, bends + density_bend)

    liquidus = Boundary(
        f"liquidus_{name}",
        "the margin to complete melting (the salinity that leaves no ice - salinity)",
        formulas.salinity_without_ice,
        along="salinity",
        units="kg/kg",
        size=0.035,
        curve_name="liquidus salinity",
        **mass_breaks,
    )
    some_ice = {"_limits": [Limit(liquidus, low=0, melts=True)]}
    by_mass = {"ranges": _ANY_COLD, **mass_breaks, **some_ice, "_stays_a_fraction": True}
    by_volume = {"ranges": _ANY_COLD | _DENSITIES, **volume_breaks, **some_ice}
    of_brine = {
        "ranges": {"undercooling": our_range(LEAST_UNDERCOOLING, path.eutectic), **_PRESSURES},
        "_limits": [Limit("undercooling", high=path.eutectic)],
    }
    # With its zeros in a branch apart, a table can store the power laws it feeds as logarithms.
    liquid_fraction = Branched(
        "The brine's mass over its density, which is exactly zero below the eutectic.",
        [
            Branch("frozen", Constant(0), (Condition("undercooling", low=path.eutectic),)),
            Branch("brine", formulas.liquid_fraction, **volume_breaks),
        ],
        jumps=True,
    )

    # The brine's own properties only bend where its amount jumps.
    salinity = {**of_brine, **_breaks([], jumps + bends), "_stays_a_fraction": True}
    density = of_brine | _breaks([], jumps + bends + density_bend)
    yield "brine_salinity", formulas.brine_salinity, salinity
    yield "brine_density", formulas.brine_density, density
    yield "liquid_fraction", liquid_fraction, by_volume
    yield "gas_fraction", formulas.gas_fraction, by_volume
    yield "sea_ice_density", formulas.sea_ice_density, by_volume | {"ranges": _ANY_COLD}
    yield "eutectic_temperature", formulas.eutectic_temperature, {"ranges": _PRESSURES}
    yield "brine_mass_fraction", formulas.brine_mass_fraction, by_mass
    yield "salt_mass_fraction", formulas.salt_mass_fraction, by_mass
    for salt in path.salts:
        own = f"{salt}_mass_fraction"
        yield own, _SaltFraction(path, salt), by_mass | ({} if own in BUILT_IN else _NEW_FRACTION)


def declare_ocean(name: str, path: FreezingPath, source: Citation, note: str) -> None:
    """Register the models of an ocean. `note` ends the description of each."""
    for own, formula, arguments in declarations(name, path):
        text = f"{formula.__doc__} {ASSUMED} {note}"
        declare = model(f"{own}:{name}", source=source, _description=text, _ocean=name, **arguments)
        declare(formula)


def _breaks(jumps: list[float], bends: list[float]) -> dict[str, Any]:
    """The arguments that declare jumps and bends at these undercoolings."""
    kinds = {"jumps": jumps, "bends": bends}
    return {kind: {"undercooling": sorted(places)} for kind, places in kinds.items() if places}


for _ocean in SHIPPED:
    declare_ocean(_ocean.name, _ocean.path(), _ocean.source, _ocean.note)
