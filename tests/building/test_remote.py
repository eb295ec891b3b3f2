"""Builds into object stores: S3 on a moto server, and fsspec's store in memory."""

import logging
import multiprocessing
import os
import pickle
import threading
import uuid

import dask
import fsspec
import pytest
import xarray as xr
from fsspec.implementations.memory import MemoryFileSystem
from small_build import expected_field, write_recipe

import icetables
from icetables import TableError
from icetables.building import build as building
from icetables.building import table_writer
from icetables.table.store import check_chunks, find_table


@pytest.fixture(scope="module")
def moto():
    """A server with an `endpoint`, which answers a GET of any path in `faults` with that error."""
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    backend = DomainDispatcherApplication(create_backend_app)

    def application(request, respond):
        if request["REQUEST_METHOD"] == "GET" and request["PATH_INFO"] in server.faults:
            status, code = server.faults[request["PATH_INFO"]]
            respond(status, [("Content-Type", "application/xml")])
            return [f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()]
        return backend(request, respond)

    server = make_server("127.0.0.1", 0, application, threaded=True)
    server.endpoint, server.faults = f"http://127.0.0.1:{server.server_port}", {}
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()


@pytest.fixture
def s3(moto, monkeypatch):
    """The storage options for a server that has the bucket "ice"."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    options = {"key": "test", "secret": "test", "endpoint_url": moto.endpoint}
    options["config_kwargs"] = {"retries": {"max_attempts": 0}}  # s3fs has retries of its own.
    fsspec.filesystem("s3", **options).makedirs("ice", exist_ok=True)
    return options


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setattr(MemoryFileSystem, "store", {})
    return f"memory://{uuid.uuid4().hex}/small.zarr"


def only_the_table_is_at(url, options=None):
    files, manifest = find_table(url, options)
    return check_chunks(url, options) and set(files.keys()) == manifest.all_keys()


def test_s3_takes_a_build_and_a_rebuild(small_recipe, s3, evaluated):
    url = "s3://ice/tables/small.zarr"
    first = icetables.build(small_recipe, url, storage_options=s3)
    icetables.build(small_recipe, url, storage_options=s3)
    assert len(evaluated) == 8
    xr.testing.assert_allclose(first.field, expected_field(first), rtol=1e-7)

    icetables.build(write_recipe(small_recipe.parent, far=5, scale=2), url, storage_options=s3)
    plain = xr.open_zarr(url, storage_options=s3)
    xr.testing.assert_allclose(plain.field, expected_field(plain, 2), rtol=1e-7)
    assert only_the_table_is_at(url, s3)
    with pytest.raises(TableError, match="replaced after it was opened"):
        first.field.to_numpy()

    fsspec.filesystem("s3", **s3).rm_file(f"{url}/field/1.1.0")
    with pytest.raises(TableError, match=r"field/1\.1\.0 is missing"):
        icetables.open(url, storage_options=s3).field.to_numpy()


@pytest.mark.usefixtures("unmeasured")
@pytest.mark.parametrize(
    ("key", "status", "code"),
    [
        ("field/c/1/0/0", "500 Internal Server Error", "InternalError"),
        ("field/c/1/0/0", "403 Forbidden", "AccessDenied"),
        ("field/zarr.json", "403 Forbidden", "AccessDenied"),
    ],
)
def test_a_passing_fault_stops_a_build_and_changes_nothing(
    small_recipe, moto, s3, evaluated, monkeypatch, key, status, code
):
    fs, path = fsspec.filesystem("s3", **s3), f"ice/{uuid.uuid4().hex}.zarr"
    icetables.build(small_recipe, f"s3://{path}", storage_options=s3)
    before = fs.cat(path, recursive=True, on_error="omit")
    evaluated.clear()
    with monkeypatch.context() as patch, pytest.raises(TableError, match=f"read .*{key}.*{code}"):
        patch.setitem(moto.faults, f"/{path}/{key}", (status, code))
        icetables.build(small_recipe, f"s3://{path}", storage_options=s3)
    icetables.build(small_recipe, f"s3://{path}", storage_options=s3)
    assert not evaluated
    assert fs.cat(path, recursive=True, on_error="omit") == before


@pytest.mark.usefixtures("unmeasured")
def test_a_chunk_garbled_on_its_way_is_no_damage(small_recipe, url, evaluated, monkeypatch):
    icetables.build(small_recipe, url)
    cat_file, once = MemoryFileSystem.cat_file, iter([b"garbled"])

    def garbling(fs, path):
        return next(once, cat_file(fs, path)) if path.endswith("c/1/0/0") else cat_file(fs, path)

    monkeypatch.setattr(MemoryFileSystem, "cat_file", garbling)
    evaluated.clear()
    icetables.build(small_recipe, url)
    assert not evaluated and not list(once)


@pytest.mark.usefixtures("unmeasured", "sharding")
def test_s3_takes_shards_and_one_cut_short_is_built_again(small_recipe, s3):
    url = "s3://ice/sharded.zarr"
    icetables.build(small_recipe, url, storage_options=s3)
    fsspec.filesystem("s3", **s3).pipe_file(f"{url}/field/c/0/0/0", b"")
    icetables.build(small_recipe, url, storage_options=s3)
    plain = xr.open_zarr(url, storage_options=s3)
    assert plain.field.encoding["shards"] == (3, 6, 4)
    xr.testing.assert_allclose(plain.field, expected_field(plain), rtol=1e-7)
    assert only_the_table_is_at(url, s3)


@pytest.mark.usefixtures("unmeasured")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_reads_from_s3(small_recipe, s3):
    table = icetables.build(small_recipe, "s3://ice/forked.zarr", storage_options=s3)
    child = multiprocessing.get_context("fork").Process(
        target=table.compute, kwargs={"scheduler": "synchronous"}, daemon=True
    )
    child.start()
    child.join(20)
    assert child.exitcode == 0


@pytest.mark.usefixtures("unmeasured")
def test_settings_from_the_environment_go_to_the_workers(small_recipe, s3, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(fsspec.config.conf, "s3", s3)
        sent = pickle.dumps(icetables.build(small_recipe, "s3://ice/sent.zarr"))
    assert s3["endpoint_url"].encode() in sent
    table = pickle.loads(sent)
    xr.testing.assert_allclose(table.field, expected_field(table), rtol=1e-7)


def test_s3_keeps_what_is_not_a_table_and_gains_no_bucket(small_recipe, s3):
    fs = fsspec.filesystem("s3", **s3)
    fs.pipe_file("ice/mine/data/0.0", b"mine")
    with pytest.raises(TableError, match="Will not build into"):
        icetables.build(small_recipe, "s3://ice/mine", storage_options=s3)
    with pytest.raises(TableError, match="bucket does not exist"):
        icetables.build(small_recipe, "s3://misspelt/small.zarr", storage_options=s3)
    assert fs.find("ice/mine") == ["ice/mine/data/0.0"]


@pytest.mark.usefixtures("unmeasured")
@pytest.mark.parametrize("rebuild", [False, True])
def test_a_build_stopped_after_any_request_leaves_a_whole_table_or_none(
    tmp_path, url, monkeypatch, evaluated, rebuild
):
    options = {"chunks": "x = 3", "points": (6, 3, 3)}
    recipe, store, states = write_recipe(tmp_path, **options), MemoryFileSystem.store, []
    old = None
    if rebuild:
        old = icetables.build(write_recipe(tmp_path / "old", far=3, scale=2, **options), url).load()

    def recording(change):
        def request(*arguments, **keywords):
            change(*arguments, **keywords)
            states.append(dict(store))

        return request

    with monkeypatch.context() as patch, dask.config.set(num_workers=1):
        for name in ("pipe_file", "rm_file"):
            patch.setattr(MemoryFileSystem, name, recording(getattr(MemoryFileSystem, name)))
        new = icetables.build(recipe, url).load()

    whole, redone = [], []
    for state in states:
        store.clear()
        store.update(state)
        try:
            table = icetables.open(url)
        except TableError as error:
            assert not rebuild and "unfinished" in str(error)
            with pytest.raises(FileNotFoundError):
                xr.open_zarr(url)
            whole.append(False)
        else:
            whole.append(table.identical(new))
            assert whole[-1] or table.identical(old)
            xr.testing.assert_equal(xr.open_zarr(url), table)
        evaluated.clear()
        xr.testing.assert_equal(icetables.build(recipe, url), new)
        redone.append(len(evaluated))
        assert only_the_table_is_at(url)
    assert whole == sorted(whole) and set(whole) == {False, True}
    assert redone == sorted(redone, reverse=True) and set(redone) == {0, 1, 2, 3}


@pytest.mark.parametrize(("module", "step"), [(table_writer, "write_tiles"), (building, "measure")])
def test_the_later_of_two_builds_wins_and_the_earlier_stops(
    small_recipe, tmp_path, url, monkeypatch, module, step
):
    rival, proceed = write_recipe(tmp_path / "rival", scale=2), getattr(module, step)

    def meanwhile(*arguments):
        monkeypatch.setattr(module, step, proceed)
        icetables.build(rival, url)
        return proceed(*arguments)

    monkeypatch.setattr(module, step, meanwhile)
    with pytest.raises(TableError, match="another build has taken over"):
        icetables.build(small_recipe, url)
    table = icetables.open(url)
    xr.testing.assert_allclose(table.field, expected_field(table, 2), rtol=1e-7)
    assert only_the_table_is_at(url)
