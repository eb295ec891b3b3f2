"""Small arrays on many axes: nodes by variable, the engine's order of axes, and float32."""

import json
import struct

import numpy as np
import pytest
import xarray as xr
from recipes import built

import icetables
from icetables.building.verify import verify
from icetables.grid import economy, in_memory

CREEP = """
method = "cubic"
tolerance = 1e-3
{top}
[axes]
temperature = {{ min = 170, max = 250 }}
pressure = {{ min = 0, max = "50 MPa" }}
grain_size = {{ min = "0.1 mm", max = "10 mm", scale = "log" }}
stress = {{ min = "10 kPa", max = "3 MPa", scale = "log" }}
[using]
ice_viscosity = "goldsby_kohlstedt2001"
[variables]
ice_viscosity = "ice_viscosity:goldsby_kohlstedt2001"
loss_modulus = "loss_modulus:andrade"
"""
MODELS = {"ice_viscosity": "ice_viscosity", "loss_modulus": "loss_modulus:andrade"}
AXES = ("temperature", "pressure", "grain_size", "stress")


def built_as_if_large(folder, top=""):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(economy, "_LARGE", 1000)
        patch.setattr(in_memory, "_LEAST_VALUES", 1000)
        return built(folder, CREEP.format(top=top))


@pytest.fixture(scope="module")
def creep(tmp_path_factory):
    return built_as_if_large(tmp_path_factory.mktemp("creep"))


@pytest.fixture(scope="module")
def state():
    shares = np.random.default_rng(3).random((4, 5000))
    values = 170 + 80 * shares[0], 50e6 * shares[1], 1e-4 * 100 ** shares[2], 1e4 * 300 ** shares[3]
    return dict(zip(AXES, values, strict=True))


def true(name, state):
    using = {"ice_viscosity": "goldsby_kohlstedt2001"}
    return icetables.evaluate(MODELS[name], using=using, **state)


def test_a_demanding_variable_is_read_on_finer_axes_than_the_others(creep, state):
    assert "branches" not in creep.ice_viscosity.attrs
    (branch,) = json.loads(creep.loss_modulus.attrs["branches"])
    assert creep[branch["array"]].size > 1.4 * creep.ice_viscosity.size
    for name in MODELS:
        np.testing.assert_allclose(creep.ice.lookup(name, **state), true(name, state), rtol=1e-3)
    assert [it.fault for it in verify(creep, seed=1) if it.fault] == []


@pytest.mark.parametrize("name", MODELS)
def test_plain_xarray_finds_each_variable_on_the_recipes_axes(creep, name):
    array = xr.open_zarr(creep.encoding["source"])[name]
    assert array.dims == AXES
    nodes = np.meshgrid(*(array[axis].values for axis in AXES), indexing="ij", sparse=True)
    np.testing.assert_allclose(array, true(name, dict(zip(AXES, nodes, strict=True))), rtol=1e-6)
    assert array.attrs["max_error_linear"] < 0.1


def test_the_order_of_axes_in_memory_changes_only_round_off(creep, state):
    assert creep.ice_viscosity.attrs["lookup_axes"] == "temperature grain_size stress pressure"
    in_stored_order = creep.copy()
    del in_stored_order.ice_viscosity.attrs["lookup_axes"]
    found, expected = (it.ice.gradient("ice_viscosity", **state) for it in (creep, in_stored_order))
    np.testing.assert_allclose(found["stress"], expected["stress"], rtol=1e-9)
    found, expected = (it.ice.lookup("ice_viscosity", **state) for it in (creep, in_stored_order))
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_lut_holds_a_branch_that_repeats_a_variable_once(standard, tmp_path):
    table = icetables.open(standard("ice-shell-rate"))
    both = ["ice_viscosity", "viscoplastic_viscosity"]
    table.ice.export(tmp_path / "both.lut", variables=both)
    table.ice.export(tmp_path / "capped.lut", variables=both[1:])
    assert (tmp_path / "both.lut").stat().st_size < 1.01 * (tmp_path / "capped.lut").stat().st_size


def lut_format(table, path):
    table.ice.export(path)
    return struct.unpack_from("<Q", path.read_bytes(), 8)[0]


def test_float32_logarithms_are_the_stored_ones_rounded(creep):
    assert creep.ice_viscosity.attrs["lookup_dtype"] == "float32"
    array = creep.ice_viscosity.load()
    nodes = np.meshgrid(*(array[axis].values for axis in AXES), indexing="ij", sparse=True)
    found = creep.ice.lookup("ice_viscosity", **dict(zip(AXES, nodes, strict=True)))
    np.testing.assert_allclose(np.log(found), np.log(array).astype("float32"), rtol=0, atol=1e-11)


def test_a_pinned_table_gives_what_the_rounded_one_gave(creep, state, tmp_path):
    creep.ice.export(tmp_path / "pinned.nc", pressure=2e7)
    pinned, rest = icetables.open(tmp_path / "pinned.nc"), state | {"pressure": 2e7}
    for name in MODELS:
        expected = creep.ice.lookup(name, **rest)
        np.testing.assert_allclose(pinned.ice.lookup(name, **rest), expected, rtol=1e-12)


def test_only_a_lut_that_holds_float32_is_format_3(creep, tmp_path):
    assert (creep.attrs["icetables_format"], lut_format(creep, tmp_path / "single.lut")) == (2, 3)
    double = built_as_if_large(tmp_path, top='dtype = "float64"')
    assert lut_format(double, tmp_path / "double.lut") == 2


def test_the_lut_of_ice_shell_rate_is_at_most_25_megabytes(standard, tmp_path):
    icetables.open(standard("ice-shell-rate")).ice.export(tmp_path / "whole.lut")
    assert (tmp_path / "whole.lut").stat().st_size <= 25e6


def test_a_variables_limits_on_many_axes_share_them(standard):
    table = icetables.open(standard("briny-ice"))
    limits = json.loads(table.compaction_length.attrs["limits"])
    assert len(limits) == 2
    assert table[limits[0]["on"]].dims == table[limits[1]["on"]].dims
