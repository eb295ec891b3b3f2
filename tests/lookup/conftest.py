import pytest
from awkward_table import awkward_table
from branched_table import branched_table


@pytest.fixture(params=["undercooling", "temperature"])
def awkward(request):
    return awkward_table(request.param)


@pytest.fixture
def branched():
    return branched_table()


@pytest.fixture(params=["undercooling", "temperature", "branched"])
def either_format(request):
    return branched_table() if request.param == "branched" else awkward_table(request.param)


@pytest.fixture
def state():
    """Valid for every variable of the awkward table, and away from its nodes."""
    return {"temperature": 257.3, "pressure": 3.1e7, "density": 701.0, "grain_size": 1.1e-3}
