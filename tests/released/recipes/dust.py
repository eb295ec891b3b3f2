"""A user's model, with every argument of the decorator."""

import numpy as np

import icetables


@icetables.model(
    "dust_stiffness:stepped",
    source="An illustration",
    ranges={"dust_fraction": (0, 0.3)},
    jumps={"dust_fraction": [0.1]},
    bends={"dust_fraction": [0.2]},
    warning="Made up.",
    input_units={"dust_fraction": "1", "stiffening": "1"},
    units="Pa",
    material="other",
    usual_size=1.0,
)
def stiffness(dust_fraction, stiffening=2.0):
    """Steps up at a tenth of dust, and steepens at a fifth."""
    step = np.where(dust_fraction >= 0.1, 5.0, 0.0)
    return step + stiffening * dust_fraction**2 + 30 * np.maximum(dust_fraction - 0.2, 0) - 1
