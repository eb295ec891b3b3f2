"""A build runs on whichever scheduler Dask is set to use."""

import threading
import time

import dask
import pytest
from small_build import files_in, write_free_recipe

import icetables
from icetables.building.runner import runner_for


def test_every_scheduler_writes_the_same_bytes(tmp_path):
    free_recipe = write_free_recipe(tmp_path)
    for scheduler in ("threads", "processes"):
        icetables.build(free_recipe, tmp_path / scheduler / "small.zarr", scheduler=scheduler)
    with dask.config.set(scheduler="synchronous"):
        icetables.build(free_recipe, tmp_path / "synchronous" / "small.zarr")
    assert files_in(tmp_path / "threads") == files_in(tmp_path / "processes")
    assert files_in(tmp_path / "threads") == files_in(tmp_path / "synchronous")


@pytest.mark.parametrize("configured", [False, True])
def test_the_models_are_evaluated_inside_the_scheduler(tmp_path, configured):
    states, running = {True: 0, False: 0}, []

    @icetables.model("counted:test", source="a test", units="1", material="other")
    def counted(pressure, density):
        result = 1 / (1 + pressure / 1e6) + density**0.5
        states[bool(running)] += result.size
        return result

    def scheduler(graph, keys):
        running.append(True)
        try:
            return dask.get(graph, keys)
        finally:
            running.pop()

    axes = {"pressure": {"min": 0, "max": 1e6}, "density": {"min": 100, "max": 900}}
    recipe = {"tolerance": 1e-4, "axes": axes, "variables": {"counted": "counted"}}
    with dask.config.set(scheduler=scheduler if configured else None):
        icetables.build(recipe, tmp_path / "a.zarr", scheduler=None if configured else scheduler)
    assert states[False] < 0.01 * states[True]


def test_an_error_gets_out_only_when_no_task_runs():
    both, ended = threading.Barrier(2), []

    def task(_, item):
        both.wait(30)
        if item == "fails":
            raise KeyError(item)
        time.sleep(0.05)
        ended.append(item)

    with dask.config.set(num_workers=2), runner_for("threads") as runner, pytest.raises(KeyError):
        list(runner.map(task, None, ["fails", "writes"]))
    assert ended == ["writes"]


@pytest.mark.parametrize("scheduler", ["thread", 2])
def test_an_unknown_scheduler_is_refused(small_recipe, tmp_path, scheduler):
    with pytest.raises(ValueError, match="'threads', 'processes', 'synchronous', a Client"):
        icetables.build(small_recipe, tmp_path / "small.zarr", scheduler=scheduler)
