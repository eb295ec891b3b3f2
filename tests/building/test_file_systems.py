"""Builds on disks that have no locks, fail to read or ignore case."""

import errno
import os
from pathlib import Path

import pytest
import xarray as xr
from small_build import expected_field, files_in, write_recipe

import icetables
from icetables import RecipeError, TableError
from icetables.building import table_writer

pytestmark = pytest.mark.usefixtures("unmeasured")


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out" / "small.zarr"


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def no_flock(request, monkeypatch):
    def flock(*_):
        number = getattr(errno, request.param)
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


@pytest.mark.usefixtures("no_flock")
def test_without_locks_a_killed_build_is_resumed(small_recipe, target, stop_build, evaluated):
    stop_build(small_recipe, target)
    # The marker that filelock would leave in place of a lock, had a job been killed.
    (target.parent / "small.zarr.unfinished/lock").write_text("4242\nanother-node\n")
    evaluated.clear()
    icetables.build(small_recipe, target)
    assert not evaluated
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.usefixtures("no_flock")
def test_without_locks_the_later_of_two_builds_wins(small_recipe, target, tmp_path, monkeypatch):
    rival, proceed = write_recipe(tmp_path / "rival", scale=2), table_writer.write_tiles

    def meanwhile(*arguments):
        monkeypatch.setattr(table_writer, "write_tiles", proceed)
        icetables.build(rival, target)
        return proceed(*arguments)

    monkeypatch.setattr(table_writer, "write_tiles", meanwhile)
    with pytest.raises(TableError, match="another build has taken over"):
        icetables.build(small_recipe, target)
    table = icetables.open(target)
    xr.testing.assert_allclose(table.field, expected_field(table, 2), rtol=1e-7)


def test_a_failure_to_read_is_no_reason_to_build_again(small_recipe, target, monkeypatch):
    icetables.build(small_recipe, target)
    before, read_bytes = files_in(target.parent), Path.read_bytes

    def failing(path):
        if path == target / "field/c/1/0/0":
            raise OSError(errno.ESTALE, "Stale file handle")
        return read_bytes(path)

    with monkeypatch.context() as patch, pytest.raises(TableError, match="Stale file handle"):
        patch.setattr(Path, "read_bytes", failing)
        icetables.build(small_recipe, target)
    assert files_in(target.parent) == before


def test_a_build_does_without_is_mount_as_it_must_on_windows(small_recipe, target, monkeypatch):
    def unsupported(_):
        raise NotImplementedError

    monkeypatch.setattr(Path, "is_mount", unsupported)
    assert "field" in icetables.build(small_recipe, target)


@pytest.fixture
def two_cases(small_recipe):
    small_recipe.write_text(small_recipe.read_text().replace("profile =", "Field ="))
    return small_recipe


def test_names_that_differ_in_case_get_a_warning_where_the_disk_keeps_them_apart(two_cases, target):
    if two_cases.with_name("SMALL.toml").exists():
        pytest.skip("this disk ignores case")
    with pytest.warns(UserWarning, match="field and Field differ only in case"):
        assert "Field" in icetables.build(two_cases, target)


def test_they_are_refused_where_it_does_not(two_cases, target, tmp_path, monkeypatch, cli):
    def exists(path):
        return path.parent.is_dir() and path.name.lower() in {
            other.name.lower() for other in path.parent.iterdir()
        }

    monkeypatch.setattr(Path, "exists", lambda path: path == path.parent or exists(path))
    with pytest.raises(RecipeError, match="arrays field and Field differ only in case"):
        icetables.build(two_cases, target)
    upper = write_recipe(tmp_path / "upper").rename(tmp_path / "upper/Small.toml")
    result = cli("build", write_recipe(tmp_path / "lower"), upper, "-o", target.parent)
    assert "tables small and Small differ only in case" in result.stderr
    assert not target.parent.exists()
