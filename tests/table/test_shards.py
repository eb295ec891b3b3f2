"""Sharded arrays, and reading any array a chunk at a time."""

import asyncio
import pickle
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr
from awkward_table import awkward_table
from hypothesis import given
from hypothesis import strategies as st
from small_build import flip_bit
from stored_table import write_table
from web_server import serving

import icetables
from icetables import TableError
from icetables.table.store import check_chunks
from icetables.table.stored_array import stored_array

CHUNKS, SHARDS = {"undercooling": 2, "density": 3}, {"viscosity": (4, 5, 6, 4)}
SHARD = "viscosity/c/1/0/0/0"


@pytest.fixture(scope="module")
def original():
    return awkward_table()


@pytest.fixture(scope="module")
def sound(original, tmp_path_factory):
    path = tmp_path_factory.mktemp("sharded") / "table.zarr"
    write_table(original, path, CHUNKS, SHARDS)
    return path


@pytest.fixture(scope="module")
def opened(sound):
    return icetables.open(sound)


@pytest.fixture
def path(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "table.zarr")


def zipped(path, compression):
    with zipfile.ZipFile(f"{path}.zip", "w", compression) as archive:
        for file in path.rglob("*"):
            archive.write(file, file.relative_to(path))


@pytest.mark.parametrize("form", ["", "stored", "deflated"])
@pytest.mark.parametrize("where", ["disk", "ranges", "no ranges"])
def test_shards_are_read_wherever_they_are(original, path, form, where):
    if form:
        zipped(path, getattr(zipfile, f"ZIP_{form.upper()}"))
    with serving(path.parent, ranges=where == "ranges") as server:
        folder = path.parent if where == "disk" else server.url
        table = icetables.open(f"{folder}/table.zarr{'.zip' if form else ''}")
        xr.testing.assert_identical(pickle.loads(pickle.dumps(table.viscosity)), original.viscosity)
    whole = [request.target for request in server.asked if request.range is None]
    assert whole.count(f"/table.zarr/{SHARD}") == (where == "no ranges" and not form)


def test_one_value_costs_the_index_and_one_chunk(original, sound):
    with serving(sound) as server:
        table = icetables.open(server.url)
        server.asked.clear()
        np.testing.assert_equal(
            table.viscosity[5, 2, 4, 1].values, original.viscosity[5, 2, 4, 1].values
        )
    index, chunk = (request.range.removeprefix("bytes=").split("-") for request in server.asked)
    assert index == ["0", str(4 * 16 + 3)]
    assert int(chunk[1]) - int(chunk[0]) < (sound / SHARD).stat().st_size / 3


def test_one_value_in_a_zip_costs_no_more(tmp_path):
    noise = np.random.default_rng(0).random((8, 2**16))
    table = xr.Dataset({"noise": (("x", "y"), noise)}, attrs={"icetables_format": 2})
    write_table(table, tmp_path / "table.zarr", {"x": 1}, {"noise": noise.shape})
    zipped(tmp_path / "table.zarr", zipfile.ZIP_STORED)
    with serving(tmp_path) as server:
        assert icetables.open(f"{server.url}/table.zarr.zip").noise[-1, -1] == noise[-1, -1]
    spans = (request.range.removeprefix("bytes=").split("-") for request in server.asked)
    assert sum(int(last) - int(first) for first, last in spans) < noise.nbytes / 2


def test_a_table_is_read_where_an_event_loop_runs_as_in_a_notebook(original, sound):
    async def cell():
        return icetables.open(sound).compute(scheduler="synchronous")

    xr.testing.assert_equal(asyncio.run(cell()), original)


def test_a_catalog_serves_a_chunk_of_a_shard(original, sound, tmp_path, monkeypatch):
    monkeypatch.setenv("ICETABLES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("icetables.catalog.showcase.draw_plots", lambda *_: [])  # They are slow.
    icetables.publish(sound, tmp_path / "site", formats="zarr")
    with serving(tmp_path / "site") as server:
        table = icetables.open(original.attrs["name"], catalog=server.url)
        xr.testing.assert_identical(table.viscosity, original.viscosity)
    assert all(request.range for request in server.asked if "/viscosity/" in request.target)


def test_plain_xarray_reads_shards(original, sound):
    table = xr.open_zarr(sound)
    assert table.viscosity.encoding["shards"] == SHARDS["viscosity"]
    xr.testing.assert_equal(table.load(), original)


def test_tensorstore_reads_shards(original, sound):
    tensorstore = pytest.importorskip("tensorstore")
    spec = {"driver": "zarr3", "kvstore": {"driver": "file", "path": str(sound / "viscosity")}}
    np.testing.assert_array_equal(
        tensorstore.open(spec).result().read().result(), original.viscosity
    )


def test_a_sharded_table_is_too_new_for_a_reader_of_format_1(sound):
    assert xr.open_zarr(sound).icetables_format == 2


DAMAGE = {
    "lost": (lambda file: file.unlink(), "is missing"),
    "flipped in the index": (lambda file: flip_bit(file, at=9), "fails its checksum"),
    "flipped in a chunk": (flip_bit, "fails its checksum"),
    "cut short": (lambda file: file.write_bytes(file.read_bytes()[:80]), "fails its checksum"),
    "empty": (lambda file: file.write_bytes(b""), "fails its checksum"),
    "swapped": (lambda file: shutil.copy(file.parents[3] / "0/0/0/0", file), "another place"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_shard_is_refused(path, damage):
    harm, cause = DAMAGE[damage]
    harm(path / SHARD)
    with serving(path) as server, serving(path, ranges=False) as simple:
        for location in (path, server.url, simple.url):
            with pytest.raises(TableError, match=f"damaged.*{SHARD} .*{cause}"):
                icetables.open(location).viscosity.to_numpy()
            with pytest.raises(TableError, match=cause):
                check_chunks(location)


@given(st.data())
def test_a_stored_array_is_indexed_as_numpy_would(original, opened, data):
    values = original.viscosity.to_numpy()
    key = tuple(data.draw(st.slices(size) | st.integers(-size, size - 1)) for size in values.shape)
    np.testing.assert_array_equal(opened.viscosity[key].to_numpy(), values[key], strict=True)


def test_a_variable_offers_its_stored_array_only_while_it_is_that_array(original, sound):
    variable = icetables.open(sound).variables["viscosity"]
    stored = stored_array(pickle.loads(pickle.dumps(variable.copy(deep=True))))
    np.testing.assert_array_equal(stored[2:4, :, 3:6, :], original.viscosity[2:4, :, 3:6])
    assigned = variable.copy()
    assigned[0] = 1
    doubled = variable.copy(data=2 * variable.data)
    for changed in (variable[1:], variable.T, variable.compute(), assigned, doubled):
        assert stored_array(changed) is None


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_an_opened_table_can_be_saved_by_xarray(original, sound, tmp_path):
    icetables.open(sound).to_zarr(tmp_path / "copy.zarr")
    icetables.open(sound).to_netcdf(tmp_path / "copy.nc")
    for name in ("copy.zarr", "copy.nc"):
        xr.testing.assert_equal(xr.load_dataset(tmp_path / name), original)


def test_reading_a_chunk_imports_no_large_library_but_zarr(path):
    zipped(path, zipfile.ZIP_STORED)
    program = """
import sys
from icetables.table.store import find_table
from icetables.table.stored_array import StoredArray
for location in sys.argv[1:]:
    StoredArray(*find_table(location), "viscosity").whole()
assert not {"xarray", "dask", "pandas", "aiohttp"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program, path, f"{path}.zip"], check=True)
