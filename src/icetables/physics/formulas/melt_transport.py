"""Partially molten ice: how melt moves through it, and how the matrix gives way."""

import numpy as np

from icetables._bounds import ABOVE_ZERO
from icetables.physics.declaration import Array, Range
from icetables.physics.formulas.poles import positive
from icetables.physics.formulas.ranges import GRAIN_SIZES
from icetables.physics.registry import model
from icetables.physics.sources import HAMMOND_2018, STANDARD_RELATION, VON_BARGEN_WAFF_1986

_LITTLE_MELT = {"liquid_fraction": Range(0, 0.1)}


@model(
    "melt_permeability:von_bargen_waff1986",
    source=VON_BARGEN_WAFF_1986,
    ranges=GRAIN_SIZES | _LITTLE_MELT,
)
def permeability(
    grain_size: Array, liquid_fraction: Array, permeability_exponent: Array | float = 2
) -> Array:
    """Melt in tubes along the edges of the grains."""
    return grain_size**2 / 1600 * liquid_fraction**permeability_exponent


@model(
    "shear_viscosity:melt_weakened",
    source=STANDARD_RELATION,
    ranges=_LITTLE_MELT,
    bends={"melt_weakening": [0]},
)
def shear(ice_viscosity: Array, liquid_fraction: Array, melt_weakening: Array | float = 0) -> Array:
    """The viscosity of ice, lowered exponentially by melt. A usual `melt_weakening` is 30; its
    sign does not matter."""
    return ice_viscosity * np.exp(-np.abs(melt_weakening) * liquid_fraction)


@model(
    "bulk_viscosity:hammond2018", source=HAMMOND_2018, ranges={"liquid_fraction": Range(ABOVE_ZERO)}
)
def bulk(shear_viscosity: Array, liquid_fraction: Array, bulk_exponent: Array | float = 1) -> Array:
    """The matrix's resistance to compaction, which grows without bound as the melt runs out."""
    return shear_viscosity / positive(liquid_fraction) ** bulk_exponent


@model("compaction_length:identity", source=STANDARD_RELATION)
def compaction(
    bulk_viscosity: Array, melt_permeability: Array, melt_viscosity: Array | float = 1e-3
) -> Array:
    """The distance over which the matrix's resistance holds back the flow of melt."""
    return np.sqrt(bulk_viscosity * melt_permeability / melt_viscosity)
