"""A slab of glacier that its own shearing warms to the melting point, by the enthalpy method.

    python examples/polythermal_glacier.py outputs/ice-sheet.zarr

Ice sinks from a cold surface to a wet bed. The column carries enthalpy alone, and finds from it the
temperature of the cold ice and the water content of the temperate ice below. No water drains.
"""

import sys

import numpy as np
from scipy.linalg import solve_banded

import icetables

YEAR = 365.25 * 86400
THICKNESS, SLOPE = 200.0, np.radians(4)  # m, rad
DENSITY, GRAVITY, ATMOSPHERE = 917.0, 9.81, 101325.0  # kg/m^3, m/s^2, Pa
SINKING = 0.2 / YEAR  # m/s
SURFACE = 272.15  # K


def temperature_and_water(table, enthalpy, pressure):
    """Enthalpy beyond that of ice at its melting point is the latent heat of water."""
    temperature = table.ice.solve(
        "temperature", ice_enthalpy=enthalpy, pressure=pressure, on_invalid="clamp"
    )
    melting = table.ice.lookup("melting_temperature", pressure=pressure)
    dry_enthalpy = table.ice.lookup("ice_enthalpy", temperature=melting, pressure=pressure)
    latent_heat = table.ice.lookup("latent_heat_of_fusion", pressure=pressure)
    return temperature, np.maximum(enthalpy - dry_enthalpy, 0) / latent_heat


def steady_column(table, layers=800, dt=20 * YEAR):
    """Depth, temperature and water content, from the surface to the bed, once they settle."""
    rate_factor = table.ice.interpolator("glen_rate_factor")
    conductivity = table.ice.interpolator("ice_thermal_conductivity")
    heat_capacity = table.ice.interpolator("ice_heat_capacity")

    depth, dz = np.linspace(0, THICKNESS, layers + 1, retstep=True)
    pressure = ATMOSPHERE + DENSITY * GRAVITY * np.cos(SLOPE) * depth
    stress = DENSITY * GRAVITY * np.sin(SLOPE) * depth
    # The table's enthalpy includes pressure times volume, so sinking ice gains the work done on it.
    compression = SINKING * np.gradient(pressure, dz)
    advection = DENSITY * SINKING / dz

    enthalpy = table.ice.lookup("ice_enthalpy", temperature=SURFACE, pressure=pressure)
    bed_temperature = table.ice.lookup("melting_temperature", pressure=pressure[-1])
    for _ in range(5000):
        temperature, water = temperature_and_water(table, enthalpy, pressure)
        state = {"temperature": temperature, "pressure": pressure}
        heating = 2 * rate_factor(water_content=water, **state) * stress**4 + compression
        k = conductivity(**state)
        conductance = (k[:-1] + k[1:]) / 2 / dz**2
        conducted = np.diff(conductance * np.diff([*temperature[:-1], bed_temperature]), append=0)
        conducted[-1] = 0  # The wet bed takes whatever heat reaches it.
        net_heating = heating[1:] + conducted - advection * np.diff(enthalpy)

        # A backward Euler step below the surface. Heat raises the temperature of cold ice only.
        kelvins_per_joule = np.where(water > 0, 0, 1 / heat_capacity(**state))[1:]
        kelvins_per_joule[-1] = 0
        above, below = conductance, np.append(conductance[1:], 0)
        bands = np.array(
            [
                -above * kelvins_per_joule,
                DENSITY / dt + advection + (above + below) * kelvins_per_joule,
                -below * kelvins_per_joule - advection,
            ]
        )
        bands[2, -2] = -advection
        change = solve_banded((1, 1), bands, net_heating)
        if np.abs(change).max() < 1e-3:  # J/kg
            return depth, temperature, water
        enthalpy[1:] += change
    raise RuntimeError("The column did not settle.")


if __name__ == "__main__":
    print("# depth [m]  temperature [K]  water content")
    for row in zip(*steady_column(icetables.open(sys.argv[1])), strict=True):
        print("{:11.2f} {:16.5f} {:14.6f}".format(*row))
