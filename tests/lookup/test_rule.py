"""The engine against scipy, and against the written rule."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lookup_rule import by_the_rule
from scipy.interpolate import RegularGridInterpolator
from trying_states import trying_states

from icetables.table.axis import Axis
from icetables.table.schema import Schema, StoredLimit, Variable


def table_of(axes, values, interpolation="linear"):
    ranges = {axis.name: (axis.nodes[0], axis.nodes[-1]) for axis in axes}
    variable = Variable("f", tuple(ranges), "1", "f", interpolation, ranges)
    schema = Schema("made-up", "", {axis.name: axis for axis in axes}, {"f": variable})
    return schema.to_dataset({"f": values})


@given(
    scales=st.lists(st.sampled_from(["linear", "log"]), min_size=1, max_size=8),
    interpolation=st.sampled_from(["linear", "log"]),
    seed=st.integers(0, 2**32),
)
def test_random_grids_agree_with_scipy(scales, interpolation, seed):
    random = np.random.default_rng(seed)
    most = round(5000 ** (1 / len(scales)))
    axes, grids, points, state = [], [], [], {}
    for k, scale in enumerate(scales):
        # Cells from a thousandth of the widest up, so that some crowd into one bucket.
        steps = 10 ** random.uniform(-3, 0, random.integers(2, most + 1))
        grid = random.uniform(-5, 5) + 10 * np.cumsum(steps) / steps.sum()
        warp, unwarp = (np.log, np.exp) if scale == "log" else (np.asarray, np.asarray)
        nodes = unwarp(grid)
        inside = np.interp(random.uniform(0, grid.size - 1, 400), np.arange(grid.size), nodes)
        state[f"x{k}"] = np.where(random.random(400) < 0.2, random.choice(nodes, 400), inside)
        axes.append(Axis(f"x{k}", "1", "x", scale, nodes))
        grids.append(warp(nodes))
        points.append(warp(state[f"x{k}"]))
    values = random.uniform(1, 9, [grid.size for grid in grids])
    expected = RegularGridInterpolator(grids, values)(np.stack(points, axis=-1))
    if interpolation == "log":
        values, expected = np.exp(values), np.exp(expected)
    found = table_of(axes, values, interpolation).ice.lookup("f", **state)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_every_feature_follows_the_written_rule(either_format, on_invalid, dtype):
    schema = Schema.of(either_format)
    state = {key: x.astype(dtype) for key, x in trying_states(schema, 30_000).items()}
    together = either_format.ice.lookup(list(schema.variables), on_invalid=on_invalid, **state)
    for name, variable in schema.variables.items():
        expected = by_the_rule(either_format, name, state, on_invalid == "clamp")
        np.testing.assert_allclose(
            together[name], expected, 1e-11, 1e-11 * variable.error_floor, err_msg=name
        )
        alone = either_format.ice.lookup(name, on_invalid=on_invalid, **state)
        np.testing.assert_array_equal(alone, together[name])


@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_a_state_gets_the_same_bits_alone_as_among_others(either_format, on_invalid):
    schema = Schema.of(either_format)
    states = trying_states(schema, 700)
    look = either_format.ice.interpolator(list(schema.variables), on_invalid=on_invalid)
    values, gradients = look(**states), look.gradient(**states)
    assert np.isfinite(values["viscosity"]).mean() > 0.2
    for i in range(700):
        state = {key: float(x[i]) for key, x in states.items()}
        np.testing.assert_equal(look(**state), {name: x[i] for name, x in values.items()})
        slopes = {name: {key: x[i] for key, x in by.items()} for name, by in gradients.items()}
        np.testing.assert_equal(look.gradient(**state), slopes)


def test_logarithms_hold_over_the_whole_range_of_doubles():
    nodes = np.geomspace(1e-307, 1e299, 40)
    table = table_of([Axis("x", "1", "x", "log", nodes)], nodes, "log")
    x = np.geomspace(1e-307, 1e299, 5001)
    np.testing.assert_allclose(table.ice.lookup("f", x=x), x, rtol=1e-12)


def test_each_of_more_limits_than_a_flag_byte_has_bits_is_kept():
    axis = Axis("x", "1", "x", "linear", np.linspace(0, 10, 3))
    whole = {"x": (0.0, 10.0)}
    arrays = {
        f"limit_{k}": Variable(f"limit_{k}", ("x",), "1", "", "linear", whole) for k in range(9)
    }
    limits = tuple(StoredLimit(name, k / 2, 10 - k / 4, 0) for k, name in enumerate(arrays))
    variable = Variable("f", ("x",), "1", "f", "linear", whole, limits)
    schema = Schema("made-up", "", {"x": axis}, {"f": variable}, arrays)
    table = schema.to_dataset(dict.fromkeys(schema.arrays, axis.nodes))
    x = np.linspace(0.05, 9.95, 100)
    found = table.ice.lookup("f", x=x, on_invalid="nan")
    np.testing.assert_allclose(found, np.where((x > 4) & (x < 8), x, np.nan))
