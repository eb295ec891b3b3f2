"""What the NetCDF and .lut writers share: same bytes, bounded memory, and nothing lost."""

import os
import struct
import tracemalloc
import zlib

import dask.array as da
import numpy as np
import pytest
from awkward_table import awkward_table

import icetables
from icetables._errors import UsageError
from icetables.export import slabs
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

writers = pytest.mark.parametrize("write", [write_lut, write_netcdf])


@writers
def test_the_same_table_gives_the_same_bytes_however_it_is_chunked(write, tmp_path):
    write(awkward_table(), tmp_path / "a")
    write(awkward_table().chunk(3), tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize("values", [3, 10, 50, 250])
def test_a_lut_does_not_depend_on_the_size_of_its_slabs(values, tmp_path, monkeypatch):
    write_lut(awkward_table(), tmp_path / "whole")
    monkeypatch.setattr(slabs, "SLAB_VALUES", values)
    write_lut(awkward_table(), tmp_path / "slabs")
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "slabs").read_bytes()


def test_the_header_of_a_lut_is_as_documented(tmp_path):
    write_lut(awkward_table(), tmp_path / "a.lut")
    data = (tmp_path / "a.lut").read_bytes()
    assert struct.unpack_from("<8s3Q", data) == (
        b"\x89ICELUT\n",
        1,
        len(data),
        zlib.crc32(data[32:]),
    )


def test_a_variable_with_no_range_left_is_refused(tmp_path):
    table = awkward_table().isel(density=[4, 5])
    table["conductivity"].attrs["ranges"] = '{"density": [320, 700]}'
    with pytest.raises(icetables.TableError, match="conductivity is valid nowhere"):
        write_lut(table, tmp_path / "a.lut")


@writers
def test_memory_does_not_grow_with_the_table(write, tmp_path, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_VALUES", 2**17)
    axes = {name: Axis(name, "1", name, "linear", np.arange(2000.0)) for name in "xy"}
    ones = Variable("ones", ("x", "y"), "1", "", "log", dict.fromkeys(axes, (0, 1999)))
    values = da.ones((2000, 2000), chunks=(50, 2000))
    table = Schema("large", "", axes, {"ones": ones}).to_dataset({"ones": values})
    tracemalloc.start()
    try:
        write(table, tmp_path / "large")
        assert tracemalloc.get_traced_memory()[1] < values.nbytes / 3
    finally:
        tracemalloc.stop()


@writers
def test_a_failure_midway_leaves_the_old_file_and_nothing_else(write, tmp_path):
    def unreadable(block):
        raise icetables.TableError("a damaged chunk")

    table = awkward_table().chunk()
    table["huge"].data = table["huge"].data.map_blocks(unreadable, meta=np.empty(0))
    (tmp_path / "old").write_text("kept")
    with pytest.raises(icetables.TableError, match="a damaged chunk"):
        write(table, tmp_path / "old")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@writers
def test_only_a_local_regular_file_is_replaced(write, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    refused = {tmp_path: "folder", tmp_path / "pipe": "not a regular", "memory://a": "local file"}
    for target, cause in refused.items():
        with pytest.raises(UsageError, match=cause):
            write(awkward_table(), target)
