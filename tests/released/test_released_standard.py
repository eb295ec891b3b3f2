"""Today's standard tables keep each released variable, with its model, inputs and range."""

import json
import re

import pytest
from released.running import HERE

RELEASED = json.loads((HERE / "standard.json").read_text("utf-8"))


def choices(model):
    """The model of each property in the chain, and the value of each constant."""
    return dict(re.findall(r"(\w+)[:=]([\w.+-]+)", model))


@pytest.mark.parametrize("table", sorted({row["table"] for row in RELEASED}))
def test_a_standard_table_keeps_what_it_had(table, standard, cli):
    variables = json.loads(cli("info", standard(table), "--json").stdout)["variables"]
    for old in (row for row in RELEASED if row["table"] == table):
        name = old["variable"]
        new = variables[name]
        assert new["model"].split(";")[0] == old["model"].split(";")[0], name
        before, after = choices(old["model"]), choices(new["model"])
        assert {key: after.get(key, before[key]) for key in before} == before, name
        assert new["units"] == old["units"], name
        assert set(new["inputs"]) == set(old["inputs"]), name
        for input, (low, high) in old["ranges"].items():
            ends = new["ranges"].get(input, {})
            slack = 1e-6 if input in ("temperature", "undercooling") else 0
            if ends.get("low") is not None:
                assert ends["low"] <= low + max(slack, 1e-9 * abs(low)), (name, input)
            if ends.get("high") is not None:
                assert ends["high"] >= high - max(slack, 1e-9 * abs(high)), (name, input)
