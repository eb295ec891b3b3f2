from dataclasses import replace

import numpy as np
import pytest

from icetables.catalog.identity import content_id
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

AXES = {
    name: Axis(name, "m", name, "linear", np.arange(size, dtype=float))
    for name, size in {"a": 3, "b": 5, "c": 40, "d": 30}.items()
}
VARIABLE = Variable("x", tuple(AXES), "1", "x", "linear", dict.fromkeys(AXES, (0.0, 2.0)))
SCHEMA = Schema("cube", "A cube", AXES, {"x": VARIABLE}, software={"numpy": "2.0"})
VALUES = np.random.default_rng(0).random((3, 5, 40, 30), dtype=np.float32)
VALUES[0, 0, 0] = np.nan


def identity(values=VALUES, chunks=None, **changes):
    return content_id(replace(SCHEMA, **changes).to_dataset({"x": values}).chunk(chunks or {}))


def test_how_a_table_was_built_does_not_count():
    assert identity(chunks={"a": 2, "b": 2, "c": 7, "d": 11}) == identity()
    assert identity(software={"numpy": "3.0"}) == identity()
    assert identity(np.where(np.isnan(VALUES), -VALUES, VALUES)) == identity()


@pytest.mark.parametrize("place", [(0, 0, 1, 0), (1, 3, 20, 7), (2, 4, 39, 29)])
def test_the_last_bit_of_any_value_counts(place):
    values = VALUES.copy()
    values[place] = np.nextafter(values[place], np.float32(2))
    assert identity(values, chunks={"a": 2, "b": 2}) != identity()


def test_order_axes_and_description_count():
    others = [
        identity(VALUES[:, ::-1]),
        identity(VALUES.astype(float)),
        identity(axes=AXES | {"a": replace(AXES["a"], nodes=np.array([0, 1.5, 2]))}),
        identity(variables={"x": replace(VARIABLE, units="K")}),
        identity(variables={"x": replace(VARIABLE, max_error=0.1)}),
        identity(title="Another"),
        identity(recipe="tolerance = 1"),
    ]
    assert len({identity(), *others}) == 1 + len(others)
