"""The fluid of case 2a of Blankenbach et al. (1989), as models of a user's own."""

import numpy as np

import icetables

SOURCE = "Blankenbach et al. (1989), Geophys. J. Int. 98, 23-38, case 2a"
TOP, CONTRAST = 273.0, 1000.0


@icetables.model("fluid_viscosity:blankenbach1989", source=SOURCE, units="Pa s", material="other")
def viscosity(temperature):
    """It falls a thousandfold from the top of the box to the bottom."""
    return 1e23 * np.exp(-np.log(1000) * (temperature - TOP) / CONTRAST)


@icetables.model("fluid_density:blankenbach1989", source=SOURCE, units="kg/m^3", material="other")
def density(temperature):
    """The expansivity is constant."""
    return 4000 * (1 - 2.5e-5 * (temperature - TOP))
