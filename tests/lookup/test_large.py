"""Fields and tables that do not fit in memory."""

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from stored_table import write_table
from trying_states import trying_states

import icetables
from icetables.lookup import chunk_cache, engine, source
from icetables.lookup.interpolator import Interpolator
from icetables.table.files import Folder
from icetables.table.schema import Schema


@pytest.fixture
def read_keys(monkeypatch):
    keys, read = [], Folder.read
    monkeypatch.setattr(Folder, "read", lambda self, key: (keys.append(key), read(self, key))[1])
    return keys


@pytest.fixture
def too_large(awkward, tmp_path, monkeypatch):
    """The awkward table in small chunks, with no array allowed in memory whole."""
    write_table(awkward, tmp_path / "t.zarr", dict.fromkeys(awkward.attrs["axes"].split(), 3))
    monkeypatch.setattr(source, "MOST_VALUES", 1)
    return icetables.open(tmp_path / "t.zarr")


@pytest.fixture
def field():
    depth = {"depth": np.arange(6.0)}
    return xr.DataArray(np.linspace(-30, -10, 6), depth, attrs={"units": "degC"}).chunk(2)


def refuse_to_compute(*_, **__):
    raise AssertionError("Dask was asked to compute.")


def test_a_dask_field_stays_lazy_with_its_coordinates_and_chunks(awkward, state, field):
    density = xr.DataArray([700, 750, 100], {"x": [1, 2, 3]}).chunk(1)
    state |= {"temperature": field, "density": density}
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = awkward.ice.lookup("viscosity", on_invalid="nan", **state)
        strict = awkward.ice.lookup("viscosity", **state)
    assert lazy.chunksizes == {"depth": (2, 2, 2), "x": (1, 1, 1)}
    state |= {"temperature": field.compute(), "density": density.compute()}
    xr.testing.assert_identical(lazy, awkward.ice.lookup("viscosity", on_invalid="nan", **state))
    with pytest.raises(icetables.OutOfRangeError, match="density = 100"):
        strict.compute()


def test_a_cluster_gets_the_table_once_however_many_chunks_there_are(standard, field, monkeypatch):
    sent, reduce = [], Interpolator.__reduce__
    monkeypatch.setattr(Interpolator, "__reduce__", lambda self: (sent.append(1), reduce(self))[1])
    look, counts = icetables.open(standard("ice")).ice.interpolator("ice_density"), []
    with Client(n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0"):
        for chunk in (6, 1):
            found = look(temperature=field.chunk(chunk), pressure=1e6).compute()
            xr.testing.assert_identical(found, look(temperature=field.compute(), pressure=1e6))
            counts.append(len(sent) - sum(counts))
    assert 0 < counts[1] == counts[0]


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_reading_by_chunk_gives_the_same_bits(awkward, on_invalid, request, monkeypatch):
    schema = Schema.of(awkward)
    states, names = trying_states(schema, 3000), list(schema.variables)
    whole = awkward.ice.interpolator(names, on_invalid=on_invalid)
    expected = whole(**states), whole.gradient(**states)
    monkeypatch.setattr(engine, "MOST_CORNERS", 2**16)
    look = request.getfixturevalue("too_large").ice.interpolator(names, on_invalid=on_invalid)
    np.testing.assert_equal((look(**states), look.gradient(**states)), expected)


def test_reading_by_chunk_refuses_as_a_whole_table_does(too_large, state):
    with pytest.raises(icetables.OutOfRangeError, match=r"limit_gas = 0\.6.* 1 of 2"):
        too_large.ice.lookup("viscosity", **state | {"density": [700, 310]})


def test_chunks_are_read_without_dask_unless_the_array_was_changed(too_large, state, monkeypatch):
    doubled = too_large.assign(holed=too_large.holed.copy(data=2 * too_large.holed.data))
    twice = doubled.ice.lookup("holed", **state)
    monkeypatch.setattr(source, "get_sync", refuse_to_compute)
    assert too_large.ice.lookup("holed", **state) == twice / 2


def test_the_cache_serves_again_and_keeps_to_its_budget(too_large, state, read_keys, monkeypatch):
    look = too_large.ice.interpolator("viscosity", on_invalid="nan")
    look(**state)
    read_keys.clear()
    look(**state)
    assert not read_keys
    monkeypatch.setattr(chunk_cache, "BUDGET", 1000)
    look(**trying_states(Schema.of(too_large), 1000))
    assert read_keys
    assert 0 < chunk_cache.CACHE.nbytes <= 1000


def test_two_far_apart_points_in_the_atlas_read_only_their_own_chunks(standard, read_keys):
    atlas, name = icetables.open(standard("atlas")), "compaction_length__identity"
    states = {
        "temperature": np.array([252.1, 271.05]),
        "pressure": np.array([1.55e8, 2e5]),
        "density": np.array([905, 830]),
        "salinity": np.array([2e-5, 4.5e-3]),
        "grain_size": np.array([1.5e-4, 7e-3]),
    }
    read_keys.clear()
    assert np.isfinite(atlas.ice.lookup(name, **states)).all()
    array, own = atlas[name], set()
    for point in range(2):
        upper = [np.searchsorted(atlas[axis].values, states[axis][point]) for axis in array.dims]
        for corner in np.ndindex((2,) * 5):
            index = (np.array(upper) - corner) // array.encoding["chunks"]
            own.add("/".join([name, "c", *map(str, index)]))
    assert sorted(key for key in read_keys if key.startswith(f"{name}/")) == sorted(own)
    assert len(own) < array.data.npartitions / 10
