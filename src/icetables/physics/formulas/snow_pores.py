"""The pores of snow and firn, and the ranges that the models of firn and wet snow share.

Density is that of the ice alone: the mass of ice in a volume of snow, without any liquid.
"""

from icetables.physics.declaration import Array, Boundary, Limit, our_range
from icetables.physics.formulas.ranges import up_to_melting

# As firn and land models round them, in kg/m^3.
ICE = 917
WATER = 1000

TEMPERATURES = up_to_melting(200, ours=True)
MEAN_TEMPERATURES = {"mean_temperature": our_range(200, 273.15)}
DENSITIES = {"density": our_range(50, ICE)}
GRAIN_SIZES = {"grain_size": our_range(0.05e-3, 10e-3)}


def porosity(density: Array) -> Array:
    return 1 - density / ICE


def _empty_pores(density: Array, volumetric_water: Array | float = 0) -> Array:
    return porosity(density) - volumetric_water


WATER_FITS_IN_PORES = Limit(
    Boundary(
        "empty_pores", "the room in the pores (1 - density/917 - volumetric_water)", _empty_pores
    ),
    low=0,
)
