"""Each of two environments reads the tables of the other.

ICETABLES_OTHER_PYTHON names the other's interpreter: one with another Python, and so another zarr.
"""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys
import icetables, xarray as xr
from icetables.table.store import check_chunks

recipe, own, other = sys.argv[1:]
mine = icetables.build(recipe, own)
check_chunks(other)
for theirs in (icetables.open(other), xr.open_zarr(other), xr.open_zarr(other, consolidated=False)):
    xr.testing.assert_allclose(theirs, mine, rtol=1e-7)
state = dict(x=1.3, y=1.9, z=1.1)
assert abs(theirs.ice.lookup("field", **state) / mine.ice.lookup("field", **state) - 1) < 1e-6
"""


@pytest.mark.skipif("ICETABLES_OTHER_PYTHON" not in os.environ, reason="no other Python is named")
def test_each_reads_the_others_tables(small_recipe, tmp_path):
    other, here, there = os.environ["ICETABLES_OTHER_PYTHON"], tmp_path / "here", tmp_path / "there"
    for python, *tables in [
        (sys.executable, here, here),
        (other, there, here),
        (sys.executable, here, there),
    ]:
        subprocess.run([python, "-W", "error", "-c", PROGRAM, small_recipe, *tables], check=True)
