"""`icetables import`, and all that can then be done with its table."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import icetables

STATE = {"temperature": 281.3, "pressure": 1.234e8}


@pytest.fixture
def imported(brine, cli, tmp_path):
    brine.to_netcdf(tmp_path / "brine.nc")
    done = cli("import", tmp_path / "brine.nc", "-o", tmp_path, "--source", "A notebook (2020)")
    assert done.returncode == 0, done.stderr
    return tmp_path / "brine.zarr"


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", 2, 3])
def test_each_format_is_read_with_the_names_and_units_given(form, brine, true, cli, tmp_path):
    data = brine.rename(temperature="T", density="rho")
    del data["T"].attrs["units"]
    if isinstance(form, str):
        data.to_netcdf(tmp_path / "data", format=form)
    else:
        data.to_zarr(tmp_path / "data", zarr_format=form, consolidated=False)
    words = ["import", tmp_path / "data", "density", "-o", tmp_path / "own.zarr"]
    words += ["--rename", "T=temperature", "--rename", "rho=density"]
    assert "as with --units temperature=UNITS" in cli(*words).stderr
    assert cli(*words, "--units", "temperature=°C").stderr == ""
    table = icetables.open(tmp_path / "own.zarr")
    assert list(table) == ["density"]
    assert table.ice.lookup("density", **STATE) == pytest.approx(
        true["density"](*STATE.values()), 1e-5
    )


def test_info_verify_and_the_catalog_call_the_error_an_estimate(imported, cli, tmp_path):
    for words in (["info"], ["info", "density"], ["verify"]):
        done = cli(words[0], imported, *words[1:])
        assert (done.returncode, "estimate" in done.stdout) == (0, True), done.stderr
    stated = json.loads(cli("info", imported, "--json").stdout)["variables"]["density"]
    assert "estimated_error" in stated and "max_error" not in stated

    icetables.publish([imported], tmp_path / "catalog")
    folder = tmp_path / "catalog/tables/brine"
    page, item = ((folder / name).read_text("utf-8") for name in ("index.html", "item.json"))
    assert "Each error is an estimate" in page and "model's value" not in page
    assert "A notebook (2020)" in page and "<img" in page
    assert "icetables:estimated_error" in item and "max_error" not in item
    assert icetables.open("brine", catalog=tmp_path / "catalog").ice.lookup("density", **STATE) > 0


def test_verify_finds_values_that_were_altered(imported, cli, tmp_path):
    table = icetables.open(imported).load()
    table.density[5, 5] *= 1.01
    table.ice.export(tmp_path / "altered.nc")
    done = cli("verify", tmp_path / "altered.nc")
    assert done.returncode == 1 and "nodes of density give a larger estimate" in done.stderr


def test_it_exports_in_every_format(imported, tmp_path):
    table = icetables.open(imported)
    expected = table.ice.lookup("density", **STATE)
    for name in ("a.lut", "a.nc", "a.csv"):
        assert "as an estimate" in table.ice.export(tmp_path / name)
    assert icetables.open(tmp_path / "a.nc").ice.lookup("density", **STATE) == expected
    assert pd.read_csv(tmp_path / "a.csv")["density [kg/m^3]"].isna().any()
    for name in ("a.txt", "a.tab"):
        with pytest.raises(icetables.OutOfRangeError, match="fill=True"):
            table.ice.export(tmp_path / name)
    assert "nearest valid" in table.ice.export(tmp_path / "a.txt", fill=True, tolerance=1e-2)


def test_our_own_tab_export_comes_back(standard, cli, tmp_path):
    ice = icetables.open(standard("ice"))
    ice.ice.export(tmp_path / "ice.tab", temperature=(230, 250), pressure=(0, 5e7))
    assert cli("import", tmp_path / "ice.tab", "-o", tmp_path).stderr == ""
    table, state = icetables.open(tmp_path / "ice.zarr"), {"temperature": 241.0, "pressure": 3e7}
    for name in ("density", "p_wave_speed", "isothermal_compressibility", "heat_capacity"):
        value, ours = table.ice.lookup(name, **state), ice.ice.lookup(f"ice_{name}", **state)
        assert value == pytest.approx(ours, rel=table[name].estimated_error + 1e-9, abs=0)
        assert table.ice.solve("temperature", pressure=3e7, **{name: value}) == pytest.approx(241)
    molar_mass = table.molar_volume * table.density
    np.testing.assert_allclose(molar_mass, 0.018015268, rtol=1e-8)

    table.ice.export(tmp_path / "again.tab", variables=["entropy", "molar_volume"])
    first, again = (
        pd.read_csv(tmp_path / name, sep=" ", skiprows=12) for name in ("ice.tab", "again.tab")
    )
    assert list(again) == ["P(bar)", "T(K)", "s,J/K/kg", "V,J/bar/mol"]
    np.testing.assert_allclose(again, first[list(again)], rtol=1e-9)


def test_a_built_table_is_neither_imported_nor_replaced(standard, brine, cli, tmp_path):
    shutil.copytree(standard("mushy-layer"), tmp_path / "brine.zarr")
    brine.to_netcdf(tmp_path / "brine.nc")
    assert "--force" in cli("import", tmp_path / "brine.nc", "-o", tmp_path).stderr
    assert "table already" in cli("import", tmp_path / "brine.zarr", "-o", tmp_path / "b").stderr


def test_the_data_is_never_written_over(brine, cli, tmp_path):
    brine.to_zarr(tmp_path / "brine.zarr", consolidated=False)
    assert cli("import", tmp_path / "brine.zarr", "-o", tmp_path, "--force").returncode == 1
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "brine.zarr", consolidated=False), brine)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_short_is_refused(form, brine, cli, tmp_path):
    brine.to_netcdf(path := tmp_path / "brine.nc", format=form)
    path.write_bytes(path.read_bytes()[:-16])
    assert "cut short" in cli("import", path, "-o", tmp_path).stderr


def test_a_file_of_another_type_is_named(cli, tmp_path):
    (tmp_path / "eos.mat").write_bytes(b"MATLAB 5.0 MAT-file")
    assert "is a MATLAB file" in cli("import", tmp_path / "eos.mat").stderr
