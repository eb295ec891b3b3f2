"""The standard tables against `evaluate`, on states drawn without the planner's help.

ICETABLES_TEST_STATES sets how many valid states each variable gets; the atlas gets a tenth.
"""

import json
import os
import tomllib
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import binary_dilation

import icetables
from icetables._resources import shipped, standard_tables

pytestmark = pytest.mark.filterwarnings("ignore::icetables._suspect.SuspectResultWarning")

STATES = int(os.environ.get("ICETABLES_TEST_STATES", "30000"))
# Where some model of the standard tables jumps, bends or ends, square to an axis.
SWITCHES = {
    "temperature": [238.24, 250.25, 255, 258, 264.95, 265.5137031145, 271.15, 273.149999, 273.15],
    "pressure": [208.566e6, 350.1e6, 632.4e6],
    "density": [150, 156, 210.91, 550, 600, 690, 800, 804.26, 807.11, 890.3, 900.45, 905],
    "water_content": [0.01, 0.0575734],
    "accumulation": [4.3381e-5, 4.5891e-5, 4.7754e-5, 8.1115e-5, 1.8027e-4],
}
# Boundaries lie within 1e-6 K or 1e-8 of an axis, and the models allow as much again.
PLACEMENT = {"temperature": 3e-6, "pressure": 50, "density": 2e-5, "salinity": 2e-9}


class Case:
    def __init__(self, name, path):
        self.recipe = tomllib.loads((shipped("tables") / f"{name}.toml").read_text("utf-8"))
        self.table = icetables.open(path)
        self.axes = {axis: self.table[axis] for axis in self.recipe["axes"]}
        held = json.loads(self.table.attrs["fixed"])
        self.fixed = {name: held[name]["value"] for name in self.recipe.get("fixed", ())}
        self.rng = np.random.default_rng(20)
        self.variables = self.table.attrs["variables"].split()

    def box(self, name):
        """A variable's ranges, on the coordinates of its own array."""
        ranges = json.loads(self.table[name].attrs["ranges"])
        axes = (self.table[axis].attrs["coordinate"] for axis in self.table[name].dims)
        return tuple((axis, tuple(ranges[axis])) for axis in axes)

    def evaluate(self, model, state):
        using = self.recipe.get("using")
        return icetables.evaluate(model, using=using, on_invalid="nan", **state, **self.fixed)

    def state(self, coords):
        state = dict(coords)
        if "undercooling" in state:
            melting = self.evaluate("melting_temperature", {"pressure": state["pressure"]})
            state["temperature"] = melting - state.pop("undercooling")
        return state

    def truth(self, name, state):
        """The model's value, and NaN where the model or one of the recipe's limits refuses."""
        true = self.evaluate(self.table[name].attrs["model"].partition(";")[0], state)
        for limited, ends in self.recipe.get("limits", {}).items():
            if set(self.table[limited].dims) <= set(self.table[name].dims):
                value = self.evaluate(limited, state)
                within = (value >= ends.get("min", -np.inf)) & (value <= ends.get("max", np.inf))
                true = np.where(within, true, np.nan)
        return true

    def between(self, axis, low, high, weight):
        log = self.axes[axis].attrs["scale"] == "log"
        value = low * (high / low) ** weight if log else low + (high - low) * weight
        return np.clip(value, np.minimum(low, high), np.maximum(low, high))

    def drawn(self, box, count):
        """Evenly spread, on and near the ends of ranges, and beside switches."""
        coords = {}
        for axis, (low, high) in box:
            kind, weight = self.rng.random((2, count))
            near_an_end = np.abs(
                self.rng.integers(2, size=count) - 10 ** (-8 * weight) * (kind < 0.1)
            )
            values = self.between(axis, low, high, np.where(kind < 0.25, near_an_end, weight))
            if switches := [it for it in SWITCHES.get(axis, ()) if low <= it <= high]:
                off = self.rng.integers(-1, 2, count) * 1e-3 * weight**8
                values = np.where(kind > 0.85, self.rng.choice(switches, count) * (1 + off), values)
            coords[axis] = np.clip(values, low, high)
        return coords

    def beside_limits(self, name, coords, valid):
        """States on both sides of a variable's curved limits, found by bisection."""
        count = min(valid.sum(), (~valid).sum(), STATES // 20)
        good, bad = ({a: x[side][:count] for a, x in coords.items()} for side in (valid, ~valid))

        def at(weight):
            return {axis: self.between(axis, good[axis], bad[axis], weight) for axis in coords}

        low, high = np.zeros(count), np.ones(count)
        for _ in range(22):
            middle = (low + high) / 2
            inside = np.isfinite(self.truth(name, self.state(at(middle))))
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        off = np.array([[-1], [1]]) * 10 ** (-7 * self.rng.random((2, count)))
        return {axis: x.ravel() for axis, x in at(np.clip(low + off, 0, 1)).items()}

    def nudged(self, name, state):
        """The truth a boundary's placement away, each way along each input."""
        moves = [{a: by * PLACEMENT[a]} for a in state.keys() & PLACEMENT.keys() for by in (-1, 1)]
        if "hydrosphere" in self.table[name].attrs["model"] and len(state) > 1:
            # Where two arcs of its melting curve meet, they are up to 1e-4 K apart.
            at_a_joint = np.abs(state["pressure"][:, None] - SWITCHES["pressure"]).min(axis=1) < 50
            moves.append({"temperature": -1e-4 * at_a_joint, "pressure": 500 * at_a_joint})
        moved = ({a: x + move.get(a, 0) for a, x in state.items()} for move in moves)
        return np.array([self.truth(name, it) for it in moved])

    def check(self, name, coords):
        """Assert that a variable is right at these states, and say which are valid."""
        attrs, state = self.table[name].attrs, self.state(coords)
        true = self.truth(name, state)
        found = self.table.ice.lookup(name, on_invalid="nan", **state)
        valid = np.isfinite(true)
        assert np.isfinite(found[valid]).all(), f"{name} refuses a valid state"
        size = np.maximum(np.abs(true), attrs["error_floor"])
        # A state in the round-off slack past a range is looked up on the range's end.
        allowed = min(self.recipe["tolerance"], 1.3 * attrs["max_error"] + 1e-7)
        odd = np.where(valid, np.abs(found - true) > allowed * size, np.isfinite(found))
        if odd.any():
            around = self.nudged(name, {axis: x[odd] for axis, x in state.items()})
            other_side = np.abs(found[odd] - around) <= 0.1 * np.abs(true[odd] - around)
            excused = np.where(valid[odd], other_side & ("branches" in attrs), np.isfinite(around))
            wrong = np.flatnonzero(odd)[~excused.any(axis=0)]
            place = {axis: x[wrong[:1]] for axis, x in state.items()}
            assert not wrong.size, f"{name} at {place}: {found[wrong[0]]}, not {true[wrong[0]]}"
        return valid


@pytest.fixture(scope="module", params=standard_tables())
def case(request, standard):
    return Case(request.param, standard(request.param))


def test_valid_states_are_within_the_tolerance_and_invalid_ones_are_refused(case):
    count = STATES // 10 if case.recipe["variables"] == "all" else STATES
    batches, edges = {}, {}
    for name in case.variables:
        attrs, box = case.table[name].attrs, case.box(name)
        assert attrs["p99_error"] <= attrs["max_error"] <= case.recipe["tolerance"]
        assert attrs["coverage"] == 1
        drawn, wanted = batches.setdefault(box, []), count
        for turn in range(20):
            if turn == len(drawn):
                drawn.append(case.drawn(box, count))
            valid = np.broadcast_to(case.check(name, drawn[turn]), count)
            if (wanted := wanted - valid.sum()) <= 0:
                break
        assert wanted <= 0, f"{name} is all but nowhere valid"
        if not valid.all():
            limits = (box, attrs["ranges"], attrs["limits"])
            if limits not in edges:
                edges[limits] = case.beside_limits(name, drawn[turn], valid)
            case.check(name, edges[limits])


def test_a_variable_holds_wherever_its_model_does_on_the_axes(case):
    for name in case.variables:
        box = [(axis, case.axes[axis].values[[0, -1]]) for axis, _ in case.box(name)]
        state = case.state({a: case.between(a, *ends, case.rng.random(500)) for a, ends in box})
        found = case.table.ice.lookup(name, on_invalid="nan", **state)
        np.testing.assert_array_equal(np.isnan(found), np.isnan(case.truth(name, state)), name)


@pytest.mark.parametrize("name", ["ice", "glacier", "sea-ice", "mushy-layer", "hydrosphere"])
def test_plain_xarray_sees_true_values_and_blanks_far_from_them(name, standard):
    case, plain = Case(name, standard(name)), xr.open_zarr(standard(name))
    for variable in case.variables:
        array = plain[variable]
        mesh = np.meshgrid(*(array[axis].values for axis in array.dims), indexing="ij", sparse=True)
        true = case.truth(variable, case.state(dict(zip(array.dims, mesh, strict=True))))
        inside = np.isfinite(true)
        for (_, (low, high)), nodes in zip(case.box(variable), mesh, strict=True):
            inside &= (low <= nodes) & (nodes <= high)
        np.testing.assert_allclose(array.values[inside], true[inside], rtol=1e-6, atol=1e-12)
        # A stencil reaches three nodes from a valid state, and one cell more is kept.
        near = partial(binary_dilation, structure=np.ones((3,) * true.ndim), iterations=5)
        assert np.isnan(array.values[~near(np.isfinite(true))]).all(), variable
