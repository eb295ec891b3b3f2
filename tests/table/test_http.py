"""Tables on web servers that are busy, slow, signed or behind a proxy."""

import base64
import io
import multiprocessing
import os
import pickle
import shutil
import socket
import sys
import time
import traceback
from email.utils import formatdate
from itertools import repeat

import aiohttp
import numpy as np
import pytest
import xarray as xr
from awkward_table import awkward_table
from stored_table import write_table
from web_server import serving

import icetables
from icetables import TableError
from icetables.export.netcdf import write_netcdf

FORMS = ["table.zarr", "table.zip", "table.nc"]
SHARD = (9, 5, 6, 4)
pytestmark = pytest.mark.usefixtures("quick_retries")


@pytest.fixture(scope="module")
def original():
    return awkward_table()


@pytest.fixture(scope="module")
def folder(original, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write_table(original, folder / "table.zarr")
    write_table(original, folder / "sharded.zarr", {"density": 3}, {"viscosity": SHARD})
    shutil.make_archive(str(folder / "table"), "zip", folder / "table.zarr")
    write_netcdf(original, folder / "table.nc")
    return folder


@pytest.fixture
def server(folder):
    with serving(folder) as server:
        yield server


def assert_reads(url, original, **options):
    table = icetables.open(url, **options)
    np.testing.assert_array_equal(table.viscosity, original.viscosity)


@pytest.mark.parametrize("form", FORMS)
def test_a_busy_server_is_asked_again(original, server, form):
    statuses = [503, 429, 500, 502, 504]
    server.faults = {
        end: ({"status": status} for status in statuses) for end in (form, "viscosity/c/0/0/0/0")
    }
    assert_reads(f"{server.url}/{form}", original)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_kept_to(original, server, as_date):
    then = int(time.time() + 1.3) if as_date else time.time() + 1
    header = formatdate(then, usegmt=True) if as_date else "1"
    server.faults[".nc"] = iter([{"status": 429, "headers": {"Retry-After": header}}])
    assert_reads(f"{server.url}/table.nc", original)
    assert server.asked[1].time > then - 0.01


def test_a_long_retry_after_is_passed_on(server):
    server.faults[".nc"] = iter([{"status": 429, "headers": {"Retry-After": "86400"}}])
    with pytest.raises(TableError, match=r"429.*wait of 86400 s"):
        icetables.open(f"{server.url}/table.nc")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("status", "tries"), [(403, 1), (503, 7)])
def test_a_refusal_is_given_as_the_cause(server, form, status, tries):
    server.faults[""] = repeat({"status": status})
    with pytest.raises(TableError, match=f"Cannot .*{form}.*answered {status}"):
        icetables.open(f"{server.url}/{form}")
    assert len(server.asked) == tries


def test_a_slow_download_has_no_time_limit(original, server, monkeypatch):
    # aiohttp's five minutes, made short.
    monkeypatch.setattr(aiohttp.client, "DEFAULT_TIMEOUT", aiohttp.ClientTimeout(total=0.1))
    server.faults[".nc"] = repeat({"drip": 0.4})
    assert_reads(f"{server.url}/table.nc", original, storage_options={"skip_instance_cache": True})
    assert len(server.asked) == 1


def test_a_long_download_shows_its_progress_on_a_terminal(server, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := io.StringIO())
    terminal.isatty = lambda: True
    server.faults[".nc"] = repeat({"drip": 0.8})
    icetables.open(f"{server.url}/table.nc")
    assert "table.nc" in terminal.getvalue() and "%|" in terminal.getvalue()


def test_silence_is_timed_out(original, server, monkeypatch):
    monkeypatch.setattr("icetables.table.http_options.SILENCE_SECONDS", 0.2)
    server.faults[".nc"] = iter([{"share": 0.5, "silence": 20}])
    assert_reads(f"{server.url}/table.nc", original)
    assert server.asked[-1].time - server.asked[0].time < 20


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_goes_on_from_where_it_broke(original, folder, server, ranges):
    server.ranges, size = ranges, (folder / "table.nc").stat().st_size
    # More breaks than there are tries, which is no matter while the download gets further.
    server.faults[".nc"] = ({"share": n / 10} for n in range(1, 9))
    assert_reads(f"{server.url}/table.nc", original)
    assert server.asked[1].range == f"bytes={size // 10}-"


def test_two_versions_of_a_file_are_never_joined(folder, server):
    def replaced():
        yield {"share": 0.5}
        os.utime(folder / "table.nc", ns=(1, 1))

    server.faults[".nc"] = replaced()
    with pytest.raises(TableError, match="changed on the server"):
        icetables.open(f"{server.url}/table.nc")


@pytest.fixture
def closed_port():
    """A port of loopback that is ours, and takes no connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def no_proxies(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.mark.usefixtures("no_proxies")
@pytest.mark.parametrize("form", [*FORMS, "simplecache::table.zarr"])
def test_a_proxy_is_used(original, server, closed_port, monkeypatch, form):
    monkeypatch.setenv("http_proxy", server.url)
    chain, mark, name = form.rpartition("::")
    assert_reads(f"{chain}{mark}{closed_port}/{name}", original)
    assert server.asked[0].target.startswith(closed_port)


@pytest.mark.usefixtures("no_proxies")
def test_no_proxy_exempts_a_host(original, server, closed_port, monkeypatch):
    monkeypatch.setenv("http_proxy", closed_port)
    with pytest.raises(TableError, match=f"{closed_port.removeprefix('http://')}.*4 tries"):
        icetables.open(f"{server.url}/table.zarr")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    assert_reads(f"{server.url}/table.zarr", original)


@pytest.mark.usefixtures("no_proxies")
def test_https_goes_to_its_own_proxy(server, closed_port, monkeypatch):
    monkeypatch.setenv("https_proxy", server.url)
    with pytest.raises(TableError, match=r"501.*CONNECT"):  # It has no tunnels.
        icetables.open(f"{closed_port.replace('http', 'https')}/table.zarr")


@pytest.mark.parametrize("form", [*FORMS, "table.zarr/"])
def test_a_query_is_sent_as_it_is_with_every_request(original, server, form):
    server.query = "download=1&sig=a%2Fb%2Bc%3D&se=00%3A00/x.txt"
    assert_reads(f"{server.url}/{form}?{server.query}", original)
    with pytest.raises(TableError, match="403") as refusal:
        icetables.open(f"{server.url}/{form}?sig=secret")
    assert "secret" not in str(refusal.value)


def test_storage_options_are_those_of_fsspec(original, server):
    server.authorization = "Bearer test"
    headers = {"headers": {"Authorization": server.authorization}}
    for options in (headers, {"client_kwargs": headers}):
        assert_reads(f"{server.url}/table.zarr", original, storage_options=options)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("form", FORMS[:2])
def test_a_forked_process_reads_what_its_parent_opened(original, server, form):
    table = icetables.open(f"{server.url}/{form}")

    state = {"temperature": 250, "pressure": 1e5, "density": 850, "grain_size": 1e-3}

    def read():
        assert table.ice.lookup("viscosity", **state) == original.ice.lookup("viscosity", **state)
        xr.testing.assert_equal(table.compute(scheduler="synchronous"), original)

    child = multiprocessing.get_context("fork").Process(target=read, daemon=True)
    child.start()
    child.join(20)
    assert child.exitcode == 0
    read()


def test_a_redirect_is_followed_as_it_is_spelt(original, folder, server):
    with serving(folder) as signed:
        signed.query = "name=it%27s&key=a%2Fb"
        location = {"Location": f"{signed.url}/table.nc?{signed.query}"}
        server.faults[".nc"] = repeat({"status": 302, "headers": location})
        assert_reads(f"{server.url}/table.nc", original)


def test_a_loop_of_redirects_keeps_the_query_secret(server):
    server.query = "sig=" + "".join(map(str, range(10)))
    location = {"Location": f"/table.nc?{server.query}"}
    server.faults[".nc"] = repeat({"status": 302, "headers": location})
    with pytest.raises(TableError, match="redirects in a loop") as refusal:
        icetables.open(f"{server.url}/table.nc?{server.query}")
    assert server.query not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize("form", ["sharded.zarr", "table.zip"])
def test_parts_that_are_shorter_than_was_asked_are_completed(original, server, form):
    server.largest_part = 1000
    assert_reads(f"{server.url}/{form}", original)


def test_a_resumed_download_goes_on_after_a_short_part(original, folder, server):
    server.largest_part = (folder / "table.nc").stat().st_size // 10
    server.faults[".nc"] = iter([{"share": 0.5}])
    assert_reads(f"{server.url}/table.nc", original)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_download_starts_again_if_resuming_is_refused(original, server, chunked):
    server.faults[".nc"] = iter([{"share": 0.5, "chunked": chunked}, {"status": 416}])
    assert_reads(f"{server.url}/table.nc", original)
    assert [request.range is None for request in server.asked] == [True, False, True]


def test_a_file_that_shrinks_is_not_taken_for_complete(tmp_path):
    def shrunk():
        yield {"share": 0.5, "chunked": True}
        (tmp_path / "a.nc").write_bytes(bytes(10))
        yield {"status": 416, "headers": {"Content-Range": "bytes */10"}}

    (tmp_path / "a.nc").write_bytes(bytes(1000))
    with serving(tmp_path) as server, pytest.raises(TableError, match="changed on the server"):
        server.faults[".nc"] = shrunk()
        icetables.open(f"{server.url}/a.nc")


@pytest.mark.parametrize("form", ["table.nc", "sharded.zarr", "table.zip"])
def test_a_server_may_compress_what_it_sends(original, server, form):
    server.gzip = True
    server.faults[form] = iter([{"share": 0.5}])
    assert_reads(f"{server.url}/{form}", original)


def test_a_broken_download_of_no_stated_size_is_resumed(original, folder, server):
    server.faults[".nc"] = iter([{"share": 0.5, "chunked": True}])
    assert_reads(f"{server.url}/table.nc", original)
    stat = (folder / "table.nc").stat()
    assert server.asked[1].range == f"bytes={stat.st_size // 2}-"
    assert server.asked[1].headers["If-Range"] == f'"{stat.st_mtime_ns}"'


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login test password test")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    return "Basic " + base64.b64encode(b"test:test").decode()


def test_an_authorization_header_overrules_netrc(original, server, netrc):
    server.authorization = netrc
    assert_reads(f"{server.url}/table.zarr", original)
    server.authorization = "Bearer test"
    headers = {"headers": {"authorization": server.authorization}}
    for options in (headers, {"client_kwargs": headers}):
        table = icetables.open(f"{server.url}/table.zarr", storage_options=options)
        xr.testing.assert_equal(pickle.loads(pickle.dumps(table)).viscosity, original.viscosity)
    assert_reads(f"simplecache::{server.url}/table.nc", original, storage_options={"http": headers})


def test_an_authorization_header_is_not_sent_on_to_another_server(original, folder, server):
    server.authorization = "Bearer test"
    options = {"headers": {"Authorization": server.authorization}}
    with serving(folder) as other:  # It refuses any request that has the header.
        location = {"Location": f"{other.url}/table.nc"}
        server.faults[".nc"] = repeat({"status": 302, "headers": location})
        assert_reads(f"{server.url}/table.nc", original, storage_options=options)


@pytest.fixture
def east_of_greenwich(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EAST-9")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs tzset")
@pytest.mark.usefixtures("east_of_greenwich")
def test_a_retry_after_that_names_no_zone_is_in_utc(server):
    in_an_hour = time.asctime(time.gmtime(time.time() + 3600))
    server.faults[".nc"] = iter([{"status": 429, "headers": {"Retry-After": in_an_hour}}])
    with pytest.raises(TableError, match=r"wait of 3[56]\d\d s"):
        icetables.open(f"{server.url}/table.nc")
