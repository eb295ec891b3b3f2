"""A Dataset becomes a table that holds its data, in SI."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import icetables
from icetables.importing import boxes, gridded_data

STATE = {"temperature": 281.3, "pressure": 1.234e8}


def made(data, folder, **options):
    return icetables.from_dataset(data, folder / "brine.zarr", **options)


def test_lookups_give_the_data_in_si_and_refuse_its_holes(brine, true, tmp_path):
    table = made(brine, tmp_path, log=["viscosity"])
    for name, formula in true.items():
        expected = formula(*STATE.values())
        assert table.ice.lookup(name, **STATE) == pytest.approx(expected, rel=1e-5)
    on_a_node = table.ice.lookup("density", temperature=253.15, pressure=0)
    assert on_a_node == pytest.approx(1e3 * float(brine.density[-1, 0]), rel=1e-14)
    with pytest.raises(icetables.OutOfRangeError):
        table.ice.lookup("density", temperature=255, pressure=7.9e8)
    assert (table.viscosity.units, table.title) == ("Pa s", "A made-up brine")
    # Of 20 x 16 cells, those within four of the corner have a hole in their stencil.
    assert table.density.coverage == pytest.approx(1 - 16 / 320, abs=1e-4)


def test_the_table_states_an_estimate_and_no_measured_error(brine, tmp_path):
    table = made(brine, tmp_path)
    assert "tolerance" not in table.attrs and table.icetables_format == 3
    assert table.density.estimated_error > 0
    assert not {"max_error", "p99_error", "tolerance"} & table.density.attrs.keys()


def test_it_solves_back_what_it_looks_up(brine, tmp_path):
    table = made(brine, tmp_path)
    t, p = np.array([254.0, 270.0, 330.0]), np.array([1e6, 7.9e8, 7.9e8])
    rho = table.ice.lookup("density", temperature=t, pressure=p)
    assert table.ice.solve("temperature", density=rho, pressure=p) == pytest.approx(t)
    assert table.ice.solve("pressure", density=rho, temperature=t) == pytest.approx(p)


def packed(data):
    coded = (data.density / 1e-9).round().fillna(-1).astype("int32")
    return data.assign(density=coded.assign_attrs(units="g/cm3", scale_factor=1e-9, _FillValue=-1))


def quantified(data):
    import pint_xarray  # noqa: F401

    return data.pint.quantify(density="g/cm^3")


SAME_DATA = {
    "shuffled": lambda it: it.isel(pressure=np.random.default_rng(0).permutation(17)),
    "in Dask": lambda it: it.chunk(5),
    "packed": packed,
    "quantified": quantified,
    "infinite holes": lambda it: it.assign(density=it.density.fillna(np.inf)),
    "never written": lambda it: it.assign(density=it.density.fillna(9.969209968386869e36)),
    "transposed": lambda it: it.transpose()[["viscosity", "density"]],
}


@pytest.mark.parametrize("form", SAME_DATA)
def test_each_form_of_the_data_gives_the_same_nodes(form, brine, tmp_path):
    given = SAME_DATA[form](brine)
    before = given.copy(deep=True)
    table = made(given, tmp_path)
    np.testing.assert_allclose(table.density, 1e3 * brine.density[::-1], rtol=1e-9)
    xr.testing.assert_identical(given, before)


def test_a_float32_coordinate_ends_where_it_was_meant_to(tmp_path):
    t = np.array([250.1, 260, 270, 272, 273.15], "float32")
    data = xr.Dataset({"x": ("T", 2 * t, {"units": "m"})}, {"T": ("T", t, {"units": "K"})})
    table = made(data, tmp_path)
    assert table.ice.lookup("x", T=[250.1, 273.15]) == pytest.approx([500.2, 546.3])
    assert table.x.dtype == np.float32


def test_a_selected_coordinate_is_held_fixed(brine, tmp_path):
    table = made(brine.isel(pressure=0), tmp_path)
    with pytest.raises(ValueError, match="holds it fixed at 0 Pa"):
        table.ice.lookup("density", **STATE)


@pytest.mark.parametrize("held", [True, False])
def test_changed_data_is_never_served_from_the_old_table(held, brine, tmp_path, monkeypatch):
    monkeypatch.setattr(gridded_data, "MOST_HELD_BYTES", 2**20 * held)
    root = tmp_path / "brine.zarr" / "zarr.json"
    made(brine, tmp_path)
    written = root.stat().st_mtime_ns
    made(brine.copy(deep=True), tmp_path)
    assert root.stat().st_mtime_ns == written

    brine.density[3, 4] += 1e-12
    assert made(brine, tmp_path).density[-4, 4] == 1e3 * float(brine.density[3, 4])
    brine.pressure.attrs["units"] = "bar"
    assert made(brine, tmp_path).pressure[-1] == 8e7
    assert made(brine, tmp_path, method="linear").density.method == "linear"


@pytest.mark.parametrize("chunks", [(1, 40), (7, 9), (30, 40)])
def test_large_data_is_read_by_its_own_chunks(chunks, tmp_path, monkeypatch):
    values, reads = np.random.default_rng(0).uniform(1, 1.001, (30, 40)), []
    coords = {
        name: (name, np.arange(n) ** 1.1, {"units": "m"}) for name, n in (("x", 30), ("y", 40))
    }

    def data(array):
        return xr.Dataset({"z": (("x", "y"), array, {"units": "m"})}, coords)

    whole = icetables.from_dataset(data(values), tmp_path / "whole.zarr")
    monkeypatch.setattr(gridded_data, "MOST_HELD_BYTES", 0)
    monkeypatch.setattr(boxes, "CHUNK_VALUES", 150)
    lazy = da.from_array(values, chunks).map_blocks(lambda it: reads.append(it.size) or it)
    table = made(data(lazy), tmp_path)
    np.testing.assert_array_equal(table.z, values)
    assert table.z.data.npartitions > 1
    assert table.z.estimated_error == whole.z.estimated_error
    # Once for the hash and once to write; a chunk of two boxes is read for each.
    assert sum(reads) <= 2 * values.size * (2 if chunks == (30, 40) else 1) + 5


def without_units(data, name):
    del data[name].attrs["units"]
    return data


def repeated(data):
    return xr.concat([data.density, data.density[4:5]], "temperature").to_dataset()


MISTAKES = {
    "density has no units": (lambda it: without_units(it, "density"), {}),
    "pressure has no units": (lambda it: without_units(it, "pressure"), {}),
    "temperature has the repeated coordinate 44": (repeated, {}),
    'too short: it has 3 nodes.*method="linear"': (lambda it: it.isel(pressure=slice(3)), {}),
    "too short: it has 1 node,.*squeeze": (lambda it: it.isel(pressure=[0]), {"method": "linear"}),
    "pressure has no coordinate": (lambda it: it.drop_vars("pressure"), {}),
    "pressure must be a finite": (lambda it: it.assign(pressure=it.pressure.shift(pressure=1)), {}),
    "density needs units such as": (lambda it: it.assign(density=it.viscosity), {}),
    "cannot be a name": (lambda it: it.rename(density="rho (mean)"), {}),
    "meaning of its own": (lambda it: it.rename(temperature="undercooling"), {}),
    "temperature or a difference": (lambda it: it.rename(temperature="x"), {}),
    "density is NaN at every node": (lambda it: it.where(False), {}),
    "hole in the stencil of every cell": (lambda it: it.where(it.temperature % 12 > 0), {}),
    "pressure reaches 0": (lambda it: it, {"log": "pressure"}),
    "viscosity reaches 0": (lambda it: it.fillna(0).clip(max=0), {"log": ["viscosity"]}),
    "Did you mean 'viscosity'": (lambda it: it, {"log": ["viscocity"]}),
    "Unknown method 'spline'": (lambda it: it, {"method": "spline"}),
    "not a DataArray": (lambda it: it.density, {}),
    "no variable to interpolate": (lambda it: it > 0, {}),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_gets_its_cause_and_leaves_nothing(cause, brine, tmp_path):
    change, options = MISTAKES[cause]
    with pytest.raises(ValueError, match=cause):
        made(change(brine), tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_a_code_is_left_out_and_never_interpolated(brine, tmp_path):
    brine["phase"] = brine.density.isnull().astype(int).assign_attrs(flag_values=[0, 1], units="1")
    with pytest.warns(UserWarning, match="phase holds codes"):
        assert "phase" not in made(brine, tmp_path)


@pytest.mark.filterwarnings("ignore:.*estimate")
def test_an_undeclared_fill_code_is_warned_of(brine, tmp_path):
    with pytest.warns(UserWarning, match="density holds -9999, a usual fill code"):
        made(brine.fillna(-9999), tmp_path)


def test_an_axis_of_two_nodes_is_said_not_to_be_covered(brine, tmp_path):
    with pytest.warns(UserWarning, match="does not cover interpolation along pressure"):
        table = made(brine.isel(pressure=[0, 1]), tmp_path, method={"pressure": "linear"})
    assert (table.pressure.method, table.temperature.method) == ("linear", "cubic")
    assert "along pressure" in table.density.warning


@pytest.mark.parametrize(
    ("stored", "attrs"),
    [
        (-32767, {}),
        (30001, {"valid_range": np.int16([0, 30000])}),
        (-5, {"valid_min": np.int16(0)}),
        (30001, {"valid_max": 1200.0}),
    ],
)
def test_what_netcdf_counts_as_missing_is_a_hole(stored, attrs, tmp_path):
    packed = np.int16([*range(100, 900, 100), stored])
    attrs = attrs | {"units": "kg/m3", "scale_factor": 0.01, "add_offset": 900.0}
    pressure = ("pressure", np.arange(9.0), {"units": "MPa"})
    data = xr.Dataset({"density": ("pressure", packed, attrs)}, {"pressure": pressure})
    table = made(data, tmp_path, method="linear")
    found = table.ice.lookup("density", pressure=[6.5e6, 7.5e6], on_invalid="nan")
    np.testing.assert_allclose(found, [907.5, np.nan])
