"""What the second release added to the Python interface."""

import json
import pickle

import numba
import numpy as np
import pint
import xarray as xr

import icetables


def show(label, *values):
    print(label, *(repr(float(x)) for value in values for x in np.ravel(value)))


mush = icetables.open("tables/mush.zarr")
state = dict(enthalpy=np.array([-3.2e8, -1e8, 1e7]), salinity=0.005)
one = mush.ice.solve("temperature", enthalpy=-3e8, salinity=0.005)
assert isinstance(one, float)
show("number", one)
show("array", mush.ice.solve("temperature", threads=2, **state))
out = np.empty(3)
mush.ice.solve("temperature", out=out, **state)
show("out", out)
for mode in ("nan", "clamp"):
    cold = dict(enthalpy=[-3.6e8, -3e8, np.nan], salinity=0.005)
    show(mode, mush.ice.solve("temperature", on_invalid=mode, **cold))
try:
    mush.ice.solve("temperature", **cold)
except icetables.OutOfRangeError:
    print("refused")

units = pint.UnitRegistry()
given = dict(enthalpy=units.Quantity(-300.0, "MJ/m^3"), salinity=units.Quantity(5.0, "g/kg"))
show("quantity", mush.ice.solve("temperature", **given).m_as("K"))
field = xr.DataArray(state["enthalpy"], coords={"z": [1, 2, 3]}, attrs={"units": "J/m^3"})
lazy = mush.ice.solve("temperature", enthalpy=field.chunk(z=2), salinity=0.005)
print(lazy.dims, lazy.chunks, lazy.attrs["units"])
show("lazy", lazy.compute())

solve = mush.ice.solver("temperature", "enthalpy", on_invalid="clamp", threads=1)
show("prepared", solve(**state), solve(enthalpy=-1e8, salinity=0.0))
solve(out=out, **state)
show("pickled", out, pickle.loads(pickle.dumps(solve))(**state))


@numba.njit
def compiled(solve, enthalpy):
    return solve(salinity=0.005, enthalpy=enthalpy)


show("compiled", compiled(solve, -2e8))

phases = icetables.open("tables/phases.zarr.zip")
print(*json.loads(phases["stable_phase"].attrs["codes"]))
column = dict(temperature=[265, 270, 285], pressure=[550e6, 750e6, 600e6])
show("phases", *phases.ice.lookup(["stable_phase", "density"], **column).values())
show("dense", phases.ice.dense()["density"][0, 0])

glacier = dict(temperature=268.0, pressure=4e6, water_content=0.002)
for opener in (icetables.open, xr.open_zarr):
    show("dotted keys", opener("tables/polythermal.zarr").ice.lookup("rate_factor", **glacier))
    salty = dict(temperature=270.0, pressure=1e6, density=900.0, salinity=0.002)
    show("shards", opener("tables/salty.zarr").ice.lookup("liquid_fraction", **salty))

options = dict(scheduler="threads", progress=False)
built = icetables.build("recipes/mush.toml", "built/mush.zarr", **options)
assert abs(built.ice.solve("temperature", enthalpy=-3e8, salinity=0.005) - one) < 0.02

published = icetables.open("salty", catalog="catalog", version=1)
show("catalog", published.ice.lookup("liquid_fraction", **salty))
# The table that is there already keeps its number, and a new one joins it.
tables = ["tables/salty.zarr", "tables/mush.zarr"]
print(sorted(icetables.publish(tables, "catalog", formats=["zip"]).items()))
show("catalog", icetables.open("salty", catalog="catalog").ice.lookup("liquid_fraction", **salty))
