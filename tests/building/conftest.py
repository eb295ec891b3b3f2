import pytest
from small_build import write_recipe

import icetables
from icetables.building import build as building
from icetables.grid.gridded_table import GriddedTable


@pytest.fixture
def small_recipe(tmp_path):
    return write_recipe(tmp_path / "recipe")


@pytest.fixture
def evaluated(monkeypatch):
    """The arrays and the region of each chunk that this process has evaluated."""
    calls, evaluate = [], GriddedTable.evaluate

    def recording(gridded, names, region):
        calls.append((list(names), region))
        return evaluate(gridded, names, region)

    monkeypatch.setattr(GriddedTable, "evaluate", recording)
    return calls


@pytest.fixture
def stop_build(monkeypatch):
    """Run a build as far as having written all of its chunks."""

    def interrupt(*_):
        raise KeyboardInterrupt

    def run(*arguments, **options):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(building, "measure", interrupt)
            icetables.build(*arguments, **options)

    return run


@pytest.fixture
def unmeasured(monkeypatch):
    """Builds skip measuring their error, which takes most of a small one's time."""
    monkeypatch.setattr(building, "measure", lambda gridded, *_: gridded.schema)


@pytest.fixture
def sharding(monkeypatch):
    """The small recipe is large enough to be sharded, with two chunks of `field` to a shard."""
    monkeypatch.setattr("icetables.building.tiling.SHARDED_FROM_VALUES", 1)
    monkeypatch.setattr("icetables.building.tiling.MOST_CHUNKS_A_SHARD", 2)
