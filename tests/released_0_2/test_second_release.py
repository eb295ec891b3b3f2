"""What the second release stored still opens, and its programs print what they printed."""

import hashlib
import json
import shutil
from itertools import product

import numpy as np
import pytest
from released import test_released_tables as first
from released.running import Compiler, ask_c, run
from released.test_released_programs import assert_keeps, assert_same_text
from released.test_released_standard import choices
from released_0_2.frozen import (
    HERE,
    PROGRAMS,
    SCRIPTS,
    STORES,
    TABLES,
    WAYS,
    command_lines,
    run_script,
    solve_in_c,
    working_copy,
)

import icetables

STANDARD = json.loads((HERE / "standard.json").read_text("utf-8"))


class Answers(first.Answers):
    def __init__(self, path):
        self.table, self.name, *self.sought = path.stem.split(".")
        with np.load(path) as stored:
            self.rows = dict(stored)
        self.inputs, self.states = self.rows["inputs"].tolist(), self.rows["states"]

    def check_solved(self, mode, found):
        wanted = self.rows[mode][1]
        np.testing.assert_allclose(found, wanted, rtol=1e-10, atol=1e-10 * np.nanmax(wanted))


def recorded(folder, table):
    found = [Answers(path) for path in sorted((HERE / folder).glob(f"{table}.*.npz"))]
    assert found
    return found


def printed_by(name):
    return (HERE / "printed" / f"{name}.txt").read_text("utf-8")


@pytest.fixture(scope="module")
def compiler(need, tmp_path_factory):
    return Compiler(need, HERE.parents[1] / "clients", tmp_path_factory.mktemp("programs"))


@pytest.fixture(scope="module")
def answer_and_solve(compiler):
    return compiler("answer.c"), compiler(PROGRAMS / "solve.c")


def test_no_frozen_file_has_changed():
    listed = dict(line.split()[::-1] for line in (HERE / "SHA256SUMS").read_text().splitlines())
    found = {name: hashlib.sha256((HERE / name).read_bytes()).hexdigest() for name in listed}
    assert found == listed


@pytest.mark.parametrize("store", STORES)
def test_python_gives_the_released_answers(store):
    table, name = icetables.open(HERE / "tables" / store), store.split(".")[0]
    for known, (dtype, mode) in product(recorded("answers", name), WAYS):
        state = dict(zip(known.inputs, known.states.astype(dtype)), on_invalid=mode)
        slopes = table.ice.gradient(known.name, **state)
        values = table.ice.lookup(known.name, **state)
        known.check(dtype, mode, values, map(slopes.get, known.inputs))
    for known, mode in product(recorded("solves", name), ("nan", "clamp")):
        state = dict(zip(known.inputs, known.states), on_invalid=mode)
        known.check_solved(mode, table.ice.solve(*known.sought, **state))


@pytest.mark.parametrize("exported", [False, True], ids=["frozen", "exported today"])
@pytest.mark.parametrize("name", TABLES)
def test_c_gives_the_released_answers(name, exported, answer_and_solve, cli, tmp_path):
    (answer, solve), lut = answer_and_solve, HERE / "tables" / f"{name}.lut"
    if exported:
        store = HERE / "tables" / next(it for it in STORES if it.startswith(name))
        lut = tmp_path / lut.name
        assert cli("export", store, "--format", "lut", "-o", lut).returncode == 0
    for known, (dtype, mode) in product(recorded("answers", name), WAYS):
        states = known.states.astype(dtype)
        for rows in ask_c(answer, lut, known.name, known.inputs, states, mode == "clamp"):
            np.testing.assert_array_equal(rows[0], known.rows[f"{dtype}_{mode}"][0])
            known.check(dtype, mode, rows[1], rows[2:])
    for known, mode in product(recorded("solves", name), ("nan", "clamp")):
        asked = *known.sought, known.name, known.inputs, known.states, mode == "clamp"
        for statuses, found in solve_in_c(solve, lut, *asked):
            np.testing.assert_array_equal(statuses, known.rows[mode][0])
            known.check_solved(mode, found)


@pytest.mark.parametrize("store", ["mush.zarr", "polythermal.zarr", "salty.zarr"])
@pytest.mark.parametrize("fault", ["missing", "flipped"])
def test_a_damaged_copy_is_refused(store, fault, tmp_path):
    copy = shutil.copytree(HERE / "tables" / store, tmp_path / store)
    name = icetables.open(copy).attrs["variables"].split()[0]
    chunk = min(it for it in (copy / name).rglob("*") if it.is_file() and it.name != "zarr.json")
    content = bytearray(chunk.read_bytes())
    content[-10] ^= 1
    chunk.write_bytes(content) if fault == "flipped" else chunk.unlink()
    with pytest.raises(icetables.TableError):
        icetables.open(copy).load()


@pytest.mark.parametrize("name", TABLES)
def test_a_released_recipe_still_builds_a_format_2_table(name, tmp_path):
    old = icetables.open(HERE / "tables" / next(it for it in STORES if it.startswith(name)))
    new = icetables.build(HERE / "recipes" / f"{name}.toml", tmp_path / f"{name}.zarr")
    assert new.attrs["icetables_format"] == 2
    for key in ("axes", "variables", "title"):
        assert new.attrs[key] == old.attrs[key]
    for known in recorded("answers", name):
        before, after = old[known.name].attrs, new[known.name].attrs
        wanted = known.rows["float64_nan"][1, :40]  # These states are random.
        state = dict(zip(known.inputs, known.states[:, :40]))
        found = new.ice.lookup(known.name, on_invalid="nan", **state)
        np.testing.assert_array_equal(np.isnan(found), np.isnan(wanted))
        size = np.maximum(np.maximum(np.abs(wanted), np.abs(found)), before["error_floor"])
        assert np.nanmax(np.abs(found - wanted) / size) <= before["max_error"] + after["max_error"]


@pytest.mark.parametrize("name", SCRIPTS)
def test_python_programs(name, tmp_path):
    assert_same_text(run_script(name, working_copy(tmp_path)), printed_by(name), 1e-10)


@pytest.mark.parametrize(("name", "language"), [("calls.c", "gcc"), ("calls.f90", "gfortran")])
def test_compiled_programs(name, language, compiler):
    printed = run(compiler(PROGRAMS / name, language), cwd=HERE)
    assert_same_text(printed, printed_by(name), 1e-10)


def test_command_lines(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(working_copy(tmp_path))
    monkeypatch.setenv("ICETABLES_CACHE", str(tmp_path / "cache"))
    printed = json.loads((HERE / "printed" / "commands.json").read_text("utf-8"))
    for mark, line in command_lines():
        done = cli(*line.split())
        assert (done.returncode != 0) == (mark == "!"), f"{line}\n{done.stderr}"
        if mark == "=" and "--json" in line:
            assert_keeps(json.loads(done.stdout), json.loads(printed[line]))
        elif mark == "=":
            assert_same_text(done.stdout, printed[line], 2e-9)  # Ten digits are printed.


@pytest.mark.parametrize("name", sorted({row["table"] for row in STANDARD}))
def test_a_standard_table_keeps_what_it_had(name, standard, cli):
    table = icetables.open(standard(name))
    variables = json.loads(cli("info", standard(name), "--json").stdout)["variables"]
    with np.load(HERE / "standard.npz") as stored:
        answered = dict(stored)
    for old in (row for row in STANDARD if row["table"] == name):
        variable = old["variable"]
        new, stated = variables[variable], table[variable].attrs
        assert new["model"].split(";")[0] == old["model"].split(";")[0], variable
        before, after = choices(old["model"]), choices(new["model"])
        assert {key: after.get(key, before[key]) for key in before} == before, variable
        assert (new["units"], set(new["inputs"])) == (old["units"], set(old["inputs"])), variable
        assert stated["max_error"] <= old["tolerance"], variable
        if name != "atlas":  # There the numbers in the names of further axes may change.
            assert table[variable].dims == tuple(old["dims"]), variable
            state = dict(zip(old["inputs"], answered[f"{name}.{variable}"]))
            assert np.isfinite(table.ice.lookup(variable, on_invalid="nan", **state)).all()
