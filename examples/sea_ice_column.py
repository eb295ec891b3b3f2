"""A column of sea ice that grows under a cold surface, with its properties from a table.

    python examples/sea_ice_column.py outputs/sea-ice.zarr

Fresh ice that grows slowly follows Stefan's law, which is printed beside it.
"""

import sys

import numpy as np
from scipy.linalg import solve_banded

import icetables

DENSITY = 915.0  # kg/m^3
WATER_HEAT_CAPACITY = 917 * 4218  # J/(m^3 K), as in the table's enthalpy
FIRST_THICKNESS = 0.05  # m
DAY = 86400.0


def grow(table, surface, base, salinity, days, layers=20, steps=400):
    """The thickness in metres. The layers are equal, and stretch as the ice grows."""
    conductivity = table.ice.interpolator("sea_ice_thermal_conductivity")
    ice = {"density": DENSITY, "salinity": salinity}
    new_ice = table.ice.lookup("sea_ice_enthalpy", temperature=base, **ice)
    heat_of_freezing = WATER_HEAT_CAPACITY * (base - 273.15) - new_ice

    relative_depth = np.linspace(0, 1, layers + 1)
    temperature, thickness = surface + (base - surface) * relative_depth, FIRST_THICKNESS
    for dt in np.diff(np.linspace(0, 1, steps + 1) ** 2) * days * DAY:
        k = conductivity(temperature=(temperature[:-1] + temperature[1:]) / 2, **ice)
        inner = temperature[1:-1]
        capacity = table.ice.gradient("sea_ice_enthalpy", temperature=inner, **ice)["temperature"]

        # The heat conducted up from the base is what freezes water onto it.
        flux_times_thickness = k[-1] * (base - inner[-1]) * layers
        new_thickness = np.sqrt(thickness**2 + 2 * flux_times_thickness * dt / heat_of_freezing)
        new_depth = relative_depth[1:-1] * new_thickness
        regridded = np.interp(new_depth, relative_depth * thickness, temperature)
        thickness = new_thickness

        # Conduct heat, by a backward Euler step.
        conductance = k * dt / (thickness / layers) ** 2
        heat = capacity * regridded
        heat[0] += conductance[0] * surface
        heat[-1] += conductance[-1] * base
        bands = [-conductance[:-1], capacity + conductance[:-1] + conductance[1:], -conductance[1:]]
        temperature[1:-1] = solve_banded((1, 1), bands, heat)
    return thickness


def stefan(surface, base, days, conductivity=2.11, heat_of_freezing=917 * 334e3):
    """Stefan's law, which leaves out the heat that cooling the ice gives up."""
    growth = 2 * conductivity * (base - surface) * days * DAY / heat_of_freezing
    return np.sqrt(FIRST_THICKNESS**2 + growth)


if __name__ == "__main__":
    table = icetables.open(sys.argv[1])
    print("# ice    surface [K]  after 100 days [m]  Stefan's law [m]")
    for name, surface, base, salinity in [
        ("fresh", 272.05, 273.05, 0.0),
        ("fresh", 253.15, 273.05, 0.0),
        ("sea", 253.15, 271.35, 0.005),
    ]:
        thickness = grow(table, surface, base, salinity, days=100)
        print(f"{name:8} {surface:11.2f} {thickness:19.4f} {stefan(surface, base, 100):17.4f}")
