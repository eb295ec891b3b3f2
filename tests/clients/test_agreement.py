"""C and Fortran give Python's very bits, and its verdicts."""

import itertools

import numpy as np
import pytest
from awkward_table import awkward_table
from branched_table import branched_table
from five_axis_table import five_axis_table, product
from lookup_rule import by_the_rule
from ocean_states import beside_ocean_jumps
from trying_states import beside_phase_boundaries, trying_states

import icetables
from icetables._resources import standard_tables
from icetables.export.lut import write_lut
from icetables.table.axis import Axis
from icetables.table.schema import Schema, StoredLimit, Variable

MISSING, OUT_OF_RANGE, OVERFLOW = 1, 2, 4

pytestmark = pytest.mark.filterwarnings("ignore:The ice has melted")


def assert_agrees(found, expected, floor=0.0, tolerance=1e-12):
    expected = np.broadcast_to(expected, found.shape)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    valid = ~np.isnan(expected)
    miss = np.abs(found - expected)[valid]
    size = np.maximum(np.abs(expected), floor)[valid]
    assert np.all(miss <= tolerance * size), np.max(miss / np.maximum(size, 1e-300))


def python(table, name, state, clamp):
    return table.ice.lookup(name, **state, on_invalid="clamp" if clamp else "nan")


def assert_same_bits(found, expected):
    np.testing.assert_array_equal(found, np.broadcast_to(expected, found.shape))


def exported(kind, tmp_path_factory):
    table = branched_table() if kind == "branched" else awkward_table(kind)
    path = tmp_path_factory.mktemp(kind) / "table.lut"
    write_lut(table, path)
    return table, path, trying_states(Schema.of(table), 5000)


@pytest.fixture(scope="module", params=["undercooling", "temperature"])
def awkward(request, tmp_path_factory):
    return exported(request.param, tmp_path_factory)


@pytest.fixture(scope="module", params=["undercooling", "temperature", "branched"])
def either_format(request, tmp_path_factory):
    return exported(request.param, tmp_path_factory)


@pytest.mark.parametrize("name", [name for name in standard_tables() if name != "atlas"])
def test_standard_tables(name, standard, c, fortran, tmp_path):
    table, path = icetables.open(standard(name)), tmp_path / "table.lut"
    write_lut(table, path)
    schema = Schema.of(table)
    state = trying_states(schema, 20_000)
    for variable in schema.variables:
        expected = python(table, variable, state, clamp=False)
        assert 0.005 < np.isnan(expected).mean() < 0.99
        assert_same_bits(fortran(path, variable, state).values, expected)
        clamped = c(path, variable, state, clamp=True).values
        assert_same_bits(clamped, python(table, variable, state, clamp=True))
    path.unlink()


@pytest.mark.parametrize("name", ["frozen-oceans", "europa-ice"])
def test_either_side_of_each_jump_of_an_ocean(name, standard, fortran, tmp_path):
    table, path = icetables.open(standard(name)), tmp_path / "table.lut"
    write_lut(table, path)
    state = beside_ocean_jumps(name)
    for variable in table.attrs["variables"].split():
        expected = python(table, variable, state, clamp=False)
        assert np.isfinite(expected).any()
        assert_same_bits(fortran(path, variable, state).values, expected)


@pytest.mark.parametrize("name", ["hydrosphere", "hydrosphere-flow"])
def test_either_side_of_each_phase_boundary(name, standard, c, fortran, tmp_path):
    table, path = icetables.open(standard(name)), tmp_path / "table.lut"
    write_lut(table, path)
    state = beside_phase_boundaries()
    if name == "hydrosphere-flow":
        ones = np.ones_like(state["pressure"])
        state |= {"grain_size": 1.3e-3 * ones, "strain_rate": 2e-13 * ones}
    for variable in table.attrs["variables"].split():
        expected = python(table, variable, state, clamp=False)
        assert np.isfinite(expected).mean() > 0.1
        for reader in (c, fortran):
            assert_same_bits(reader(path, variable, state).values, expected)


@pytest.mark.parametrize("clamp", [False, True])
@pytest.mark.parametrize("reader", ["sanitized_c", "plain_c", "c", "fortran"])
def test_every_feature_with_derivatives(either_format, reader, clamp, request):
    table, path, state = either_format
    for name in Schema.of(table).variables:
        found = request.getfixturevalue(reader)(path, name, state, clamp=clamp)
        assert_same_bits(found.values, python(table, name, state, clamp))
        expected = table.ice.gradient(name, **state, on_invalid="clamp" if clamp else "nan")
        for key, slopes in found.gradient.items():
            assert_same_bits(slopes, expected.get(key, 0 * found.values))


@pytest.mark.parametrize("clamp", [False, True])
@pytest.mark.parametrize("reader", ["sanitized_c", "plain_c", "c", "fortran"])
@pytest.mark.parametrize("name", ["enthalpy", "viscosity"])
def test_solving(either_format, name, reader, clamp, request):
    table, path, state = either_format
    state = {key: x[:1500] for key, x in state.items()}
    values = python(table, name, state, clamp=True) * np.resize([1, 1, 1.01, 3, -1], 1500)
    state = {key: x for key, x in state.items() if key != "temperature"} | {name: values}
    expected = table.ice.solve("temperature", **state, on_invalid="clamp" if clamp else "nan")
    assert np.isfinite(expected).mean() > 0.2
    found = request.getfixturevalue(reader)(path, name, state, clamp=clamp, sought="temperature")
    assert_same_bits(found.values, expected)


@pytest.mark.parametrize("reader", ["c", "fortran"])
def test_a_variable_that_is_not_monotonic_gets_no_solver(reader, request, tmp_path):
    write_lut(branched_table(), tmp_path / "table.lut")
    state = {"enthalpy": [0.0], "temperature": [250.0]}
    with pytest.raises(AssertionError, match="does not only rise or only fall"):
        request.getfixturevalue(reader)(
            tmp_path / "table.lut", "enthalpy", state, sought="pressure"
        )


@pytest.mark.parametrize("clamp", [False, True])
def test_real32_has_its_own_slack_and_never_overflows(awkward, fortran, clamp):
    table, path, state = awkward
    state = {key: values.astype(np.float32) for key, values in state.items()}
    for name in ("viscosity", "enthalpy", "huge"):
        found = fortran(path, name, state, clamp=clamp)
        expected = python(table, name, state, clamp)
        too_large = expected > np.finfo(np.float32).max
        np.testing.assert_array_equal(found.statuses == OVERFLOW, too_large)
        assert_agrees(found.values, np.where(too_large, np.nan, expected), 1e4, 2.0**-23)


def test_what_no_logarithm_takes_gives_a_status(awkward, sanitized_c):
    state = {"grain_size": [np.nan, np.inf, -np.inf, 0.0, -1e-3, 5e-324]}
    found = sanitized_c(awkward[1], "huge", state)
    assert found.statuses.tolist() == [MISSING] + 5 * [OUT_OF_RANGE]
    clamped = sanitized_c(awkward[1], "huge", state, clamp=True).values
    np.testing.assert_allclose(clamped, [np.nan, 1e49, 1e31, 1e31, 1e31, 1e31], rtol=1e-13)


@pytest.mark.parametrize("count", [6, 8])
def test_many_axes_reproduce_a_multilinear_function(count, sanitized_c, tmp_path):
    random = np.random.default_rng(count)
    axes = {f"x{k}": Axis(f"x{k}", "1", "x", "linear", np.array([1, 1.5, 3])) for k in range(count)}
    product = Variable("product", tuple(axes), "1", "", "linear", dict.fromkeys(axes, (1, 3)))

    def exact(xs):
        return np.prod([x + k for k, x in enumerate(xs)], axis=0)

    values = exact(np.meshgrid(*(axis.nodes for axis in axes.values()), indexing="ij"))
    table = Schema("many", "", axes, {"product": product}).to_dataset({"product": values})
    write_lut(table, tmp_path / "many.lut")
    state = {name: random.uniform(1, 3, 300) for name in axes}
    found = sanitized_c(tmp_path / "many.lut", "product", state)
    assert_agrees(found.values, exact(state.values()))
    for k, name in enumerate(axes):
        assert_agrees(found.gradient[name], exact(state.values()) / (state[name] + k))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("rank", [1, 2, 3, 4, 5])
def test_every_shape_of_array_reproduces_a_polynomial(rank, dtype, c, tmp_path):
    state = {f"x{k}": x for k, x in enumerate(np.random.default_rng(0).uniform(0, 2, (rank, 40)))}
    for methods in itertools.product(["linear", "cubic"], repeat=rank):
        write_lut(five_axis_table(methods, dtype), tmp_path / "shape.lut")
        found = c(tmp_path / "shape.lut", "product", state)
        assert_agrees(found.values, product(state.values(), methods))


@pytest.mark.parametrize("sought", ["x0", "x1", "x2"])
def test_solving_along_any_axis_of_float32_nodes(sought, c, tmp_path):
    write_lut(five_axis_table(), tmp_path / "five.lut")
    state = {f"x{k}": x for k, x in enumerate(np.random.default_rng(0).uniform(0.3, 2, (5, 200)))}
    state["product"] = product(state.values())
    expected = state.pop(sought)
    assert_agrees(c(tmp_path / "five.lut", "product", state, sought=sought).values, expected)


@pytest.mark.parametrize("reader", ["c", "fortran"])
def test_a_signalling_nan_is_missing_and_sets_off_no_trap(either_format, reader, request):
    _, path, state = either_format
    state = {key: x[:200].copy() for key, x in state.items()}
    state["pressure"].view(np.uint64)[::3] = 0x7FF4000000000000
    look_up = request.getfixturevalue(reader)
    assert (look_up(path, "enthalpy", state, clamp=True).statuses[::3] == MISSING).all()
    state["enthalpy"] = state.pop("pressure")
    state["enthalpy"][[1, 2]] = np.inf, -1e308
    state["pressure"] = np.full_like(state.pop("temperature"), 1e6)
    solved = look_up(path, "enthalpy", state, clamp=True, sought="temperature")
    assert (solved.statuses[::3] == MISSING).all()


def test_a_large_limit_is_met_exactly_though_most_states_skip_it(sanitized_c, tmp_path):
    def wavy(x, y, z):
        return np.sin(5 * np.log(x)) * np.cos(3 * y) + z

    random = np.random.default_rng(1)
    uneven = 1 + np.cumsum(random.uniform(0.2, 1, 120)) / 40
    axes = {
        "x": Axis("x", "1", "x", "log", np.geomspace(1, 9, 100), "cubic"),
        "y": Axis("y", "1", "y", "linear", uneven, "cubic"),
        "z": Axis("z", "1", "z", "linear", np.array([0, 1.0])),
    }
    ranges = {name: tuple(axis.nodes[[0, -1]]) for name, axis in axes.items()}
    limited = Variable("f", ("z",), "1", "", "linear", ranges, (StoredLimit("g", -0.2, 1.3, 0),))
    g = Variable("g", tuple(axes), "1", "", "linear")
    nodes = wavy(*np.meshgrid(*(axis.nodes for axis in axes.values()), indexing="ij"))
    nodes[40:43, 60:62] = np.nan
    schema = Schema("wavy", "", axes, {"f": limited}, limit_arrays={"g": g})
    table = schema.to_dataset({"f": np.array([1, 2.0]), "g": nodes})
    write_lut(table, tmp_path / "wavy.lut")
    state = {name: random.uniform(*ends, 30_000) for name, ends in ranges.items()}
    found = sanitized_c(tmp_path / "wavy.lut", "f", state).values
    assert 0.1 < np.isnan(found).mean() < 0.5
    assert_agrees(found, by_the_rule(table, "f", state))


def test_logarithms_hold_over_the_whole_range_of_doubles(c, tmp_path):
    nodes = np.geomspace(1e-307, 1e299, 40)
    axis = Axis("x", "1", "x", "log", nodes)
    same = Variable("same", ("x",), "1", "", "log", {"x": (nodes[0], nodes[-1])})
    table = Schema("wide", "", {"x": axis}, {"same": same}).to_dataset({"same": nodes})
    write_lut(table, tmp_path / "wide.lut")
    x = np.geomspace(1e-307, 1e299, 5001)
    assert_agrees(c(tmp_path / "wide.lut", "same", {"x": x}).values, x)
