import functools
import http.server
import pickle
import threading

import netCDF4
import numpy as np
import pytest
import xarray as xr
from awkward_table import awkward_table

import icetables
from icetables.export.netcdf import read_netcdf, write_netcdf


@pytest.fixture
def path(tmp_path):
    write_netcdf(awkward_table(), tmp_path / "table.nc")
    return tmp_path / "table.nc"


def assert_same_table(found, expected):
    xr.testing.assert_identical(found.drop_attrs(deep=False), expected.drop_attrs(deep=False))
    assert expected.attrs.items() <= found.attrs.items()


def test_a_table_comes_back_whole_and_lazy(path):
    table = icetables.open(path)
    assert table["viscosity"].chunks and table["viscosity"].dtype == np.float32
    assert_same_table(table, awkward_table())


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_standard_table_gives_the_same_lookups(standard, tmp_path):
    table = icetables.open(standard("glacier"))
    write_netcdf(table, tmp_path / "glacier.nc")
    state = {"temperature": 260.0, "pressure": 1e7, "density": 900.0}
    names = ["in_situ_density", "glen_rate_factor"]
    found = icetables.open(tmp_path / "glacier.nc").ice.lookup(names, **state)
    assert found == table.ice.lookup(names, **state)


def test_other_programs_see_cf_netcdf4(path):
    with netCDF4.Dataset(path) as file:
        assert (file.data_model, file.Conventions) == ("NETCDF4", "CF-1.11")
        assert "_FillValue" not in file["pressure"].ncattrs()
        assert file["viscosity"].dimensions == ("undercooling", "density", "grain_size", "pressure")
        assert np.ma.count_masked(file["holed"][:]) == 1


def test_it_opens_over_http(path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=path.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            url = f"http://127.0.0.1:{server.server_port}"
            assert_same_table(icetables.open(f"{url}/table.nc"), awkward_table())
            write_netcdf(awkward_table("temperature"), path)
            assert "temperature" in icetables.open(f"{url}/table.nc").dims
            with pytest.raises(icetables.TableError, match="no table"):
                read_netcdf(f"{url}/absent.nc")
        finally:
            server.shutdown()


def test_an_open_table_never_reads_the_file_that_replaced_it(path):
    sent = pickle.dumps(table := icetables.open(path))
    table.close()
    write_netcdf(awkward_table().assign(holed=lambda t: t.holed.copy(data=2 * t.holed.data)), path)
    with pytest.raises(icetables.TableError, match="replaced"):
        pickle.loads(sent).ice.lookup("holed", density=500, grain_size=1e-3)


def test_a_flipped_bit_or_a_cut_is_refused(path):
    good = path.read_bytes()
    places = [*range(0, len(good), 211), *range(64), *range(len(good) - 23, len(good))]
    for at in places:
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :]):
            if len(bad) == len(good) - 24:
                continue  # It has lost just its seal, and none of its data.
            path.write_bytes(bad)
            with pytest.raises(icetables.TableError, match=r"damaged|cut short"):
                read_netcdf(path)


def test_a_copy_saved_by_another_program_is_checked_as_far_as_it_can_be(path, tmp_path):
    copy = tmp_path / "copy.nc"
    encoding = {"viscosity": {"zlib": False, "fletcher32": True}}
    awkward_table().to_netcdf(copy, encoding=encoding)
    with pytest.warns(UserWarning, match="other software"), read_netcdf(copy) as table:
        assert_same_table(table, awkward_table())
    good = copy.read_bytes()
    at = good.index(awkward_table()["viscosity"].to_numpy().tobytes()[:16])
    for bad in (good[:-100], good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :]):
        path.write_bytes(bad)
        with pytest.raises(icetables.TableError, match="damaged"):
            read_netcdf(path)


@pytest.mark.parametrize(
    ("attrs", "cause"), [({}, "not an icetables table"), ({"icetables_format": 9}, "newer")]
)
def test_what_is_not_our_format_is_refused(tmp_path, attrs, cause):
    xr.Dataset(attrs=attrs).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(icetables.TableError, match=cause):
        read_netcdf(tmp_path / "other.nc")
