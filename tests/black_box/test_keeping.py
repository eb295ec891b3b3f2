"""The budget, and what a second run may take from the first."""

import os

import numpy as np
import pytest
from made_up_water import Counted, assert_close, density, melting, tabulated

import icetables


def changed(pressure, temperature):
    return density(pressure, temperature) * (1 + 1e-8 * ((temperature > 340) & (pressure > 180)))


def test_a_killed_build_repeats_few_evaluations(tmp_path):
    whole, killed, resumed = Counted(), Counted(killed_after=300), Counted()
    tabulated(whole, tmp_path / "whole", tolerance=1e-4, calls="points")
    with pytest.raises(KeyboardInterrupt):
        tabulated(killed, tmp_path, tolerance=1e-4, calls="points")
    assert_close(tabulated(resumed, tmp_path, tolerance=1e-4, calls="points"), tolerance=1e-4)
    assert killed.count + resumed.count - whole.count < 0.1 * killed.count
    assert sorted(it.name for it in tmp_path.iterdir()) == ["water.zarr", "whole"]


def test_a_build_stops_within_its_budget_and_goes_on_past_a_damaged_file(tmp_path):
    first, second = Counted(), Counted()
    with pytest.raises(icetables.RecipeError, match=r"needs at least .* larger max_evaluations"):
        tabulated(first, tmp_path, max_evaluations=1000)
    assert 500 < first.count <= 1000
    damaged = min(tmp_path.rglob("*.npz"))
    data = damaged.read_bytes()
    damaged.write_bytes(data[:400] + bytes([data[400] ^ 1]) + data[401:])
    assert_close(tabulated(second, tmp_path))
    assert np.unique(np.hstack([first.states, second.states]), axis=1).shape[1] > 0.97 * (
        first.count + second.count
    )


@pytest.mark.parametrize("finished", [True, False])
def test_a_changed_function_is_never_served_from_old_work(tmp_path, finished):
    if finished:
        tabulated(density, tmp_path)
    else:
        with pytest.raises(icetables.RecipeError):
            tabulated(density, tmp_path, max_evaluations=1400)
    table = tabulated(changed, tmp_path)
    nodes = np.meshgrid(table.pressure / 1e6, table.temperature, indexing="ij")
    np.testing.assert_allclose(table.density, changed(*nodes), rtol=1e-14)


def ice(pressure, temperature, shift=0):
    return {"density": 917 + pressure, "energy": temperature - melting(pressure) + shift}


def liquid(pressure, temperature):
    return {"density": density(pressure, temperature), "energy": 0}


def holed(pressure, temperature):
    lost = (temperature < melting(pressure)) | ((pressure == 200) & (temperature == 350))
    return np.where(lost, np.nan, density(pressure, temperature))


@pytest.mark.filterwarnings("ignore:.*The function failed")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"function": holed}, {"function": density}),
        ({"function": density}, {"function": holed}),
        (
            {"function": density, "limits": {"temperature": {"min": melting}}},
            {"limits": {"temperature": {"min": lambda pressure: melting(pressure) + 1e-3}}},
        ),
        (
            {"function": {"ice": ice, "liquid": liquid}, "stable": "energy"},
            {"function": {"ice": lambda **state: ice(**state, shift=1e-3), "liquid": liquid}},
        ),
    ],
    ids=["mended", "broken", "limit", "boundary"],
)
def test_a_finished_table_is_kept_until_anything_changes(tmp_path, old, new):
    def written(options):
        tabulated(folder=tmp_path, tolerance=1e-3, **options)
        status = (tmp_path / "water.zarr/zarr.json").stat()
        return status.st_ino, status.st_mtime_ns

    assert written(old) == written(old) != written(old | new)


def test_a_recipes_build_keeps_to_a_budget_too(tmp_path, cli):
    counts = []

    @icetables.model("thing:mine", source="Me", units="1")
    def thing(temperature):
        counts.append(temperature.size)
        return np.exp(temperature / 50)

    axes = {"temperature": {"min": 200, "max": 250}}
    recipe = {"tolerance": 1e-3, "axes": axes, "variables": {"thing": "thing"}}
    icetables.build(recipe, tmp_path / "free.zarr", max_evaluations=1e6)
    for budget in (1000, sum(counts) - 1):
        counts.clear()
        with pytest.raises(icetables.RecipeError, match="needs at least"):
            icetables.build(recipe, tmp_path / "mine.zarr", max_evaluations=budget)
        assert sum(counts) <= budget
    refused = cli("build", "snow", "-o", tmp_path, "--max-evaluations", "1e4")
    assert "budget is 10,000" in refused.stderr


def test_worker_processes_make_every_call(tmp_path):
    caller = os.getpid()

    def elsewhere(temperature):
        assert os.getpid() != caller
        return np.exp(temperature / 50)

    axes = {"temperature": {"min": 200, "max": 250}}
    table = tabulated(elsewhere, tmp_path, axes=axes, scheduler="processes")
    assert table.ice.lookup("density", temperature=222) == pytest.approx(np.exp(4.44), rel=1e-6)


def test_a_forced_build_that_was_stopped_is_finished_and_not_taken_for_done(tmp_path):
    tabulated(density, tmp_path, tolerance=1e-4)
    with pytest.raises(icetables.RecipeError, match="without force"):
        tabulated(density, tmp_path, tolerance=1e-4, force=True, max_evaluations=350)
    before = (tmp_path / "water.zarr/zarr.json").stat().st_mtime_ns
    tabulated(density, tmp_path, tolerance=1e-4)
    assert (tmp_path / "water.zarr/zarr.json").stat().st_mtime_ns != before
    assert [it.name for it in tmp_path.iterdir()] == ["water.zarr"]


def test_a_limit_that_is_added_holds_for_the_check_of_kept_evaluations(tmp_path):
    with pytest.raises(icetables.RecipeError):
        tabulated(density, tmp_path, max_evaluations=1000)
    limited = Counted()
    tabulated(limited, tmp_path, tolerance=1e-4, limits={"temperature": {"min": melting}})
    pressure, temperature = limited.states
    assert (temperature >= melting(pressure)).all()
