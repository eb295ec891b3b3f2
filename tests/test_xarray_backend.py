"""A table opened by xarray's own habits."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from awkward_table import awkward_table
from stored_table import write_table

import icetables
from icetables import TableError

STATE = {"temperature": 250, "pressure": 1e5, "density": 850, "grain_size": 1e-3}


@pytest.fixture(scope="module")
def original():
    return awkward_table()


@pytest.fixture
def path(original, tmp_path):
    write_table(original, tmp_path / "table.zarr", {"undercooling": 4})
    return tmp_path / "table.zarr"


@pytest.mark.parametrize("chunks", [None, {}])
@pytest.mark.parametrize("form", ["zarr", "nc"])
def test_the_engine_opens_what_icetables_opens(original, path, form, chunks):
    if form == "nc":
        original.ice.export(path := path.with_suffix(".nc"))
    table = xr.open_dataset(path, engine="icetables", chunks=chunks)
    assert table.viscosity.chunks == (
        None if chunks is None else icetables.open(path).viscosity.chunks
    )
    assert table.ice.lookup("viscosity", **STATE) == original.ice.lookup("viscosity", **STATE)
    some = {"undercooling": [7, 1], "pressure": slice(None, None, -2), "density": 3}
    np.testing.assert_array_equal(table.viscosity[some], original.viscosity[some])
    xr.testing.assert_identical(table, icetables.open(path))


def test_the_engine_reads_late_and_refuses_damage(path):
    (path / "viscosity/c/1/0/0/0").unlink()
    table = xr.open_dataset(path, engine="icetables", drop_variables="enthalpy")
    assert "enthalpy" not in table
    with pytest.raises(TableError, match="is missing"):
        table.viscosity.to_numpy()
    with pytest.raises(ValueError, match="give catalog="):
        xr.open_dataset(path, engine="icetables", version=1)


def test_the_engine_and_pint_need_no_import_of_their_own(path):
    program = f"""
import sys, xarray
table = xarray.open_dataset(sys.argv[1], engine="icetables")
assert "pint_xarray" not in sys.modules
quantified = table.pint.quantify()
assert quantified.viscosity.pint.to("kPa s").max().values == table.viscosity.max().values / 1000
assert quantified.ice.lookup("viscosity", **{STATE}) == table.ice.lookup("viscosity", **{STATE})
"""
    warnings = ["-W", "error:registration of accessor", "-W", "ignore:The unit of the quantity"]
    subprocess.run([sys.executable, *warnings, "-c", program, path], check=True)
