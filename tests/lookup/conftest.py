import pytest
from awkward_table import awkward_table


@pytest.fixture(params=["undercooling", "temperature"])
def awkward(request):
    return awkward_table(request.param)


@pytest.fixture
def state():
    """Valid for every variable of the awkward table, and away from its nodes."""
    return {"temperature": 257.3, "pressure": 3.1e7, "density": 701.0, "grain_size": 1.1e-3}
