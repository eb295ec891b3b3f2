import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, repeat

import pytest
from web_server import serving

import icetables
from icetables import TableError
from icetables.catalog.fetch import is_catalog, list_tables

STATE = {"temperature": 255.0, "density": 450.0}
FIRST = 255 * 450 / 1e5
INDEX = "icetables-catalog.json"


def conductivity(name, catalog, **options):
    table = icetables.open(name, catalog=catalog, **options)
    return table.ice.lookup("conductivity", **STATE)


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def edit_index(site, change):
    index = json.loads((site / INDEX).read_text())
    change(index)
    (site / INDEX).write_text(json.dumps(index))


@pytest.fixture(params=["disk", "http"])
def catalog(request, site, serve):
    return site if request.param == "disk" else serve(site).url


def test_each_version_opens_by_number_and_by_content_id(catalog):
    (listed,) = [table for table in list_tables(catalog) if table["name"] == "firn"]
    assert listed["latest"] == 2
    assert conductivity("firn", catalog) == pytest.approx(2 * FIRST)
    for version in (1, "1", "v1", listed["versions"][0]["id"]):
        assert conductivity("firn", catalog, version=version) == pytest.approx(FIRST)
    assert conductivity("many", catalog) == pytest.approx(FIRST)


def test_the_address_of_the_front_page_will_do(catalog, odd):
    assert icetables.open(odd.name, catalog=f"{catalog}/index.html").attrs["title"] == odd.title


def test_what_is_not_there_is_named(catalog):
    with pytest.raises(TableError, match="Did you mean 'firn'"):
        icetables.open("firm", catalog=catalog)
    with pytest.raises(TableError, match=r"no version 3\. Choose from: 1 \(\w{16}\), 2"):
        icetables.open("firn", catalog=catalog, version=3)
    with pytest.raises(TableError, match="There is no catalog at"):
        icetables.open("firn", catalog=f"{catalog}/data")
    assert is_catalog(catalog)
    assert not is_catalog(f"{catalog}/data")
    assert not is_catalog(f"{catalog}/intake.yaml")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("firn", "*.zip"),
        ("many", "SHA256SUMS"),
        ("many", "*.zarr/zarr.json"),
        ("many", "*.zarr/conductivity/c/0/1"),
    ],
)
@pytest.mark.parametrize("lost", [False, True])
def test_a_damaged_download_is_refused_and_not_kept(site, catalog, cache, name, pattern, lost):
    damaged = set()
    for path in site.glob(f"data/{name}/*/{pattern}"):
        flip(path)
        damaged.add(path.read_bytes())
        if lost:
            path.unlink()
    with pytest.raises(TableError, match="is missing" if lost else "does not match its SHA-256"):
        conductivity(name, catalog)
    assert not damaged & {path.read_bytes() for path in cache.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["firn", "many"])
def test_a_download_is_cached_and_the_cache_is_checked(published, serve, cache, name):
    server = serve(published)
    expected = conductivity(name, server.url)
    fetched = sorted(server.asked)
    server.asked.clear()
    assert conductivity(name, server.url) == expected
    assert server.asked == [f"/{INDEX}"]

    server.asked.clear()
    for path in cache.glob("sha256/*/*"):
        flip(path)
    assert conductivity(name, server.url) == expected
    assert sorted(server.asked) == fetched


def test_a_table_with_only_a_store_is_fetched_as_it_is_read(published, serve):
    server = serve(published)
    table = pickle.loads(pickle.dumps(icetables.open("many", catalog=server.url)))
    assert float(table["conductivity"][0, 0]) == pytest.approx(230 * 100 / 1e5)
    chunks = [path.split(".zarr/")[1] for path in server.asked if "/conductivity/" in path]
    assert chunks == ["conductivity/c/0/0"]


@pytest.mark.usefixtures("quick_retries")
def test_a_cached_table_opens_with_a_warning_while_the_server_is_down(published, serve):
    server = serve(published)
    server.down = True
    with pytest.raises(TableError, match="503"):
        conductivity("firn", server.url)
    server.down = False
    conductivity("firn", server.url)
    server.down = True
    with pytest.warns(UserWarning, match="may lack newer versions"):
        assert conductivity("firn", server.url) == pytest.approx(2 * FIRST)
        with pytest.raises(TableError, match="Cannot fetch"):
            conductivity("firn", server.url, version=1)


@pytest.mark.usefixtures("quick_retries")
@pytest.mark.parametrize("spoilt", [False, True])
def test_a_download_that_failed_is_resumed_by_the_next_open(published, cache, spoilt):
    with serving(published) as server:
        server.faults[".zip"] = chain([{"share": 0.5}], repeat({"status": 503}))
        with pytest.raises(TableError, match="Cannot fetch"):
            conductivity("firn", server.url)
        (partial,) = cache.rglob("*.partial")
        kept = partial.stat().st_size
        if spoilt:
            flip(partial)
        server.faults, server.asked = {}, []
        assert conductivity("firn", server.url) == pytest.approx(2 * FIRST)
    assert [it.range for it in server.asked[1:]] == [f"bytes={kept}-", *[None] * spoilt]
    assert not list(cache.rglob("*.partial"))


def test_downloads_of_one_file_at_once_share_the_cache(published, cache):
    with serving(published) as server, ThreadPoolExecutor(6) as pool:
        server.faults[".zip"] = ({"drip": n / 30} for n in range(6))
        found = list(pool.map(conductivity, ["firn"] * 6, repeat(server.url)))
    assert found == pytest.approx([2 * FIRST] * 6)
    assert not list(cache.rglob("*.partial"))


def test_a_catalog_takes_a_signed_address(published):
    with serving(published) as server:
        server.query = "sig=a%2Fb"
        assert conductivity("many", f"{server.url}/index.html?sig=a%2Fb") == pytest.approx(FIRST)


def test_a_cache_that_cannot_be_written_is_named(published, serve, cache):
    cache.write_text("a file")
    with pytest.raises(TableError, match="Set ICETABLES_CACHE"):
        conductivity("firn", serve(published).url)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(icetables_catalog_format=2), "format 2, newer.*Upgrade"),
        (lambda index: index.clear(), "damaged"),
        (lambda index: index["latest"].update(firn=9), "damaged"),
        (lambda index: index["versions"][1].update(id="../../elsewhere"), "damaged"),
        (lambda index: index["versions"][2]["files"]["zip"].update(sha256="../x"), "damaged"),
        (lambda index: index["versions"][2]["files"]["zip"].update(sha256=None), "damaged"),
    ],
)
def test_a_newer_or_damaged_index_is_refused(site, serve, cache, firn, change, message):
    edit_index(site, change)
    with pytest.raises(TableError, match=message):
        icetables.open("firn", catalog=serve(site).url)
    with pytest.raises(TableError, match=message):
        icetables.publish(firn(3), site)
    assert not cache.exists()


def test_info_lists_a_catalog(published, cli):
    result = cli("info", published)
    assert result.returncode == 0
    assert "Made-up firn" in result.stdout
    assert "Many variables" in result.stdout
