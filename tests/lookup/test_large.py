"""Fields and tables that do not fit in memory."""

import itertools
import pickle
import shutil

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from awkward_table import awkward_table
from branched_table import branched_table
from cachetools import LRUCache
from distributed import Client
from solvable import CASES
from stored_table import write_table
from trying_states import trying_states

import icetables
from icetables.lookup import array_reader, boxes
from icetables.lookup.interpolator import Interpolator
from icetables.table.files import Folder
from icetables.table.schema import Schema
from icetables.table.stencil import stencil

BRANCHED_AXES = ("temperature", "pressure", "grain_size")


def cache_of(budget):
    return LRUCache(budget, lambda chunk: chunk.nbytes)


@pytest.fixture
def read_keys(monkeypatch):
    keys, read = [], Folder.read
    monkeypatch.setattr(Folder, "read", lambda self, key: (keys.append(key), read(self, key))[1])
    return keys


@pytest.fixture
def too_large(awkward, tmp_path, monkeypatch):
    """The awkward table in small chunks, with no array allowed in memory whole."""
    write_table(awkward, tmp_path / "t.zarr", dict.fromkeys(awkward.attrs["axes"].split(), 3))
    monkeypatch.setattr(array_reader, "MOST_VALUES", 1)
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


def test_the_graph_does_not_grow_with_the_chunks_of_a_field(standard):
    table = icetables.open(standard("ice"))
    ones = xr.DataArray(da.ones((730, 200, 200), chunks=(1, 10, 10)), dims=("day", "y", "x"))
    assert ones.data.npartitions == 292_000
    state = {"temperature": 250 * ones, "pressure": xr.DataArray(np.zeros(200), dims="x")}
    for result in (
        table.ice.lookup("ice_density", **state),
        table.ice.lookup(["ice_density", "ice_enthalpy", "ice_entropy"], **state),
        xr.Dataset(table.ice.gradient("ice_density", **state)),
        table.ice.solve("temperature", ice_enthalpy=-4e5 * ones, pressure=0),
    ):
        assert len(pickle.dumps(result.__dask_graph__())) < 2e6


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


@pytest.mark.parametrize("budget", [2**28, 20_000])
@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_reading_by_chunk_gives_the_same_bits(
    either_format, on_invalid, budget, tmp_path, monkeypatch
):
    schema = Schema.of(either_format)
    states, names = trying_states(schema, 500), list(schema.variables)
    states_to_solve = {"enthalpy": np.linspace(-1e5, 4e5, 500), "pressure": states["pressure"]}

    def results(table):
        look = table.ice.interpolator(names, on_invalid=on_invalid)
        solve = table.ice.solver("temperature", "enthalpy", on_invalid=on_invalid)
        return look(**states), look.gradient(**states), solve(**states_to_solve)

    expected = results(either_format)
    write_table(either_format, tmp_path / "t.zarr", dict.fromkeys(schema.grid, 5))
    monkeypatch.setattr(array_reader, "MOST_VALUES", 1)
    monkeypatch.setattr(array_reader, "CHUNKS", cache_of(budget))
    monkeypatch.setattr(boxes, "MOST_POINTS", 300)
    np.testing.assert_equal(results(icetables.open(tmp_path / "t.zarr")), expected)


@pytest.mark.parametrize(("kind", "name", "sought"), CASES.values(), ids=CASES)
def test_solving_in_boxes_gives_the_same_bits(kind, name, sought, monkeypatch):
    def answers():
        table = branched_table(13) if kind == "branched" else awkward_table(kind)
        state = trying_states(Schema.of(table), 150)
        value = table.ice.lookup(name, on_invalid="clamp", **state)
        value[::5] *= 1.5
        del state[sought]
        solve = table.ice.solver(sought, name, on_invalid="clamp")
        return solve(**state, **{name: value})

    expected = answers()
    assert np.isfinite(expected).mean() > 0.3
    monkeypatch.setattr(array_reader, "MOST_VALUES", 1)
    monkeypatch.setattr(boxes, "MOST_IN_A_BOX", 600)
    np.testing.assert_array_equal(answers(), expected)


def test_boxes_with_no_room_to_spare_give_the_same_bits(monkeypatch):
    def results():
        table = branched_table(13)
        table["viscosity"].attrs["lookup_axes"] = "pressure grain_size temperature"
        schema = Schema.of(table)
        assert schema.variables["viscosity"].lookup_axes[0] == "pressure"
        look = table.ice.interpolator(list(schema.variables), on_invalid="clamp")
        states = {key: x.astype(np.float32) for key, x in trying_states(schema, 120).items()}
        return look(**states)

    expected = results()
    monkeypatch.setattr(array_reader, "MOST_VALUES", 1)
    monkeypatch.setattr(boxes, "MOST_IN_A_BOX", 1)
    monkeypatch.setattr(boxes, "MOST_COLLECTED", 3000)
    np.testing.assert_equal(results(), expected)


def test_a_variable_too_large_to_hold_is_solved_only_if_it_is_monotonic(branched, monkeypatch):
    monkeypatch.setattr(array_reader, "MOST_VALUES", 1)
    with pytest.raises(ValueError, match=r"not monotonic in pressure.* rises at .* falls at"):
        branched.ice.solver("pressure", "enthalpy")
    with pytest.raises(ValueError, match="does not change with pressure"):
        branched.ice.solver("pressure", "conductivity")
    with pytest.raises(icetables.OutOfRangeError, match=r"enthalpy = 1e\+09.* 230 to 290 K"):
        branched.ice.solve("temperature", enthalpy=1e9, pressure=3e7)


def test_reading_by_chunk_refuses_as_a_whole_table_does(too_large, state):
    with pytest.raises(icetables.OutOfRangeError, match=r"limit_gas = 0\.6.* 1 of 2"):
        too_large.ice.lookup("viscosity", **state | {"density": [700, 310]})


def test_chunks_are_read_without_dask_unless_the_array_was_changed(too_large, state, monkeypatch):
    doubled = too_large.assign(holed=too_large.holed.copy(data=2 * too_large.holed.data))
    twice = doubled.ice.lookup("holed", **state)
    monkeypatch.setattr(xr.Variable, "compute", refuse_to_compute)
    assert too_large.ice.lookup("holed", **state) == twice / 2


def test_the_cache_serves_again_and_keeps_to_its_budget(too_large, state, read_keys, monkeypatch):
    look = too_large.ice.interpolator("viscosity", on_invalid="nan")
    look(**state)
    read_keys.clear()
    look(**state)
    assert not read_keys
    monkeypatch.setattr(array_reader, "CHUNKS", cache_of(4000))
    states = trying_states(Schema.of(too_large), 1000)
    for point in range(0, 1000, 10):
        look(**{name: values[point] for name, values in states.items()})
    assert read_keys
    assert 0 < array_reader.CHUNKS.currsize <= 4000


def test_scattered_points_read_each_chunk_once_though_the_cache_holds_few(
    tmp_path, read_keys, monkeypatch
):
    table = branched_table(25)
    write_table(table, tmp_path / "t.zarr", dict.fromkeys(BRANCHED_AXES, 5))
    monkeypatch.setattr(array_reader, "CHUNKS", cache_of(4000))
    look = icetables.open(tmp_path / "t.zarr").ice.interpolator("viscosity", on_invalid="nan")
    for _ in range(2):
        look(**trying_states(Schema.of(table), 2000))
    chunks = [key for key in read_keys if key.startswith("viscosity/")]
    assert len(chunks) == len(set(chunks)) > 100


def test_two_far_apart_points_read_only_the_chunks_of_their_stencils(tmp_path, read_keys):
    write_table(branched_table(25), tmp_path / "t.zarr", dict.fromkeys(BRANCHED_AXES, 5))
    table = icetables.open(tmp_path / "t.zarr")
    states = {"temperature": [233.1, 262.3], "pressure": [1.9e8, 2e5], "grain_size": [2e-4, 7e-3]}
    read_keys.clear()
    assert np.isfinite(table.ice.lookup("viscosity", **states)).all()
    stencils = [stencil(Schema.of(table).axes[axis], x).nodes for axis, x in states.items()]
    own = {
        "viscosity/c/" + "/".join(str(node // 5) for node in nodes)
        for point in range(2)
        for nodes in itertools.product(*(it[:, point] for it in stencils))
    }
    assert sorted(key for key in read_keys if key.startswith("viscosity/")) == sorted(own)
    assert len(own) < table.viscosity.data.npartitions / 10


def test_a_chunk_that_cannot_be_read_raises_and_gives_no_number(too_large, state, tmp_path):
    shutil.rmtree(tmp_path / "t.zarr/viscosity/c")
    with pytest.raises(icetables.TableError, match="is missing"):
        too_large.ice.lookup("viscosity", on_invalid="nan", **state)
