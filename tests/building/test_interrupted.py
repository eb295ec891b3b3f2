"""Builds that are killed, run out of disk or meet another."""

import errno
import os
import subprocess
import sys

import dask
import kill_builds
import pytest
import xarray as xr
from small_build import expected_field, files_in, flip_bit, write_recipe

import icetables
from icetables import TableError
from icetables.building import build as building
from icetables.building import table_writer
from icetables.building.destination import destination_at
from icetables.table.files import Folder, failing_to


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out" / "small.zarr"


def seen(opener, target, **tables):
    """The name of the table that `opener` finds, which must be one of `tables` in full."""
    try:
        table = opener(target)
    except (TableError, FileNotFoundError):
        return "none"
    (name,) = (name for name, known in tables.items() if table.load().equals(known))
    return name


@pytest.mark.usefixtures("unmeasured")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_rebuild_killed_at_any_step_leaves_a_whole_table_and_resumes(tmp_path, evaluated):
    options = {"chunks": "x = 3", "points": (6, 3, 3)}
    before = write_recipe(tmp_path / "before", far=3, scale=2, **options)
    recipe = write_recipe(tmp_path / "after", **options)
    old = icetables.build(before, tmp_path / "start/small.zarr").load()
    new = icetables.build(recipe, tmp_path / "clean/small.zarr").load()
    arguments = [kill_builds.__file__, recipe, tmp_path / "start", tmp_path / "killed"]
    subprocess.run([sys.executable, *arguments], check=True, timeout=300)

    ours, plain, redone = [], [], []
    for folder in sorted((tmp_path / "killed").iterdir(), key=lambda path: int(path.name)):
        ours.append(seen(icetables.open, folder / "small.zarr", old=old, new=new))
        plain.append(seen(xr.open_zarr, folder / "small.zarr", old=old, new=new))
        evaluated.clear()
        icetables.build(recipe, folder / "small.zarr")
        redone.append(len(evaluated))
        assert files_in(folder) == files_in(tmp_path / "clean")
        assert os.listdir(folder) == ["small.zarr"]  # noqa: PTH208
    assert ours == ["old"] * ours.count("old") + ["new"] * ours.count("new")
    assert min(ours.count("old"), ours.count("new")) > 15
    assert plain.count("none") == 1, "between the two renames"
    assert redone == sorted(redone, reverse=True) and set(redone) == {0, 1, 2, 3}


def test_an_unfinished_table_is_refused_by_every_reader(small_recipe, target, stop_build):
    stop_build(small_recipe, target)
    with pytest.raises(TableError, match=r"unfinished.*Run the build again"):
        icetables.open(target)
    for folder in (target, *target.parent.rglob("new")):
        with pytest.raises(FileNotFoundError):
            xr.open_zarr(folder)


def test_resuming_computes_just_the_tiles_that_are_lost_or_damaged(
    small_recipe, target, tmp_path, stop_build, evaluated
):
    icetables.build(small_recipe, tmp_path / "clean.zarr")
    stop_build(small_recipe, target)
    chunks = target.parent / "small.zarr.unfinished/new/field/c"
    flip_bit(chunks / "0/1/0")
    (chunks / "1/0/0").replace(chunks / "2/0/0")
    evaluated.clear()
    icetables.build(small_recipe, target)
    assert sorted((at["x"].start, at["y"].start) for _, at in evaluated) == [(0, 3), (3, 0), (6, 0)]
    assert files_in(target) == files_in(tmp_path / "clean.zarr")


@pytest.mark.usefixtures("sharding")
def test_resuming_computes_just_the_shards_that_are_damaged(
    small_recipe, target, tmp_path, stop_build, evaluated
):
    table = icetables.build(small_recipe, tmp_path / "clean.zarr")
    xr.testing.assert_allclose(table.field, expected_field(table), rtol=1e-7)
    assert len(files_in(tmp_path / "clean.zarr/field/c")) == 3
    stop_build(small_recipe, target)
    flip_bit(target.parent / "small.zarr.unfinished/new/field/c/1/0/0", at=-9)
    evaluated.clear()
    icetables.build(small_recipe, target)
    assert [(at["x"].start, at["y"].start) for _, at in evaluated] == [(3, 0), (3, 3)]
    assert files_in(target) == files_in(tmp_path / "clean.zarr")


def test_nothing_is_resumed_after_a_model_changes(small_recipe, target, stop_build):
    stop_build(small_recipe, target)
    table = icetables.build(write_recipe(small_recipe.parent, scale=2), target)
    xr.testing.assert_allclose(table.field, expected_field(table, 2), rtol=1e-7)


@pytest.mark.parametrize(("force", "tiles"), [(False, 0), (True, 8)])
def test_a_stopped_forced_build_is_finished_or_begun_again(
    small_recipe, target, stop_build, evaluated, force, tiles
):
    icetables.build(small_recipe, target)
    stop_build(small_recipe, target, force=True)
    evaluated.clear()
    icetables.build(small_recipe, target, force=force)
    assert len(evaluated) == tiles
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize("writes", [0, 5, 12, 18, 21, 25])
def test_a_full_disk_spares_the_old_table(small_recipe, target, tmp_path, monkeypatch, writes):
    old = icetables.build(write_recipe(tmp_path / "before", far=3), target).load()
    icetables.build(small_recipe, tmp_path / "clean/small.zarr")
    write, room = Folder.write, iter(range(writes))

    def filling(folder, key, *pieces):
        if next(room, None) is not None:
            return write(folder, key, *pieces)
        write(folder, key, pieces[0][: len(pieces[0]) // 2])
        with failing_to("write", key):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(TableError, match="No space left"):
        patch.setattr(Folder, "write", filling)
        icetables.build(small_recipe, target)
    xr.testing.assert_identical(icetables.open(target), old)
    icetables.build(small_recipe, target)
    assert files_in(target.parent) == files_in(tmp_path / "clean")


@pytest.mark.usefixtures("unmeasured")
def test_a_write_that_is_silently_lost_fails_the_build(small_recipe, target, monkeypatch):
    write = Folder.write

    def losing(folder, key, data):
        return write(folder, key, b"" if key == "field/c/2/1/0" else data)

    monkeypatch.setattr(Folder, "write", losing)
    with pytest.raises(TableError, match="field/c/2/1/0"):
        icetables.build(small_recipe, target)
    assert not target.exists()


def test_a_second_build_is_turned_away(small_recipe, target, tmp_path, monkeypatch):
    rival, measure = write_recipe(tmp_path / "rival", scale=2), building.measure

    def meanwhile(*arguments):
        with pytest.raises(TableError, match="Another build is writing"):
            icetables.build(rival, target, force=True)
        return measure(*arguments)

    monkeypatch.setattr(building, "measure", meanwhile)
    table = icetables.build(small_recipe, target)
    xr.testing.assert_allclose(table.field, expected_field(table), rtol=1e-7)


def test_a_task_that_cannot_see_the_claim_writes_nothing(
    small_recipe, target, monkeypatch, evaluated
):
    write_tiles = table_writer.write_tiles

    def on_another_disk(*arguments):
        destination_at(target).work_folder.clear()
        return write_tiles(*arguments)

    monkeypatch.setattr(table_writer, "write_tiles", on_another_disk)
    with dask.config.set(num_workers=1), pytest.raises(TableError, match="the same storage"):
        icetables.build(small_recipe, target)
    assert len(evaluated) == 1
    assert not files_in(target.parent)
