"""What a lookup takes, what it gives back, and what it refuses."""

import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pint
import pytest
import xarray as xr
from awkward_table import melting
from branched_table import branched_table
from lookup_rule import by_the_rule
from trying_states import trying_states

import icetables
from icetables import OutOfRangeError, TableError
from icetables.table.schema import Schema


def test_numbers_quantities_and_data_arrays_give_the_same_answer(awkward, state):
    plain = awkward.ice.lookup("viscosity", **state)
    assert isinstance(plain, float)
    assert plain == pytest.approx(by_the_rule(awkward, "viscosity", state))
    typed = {"temperature": (-15.85, "degC"), "pressure": (31, "MPa"), "grain_size": (1.1, "mm")}
    given = {key: pint.Quantity(*value) for key, value in typed.items()}
    assert awkward.ice.lookup("viscosity", **state | given).m_as("Pa s") == plain
    given = {
        key: xr.DataArray([x], {"z": [7]}, attrs={"units": u}) for key, (x, u) in typed.items()
    }
    both = awkward.ice.lookup(["viscosity", "latent_heat"], **state | given)
    assert isinstance(both, xr.Dataset)
    assert both.viscosity.sel(z=7) == plain
    assert both.latent_heat.attrs["units"] == "J/kg"


def test_inputs_broadcast_however_they_lie_in_memory(awkward, state):
    random = np.random.default_rng(0)
    state |= {
        "temperature": random.uniform(240, 255, (5, 700))[::-1, ::2].T[:, :, None],
        "pressure": np.array([1e6, 9e7, 1.4e8], ">f8"),
        "density": np.asfortranarray(random.uniform(650, 800, (350, 5, 3)), np.float32),
        "grain_size": [[2e-4]] * 5,
    }
    found = awkward.ice.lookup("viscosity", **state)
    np.testing.assert_allclose(found, by_the_rule(awkward, "viscosity", state), rtol=1e-12)
    assert awkward.ice.lookup("conductivity", density=np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("on_invalid", ["raise", "nan", "clamp"])
def test_missing_data_is_missing_in_every_mode(awkward, state, on_invalid):
    state["density"] = np.ma.array([700, np.nan, 5], mask=[False, False, True])
    found = awkward.ice.lookup(["conductivity", "enthalpy"], on_invalid=on_invalid, **state)
    assert np.isnan(found["conductivity"].filled(np.nan)).tolist() == [False, True, True]
    assert found["conductivity"].mask.tolist() == [False, False, True]
    assert np.isfinite(found["enthalpy"].filled(np.nan)).all()


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("conductivity", {"density": [700, 810, 820]}, "density = 810 .* 320 to 800 .* 2 of 3"),
        ("enthalpy", {"temperature": -5}, "if you meant -5 degC"),
        ("enthalpy", {"temperature": melting(3.1e7) + 0.5}, "0.5 K above the melting point"),
        ("huge", {"grain_size": 0.0}, "grain_size = 0 m"),
        ("viscosity", {"density": 310}, r"limit_gas = 0\.6.* 0 to 0\.55"),
        ("holed", {"density": 900, "grain_size": 9e-3}, "no value of holed"),
        (["enthalpy", "huge"], {"temperature": np.nan, "grain_size": 1.0}, "huge needs"),
    ],
)
def test_a_refusal_names_the_input_the_value_and_the_limit(awkward, state, name, change, message):
    with pytest.raises(OutOfRangeError, match=message):
        awkward.ice.lookup(name, **state | change)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("conductivty", {"density": 700}, "Did you mean 'conductivity'"),
        ("conductivity", {"density": 700, "presure": 1}, "Did you mean 'pressure'"),
        ("enthalpy", {"temperature": 250}, "needs pressure, which is missing"),
        ("enthalpy", {"undercooling": 5, "pressure": 0}, "Give temperature"),
        ("conductivity", {"density": 700, "flux": 0}, "Choose from: density, grain_size, melt_w"),
        ("limit_gas", {}, "Unknown variable"),
        ([], {}, "name of a variable"),
        ("conductivity", {"density": 700, "melt_weakening": [30, 25]}, "holds it fixed at 30"),
        ("conductivity", {"density": 700, "on_invalid": "ignore"}, "'raise', 'nan' or 'clamp'"),
        ("conductivity", {"density": 700, "threads": 0}, "whole number"),
        ("holed", {"density": np.ones(2), "grain_size": np.ones(3)}, "do not broadcast"),
    ],
)
def test_a_mistake_is_named(awkward, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        awkward.ice.lookup(name, **arguments)


def test_a_fixed_input_may_be_given_at_its_value(awkward):
    found = awkward.ice.lookup("latent_heat", melt_weakening=[30, np.nan])
    np.testing.assert_array_equal(found, [333e3, np.nan])


def test_out_is_filled_even_if_it_is_strided_or_is_an_input(awkward):
    look, density = awkward.ice.interpolator("conductivity"), np.linspace(400, 800, 1000)
    expected = look(density=density)
    for out in (np.empty(1000), np.empty(2000)[::2], density):
        assert look(density=density, out=out) is out
        np.testing.assert_array_equal(out, expected)
    rows = np.empty((2, 1))
    awkward.ice.lookup(["latent_heat", "conductivity"], density=[600], out=rows)
    assert rows.tolist() == [[333e3], [2]]
    for wrong in (np.empty(3), np.empty(2, np.float32), [0.0, 0.0]):
        with pytest.raises(ValueError, match=r"float64 numpy array of shape \(2,\)"):
            look(density=[500, 600], out=wrong)


def test_threads_give_the_same_values_and_the_same_refusal(awkward, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(1), start(self)))
    states = trying_states(Schema.of(awkward), 300_000)
    monkeypatch.setenv("ICETABLES_THREADS", "1")
    alone = awkward.ice.lookup("viscosity", on_invalid="nan", **states)
    assert not started
    shared = awkward.ice.lookup("viscosity", on_invalid="nan", threads=3, **states)
    assert len(started) == 2
    np.testing.assert_array_equal(shared, alone)
    density = np.full(300_000, 500.0)
    density[[100_000, 290_000]] = 100, 200
    with pytest.raises(OutOfRangeError, match=r"density = 100 .* 2 of 300000"):
        awkward.ice.lookup("conductivity", density=density, threads=3)


def test_an_interpolator_can_be_pickled_and_shared_by_threads(awkward):
    states = trying_states(Schema.of(awkward), 5000)
    look = pickle.loads(pickle.dumps(awkward.ice.interpolator("viscosity", on_invalid="nan")))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: look(**states), range(8)):
            np.testing.assert_allclose(found, by_the_rule(awkward, "viscosity", states), 1e-11)


def test_a_lookup_sees_changes_to_the_dataset_and_an_interpolator_does_not(awkward):
    look = awkward.ice.interpolator("conductivity")
    assert awkward.ice.lookup("conductivity", density=600) == 2
    awkward["conductivity"].values *= 2
    assert awkward.ice.lookup("conductivity", density=600) == 4
    assert look(density=600) == 2


def test_a_table_cut_down_with_xarray_is_valid_as_far_as_it_reaches(awkward):
    cut = awkward.sel(density=slice(450, 700))
    assert cut.ice.lookup("conductivity", density=600) == 2
    with pytest.raises(OutOfRangeError, match="450 to 600"):
        cut.ice.lookup("conductivity", density=650)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.thin(density=2), "thinned"),
        (lambda table: table.isel(density=[0, -1]), "thinned"),
        (lambda table: table.interp(density=[650, 750]), "thinned"),
        (lambda table: table.sel(density=800), "fewer than two nodes of density"),
        (lambda table: table.sel(density=slice(700, 810)), "fewer than two nodes of density"),
        (lambda table: table.drop_vars("limit_gas"), "lost limit_gas"),
    ],
)
def test_a_cut_that_would_void_the_stated_error_is_refused(awkward, state, change, message):
    with pytest.raises(TableError, match=message):
        change(awkward).ice.lookup("viscosity", **state)


def test_a_table_whose_parts_do_not_fit_together_is_refused(branched):
    branched["conductivity"].attrs["ranges"] = '{"temperature": [230, 290]}'
    with pytest.raises(TableError):
        branched.ice.lookup("conductivity", temperature=250)


def test_a_quantified_table_works_only_in_si(awkward):
    quantified = awkward.pint.quantify()
    assert quantified.ice.lookup("conductivity", density=600) == 2
    with pytest.raises(TableError, match="SI"):
        quantified.pint.to({"conductivity": "mW/(m K)"}).ice.lookup("conductivity", density=600)


def test_dense_puts_every_variable_on_every_axis_lazily(awkward):
    dense = awkward.ice.dense()
    assert list(dense) == awkward.attrs["variables"].split()
    for name, array in dense.items():
        assert array.chunks
        expected = awkward[name].broadcast_like(awkward.viscosity)
        xr.testing.assert_identical(array, expected.transpose(*awkward.viscosity.dims))


def test_clamping_what_cannot_be_keeps_its_result_and_warns(awkward):
    look = awkward.ice.interpolator("conductivity", on_invalid="clamp")
    least = look(density=100.0)
    for density in (-9999.0, np.array([-9999.0, 100.0])):
        with pytest.warns(UserWarning, match="1 of . values of density .* fill code"):
            assert np.all(look(density=density) == least)


def test_lookup_warns_of_ice_that_pressure_has_melted_and_an_interpolator_does_not(standard):
    table, state = icetables.open(standard("ice")), {"temperature": 272.0, "pressure": 2e8}
    for _ in range(2):  # The second takes the short way for one point.
        with pytest.warns(UserWarning, match="melted at 1 of 1"):
            found = table.ice.lookup("ice_thermal_conductivity", **state)
    with warnings.catch_warnings(action="error"):
        assert table.ice.interpolator("ice_thermal_conductivity")(**state) == found
        assert table.ice.lookup("ice_thermal_conductivity", **state | {"pressure": 1e6}) == found


def test_an_array_that_xarray_reads_lazily_is_not_loaded_into_the_dataset(tmp_path, monkeypatch):
    table = branched_table(25)
    table.to_netcdf(tmp_path / "t.nc")
    state = {"temperature": 240.0, "pressure": 1e6, "grain_size": 1e-3}
    with xr.open_dataset(tmp_path / "t.nc") as lazy:
        assert lazy.ice.lookup("viscosity", **state) == table.ice.lookup("viscosity", **state)
        assert "values with dtype" in repr(lazy.viscosity)
        lazy["viscosity"].values *= 2
        twice = 2 * table.ice.lookup("viscosity", **state)
        assert lazy.ice.lookup("viscosity", **state) == pytest.approx(twice, rel=1e-13)
