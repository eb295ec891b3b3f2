"""Models, methods, building, plots and catalogs from Python."""

from pathlib import Path

import matplotlib
import numpy as np

import icetables
from icetables import methods

matplotlib.use("Agg")
assert isinstance(icetables.__version__, str)
for error in (icetables.OutOfRangeError, icetables.RecipeError, icetables.TableError):
    assert issubclass(error, ValueError)

aggarwal = "snow_thermal_conductivity:aggarwal2009"
print("model", icetables.evaluate(aggarwal, density=300))
print("extrapolated", icetables.evaluate(aggarwal, density=1000, extrapolate=True))
print("nan", *icetables.evaluate("ice_density", temperature=[260, 280], on_invalid="nan"))
state = dict(temperature=250, pressure=1e6, grain_size=1e-3, stress=1e5)
using = {"ice_viscosity": "goldsby_kohlstedt2001"}
print("chain", icetables.evaluate("maxwell_time", using=using, **state))
(model,) = icetables.models(aggarwal)
print(model.name, model.property, model.units, *model.inputs, dict(model.constants))
assert model.description and "Aggarwal" in str(model.source) and isinstance(model.warning, str)
assert model.ranges["density"].low <= 50 and model.ranges["density"].high >= 917
assert not model.jumps and not model.bends
assert len(icetables.models()) >= len(icetables.models("snow_thermal_conductivity")) > 1


@icetables.model(
    "ice_viscosity:dusty",
    source="An illustration",
    ranges={"dust_fraction": (0, 0.3), "temperature": (150, 273.16)},
    input_units={"dust_fraction": "1", "stiffening": "1"},
)
def viscosity_dusty(temperature, melting_temperature, dust_fraction, stiffening=2.0):
    """Newtonian ice, stiffened by dust."""
    return 1e14 * np.exp(26 * (melting_temperature / temperature - 1) + stiffening * dust_fraction)


dusty = dict(temperature=250, dust_fraction=0.1, stiffening=3)
print("own", icetables.evaluate("maxwell_time", using={"ice_viscosity": "dusty"}, **dusty))

print("constants", methods.HEAT_OF_FUSION, methods.HEAT_OF_SUBLIMATION, methods.ICE_DENSITY)
time = np.arange(1.0, 601)
warming = 263.15 + 0.2 * np.log(time) + 0.01 * np.sin(time)
fit = methods.needle_probe(
    time, warming, power=0.5, start=60, radius=1.5e-3, initial_temperature=263.3
)
print("fit", fit.conductivity, fit.standard_error, fit.diffusivity)
time, omega = np.arange(0, 2 * 86400, 60.0), 2 * np.pi / 86400
phase = np.array([[0.17], [0.20], [0.23]]) * np.sqrt(omega / (2 * 1.1e-6))
sensors = 263 + 4 * np.exp(-phase) * np.cos(omega * time - phase)
found = methods.thermistor_string(time, *sensors, spacing=0.03)
print("fit", found.diffusivity, *found.times, *found.estimates)
depth = np.linspace(0, 1, 5)
rate = methods.warming_rate(
    depth, 255 + 25 * depth - 10 * depth**2, density=300, conductivity=0.2, heat_capacity=2000
)
print("fit", *rate)
height = np.linspace(0, 0.15, 16)
profile = 263 - 8 * np.exp(-height / 0.06)
fit = methods.ventilated_snow(height, profile, air_flux=0.01, densification_rate=1e-5)
print("fit", fit.conductivity, fit.vapor_diffusivity)

options = dict(scheduler=None, force=True, max_values=10**6, progress=False, storage_options=None)
built = icetables.build("recipes/dusty.toml", "built/dusty.zarr", **options)
assert abs(built.ice.lookup("stiffness", dust_fraction=0.15) / 4.045 - 1) < 1e-3
Path("bad.toml").write_text('[variables]\nx = "no_such_property"\n')
try:
    icetables.build("bad.toml", "built/bad.zarr")
except icetables.RecipeError:
    print("refused")

floe = icetables.open("tables/floe.zarr", storage_options=None)
ax = floe.ice.plot("liquid_fraction", temperature=(260, 270), salinity=0.005, density=900)
assert ax.lines
assert icetables.plot_models("ice_thermal_conductivity", ax=ax, temperature=(260, 270)) is ax

state = dict(temperature=270.0, pressure=1e6)
for version in (None, 1, 2):
    table = icetables.open("temperate", catalog="catalog", version=version)
    print(table.attrs["tolerance"], table.ice.lookup("ice_heat_capacity", **state))
for folder in sorted(Path("catalog/data/temperate").iterdir()):
    table = icetables.open("temperate", catalog="catalog", version=folder.name)
    print("by id", table.attrs["tolerance"])

# The table that is there already keeps its number, and a new one joins it.
tables = ["tables/temperate.zarr", "built/dusty.zarr"]
numbers = icetables.publish(tables, "catalog", description=None, formats=["zip"])
print(sorted(numbers.items()))
print(icetables.open("temperate", catalog="catalog", version=1).attrs["tolerance"])
print(icetables.open("dusty", catalog="catalog").attrs["title"])
