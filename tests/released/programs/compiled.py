"""Interpolators inside a user's numba code."""

import numba
import numpy as np

import icetables


@numba.njit
def temperature_of(enthalpy, wanted, salinity):
    temperature = 268.0
    for _ in range(30):
        miss = enthalpy(temperature=temperature, salinity=salinity) - wanted
        slope, _ = enthalpy.gradient(temperature=temperature, salinity=salinity)
        temperature = min(max(temperature - miss / slope, 259.0), 272.0)
    return temperature


@numba.njit
def several(look, temperature):
    viscosity, density = look(stress=2e5, temperature=temperature, pressure=3000000)
    return viscosity, density


@numba.njit(parallel=True)
def in_parallel(look, temperatures):
    found = np.empty_like(temperatures)
    for i in numba.prange(temperatures.size):
        found[i] = look(temperature=temperatures[i], pressure=9e6)
    return found


floe, shell = icetables.open("tables/floe.zarr"), icetables.open("tables/shell.zarr")
DENSITY = shell.ice.interpolator("ice_density", on_invalid="clamp")


@numba.njit
def by_global(temperature):
    by_pressure, by_temperature = DENSITY.gradient(pressure=9e6, temperature=temperature)
    return DENSITY(temperature=temperature, pressure=9e6), by_pressure, by_temperature


print("newton", temperature_of(floe.ice.interpolator("sea_ice_enthalpy"), -3.1e8, 0.005))
both = shell.ice.interpolator(["viscosity", "ice_density"])
print("several", *several(both, 250.0))
try:
    several(both, 280.0)
except icetables.OutOfRangeError:
    print("refused")
quiet = shell.ice.interpolator("ice_density", on_invalid="nan")
print("parallel", *in_parallel(quiet, np.array([240.0, 260.0, 280.0, np.nan])))
for temperature in (260.0, 280.0):
    value, *slopes = by_global(temperature)
    print("global", value)
    print("slope", *slopes)
