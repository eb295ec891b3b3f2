"""The permeability of snow and of sea ice."""

import numpy as np

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched, Constant
from icetables.physics.declaration import Array, Condition, our_range
from icetables.physics.registry import model

_SNOW_GRAINS = our_range(0.05e-3, 5e-3)
_BRINE_VOLUMES = {"liquid_fraction": our_range(0, 0.3)}
_THRESHOLD = 0.05


@model(
    "snow_permeability:calonne2012",
    source=sources.CALONNE_2012,
    ranges={"density": our_range(50, 690), "grain_size": _SNOW_GRAINS},
)
def snow_calonne(density: Array, grain_size: Array) -> Array:
    """Fitted to flow computed in tomographic images. The grain size is the diameter of spheres
    with the snow's specific surface area."""
    return 0.75 * grain_size**2 * np.exp(-0.013 * density)


@model(
    "snow_permeability:shimizu1970",
    source=sources.SHIMIZU_1970,
    ranges={"density": our_range(50, 450), "grain_size": _SNOW_GRAINS},
)
def snow_shimizu(density: Array, grain_size: Array) -> Array:
    """Fitted to measured air flow."""
    return 0.077 * grain_size**2 * np.exp(-0.0078 * density)


@model("sea_ice_permeability:golden2007", source=sources.GOLDEN_2007, ranges=_BRINE_VOLUMES)
def sea_ice_golden(liquid_fraction: Array) -> Array:
    """Cubic in the brine volume."""
    return 3e-8 * liquid_fraction**3


@model("sea_ice_permeability:freitag1999", source=sources.FREITAG_1999, ranges=_BRINE_VOLUMES)
def sea_ice_freitag(liquid_fraction: Array) -> Array:
    """A power law in the brine volume."""
    return 1e-17 * (1000 * liquid_fraction) ** 3.1


def _percolating(liquid_fraction: Array) -> Array:
    return 3e-8 * (liquid_fraction - _THRESHOLD) ** 3


model(
    "sea_ice_permeability:turner2013",
    source=sources.TURNER_2013,
    ranges=_BRINE_VOLUMES,
    bends={"liquid_fraction": [_THRESHOLD]},
)(
    Branched(
        "Cubic in the brine volume above 5 %, and impermeable below.",
        [
            Branch("permeable", _percolating, (Condition("liquid_fraction", low=_THRESHOLD),)),
            Branch("impermeable", Constant(0)),
        ],
        jumps=False,
    )
)
