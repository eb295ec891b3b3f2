import errno
import itertools
import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pystac
import pytest

import icetables
from icetables import TableError
from icetables._errors import UsageError
from icetables.catalog import release
from icetables.catalog.fetch import list_tables
from icetables.catalog.folder import claim
from icetables.export.lut import write_lut

pytestmark = pytest.mark.usefixtures("no_plots")


def corner(site, version=None):
    """The scale of a published firn table."""
    table = icetables.open("firn", catalog=site, version=version)
    return round(float(table["conductivity"][0, 0]) / 0.23)


def contents(snapshot):
    return {path: content for path, (content, _) in snapshot.items()}


def data_folder(site, number=1):
    (listed,) = [table for table in list_tables(site) if table["name"] == "firn"]
    return site / "data" / "firn" / listed["versions"][number - 1]["id"]


def test_every_format_holds_the_table_and_matches_its_sum(published, firn, need, tmp_path):
    folder, original = data_folder(published), icetables.open(firn())
    for name in ("firn.zarr", "firn.zarr.zip", "firn.nc"):
        assert icetables.open(folder / name).equals(original)
    write_lut(original, tmp_path / "firn.lut")
    assert (folder / "firn.lut").read_bytes() == (tmp_path / "firn.lut").read_bytes()
    assert (folder / "firn.toml").read_text() == original.attrs["recipe"]
    assert "zarr.json" in zipfile.ZipFile(folder / "firn.zarr.zip").namelist()

    check = [need("sha256sum"), "--check", "--strict", "SHA256SUMS"]
    checked = subprocess.run(check, cwd=folder, capture_output=True, text=True, check=True)
    assert checked.stdout.count(": OK") == sum(path.is_file() for path in folder.rglob("*")) - 1


def test_an_unchanged_table_changes_nothing(site, firn, snapshot):
    before = snapshot(site)
    rebuilt = firn(2, chunks=4, software={"numpy": "3.0"})
    assert icetables.publish(rebuilt, site) == {"firn": 2}
    assert icetables.publish([], site) == {}
    assert snapshot(site) == before


def test_a_changed_table_leaves_the_old_versions_byte_for_byte(site, firn, snapshot):
    before = snapshot(site)
    assert icetables.publish(firn(3), site) == {"firn": 3}
    after = snapshot(site)
    assert {path for path in before if before[path] != after[path]} == {
        "icetables-catalog.json",
        "index.html",
        "intake.yaml",
        "versions.json",
        "tables/firn/index.html",
        "tables/firn/item.json",
    }
    assert [corner(site, version) for version in (1, 2, 3, None)] == [1, 2, 3, 3]


def test_going_back_to_an_old_table_makes_it_the_latest_again(site, firn, cli):
    assert "firn: version 1" in cli("publish", firn(), "-o", site).stdout
    assert (corner(site), corner(site, 2)) == (1, 2)


def test_formats_can_be_left_out_and_a_large_table_has_only_its_store(firn, tmp_path, monkeypatch):
    def written(name, **options):
        icetables.publish(firn(), tmp_path / name, **options)
        return list_tables(tmp_path / name)[0]["versions"][0]["formats"]

    assert written("a", formats="lut, zip") == ["zarr", "zip", "lut"]
    monkeypatch.setattr(release, "LARGE", 100)
    assert written("b") == ["zarr"]
    assert written("c", formats=["netcdf"]) == ["zarr", "netcdf"]
    with pytest.warns(UserWarning, match="has no lut"):
        assert written("b", formats="lut") == ["zarr"]
    shutil.rmtree(data_folder(tmp_path / "b"))
    assert written("b", formats="lut") == ["zarr", "lut"]


def test_a_zip_or_a_url_is_published_as_the_same_table(published, serve, tmp_path):
    folder = data_folder(published)
    for number, table in enumerate([folder / "firn.zarr.zip", f"{serve(folder).url}/firn.zarr"]):
        icetables.publish(table, tmp_path / str(number))
        copy = data_folder(tmp_path / str(number))
        assert copy.name == folder.name
        assert (copy / "firn.zarr.zip").read_bytes() == (folder / "firn.zarr.zip").read_bytes()


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"0" * 50)])
def test_a_damaged_table_is_not_published(site, firn, snapshot, damage):
    before, bad = snapshot(site), firn(3)
    damage(bad / "porosity/c/2")
    with pytest.raises(TableError, match="porosity/c/2"):
        icetables.publish([firn(name="good"), bad], site)
    assert snapshot(site) == before


def test_a_table_that_is_rebuilt_during_the_copy_is_not_published(site, firn, monkeypatch):
    table, other, copy = firn(3), firn(4), release._copy_store

    def rebuilt_first(*arguments):
        shutil.copytree(other, table, dirs_exist_ok=True)
        copy(*arguments)

    monkeypatch.setattr(release, "_copy_store", rebuilt_first)
    with pytest.raises(TableError, match="changed as it was copied"):
        icetables.publish(table, site)
    assert corner(site) == 2


def test_damage_in_the_catalog_is_reported_and_can_be_mended(site, firn):
    folder = data_folder(site, 2)
    (folder / "firn.nc").write_bytes(b"cut")
    with pytest.raises(TableError, match=r"firn\.nc is missing or does not match"):
        icetables.publish(firn(2), site)
    shutil.rmtree(folder)
    with pytest.raises(
        TableError, match="Version 2 of 'firn' in the catalog is damaged or missing"
    ):
        icetables.publish([], site)
    assert icetables.publish(firn(2), site) == {"firn": 2}
    assert corner(site) == 2


def test_deleting_an_old_version_withdraws_it(site, firn):
    shutil.rmtree(data_folder(site, 1))
    assert icetables.publish(firn(3), site) == {"firn": 3}
    items = pystac.Catalog.from_file(site / "versions.json").get_items()
    assert [item.id for item in items if item.id.startswith("firn")] == ["firn.v3", "firn.v2"]
    with pytest.raises(TableError, match="has been withdrawn"):
        corner(site, 1)


def test_deleting_a_whole_table_withdraws_it_until_it_is_published_again(site, firn, cli):
    for folder in ("data", "tables"):
        shutil.rmtree(site / folder / "firn")
    icetables.publish([], site)
    assert "firn" not in cli("info", site).stdout + (site / "intake.yaml").read_text()
    with pytest.raises(TableError, match="has been withdrawn"):
        corner(site)
    assert icetables.publish(firn(2), site) == {"firn": 2}
    assert corner(site) == 2


@pytest.mark.parametrize("first", [True, False])
def test_a_publish_cut_short_at_any_rename_leaves_a_whole_catalog(
    firn, tmp_path, snapshot, monkeypatch, first
):
    start, table, rename = tmp_path / "start", firn(2), Path.replace
    start.mkdir()
    if not first:
        icetables.publish(firn(), start, formats="zip")
    old = contents(snapshot(start))

    # The folder as a kill before each rename would leave it, scratch files and all.
    site, moments = shutil.copytree(start, tmp_path / "site"), []

    def watched(path, target):
        moments.append(shutil.copytree(site, tmp_path / f"moment{len(moments)}"))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        icetables.publish(table, site, formats="zip")
    new = contents(snapshot(site))
    assert len(moments) > 10

    for moment in moments:
        found = contents(snapshot(moment))
        assert old.keys() <= found.keys()
        for path, content in found.items():
            assert content in (old.get(path), new[path]) or not json.loads(content)["versions"]
        if not first:
            assert corner(moment, 1) == 1
            assert corner(moment) in (1, 2)
            for item in pystac.Catalog.from_file(moment / "catalog.json").get_items(recursive=True):
                assert all(Path(it.get_absolute_href()).exists() for it in item.assets.values())
    for moment in (*moments[:4], moments[-1]):
        icetables.publish(table, moment, formats="zip")
        assert corner(moment) == 2
        assert snapshot(moment).keys() == new.keys()
        assert not (moment / ".icetables-scratch").exists()


@pytest.mark.parametrize("failing", [0, 5])
def test_a_full_disk_changes_nothing(site, firn, snapshot, monkeypatch, cli, failing):
    before, table, calls = snapshot(site), firn(3), itertools.count()

    def fsync(_):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fsync)
    result = cli("publish", table, "-o", site)
    assert result.returncode == 1
    assert "No space left" in result.stderr
    assert snapshot(site) == before
    assert not (site / ".icetables-scratch").exists()


def test_two_publishes_do_not_mix(site, firn):
    with claim(site) as folder:
        (folder.scratch / "draft").write_text("half done")
        with pytest.raises(UsageError, match="Another publish"):
            icetables.publish(firn(3), site)
        assert (folder.scratch / "draft").exists()
    assert icetables.publish(firn(3), site) == {"firn": 3}


def test_without_locks_a_marker_keeps_publishes_apart(site, firn, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    with claim(site), pytest.raises(UsageError, match=r"delete .*\.icetables-publishing"):
        icetables.publish(firn(3), site)
    assert icetables.publish(firn(3), site) == {"firn": 3}


def test_a_folder_that_is_not_a_catalog_is_left_alone(firn, tmp_path):
    folder = tmp_path / "thesis"
    folder.mkdir()
    (folder / "index.html").write_text("mine")
    with pytest.raises(UsageError, match=r"not a catalog.*index\.html"):
        icetables.publish(firn(), folder)
    with pytest.raises(UsageError, match="is a file"):
        icetables.publish(firn(), folder / "index.html")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("index.html", "mine")]


def test_any_name_gets_a_folder_of_its_own_inside_the_catalog(firn, tmp_path):
    names = ["../../up", "/root", "..", "", "Firn", "firn", "FIRN", "雪", "氷", "a\\b:c", "x" * 300]
    site = tmp_path / "deep" / "site"
    icetables.publish([firn(1 + n, name=name) for n, name in enumerate(names)], site, formats=[])
    assert sorted(tmp_path.rglob("SHA256SUMS")) == sorted(site.glob("data/*/*/SHA256SUMS"))
    assert len({path.name.lower() for path in site.glob("data/*")}) == len(names)
    corners = [icetables.open(name, catalog=site)["conductivity"][0, 0] for name in names]
    np.testing.assert_allclose(corners, 0.23 * np.arange(1, len(names) + 1))


def test_mistakes_get_one_message(firn, tmp_path, cli):
    def message(*arguments, output=tmp_path / "site"):
        result = cli("publish", *arguments, "-o", output)
        assert result.returncode == 1
        return result.stderr

    assert "at least one table" in message()
    assert "no table at" in message(tmp_path / "absent.zarr")
    assert "Did you mean 'netcdf'" in message(firn(), "--formats", "netcfd")
    assert "is an export" in message(tmp_path / "firn.nc")
    assert "upload" in message(firn(), output="memory://bucket")
    assert not (tmp_path / "site").exists()
    assert "both are named 'firn'" in message(firn(), firn(2))
