import pytest
from small_build import write_recipe

from icetables.pipeline.plan import Plan


@pytest.fixture
def small_recipe(tmp_path):
    return write_recipe(tmp_path / "recipe")


@pytest.fixture
def evaluated(monkeypatch):
    """The arrays and the region of each tile that this process has evaluated."""
    calls, evaluate = [], Plan.evaluate

    def recording(plan, names, region):
        calls.append((list(names), region))
        return evaluate(plan, names, region)

    monkeypatch.setattr(Plan, "evaluate", recording)
    return calls
