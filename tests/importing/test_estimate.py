"""The estimated error, beside the true one of data whose formula is known."""

import numpy as np
import pytest
import xarray as xr

import icetables

pytestmark = pytest.mark.filterwarnings("ignore:.*estimate")


def smooth(x, y):
    return np.exp(x / 3) * (2 + np.sin(y))


EVEN = np.linspace(1, 4, 25)
CASES = {
    "even": (smooth, EVEN, {}),
    "linear": (smooth, EVEN, {"method": "linear"}),
    "four nodes": (smooth, np.linspace(1, 4, 4), {}),
    "random nodes": (smooth, np.sort(np.random.default_rng(1).uniform(1, 4, 25)), {}),
    "one wide cell": (smooth, np.append(np.linspace(1, 2, 24), 4), {}),
    "through zero": (lambda x, y: np.sin(2 * x) * y, EVEN, {}),
    "a steep power": (lambda x, y: x**3.5 * y**-1.5, np.geomspace(1, 100, 15), {}),
    "in logarithms": (
        lambda x, y: x**3 + np.exp(5 / y),
        np.geomspace(1, 1e3, 25),
        {"log": ["x", "y", "z"]},
    ),
    "a jump": (lambda x, y: 10 + (x + 0.1 * y > 2.6), EVEN, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_estimate_is_near_the_true_error_and_seldom_below(case, tmp_path):
    formula, nodes, options = CASES[case]
    data = xr.Dataset(
        {"z": (("x", "y"), formula(nodes[:, None], nodes), {"units": "1"})},
        {name: (name, nodes, {"units": "m"}) for name in "xy"},
    )
    table = icetables.from_dataset(data, tmp_path / "t.zarr", **options)
    places = np.random.default_rng(0).uniform(0, nodes.size - 1, (2, 20_000))
    x, y = np.interp(places, np.arange(nodes.size), nodes)
    true = formula(x, y)
    errors = np.abs(table.ice.lookup("z", x=x, y=y) - true)
    error = np.max(errors / np.maximum(np.abs(true), table.z.error_floor))
    assert error / 3 < table.z.estimated_error < 30 * error


def test_on_even_nodes_it_is_the_residual_of_a_node_left_out(tmp_path):
    # A line through the neighbours of a node misses x**2 by the square of the step.
    x = np.linspace(1, 2, 11)
    data = xr.Dataset({"z": ("x", x**2, {"units": "1"})}, {"x": ("x", x, {"units": "m"})})
    table = icetables.from_dataset(data, tmp_path / "t.zarr", method="linear")
    assert table.z.estimated_error == pytest.approx(0.1**2 / 1.1**2, rel=0.01)
