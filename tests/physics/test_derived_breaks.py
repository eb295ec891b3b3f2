"""A user's jump along an input that another model supplies lies across a table's axes."""

import numpy as np
import pytest
from recipes import built

import icetables
from icetables._errors import UsageError
from icetables.physics import registry

RECIPE = """
method = "cubic"
tolerance = 1e-5
[axes]
temperature = { min = 230, max = 250 }
pressure = { min = 0, max = 1e8 }
[variables]
thing = "thing:mine"
"""


@pytest.fixture(autouse=True)
def own_registry():
    with registry.isolated():
        yield


def by_undercooling(temperature, undercooling):
    return np.where(undercooling >= 25, 2 + np.sin(temperature / 9), 5 + undercooling / 10)


def by_melting_point(temperature, melting_temperature):
    return np.exp(temperature / 50) * np.where(melting_temperature >= 270, 2, 1)


def by_load(temperature, load):
    return np.sqrt(temperature) + np.maximum(load - 2, 0)


@pytest.mark.parametrize(
    ("function", "declared"),
    [
        (by_undercooling, {"jumps": {"undercooling": [25]}}),
        (by_melting_point, {"jumps": {"melting_temperature": [270]}}),
        (by_load, {"bends": {"load": [2]}}),
    ],
)
def test_a_break_in_a_derived_input_gives_branches(tmp_path, function, declared):
    icetables.model("load:mine", source="Me", units="1")(
        lambda temperature, pressure: temperature / 200 + pressure / 5e7
    )
    icetables.model("thing:mine", source="Me", units="1", **declared)(function)
    table = built(tmp_path, RECIPE)
    rng = np.random.default_rng(0)
    states = {"temperature": rng.uniform(230, 250, 5000), "pressure": rng.uniform(0, 1e8, 5000)}
    true = icetables.evaluate("thing", **states)
    np.testing.assert_allclose(table.ice.lookup("thing", **states), true, rtol=1e-5)
    assert "side0" in table.thing.attrs["branches"]


@pytest.mark.parametrize(
    ("function", "jumps", "message"),
    [
        (lambda temperature, pressure: temperature, {"undercooling": [25]}, "Give it the param"),
        (
            lambda temperature, melting_temperature: temperature,
            {"temperature": ["melting_temperature"]},
            "no single value",
        ),
    ],
)
def test_a_jump_that_no_table_could_hold_is_refused(tmp_path, function, jumps, message):
    icetables.model("thing:mine", source="Me", units="1", jumps=jumps)(function)
    with pytest.raises(icetables.RecipeError, match=message):
        built(tmp_path, RECIPE)


@pytest.mark.parametrize(
    "declared", [{"jumps": {"pressure": [1e6]}}, {"material": "water"}, {"usual_size": 3}]
)
def test_a_declaration_that_can_have_no_effect_is_refused(declared):
    with pytest.raises(UsageError, match="can have no effect"):
        icetables.model("ice_density:mine", source="Me", **declared)(lambda temperature: 917)
