"""What the first release stored still opens, and gives the answers that it gave."""

import hashlib
import json
from itertools import product

import numpy as np
import pytest
from released.running import HERE, TABLES, Compiler, ask_c

import icetables

ANSWERS = sorted(path.stem for path in (HERE / "answers").glob("*.npz"))
STORES = [f"{name}.zarr" for name in TABLES] + ["shell.zarr.zip", "brine.nc"]
WAYS = list(product(("float64", "float32"), ("nan", "clamp")))
OUT_OF_RANGE, INVALID = 2, 3


class Answers:
    """The states tried in one variable, and for each way to ask, rows of status, value, slopes."""

    def __init__(self, stem):
        self.table, self.name = stem.split(".")
        with np.load(HERE / "answers" / f"{stem}.npz") as stored:
            self.rows = dict(stored)
        self.inputs, self.states = self.rows["inputs"].tolist(), self.rows["states"]

    def check(self, dtype, mode, values, slopes):
        _, wanted, *wanted_slopes = self.rows[f"{dtype}_{mode}"]
        # Round-off is relative to the nodes, so a value that passes through zero needs a floor.
        size = np.nanmax(np.abs(wanted)) if np.nanmin(wanted) <= 0 else 0
        np.testing.assert_allclose(values, wanted, rtol=1e-11, atol=1e-14 * size)
        for given, found, slope in zip(self.states, slopes, wanted_slopes, strict=True):
            np.testing.assert_array_equal(np.isnan(found), np.isnan(slope))
            floor = 1e-10 * np.maximum(np.abs(wanted), size) / np.ptp(given[np.isfinite(given)])
            far = np.abs(found - slope) > 1e-8 * np.abs(slope) + floor
            assert not far.any(), (self.name, dtype, mode, self.states.T[far], found[far])


def answers_of(table):
    found = [Answers(stem) for stem in ANSWERS if stem.startswith(f"{table}.")]
    assert found
    return found


@pytest.fixture(scope="module")
def answer(need, tmp_path_factory):
    return Compiler(need, HERE.parents[1] / "clients", tmp_path_factory.mktemp("c"))("answer.c")


def test_no_frozen_file_has_changed():
    listed = dict(line.split()[::-1] for line in (HERE / "SHA256SUMS").read_text().splitlines())
    found = {
        path.relative_to(HERE).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in HERE.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name: found.get(name) for name in listed} == listed


@pytest.mark.parametrize("store", STORES)
def test_python_gives_the_released_answers(store):
    table = icetables.open(HERE / "tables" / store)
    for known, (dtype, mode) in product(answers_of(store.split(".")[0]), WAYS):
        state = dict(zip(known.inputs, known.states.astype(dtype)))
        look = table.ice.interpolator(known.name, on_invalid=mode)
        slopes = look.gradient(**state)
        known.check(dtype, mode, look(**state), map(slopes.get, known.inputs))
        values = table.ice.lookup(known.name, on_invalid=mode, **state)
        slopes = table.ice.gradient(known.name, on_invalid=mode, **state)
        known.check(dtype, mode, values, map(slopes.get, known.inputs))


@pytest.mark.parametrize("stem", ANSWERS)
def test_python_refuses_the_states_that_the_release_refused(stem):
    known = Answers(stem)
    look = icetables.open(HERE / "tables" / f"{known.table}.zarr").ice.interpolator(known.name)
    statuses, values = known.rows["float64_nan"][:2]
    for numbers, status, value in zip(known.states.T.tolist(), statuses, values):
        state = dict(zip(known.inputs, numbers))
        if status in (OUT_OF_RANGE, INVALID):
            with pytest.raises(icetables.OutOfRangeError):
                look(**state)
        else:
            floor = 1e-14 * np.nanmax(np.abs(values)) if np.nanmin(values) <= 0 else 0
            assert look(**state) == pytest.approx(value, rel=1e-11, abs=floor, nan_ok=True)


@pytest.mark.parametrize("exported", [False, True], ids=["frozen", "exported today"])
@pytest.mark.parametrize("name", TABLES)
def test_c_gives_the_released_answers(name, exported, answer, cli, tmp_path):
    lut = HERE / "tables" / f"{name}.lut"
    if exported:
        store, lut = lut.with_suffix(".zarr"), tmp_path / lut.name
        assert cli("export", store, "--format", "lut", "-o", lut).returncode == 0
    for known, (dtype, mode) in product(answers_of(name), WAYS):
        states = known.states.astype(dtype)
        for rows in ask_c(answer, lut, known.name, known.inputs, states, mode == "clamp"):
            np.testing.assert_array_equal(rows[0], known.rows[f"{dtype}_{mode}"][0])
            known.check(dtype, mode, rows[1], rows[2:])


@pytest.mark.parametrize("name", TABLES)
def test_a_released_recipe_still_builds_a_format_1_table(name, tmp_path):
    old = icetables.open(HERE / "tables" / f"{name}.zarr")
    new = icetables.build(HERE / "recipes" / f"{name}.toml", tmp_path / f"{name}.zarr")
    assert new.attrs["icetables_format"] == 1
    for key in ("axes", "variables", "title"):
        assert new.attrs[key] == old.attrs[key]
    assert json.loads(new.attrs["fixed"]).items() >= json.loads(old.attrs["fixed"]).items()
    for known in answers_of(name):
        before, after = old[known.name].attrs, new[known.name].attrs
        assert after["max_error"] <= old.attrs.get("tolerance", np.inf)
        # The first 30 states are random, so few are within a table's error of a curved limit.
        wanted = known.rows["float64_nan"][1, :30]
        state = dict(zip(known.inputs, known.states[:, :30]))
        found = new.ice.lookup(known.name, on_invalid="nan", **state)
        assert (np.isnan(found) != np.isnan(wanted)).sum() <= 1
        size = np.maximum(np.maximum(np.abs(wanted), np.abs(found)), before["error_floor"])
        assert np.nanmax(np.abs(found - wanted) / size) <= before["max_error"] + after["max_error"]
