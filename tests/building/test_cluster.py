"""Builds on `dask scheduler` and two `dask worker` processes, on loopback."""

import gc
import logging
import os
import runpy
import subprocess
import sys
import threading
from collections import Counter
from pathlib import Path

import pytest
from distributed import Client
from small_build import files_in, write_free_recipe, write_recipe

import icetables
from icetables import RecipeError
from icetables.building import table_writer
from icetables.building.runner import runner_for

PIPELINES = Path(__file__).parents[2] / "pipelines"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client that is not the active one, and the worker processes."""
    folder = tmp_path_factory.mktemp("cluster")
    common = ["--host", "127.0.0.1", "--scheduler-file", folder / "scheduler.json"]
    common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", folder]
    # By default the others would try for half a minute to reach a worker that was killed.
    environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
    with (folder / "log").open("w") as log:
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *common],
                stderr=log,
                cwd=folder,
                env=environment,
            )
            for words in (["scheduler", "--port", "0"], worker, worker)
        ]
    try:
        with Client(scheduler_file=common[3], set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def threaded(tmp_path):
    """A recipe of 168 tiles, and the files that threads make of it."""
    recipe = write_recipe(tmp_path, points=(40, 16, 8), chunks="x = 2\ny = 2")
    icetables.build(recipe, tmp_path / "threads.zarr")
    return recipe, files_in(tmp_path / "threads.zarr")


def test_an_active_client_is_used(cluster, small_recipe, tmp_path, evaluated):
    with Client(cluster[0].scheduler.address):
        icetables.build(small_recipe, tmp_path / "cluster.zarr")
        assert not evaluated
        icetables.build(small_recipe, tmp_path / "threads.zarr", scheduler="threads")
    assert len(evaluated) == 8
    assert files_in(tmp_path / "cluster.zarr") == files_in(tmp_path / "threads.zarr")


def test_an_error_on_a_worker_reaches_the_caller(cluster, tmp_path):
    recipe = write_recipe(tmp_path, scale=1e60, top='dtype = "float32"')
    with pytest.raises(RecipeError, match="overflow"):
        icetables.build(recipe, tmp_path / "small.zarr", scheduler=cluster[0])
    assert not list(tmp_path.glob("small.zarr*"))


def test_a_failed_task_leaves_no_tracebacks_behind(cluster, caplog, monkeypatch):
    for name in ("tornado", "tornado.application"):
        monkeypatch.setattr(logging.getLogger(name), "propagate", True)

    def task(_, number):
        return 1 / number

    with runner_for(cluster[0].scheduler.address) as runner:
        for _ in range(3):  # Other tasks end just as the failure is seen.
            with pytest.raises(ZeroDivisionError):
                list(runner.map(task, None, range(100)))
    gc.collect()
    assert not [record for record in caplog.records if record.exc_info]


def test_both_workers_share_the_states_of_a_users_model(cluster, tmp_path):
    recipe, log = write_free_recipe(tmp_path), tmp_path / "states"
    counting = f"""def field(x, y, z):
    with open({str(log)!r}, "a") as log:
        print(__import__("os").getpid(), np.broadcast(x, y, z).size, file=log)
"""
    models = tmp_path / "models.py"
    models.write_text(models.read_text().replace("def field(x, y, z):\n", counting))
    icetables.build(recipe, tmp_path / "cluster.zarr", scheduler=cluster[0])
    states = Counter()
    for process, count in map(str.split, log.read_text().splitlines()):
        states[int(process)] += int(count)
    shares = [states[worker.pid] / states.total() for worker in cluster[1]]
    assert sum(shares) > 0.99 and min(shares) > 0.1, shares
    icetables.build(recipe, tmp_path / "threads.zarr", scheduler="threads")
    assert files_in(tmp_path / "cluster.zarr") == files_in(tmp_path / "threads.zarr")


def test_workers_read_an_opened_table_and_check_it(cluster, small_recipe, tmp_path):
    table = icetables.build(small_recipe, tmp_path / "small.zarr")
    assert cluster[0].compute(table.field.data.max()).result() == table.field.to_numpy().max()
    (tmp_path / "small.zarr/field/c/0/0/0").unlink()
    with pytest.raises(icetables.TableError, match="is missing"):
        cluster[0].compute(table.field.data.min()).result()


@pytest.mark.parametrize("program", ["local.py", "scheduler.py"])
def test_the_release_programs_build_and_publish(
    cluster, small_recipe, tmp_path, monkeypatch, program
):
    monkeypatch.setattr("icetables.catalog.showcase.draw_plots", lambda *_: [])  # They are slow.
    address = [cluster[0].scheduler.address] * (program == "scheduler.py")
    monkeypatch.setattr(sys, "argv", [program, *address, str(tmp_path), str(small_recipe)])
    runpy.run_path(str(PIPELINES / program), run_name="__main__")
    assert icetables.open("small", catalog=tmp_path / "catalog").field.shape == (7, 5, 4)


def test_the_slurm_program_has_each_job_followed_by_another():
    slurm = runpy.run_path(str(PIPELINES / "slurm.py"))
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    given = slurm["parse"](["out", "--jobs", "3", "--interface", loopback])
    with slurm["cluster_for"](given) as jobs:
        assert "#SBATCH --cpus-per-task=16" in jobs.job_script()
        assert "#SBATCH --array=1-36%3" in jobs.job_script()


def test_a_cluster_writes_the_bytes_that_threads_do(cluster, threaded, cli, tmp_path, evaluated):
    recipe, expected = threaded
    result = cli("build", recipe, "-o", tmp_path, "--scheduler", cluster[0].scheduler.address)
    assert result.returncode == 0 and not evaluated
    assert files_in(tmp_path / "small.zarr") == expected


def test_a_cluster_resumes_what_threads_began(cluster, threaded, tmp_path, stop_build):
    recipe, expected = threaded
    stop_build(recipe, tmp_path / "small.zarr")
    chunks = tmp_path / "small.zarr.unfinished/new/field/c"
    kept = (chunks / "0/0/0").stat().st_mtime_ns
    (chunks / "9/3/0").unlink()
    icetables.build(recipe, tmp_path / "small.zarr", scheduler=cluster[0])
    assert files_in(tmp_path / "small.zarr") == expected
    assert (tmp_path / "small.zarr/field/c/0/0/0").stat().st_mtime_ns == kept


# These come last, because they use up the workers.
def test_also_when_a_worker_is_killed_midway(cluster, threaded, tmp_path, monkeypatch):
    (client, workers), (recipe, expected) = cluster, threaded
    write_tiles, tiles_by_then = table_writer.write_tiles, []

    def killing(*arguments):
        def advance(_):
            if not tiles_by_then:
                workers[0].kill()
                tiles_by_then.append(len(files_in(tmp_path / "small.zarr.unfinished/receipts")))

        return write_tiles(*arguments[:-1], advance)

    monkeypatch.setattr(table_writer, "write_tiles", killing)
    icetables.build(recipe, tmp_path / "small.zarr", scheduler=client)
    assert 0 < tiles_by_then[0] < 168 and len(client.nthreads()) == 1
    assert files_in(tmp_path / "small.zarr") == expected


def test_without_workers_a_build_gives_up_and_can_be_resumed(
    cluster, threaded, tmp_path, monkeypatch, capsys, evaluated
):
    (client, workers), (recipe, expected) = cluster, threaded
    monkeypatch.setenv("ICETABLES_WORKER_TIMEOUT", "0.5")
    write_tiles, errors = table_writer.write_tiles, []

    def killing(*arguments):
        return write_tiles(*arguments[:-1], lambda _: [worker.kill() for worker in workers])

    def build():
        with pytest.raises(icetables.TableError) as error:
            icetables.build(recipe, tmp_path / "small.zarr", scheduler=client)
        errors.append(error)

    with monkeypatch.context() as patch:
        patch.setattr(table_writer, "write_tiles", killing)
        (thread := threading.Thread(target=build, daemon=True)).start()
        thread.join(30)
    assert not thread.is_alive()
    errors[0].match(r"no workers for 0\.5 s.*run the build again")
    assert "no workers. Waiting up to 0.5 s" in capsys.readouterr().err
    icetables.build(recipe, tmp_path / "small.zarr")
    assert 0 < len(evaluated) < 168
    assert files_in(tmp_path / "small.zarr") == expected


def test_a_timeout_that_is_no_number_is_refused(cluster, small_recipe, tmp_path, monkeypatch):
    monkeypatch.setenv("ICETABLES_WORKER_TIMEOUT", "1h")
    with pytest.raises(ValueError, match="number of seconds"):
        icetables.build(small_recipe, tmp_path / "small.zarr", scheduler=cluster[0])
