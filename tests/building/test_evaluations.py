"""The place beside an unfinished table where a slow model's results are kept."""

import uuid

import pytest

import icetables
from icetables import TableError
from icetables.building.destination import destination_at


@pytest.fixture(params=["disk", "url"])
def target(request, tmp_path):
    folder = tmp_path / "out" if request.param == "disk" else f"memory://{uuid.uuid4().hex}"
    return f"{folder}/small.zarr"


def kept(target, key):
    with destination_at(target).evaluations(key) as files:
        return {name: files.read(name) for name in files.keys()}  # noqa: SIM118


@pytest.mark.usefixtures("unmeasured")
def test_evaluations_outlive_all_but_a_finished_table(target, small_recipe, stop_build):
    with destination_at(target).evaluations("abc") as files:
        files.replace("first", b"1")
    with pytest.raises(TableError, match="unfinished"):
        icetables.open(target)
    stop_build(small_recipe, target)
    destination_at(target).tidy()
    assert kept(target, "abc") == {"first": b"1"}
    icetables.build(small_recipe, target)
    assert not list(destination_at(target).work_folder.keys())


def test_those_of_another_model_are_dropped(target):
    with destination_at(target).evaluations("abc") as files:
        files.replace("first", b"1")
    assert kept(target, "def") == kept(target, "abc") == {}
    with pytest.raises(TableError, match="no table at"):
        icetables.open(target)
