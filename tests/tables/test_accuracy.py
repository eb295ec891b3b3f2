"""The standard tables against `evaluate`, on states drawn without the pipeline's help."""

import math
import tomllib
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import binary_dilation

import icetables
from icetables._resources import shipped

STATES = 200_000
# The cells of a simple trial with nodes spread by curvature.
TRIAL_CELLS = {
    "ice": 3e4,
    "glacier": 3e3,
    "snow": 1e4,
    "sea-ice": 2e5,
    "ice-shell": 7e6,
    "ice-shell-rate": 8e5,
    "briny-ice": 4e5,
    "regelation": 2e4,
}
# Where some model of the standard tables jumps, bends or ends.
SWITCHES = {"temperature": [255, 258, 264.95, 271.15], "density": [150, 156, 550, 600, 690, 905]}
melting = partial(icetables.evaluate, "melting_temperature")


class Case:
    def __init__(self, name, path):
        self.recipe = tomllib.loads((shipped("tables") / f"{name}.toml").read_text("utf-8"))
        self.table = icetables.open(path)
        self.axes = {axis: self.table[axis] for axis in self.recipe["axes"]}
        self.rng = np.random.default_rng(20)

    def state(self, coords):
        state = dict(coords)
        if "undercooling" in state:
            state["temperature"] = melting(pressure=state["pressure"]) - state.pop("undercooling")
        return state

    def evaluate(self, model, state):
        using, fixed = self.recipe.get("using"), self.recipe.get("fixed", {})
        return icetables.evaluate(model, using=using, on_invalid="nan", **state, **fixed)

    def truth(self, name, coords):
        """The model's value, and NaN where the model or one of the recipe's limits refuses."""
        state = self.state(coords)
        true = self.evaluate(self.recipe["variables"][name], state)
        for limited, ends in self.recipe.get("limits", {}).items():
            if set(self.table[limited].dims) <= set(self.table[name].dims):
                value = self.evaluate(limited, state)
                within = (value >= ends.get("min", -np.inf)) & (value <= ends.get("max", np.inf))
                true = np.where(within, true, np.nan)
        return true

    def anywhere(self, count):
        coords = {}
        for name, axis in self.axes.items():
            low, high, weight = axis.values[0], axis.values[-1], self.rng.random(count)
            log = axis.attrs["scale"] == "log"
            coords[name] = low * (high / low) ** weight if log else low + (high - low) * weight
        return coords

    def crowded(self, count):
        """On the ends of axes, beside switches, near melting and near zero gas fraction."""
        coords, some = self.anywhere(count), lambda share: self.rng.random(count) < share
        gap = 0.01 * self.rng.random(count) ** 4
        for name, axis in self.axes.items():
            values = np.where(some(0.3), self.rng.choice(axis.values[[0, -1]], count), coords[name])
            if name in SWITCHES:
                beside = self.rng.choice(SWITCHES[name], count) + gap * self.rng.integers(
                    -1, 2, count
                )
                values = np.where(some(0.3), beside, values)
            coords[name] = values
        if "undercooling" in coords:
            coords["undercooling"] = np.where(some(0.3), gap, coords["undercooling"])
        elif "temperature" in coords:
            warmest = melting(pressure=coords.get("pressure", 101325))
            warmest = (
                warmest - coords.get("salinity", 0) * self.rng.choice([1, 3.4], count) / 0.0182
            )
            coords["temperature"] = np.where(some(0.3), warmest - gap, coords["temperature"])
        coords = self.within_axes(coords)
        if "gas_fraction" in self.table:
            solid = self.evaluate(self.recipe["variables"]["sea_ice_density"], self.state(coords))
            coords["density"] = np.where(some(0.5) & (solid > 0), solid - gap, coords["density"])
        return self.within_axes(coords)

    def within_axes(self, coords):
        return {
            name: np.clip(coords[name], *axis.values[[0, -1]]) for name, axis in self.axes.items()
        }


@pytest.fixture(scope="module", params=TRIAL_CELLS)
def case(request, standard):
    return Case(request.param, standard(request.param))


def test_the_grid_is_of_a_sensible_size(case):
    cells = math.prod(axis.size for axis in case.axes.values())
    assert cells <= 3 * TRIAL_CELLS[case.table.attrs["name"]]


def test_valid_states_are_within_the_tolerance_and_invalid_ones_are_refused(case):
    batches = {case.anywhere: [], case.crowded: []}
    for name in case.recipe["variables"]:
        attrs = case.table[name].attrs
        assert attrs["p99_error"] <= attrs["max_error"] <= case.recipe["tolerance"]
        assert attrs["coverage"] == 1
        for draw, wanted in ((case.anywhere, STATES * 2 // 3), (case.crowded, STATES // 3 + 1)):
            drawn, turn = batches[draw], 0
            while wanted > 0:
                if turn == len(drawn):
                    drawn.append(draw(STATES // 3 + 1))
                coords, turn = drawn[turn], turn + 1
                true = case.truth(name, coords)
                found = case.table.ice.lookup(name, on_invalid="nan", **case.state(coords))
                valid = np.isfinite(true)
                error = np.abs(found - true) / np.maximum(np.abs(true), attrs["error_floor"])
                assert error[valid].max() <= case.recipe["tolerance"], name
                # A state in the round-off slack past a range is looked up on the range's end.
                assert error[valid].max() <= 1.1 * attrs["max_error"] + 1e-7, name
                let_in = ~valid & np.isfinite(found)
                assert_in_the_band(case, name, {a: x[let_in] for a, x in coords.items()})
                wanted -= valid.sum()


def assert_in_the_band(case, name, coords):
    """Each of these invalid states is valid with a little less salt, or a little less density."""
    if not next(iter(coords.values())).size:
        return
    assert "salinity" in coords, f"{name} has no curved limit but melting, so it has no band"
    width = case.recipe["tolerance"]
    fresher = {"salinity": coords["salinity"] * (1 - width)}
    # The floor of a fraction's error is 0.01, so its band at zero is that much narrower.
    lighter = {"density": coords["density"] * (1 - 0.02 * width)}
    moved = [case.truth(name, coords | move) for move in (fresher, lighter, fresher | lighter)]
    assert np.isfinite(moved).any(axis=0).all(), name


def test_nodes_far_from_any_valid_state_are_blank_for_plain_xarray(case, standard):
    plain = xr.open_zarr(standard(case.table.attrs["name"]))
    for name in case.recipe["variables"]:
        # No curved limit depends on these axes, so their first two nodes stand for the rest.
        flat = {axis: slice(2) for axis in ("grain_size", "stress", "strain_rate")}
        array = plain[name].isel(flat, missing_dims="ignore")
        nodes = np.meshgrid(
            *(array[axis].values for axis in array.dims), indexing="ij", sparse=True
        )
        others = {axis: values.values[0] for axis, values in case.axes.items()}
        valid = np.isfinite(case.truth(name, others | dict(zip(array.dims, nodes, strict=True))))
        held = np.isfinite(array.values)
        assert held[valid].all(), name
        # A cell may hold a sliver of valid states and no valid corner: hence the second step.
        near = binary_dilation(valid, np.ones((3,) * valid.ndim), iterations=2)
        assert not held[~near].any(), name
