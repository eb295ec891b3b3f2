import pickle
from decimal import Decimal

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import icetables
from icetables import _fields
from icetables._errors import UsageError

UNITS = {"temperature": "K", "density": "kg/m^3"}
OUTPUTS = {
    "product": {"units": "K kg/m^3", "long_name": "product"},
    "copy": {"units": "K", "long_name": "temperature again"},
}


def kernel(state):
    product = state["temperature"].astype(float) * state["density"]
    return {"product": product, "copy": state["temperature"] + np.zeros(product.shape)}


def apply(temperature, density, kernel=kernel):
    return _fields.apply(kernel, {"temperature": temperature, "density": density}, UNITS, OUTPUTS)


def never(*args, **kwargs):
    raise AssertionError("computed too early")


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.fixture
def celsius():
    depth = ("depth", [1.0, 2.0, 3.0, 4.0], {"units": "m"})
    values = [-23.15, -13.15, -3.15, np.nan]
    return xr.DataArray(values, {"depth": depth}, "depth", attrs={"units": "degree_C", "a": 1})


@pytest.mark.parametrize("density", [2, 2.0, np.float32(2), np.array(2), Decimal(2)])
def test_scalars_give_floats(density):
    product = apply(250.0, density)["product"]
    assert isinstance(product, float)
    assert product == 500


def test_lists_broadcast():
    assert apply([[1], [2]], (10, 20))["product"].tolist() == [[10, 20], [20, 40]]


@pytest.mark.parametrize(
    ("given", "seen"), [("f4", "f4"), (">f4", "f4"), (">f8", "f8"), ("i2", "f8")]
)
def test_the_kernel_sees_float32_only_where_it_was_given(given, seen):
    def spy(state):
        assert state["temperature"].dtype == np.dtype(seen)
        return kernel(state)

    field = xr.DataArray(np.array([-40], given), attrs={"units": "degC"})
    assert apply(field, 1, spy)["copy"].item() == pytest.approx(233.15)


def test_masks_reach_only_the_results_that_depend_on_them():
    results = apply([1.0, 2.0], np.ma.array([5, -999], mask=[False, True]))
    assert results["product"].tolist() == [5, None]
    assert results["copy"].tolist() == [1, 2]
    assert apply(1.0, np.ma.masked)["product"] is np.ma.masked


def test_quantities_come_back_in_their_registry(registry):
    product = apply(registry.Quantity([-23.15], "degC"), 2)["product"]
    assert (product + registry("1 K kg/m^3")).magnitude.tolist() == [501]


def test_data_arrays_keep_coordinates_and_get_name_and_units(celsius, registry):
    density = xr.DataArray([1, 2], {"site": ["a", "b"]}, "site")
    product = apply(celsius, density)["product"]
    assert (product.name, product.dims) == ("product", ("depth", "site"))
    assert product.attrs == OUTPUTS["product"]
    assert product.depth.attrs == {"units": "m"}
    np.testing.assert_array_equal(product.sel(site="b"), [500, 520, 540, np.nan])
    assert apply(celsius, registry("1 g/cm^3"))["product"].data[0] == 250e3
    assert celsius.attrs == {"units": "degree_C", "a": 1}


@pytest.mark.parametrize("lazy", [False, True])
def test_quantified_data_arrays_give_quantified_ones(celsius, lazy):
    field = (celsius.chunk(2) if lazy else celsius).pint.quantify("degC")
    with dask.config.set(scheduler=never):
        copy = apply(field, 1)["copy"]
    assert "units" not in copy.attrs
    assert (copy - field).compute().pint.magnitude[:3] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("quantified", [False, True])
def test_a_coordinate_is_an_input(quantified):
    grid = xr.Dataset(coords={"t": ("t", [-23.15], {"units": "degC"})})
    copy = apply((grid.pint.quantify() if quantified else grid).t, 1)["copy"]
    assert copy.pint.dequantify().values.tolist() == [250]


def test_a_quantified_result_keeps_the_registry_and_coordinates_of_its_input(registry):
    east = {"x": ("x", [7.0], {"units": "degrees_east"})}
    for own in (registry, pint.UnitRegistry(force_ndarray_like=True)):
        field = xr.DataArray(own.Quantity(np.array([250.0]), "K"), east, "x")
        copy = apply(field, 1)["copy"]
        assert copy.attrs == {"long_name": "temperature again"}
        assert (copy.data == field.data).all()
        xr.testing.assert_identical(copy.x, field.x)


def test_coordinates_must_match_exactly(celsius):
    with pytest.raises(UsageError, match="coordinates of temperature, density differ"):
        apply(celsius, xr.ones_like(celsius[1:]).drop_attrs(deep=False))


def test_plain_arrays_beside_data_arrays_add_no_dimension(celsius):
    assert apply(celsius, [1, 2, 3, 4])["product"][1] == 520
    with pytest.raises(UsageError, match="density adds a dimension"):
        apply(celsius, [[1], [2]])


def test_lazy_fields_keep_their_chunks_and_take_one_call_for_each(celsius):
    calls = []

    def counting(state):
        calls.append(1)
        return kernel(state)

    density = xr.DataArray([1, 2, 3], dims="site")
    with dask.config.set(scheduler=never):
        lazy = xr.Dataset(apply(celsius.chunk(depth=(3, 1)), density, counting))
    assert lazy["product"].chunks == ((3, 1), (3,))
    assert not calls
    xr.testing.assert_identical(lazy.compute(), xr.Dataset(apply(celsius, density)))
    assert len(calls) == 2


class Heavy:
    pickled = 0

    def __call__(self, state):
        return kernel(state)

    def __reduce__(self):
        Heavy.pickled += 1
        return Heavy, ()


def test_the_kernel_is_one_key_of_the_graph_and_is_never_hashed():
    Heavy.pickled = 0
    product = apply(da.ones(50, chunks=5), 2, Heavy())["product"]
    assert Heavy.pickled == 0
    for task in dict(dask.optimize(product)[0].dask).values():
        pickle.dumps(task)
    assert Heavy.pickled == 1


def test_bare_dask_arrays_broadcast_and_keep_masks():
    masked = da.ma.masked_equal(da.arange(3, chunks=2), 1)
    product = apply(masked, np.array([[1.0], [2.0]]))["product"]
    assert product.compute().tolist() == [[0, None, 2], [0, None, 4]]
    assert apply(da.ones(()), 2)["product"].compute() == 2


def test_wrong_units_on_a_lazy_field_are_refused_at_once(celsius):
    with pytest.raises(UsageError, match="density needs units"):
        apply(1, celsius.chunk(2))


def test_series_keep_their_index():
    frame = pd.DataFrame({"t": [250, 260], "d": pd.array([2, None], "Int64")}, index=["a", "b"])
    expected = pd.Series([500, np.nan], ["a", "b"], name="product")
    pd.testing.assert_series_equal(apply(frame.t, frame.d)["product"], expected)
    with pytest.raises(UsageError, match="indexes of temperature, density differ"):
        apply(frame.t, frame.d[::-1])


def test_units_of_a_netcdf_variable_are_not_dropped(tmp_path, celsius):
    import netCDF4

    celsius.rename("t").to_netcdf(tmp_path / "t.nc")
    with netCDF4.Dataset(tmp_path / "t.nc") as file:
        assert apply(file["t"], 1)["copy"].tolist() == [250, 260, 270, None]


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        ("917", "density is text"),
        (None, "density is None"),
        ([1, None], "real numbers"),
        (1j, "not complex"),
        (True, "not bool"),
        ([[1], [1, 2]], "differ in length"),
        (np.ones(3), r"temperature \(2,\), density \(3,\)"),
        (da.ones(3), "do not broadcast"),
        (xr.Dataset(), "whole Dataset"),
    ],
)
def test_what_is_not_numbers_is_refused(density, cause):
    with pytest.raises(UsageError, match=cause):
        apply(np.ones(2), density)


def test_a_list_of_quantities_is_refused(registry):
    with pytest.raises(UsageError, match="one array, with one unit"):
        apply(1, [registry("1 g/cm^3")])


def test_a_list_of_masked_arrays_keeps_its_masks():
    slices = [np.ma.array([250.0, 260.0], mask=mask) for mask in ([0, 1], [1, 0])]
    found = icetables.evaluate("ice_density", temperature=slices)
    assert found.mask.tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize("key", ["unit", "Units"])
def test_a_units_attribute_is_read_under_its_other_names(key):
    pressure = xr.DataArray(100.0, attrs={key: "MPa"})
    found = icetables.evaluate("ice_density", temperature=250, pressure=pressure)
    assert found == icetables.evaluate("ice_density", temperature=250, pressure=1e8)
