"""The built-in models. Importing a module registers them; a property's first is its default.

All the models of one property stand in one module, but for those of the hydrosphere and the
oceans, which come last so that none takes the place of a default.
"""

from icetables.physics.formulas import (  # noqa: F401
    brine,
    elasticity,
    firn_air,
    firn_densification,
    glacier,
    ice_heat,
    ice_shell,
    ice_volume,
    melt_transport,
    melting,
    permeability,
    regelation,
    sea_ice_conductivity,
    sea_ice_heat,
    sea_ice_volume,
    snow_conductivity,
    snow_densification,
    snow_grains,
    snow_water,
    vapor,
    viscosity,
    water,
)

# isort: split
from icetables.physics.formulas import hydrosphere, oceans  # noqa: F401
