import json
import pickle
import shutil
import threading
import warnings
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import dask.array
import pytest
import xarray as xr
from awkward_table import awkward_table
from small_build import flip_bit
from stored_table import write_table

import icetables
from icetables import TableError
from icetables.table.manifest import Manifest
from icetables.table.store import check_chunks

CHUNKS = {"undercooling": 4, "density": 4}
CHUNK = "viscosity/c/1/0/1/0"


@pytest.fixture(scope="module")
def original():
    table = awkward_table()
    table["viscosity"][:4, :, :4] = float("nan")  # a whole chunk
    return table


@pytest.fixture
def path(original, tmp_path):
    write_table(original, tmp_path / "table.zarr", CHUNKS)
    return tmp_path / "table.zarr"


@pytest.fixture
def url(tmp_path):
    """A server of tmp_path that gives no listings and takes no Range requests."""

    class Handler(SimpleHTTPRequestHandler):
        def list_directory(self, path):
            self.send_error(404)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def zipped(path):
    return shutil.make_archive(str(path), "zip", path)


def test_a_table_opens_lazily_quietly_and_as_it_was_written(original, path):
    with warnings.catch_warnings(action="error"):
        table = icetables.open(path)
    assert isinstance(table.viscosity.data, dask.array.Array)
    assert table.viscosity.encoding["chunks"] == (4, 5, 4, 4)
    assert list(table.data_vars) == list(original.data_vars)
    xr.testing.assert_identical(table.load(), original)


@pytest.mark.parametrize("form", ["file", "zip", "zip of the folder", "http", "http zip"])
def test_every_kind_of_location_reads_and_pickles(original, path, url, form):
    location = {
        "file": path.as_uri(),
        "zip": zipped(path),
        "zip of the folder": shutil.make_archive(f"{path}2", "zip", path.parent, path.name),
        "http": f"{url}/table.zarr/",
        "http zip": f"{url}/table.zarr.zip",
    }[form]
    copy = pickle.loads(pickle.dumps(icetables.open(location)))
    xr.testing.assert_identical(copy.load(), original)
    assert check_chunks(location) == check_chunks(path)


@pytest.mark.parametrize("form", ["folder", "unconsolidated", "zip", "http"])
def test_plain_xarray_reads_it(original, path, url, form):
    location = {"zip": f"zip::{zipped(path)}", "http": f"{url}/table.zarr"}.get(form, path)
    table = xr.open_zarr(location, consolidated=False if form == "unconsolidated" else None)
    xr.testing.assert_equal(table.load(), original)
    assert table.viscosity.attrs == original.viscosity.attrs


def test_a_relative_path_outlives_a_change_of_folder(original, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    table = icetables.open(path.name)
    monkeypatch.chdir(path)
    xr.testing.assert_identical(table.load(), original)


def test_check_chunks_counts_every_chunk_file(path):
    files = [file for file in path.rglob("*") if file.is_file() and file.name != "zarr.json"]
    assert check_chunks(path) == len(files)


DAMAGE = {
    "lost": (lambda file: file.unlink(), "is missing"),
    "flipped": (flip_bit, "fails its checksum"),
    "flipped in the checksum": (partial(flip_bit, at=-1), "fails its checksum"),
    "cut short": (lambda file: file.write_bytes(file.read_bytes()[:-9]), "fails its checksum"),
    "empty": (lambda file: file.write_bytes(b""), "fails its checksum"),
    "swapped": (lambda file: shutil.copy(file.parents[1] / "0/0", file), "another place"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_chunk_is_refused_when_it_is_read(original, path, url, damage):
    harm, cause = DAMAGE[damage]
    harm(path / CHUNK)
    for location in (path, zipped(path), f"{url}/table.zarr"):
        table = icetables.open(location)
        xr.testing.assert_identical(table.enthalpy.load(), original.enthalpy)
        with pytest.raises(TableError, match=f"{CHUNK} .*{cause}"):
            table.viscosity.to_numpy()
        with pytest.raises(TableError, match=cause):
            check_chunks(location)


def test_a_lookup_in_a_lost_chunk_is_refused_even_when_nan_is_asked_for(path):
    (path / CHUNK).unlink()
    state = {"temperature": 270, "pressure": 1e5, "density": 850, "grain_size": 1e-3}
    with pytest.raises(TableError, match="is missing"):
        icetables.open(path).ice.lookup("viscosity", **state, on_invalid="nan")


def test_a_damaged_axis_is_refused_on_opening(path):
    flip_bit(path / "density/c/0")
    with pytest.raises(TableError, match="density/c/0"):
        icetables.open(path)


def test_no_flipped_bit_in_the_metadata_changes_its_meaning(path):
    text = (path / "zarr.json").read_bytes()
    refused = 0
    for at in range(0, len(text), 11):
        changed = bytearray(text)
        changed[at] ^= 1 << at % 8
        try:
            Manifest.parse(bytes(changed), path)
        except TableError:
            refused += 1
        else:
            assert json.loads(changed) == json.loads(text)
    assert refused > 1000


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Pa s"', '"Pa m"', "zarr.json fails its checksum"),
        ('"metadata_sha256"', '"metadata_sha257"', "zarr.json fails its checksum"),
        ('"icetables_format": 1', '"icetables_format": 9', "newer"),
    ],
)
def test_changed_metadata_is_refused_with_the_cause(path, old, new, cause):
    root = path / "zarr.json"
    root.write_text(root.read_text().replace(old, new))
    with pytest.raises(TableError, match=cause):
        icetables.open(path)


def test_check_chunks_also_checks_the_metadata_that_only_other_readers_use(path):
    document = path / "viscosity/zarr.json"
    document.write_text(document.read_text().replace('"Pa s"', '"Pa m"'))
    with pytest.raises(TableError, match=r"viscosity/zarr\.json has been changed"):
        check_chunks(path)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_what_is_not_a_table_is_refused_with_the_cause(path, tmp_path, url):
    xr.Dataset({"a": ("x", [1.0])}).to_zarr(tmp_path / "other.zarr")
    icetables.open(path)[["conductivity"]].to_zarr(tmp_path / "copy.zarr")
    (tmp_path / "text.zip").write_text("no zip")
    (tmp_path / "text.csv").write_text("no table")
    causes = {
        tmp_path / "other.zarr": "not an icetables table",
        tmp_path / "copy.zarr": "no checksums.*xarray.open_zarr",
        tmp_path / "text.zip": "not a zip",
        tmp_path / "text.csv": "is not a table",
        tmp_path / "absent.zarr": "no such file",
        tmp_path / "absent.zip": "no table at",
        tmp_path: "Did you mean a table in it",
        f"{url}/absent.zarr": "no table at",
        "nonsense://a.zarr": "nonsense",
    }
    for location, cause in causes.items():
        with pytest.raises(TableError, match=cause):
            icetables.open(location)


def test_a_version_needs_a_catalog(path):
    with pytest.raises(ValueError, match="give catalog="):
        icetables.open(path, version=1)
