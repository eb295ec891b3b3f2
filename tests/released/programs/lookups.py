"""Every kind of lookup from Python."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pint
import xarray as xr

import icetables


def show(label, *values):
    print(label, *(repr(float(x)) for value in values for x in np.ravel(value)))


def raises(error, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except error:
        return True
    return False


table = icetables.open("tables/shell.zarr")
assert isinstance(table, xr.Dataset)
names = ["viscosity", "ice_density"]
kelvins = np.array([240.3, 254.9, 255.1, 270.2])
rest = dict(pressure=3e6, stress=2e5)
state = dict(temperature=kelvins, **rest)

one = table.ice.lookup("viscosity", temperature=250, **rest)
assert isinstance(one, float)
show("number", one)
show("array", table.ice.lookup("viscosity", threads=2, **state))
show("list", table.ice.lookup("ice_density", temperature=[250, 260], pressure=0))
both = table.ice.lookup(names, **state)
assert isinstance(both, dict)
print(*both)
show("both", *both.values())
grid = table.ice.lookup("ice_density", temperature=kelvins[:, None], pressure=[0, 1e7])
print(grid.shape, grid.dtype)
show("broadcast", grid)
print(table.ice.lookup("ice_density", temperature=np.empty(0), pressure=0).shape)
show("fixed", table.ice.lookup("viscosity", grain_size=1e-3, **state))
out = np.empty(4)
table.ice.lookup("viscosity", out=out, **state)
show("out", out)

masked = np.ma.array(kelvins, mask=[0, 1, 0, 0])
masked = table.ice.lookup("ice_density", temperature=masked, **rest)
print(*masked.mask)
show("masked", masked.compressed())

units = pint.UnitRegistry()
quantity = table.ice.lookup(
    "ice_density", temperature=units.Quantity(-10.0, "degC"), pressure=3 * units.MPa
)
show("quantity", (quantity + 0 * units("kg/m^3")).m_as("g/cm^3"))

series = table.ice.lookup("ice_density", temperature=pd.Series(kelvins, index=list("abcd")), **rest)
print(*series.index)
show("series", series)

field = xr.DataArray(kelvins - 273.15, coords={"z": [1, 2, 3, 4]}, attrs={"units": "degC"})
found = table.ice.lookup("ice_density", temperature=field, **rest)
print(found.dims, found.attrs["units"], *found.z.values)
show("field", found)
lazy = table.ice.lookup(names, temperature=field.chunk(z=2), **rest)
assert isinstance(lazy, xr.Dataset)
print(lazy["viscosity"].chunks)
show("lazy", lazy["viscosity"].compute())

hot = dict(temperature=[260, 273.0, np.nan], pressure=1e7)
show("nan", table.ice.lookup("ice_density", on_invalid="nan", **hot))
show("clamp", table.ice.lookup("ice_density", on_invalid="clamp", **hot))
show("missing", table.ice.lookup("ice_density", temperature=np.nan, pressure=0))
assert raises(icetables.OutOfRangeError, table.ice.lookup, "ice_density", **hot)
assert raises(icetables.OutOfRangeError, table.ice.gradient, "ice_density", **hot)
assert raises(ValueError, table.ice.lookup, "ice_density", temperature=250)
assert raises(ValueError, table.ice.lookup, "no_such_variable", **state)
assert raises(ValueError, table.ice.lookup, "viscosity", no_such_input=1, **state)
assert raises(ValueError, table.ice.lookup, "viscosity", grain_size=2e-3, **state)
assert raises(icetables.TableError, icetables.open, "tables/absent.zarr")

slopes = table.ice.gradient("viscosity", threads=1, **state)
for name in sorted(slopes):
    show(f"slope {name}", slopes[name])
show("slope of several", table.ice.gradient(names, **state)["ice_density"]["temperature"])

look = table.ice.interpolator(names, on_invalid="clamp", threads=1)
show("prepared", *look(**state).values())
show("prepared point", *look(temperature=300.0, **rest).values())
block = np.empty((2, 4))
look(out=block, **state)
show("out array", block)
arrays = [np.empty(4), np.empty(4)]
look(out=arrays, **state)
show("out list", *arrays)
by_name = {name: np.empty(4) for name in names}
look(out=by_name, **state)
show("out dict", *by_name.values())
show("slope prepared", look.gradient(**state)["viscosity"]["stress"])
show("pickled", pickle.loads(pickle.dumps(look))(**state)["viscosity"])
with ThreadPoolExecutor(2) as pool:
    show("threads", *pool.map(lambda t: look(temperature=t, **rest)["viscosity"], kelvins))

part = table.sel(temperature=slice(255, None)).load()
show("part", part.ice.lookup("ice_density", on_invalid="nan", **state))
thinned = table.isel(temperature=slice(None, None, 2))
assert raises(ValueError, lambda: thinned.ice.lookup("ice_density", temperature=250, pressure=0))
dense = table.ice.dense()
print(dense["ice_density"].dims)
show("dense", dense["ice_density"][0, 0])

plain = xr.open_zarr("tables/shell.zarr")
show("plain xarray", plain.ice.lookup("viscosity", **state))
