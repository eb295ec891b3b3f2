import shutil
import warnings
from types import SimpleNamespace

import dask
import pytest
import xarray as xr
from small_build import expected_field, files_in, flip_bit, write_recipe

import icetables
from icetables import RecipeError, TableError
from icetables.building import build as building
from icetables.building.measured_error import ToleranceMissed
from icetables.grid.planning import ATTEMPTS
from icetables.table.store import check_chunks


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out" / "small.zarr"


def test_a_build_is_quiet_and_leaves_only_a_table_that_plain_xarray_reads(
    small_recipe, target, capfd
):
    with warnings.catch_warnings(action="error"):
        table = icetables.build(small_recipe, target)
        plain = xr.open_zarr(target)
    assert capfd.readouterr() == ("", "")
    assert list(target.parent.iterdir()) == [target]
    xr.testing.assert_equal(plain, table)
    xr.testing.assert_allclose(table.field, expected_field(table), rtol=1e-7)
    xr.testing.assert_allclose(table.profile, 1 + table.y**2, rtol=1e-7)
    assert table.field.encoding["chunks"] == (3, 3, 4)
    assert 0 < table.field.max_error < 0.1


def test_one_call_evaluates_all_the_arrays_on_the_same_axes(small_recipe, target, evaluated):
    small_recipe.write_text(
        small_recipe.read_text().replace("[chunks]", 'twin = "field"\n[chunks]')
    )
    icetables.build(small_recipe, target)
    assert sorted(names for names, _ in evaluated) == [["field", "twin"]] * 6 + [["profile"]] * 2


def test_chunks_do_not_change_the_values(tmp_path):
    whole = icetables.build(write_recipe(tmp_path, chunks=""), tmp_path / "whole.zarr")
    with dask.config.set(num_workers=1):
        cut = write_recipe(tmp_path, chunks="x = 1\ny = 2\nz = 3")
        xr.testing.assert_equal(icetables.build(cut, tmp_path / "cut.zarr"), whole)


def test_nor_do_the_slabs_in_which_a_chunk_is_computed(small_recipe, target, tmp_path, monkeypatch):
    icetables.build(small_recipe, target)
    monkeypatch.setattr("icetables.building.table_source.VALUES_A_CALL", 10)
    icetables.build(small_recipe, tmp_path / "slabs.zarr")
    assert files_in(tmp_path / "slabs.zarr") == files_in(target)


def test_builds_are_the_same_byte_for_byte(small_recipe, target, tmp_path):
    icetables.build(small_recipe, target)
    icetables.build(write_recipe(tmp_path / "elsewhere"), tmp_path / "again.zarr")
    assert files_in(tmp_path / "again.zarr") == files_in(target)


def test_the_default_target_is_in_outputs(small_recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    icetables.build(small_recipe)
    assert check_chunks(tmp_path / "outputs/small.zarr") == 11


def test_progress_is_shown_on_request(small_recipe, target, capsys):
    icetables.build(small_recipe, target, progress=True)
    assert "small: building" in capsys.readouterr().err


def test_an_up_to_date_table_is_built_again_only_by_force(small_recipe, target, evaluated):
    icetables.build(small_recipe, target)
    icetables.build(small_recipe, target)
    assert len(evaluated) == 8
    icetables.build(small_recipe, target, force=True)
    assert len(evaluated) == 16


def test_a_changed_model_is_built_again(small_recipe, target):
    icetables.build(small_recipe, target)
    table = icetables.build(write_recipe(small_recipe.parent, scale=2), target)
    xr.testing.assert_allclose(table.field, expected_field(table, 2), rtol=1e-7)


@pytest.mark.parametrize("key", ["field/c/1/1/0", "x/c/0", "field/zarr.json", "zarr.json"])
def test_a_damaged_table_is_not_up_to_date(small_recipe, target, key):
    icetables.build(small_recipe, target)
    clean = files_in(target)
    flip_bit(target / key)
    icetables.build(small_recipe, target)
    assert files_in(target) == clean


def test_a_reader_never_mixes_two_builds(small_recipe, target):
    before = icetables.build(small_recipe, target)
    after = icetables.build(write_recipe(small_recipe.parent, far=5), target)
    with pytest.raises(TableError, match="replaced after it was opened"):
        before.field.to_numpy()
    assert before.field.data.name != after.field.data.name, "a cluster would confuse their chunks"


def test_a_link_to_a_table_stays_a_link(small_recipe, target, tmp_path):
    icetables.build(small_recipe, target)
    (tmp_path / "link.zarr").symlink_to(target)
    icetables.build(write_recipe(small_recipe.parent, far=5), tmp_path / "link.zarr")
    assert icetables.open(target).x[-1] == 5


@pytest.mark.parametrize("misses", [1, ATTEMPTS])
def test_a_missed_tolerance_is_tried_again_and_never_published(
    small_recipe, target, monkeypatch, misses
):
    attempts, make_plan, measure = [], building.make_plan, building.measure

    def planning(*arguments, **options):
        attempts.append(options["attempt"])
        return make_plan(*arguments, **options)

    def measuring(*arguments):
        if len(attempts) <= misses:
            raise ToleranceMissed("missed")
        return measure(*arguments)

    monkeypatch.setattr(building, "make_plan", planning)
    monkeypatch.setattr(building, "measure", measuring)
    if misses < ATTEMPTS:
        assert icetables.build(small_recipe, target).field.max_error > 0
        assert attempts == [0, 1]
    else:
        with pytest.raises(RecipeError, match="missed"):
            icetables.build(small_recipe, target)
        assert attempts == list(range(ATTEMPTS))
        assert not list(target.parent.iterdir())


def test_overflow_is_an_error_that_spares_the_old_table(small_recipe, target):
    icetables.build(small_recipe, target)
    old = files_in(target.parent)
    with pytest.raises(RecipeError, match="overflow"):
        icetables.build(
            write_recipe(small_recipe.parent, scale=1e60, top='dtype="float32"'), target
        )
    assert files_in(target.parent) == old


def test_too_many_values_are_refused_before_anything_is_written(small_recipe, target):
    with pytest.raises(RecipeError, match="max_values"):
        icetables.build(small_recipe, target, max_values=100)
    assert not target.parent.exists()


def test_more_bytes_than_the_disk_has_are_refused(small_recipe, target, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=500))
    with pytest.raises(TableError, match="500 B free"):
        icetables.build(small_recipe, target)
    assert not target.parent.exists()


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("small.zarr", "a file"),
        ("small.zarr/thesis.tex", "years of work"),
        ("small.zarr/temperature/c/0", "a chunk of another store"),
        ("small.zarr/zarr.json", '{"zarr_format": 3, "node_type": "group"}'),
        ("small.zarr/zarr.json", '{"attributes": {"icetables_format": 1}}'),
        ("small.zarr.unfinished/new/notes.txt", "mine"),
    ],
)
def test_nothing_but_a_table_is_overwritten(small_recipe, target, key, text):
    (target.parent / key).parent.mkdir(parents=True)
    (target.parent / key).write_text(text)
    with pytest.raises(TableError, match="Will not build into"):
        icetables.build(small_recipe, target, force=True)
    assert files_in(target.parent) == {key: text.encode()}


@pytest.mark.parametrize("key", ["notes.txt", "my_variable/zarr.json"])
def test_what_was_added_to_a_table_is_not_lost(small_recipe, target, key):
    icetables.build(small_recipe, target)
    (target / key).parent.mkdir(exist_ok=True)
    (target / key).write_text("mine")
    icetables.build(small_recipe, target)  # It is up to date, so nothing is at risk.
    with pytest.raises(TableError, match=key):
        icetables.build(small_recipe, target, force=True)
    assert (target / key).exists()


def test_a_newer_table_is_replaced_only_by_force(small_recipe, target):
    icetables.build(small_recipe, target)
    root = target / "zarr.json"
    root.write_text(root.read_text().replace('"icetables_format": 1', '"icetables_format": 9'))
    with pytest.raises(TableError, match="newer"):
        icetables.build(small_recipe, target)
    assert icetables.build(small_recipe, target, force=True).icetables_format == 1


def test_an_empty_folder_will_do_unless_it_is_the_working_one(small_recipe, target, monkeypatch):
    target.mkdir(parents=True)
    with monkeypatch.context() as patch, pytest.raises(TableError, match="folder of its own"):
        patch.chdir(target)
        icetables.build(small_recipe, ".")
    assert "field" in icetables.build(small_recipe, target)


@pytest.mark.parametrize("name", ["small.zip", "small.nc"])
def test_a_build_writes_no_single_file(small_recipe, tmp_path, name):
    with pytest.raises(TableError, match="writes a Zarr folder"):
        icetables.build(small_recipe, tmp_path / name)


def test_the_command_builds_once(cli, small_recipe, target):
    assert f"{target}: built" in cli("build", small_recipe, "-o", target.parent).stdout
    assert cli("build", small_recipe, "-o", target.parent).stdout == f"{target}: up to date\n"
    assert ": built" in cli("build", small_recipe, "-o", target.parent, "--force").stdout


def test_a_dry_run_sizes_a_table_and_writes_nothing(cli, tmp_path, target, evaluated):
    recipe = write_recipe(tmp_path, points=(101, 51, 11), chunks="x = 50", top='dtype="float32"')
    report = cli("build", recipe, "-o", target.parent, "--dry-run").stdout
    assert "101 x 51 x 11" in report
    assert "50,000 cells, 56,712 values, 227 kB before compression, 4 chunks in 4 files" in report
    assert not evaluated and not target.parent.exists()


def test_the_command_finds_mistakes_before_it_builds_anything(cli, small_recipe, target, tmp_path):
    mistakes = {
        ("sea-ise",): "sea-ice",
        (write_recipe(tmp_path / "twin"),): "Rename one",
        ("--max-values", "1e2"): "--max-values",
        ("-o", target): "the folder above",
        ("--scheduler", "nonsense://here"): "Cannot reach a Dask scheduler",
    }
    for words, cause in mistakes.items():
        result = cli("build", small_recipe, "-o", target.parent, *words)
        assert result.returncode == 1 and cause in result.stderr
    assert not target.parent.exists()
