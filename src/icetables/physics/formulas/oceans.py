"""Frozen oceans: one declaration makes the models of any ocean from its freezing path.

The path was computed at one atmosphere. At other pressures it is taken at the same undercooling,
as the fits of the liquidus in `brine` are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from icetables.physics.constants import ATMOSPHERE
from icetables.physics.declaration import Array, Boundary, Citation, Formula, Limit, our_range
from icetables.physics.formulas.poles import positive
from icetables.physics.formulas.water import density_teos
from icetables.physics.oceans.path import DENSITY_UNDERCOOLING, LEAST_UNDERCOOLING, FreezingPath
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
    """Those of one ocean. They are methods and not closures, so that they pickle with its path."""

    path: FreezingPath

    def eutectic_temperature(self, melting_temperature: Array) -> Array:
        """The temperature at which the last brine freezes."""
        return melting_temperature - self.path.eutectic

    def brine_salinity(self, undercooling: Array) -> Array:
        """The liquidus, down to the eutectic."""
        return self.path.brine_salinity(undercooling)

    def brine_density(self, undercooling: Array, melt_water_density: Array) -> Array:
        """Colder than -10 °C, the brine has the density that it would have at -10 °C. It is
        compressed as water is, times 1 - 1.5 `brine_salinity`: this project's factor."""
        compression = melt_water_density / _WATER_DENSITY - 1
        softness = 1 - 1.5 * self.brine_salinity(undercooling)
        return self.path.brine_density(undercooling) * (1 + compression * softness)

    def brine_mass_fraction(self, undercooling: Array, salinity: Array) -> Array:
        """The brine with its dissolved salt, which is exactly zero below the eutectic."""
        return salinity * self.path.brine(undercooling)

    def salt_mass_fraction(self, undercooling: Array, salinity: Array) -> Array:
        """All the solid salts, with their water."""
        return salinity * self.path.salt_mass(undercooling)

    def liquid_fraction(
        self, undercooling: Array, density: Array, salinity: Array, melt_water_density: Array
    ) -> Array:
        """The brine's mass over its density, which is exactly zero below the eutectic."""
        brine = self.path.brine(undercooling)
        return density * (salinity * (brine / self.brine_density(undercooling, melt_water_density)))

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
        return 1 / (self.path.brine(undercooling) + self.path.salt_mass(undercooling))

    def _volume(
        self, undercooling: Array, salinity: Array, melt_water_density: Array, ice_density: Array
    ) -> Array:
        """Of a kg with no gas."""
        brine, salts = self.path.brine(undercooling), self.path.salt_mass(undercooling)
        brine_volume = brine / self.brine_density(undercooling, melt_water_density)
        ice = 1 - salinity * (brine + salts)
        return salinity * (brine_volume + self.path.salt_volume(undercooling)) + ice / ice_density


@dataclass(frozen=True, eq=False)
class _SaltFraction:
    """The formula for the mass fraction of one salt."""

    path: FreezingPath
    salt: str

    def __call__(self, undercooling: Array, salinity: Array) -> Array:
        return salinity * self.path.salt(self.salt, undercooling)


def declarations(name: str, path: FreezingPath) -> Iterator[tuple[str, Formula, dict[str, Any]]]:
    """Each property of an ocean, with its formula and its own arguments of `model`."""
    formulas = _Formulas(path)
    jumps = [*(event.undercooling for event in path.events if event.jumps), path.eutectic]
    bends = [event.undercooling for event in path.events if not event.jumps]
    density_bend = [DENSITY_UNDERCOOLING] if path.eutectic > DENSITY_UNDERCOOLING else []

    # The brine's own properties only bend where its amount jumps.
    of_brine = {
        "ranges": {"undercooling": our_range(LEAST_UNDERCOOLING, path.eutectic), **_PRESSURES},
        "bends": _along_undercooling(jumps + bends),
        "_limits": [Limit("undercooling", high=path.eutectic)],
    }
    breaks: dict[str, Any] = {
        "jumps": _along_undercooling(jumps),
        "bends": _along_undercooling(bends),
    }
    liquidus = Boundary(
        f"liquidus_{name}",
        "the margin to complete melting (the salinity that leaves no ice - salinity)",
        formulas.salinity_without_ice,
        along="salinity",
        units="kg/kg",
        size=0.035,
        curve_name="liquidus salinity",
        **breaks,
    )
    of_bulk = {"ranges": _ANY_COLD, "_limits": [Limit(liquidus, low=0, melts=True)], **breaks}
    by_mass = of_bulk | {"_stays_a_fraction": True}
    by_volume = of_bulk | {"bends": _along_undercooling(bends + density_bend)}
    of_density = by_volume | {"ranges": _ANY_COLD | _DENSITIES}

    for formula, arguments in (
        (formulas.brine_salinity, of_brine | {"_stays_a_fraction": True}),
        (
            formulas.brine_density,
            of_brine | {"bends": _along_undercooling(jumps + bends + density_bend)},
        ),
        (formulas.liquid_fraction, of_density),
        (formulas.gas_fraction, of_density),
        (formulas.sea_ice_density, by_volume),
        (formulas.eutectic_temperature, {"ranges": _PRESSURES}),
        (formulas.brine_mass_fraction, by_mass),
        (formulas.salt_mass_fraction, by_mass),
    ):
        yield formula.__name__, formula, arguments | {"_description": formula.__doc__}
    for salt in path.salts:
        own = f"{salt}_mass_fraction"
        arguments = by_mass | {"_description": "One solid salt, with its water."}
        yield own, _SaltFraction(path, salt), arguments | ({} if own in BUILT_IN else _NEW_FRACTION)


def declare_ocean(name: str, path: FreezingPath, source: Citation, note: str) -> None:
    """Register the models of an ocean. `note` ends the description of each."""
    for own, formula, arguments in declarations(name, path):
        arguments["_description"] += f" {ASSUMED} {note}"
        model(f"{own}:{name}", source=source, _ocean=name, **arguments)(formula)


def _along_undercooling(places: list[float]) -> dict[str, list[float]]:
    return {"undercooling": sorted(places)} if places else {}


for _ocean in SHIPPED:
    declare_ocean(_ocean.name, _ocean.path(), _ocean.source, _ocean.note)
