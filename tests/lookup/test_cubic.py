"""Cubic stencils, boundaries and branches, against the functions that a table was made of."""

import numpy as np
import pytest
from awkward_table import melting
from branched_table import JUMP, branched_table, brine, enthalpy, liquidus, transition, viscosity
from hypothesis import given
from hypothesis import strategies as st
from trying_states import trying_states

from icetables import OutOfRangeError, TableError
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable


@given(
    methods=st.lists(st.sampled_from(["linear", "cubic"]), min_size=1, max_size=7),
    seed=st.integers(0, 2**32),
)
def test_a_product_of_polynomials_is_reproduced_with_its_gradient(methods, seed):
    random = np.random.default_rng(seed)
    axes, factors, state = {}, [], {}
    for k, method in enumerate(methods):
        nodes = 1 + np.cumsum(random.uniform(0.1, 1, random.integers(4, 5 + 8 // len(methods))))
        axes[f"x{k}"] = Axis(f"x{k}", "1", "x", "linear", nodes, method)
        factors.append(np.polynomial.Polynomial(random.uniform(1, 2, axes[f"x{k}"].width)))
        state[f"x{k}"] = np.r_[nodes[[0, -1]], random.uniform(nodes[0], nodes[-1], 30)]
    ranges = {name: (axis.nodes[0], axis.nodes[-1]) for name, axis in axes.items()}
    schema = Schema(
        "made-up", "", axes, {"f": Variable("f", tuple(axes), "1", "", "linear", ranges)}
    )

    def exact(xs):
        return np.prod([factor(x) for factor, x in zip(factors, xs, strict=True)], axis=0)

    mesh = np.meshgrid(*(axis.nodes for axis in axes.values()), indexing="ij")
    look = schema.to_dataset({"f": exact(mesh)}).ice.interpolator("f")
    np.testing.assert_allclose(look(**state), exact(state.values()), rtol=1e-11)
    for factor, (name, slope) in zip(factors, look.gradient(**state).items(), strict=True):
        expected = exact(state.values()) * factor.deriv()(state[name]) / factor(state[name])
        np.testing.assert_allclose(slope, expected, rtol=1e-9)


def test_the_error_falls_as_the_fourth_power_of_the_spacing_right_up_to_a_jump():
    random = np.random.default_rng(0)
    state = {
        "temperature": np.r_[
            JUMP,
            np.nextafter(JUMP, 0),
            random.uniform(232, 252, 9000),
            random.uniform(252, 256, 998),
        ],
        "pressure": random.uniform(0, 1.5e8, 10_000),
        "grain_size": np.exp(random.uniform(np.log(1e-4), np.log(1e-2), 10_000)),
    }
    errors, cells = [], []
    for count in (25, 45, 85):
        table = branched_table(count)
        errors.append(np.abs(table.ice.lookup("viscosity", **state) / viscosity(**state) - 1).max())
        cells.append(table.sizes["grain_size"] - 1)
    orders = -np.diff(np.log(errors)) / np.diff(np.log(cells))
    assert orders == pytest.approx([4, 4], abs=0.15)


def test_each_side_of_a_boundary_gets_its_own_branch(branched):
    pressure, temperature = np.linspace(0, 1e8, 50), np.linspace(231, 252, 50)
    for t, p, phase in [
        (melting(pressure) + 1e-6, pressure, 0),
        (melting(pressure), pressure, 1),
        (temperature, transition(temperature) - 1, 1),
        (temperature, transition(temperature) + 1, 2),
    ]:
        found = branched.ice.lookup(["phase", "enthalpy"], temperature=t, pressure=p)
        assert (found["phase"] == phase).all()
        np.testing.assert_allclose(found["enthalpy"], enthalpy(t, p, phase), atol=1)


def test_clamping_takes_ice_to_whichever_melting_limit_is_colder(branched):
    state = {"temperature": 280, "pressure": np.array([0, 1e8]), "salinity": 0.02}
    limit = np.minimum(melting(state["pressure"]), liquidus(0.02))
    assert limit[0] == liquidus(0.02) > limit[1]
    found = branched.ice.lookup("conductivity", on_invalid="clamp", **state)
    np.testing.assert_allclose(found, 600 / limit - 0.4, rtol=1e-5)
    with pytest.raises(OutOfRangeError, match=r"272\.5 K.* at most 272\.07 K at salinity = 0\.02"):
        branched.ice.lookup("conductivity", temperature=272.5, pressure=0, salinity=0.02)


def test_clamping_cools_ice_onto_a_limit_that_has_no_closed_form():
    table, state = branched_table(60), {"temperature": 272.0, "pressure": 1e6, "salinity": 0.02}
    assert brine(melting(1e6) - 272, 1e6, 0.02) > 0.9
    assert table.ice.lookup("brine", on_invalid="clamp", **state) == pytest.approx(0.3, rel=1e-4)
    with pytest.raises(OutOfRangeError, match=r"limit_brine = 1\.0.* at most 0\.3"):
        table.ice.lookup("brine", **state)


def test_a_slice_of_a_cubic_axis_gives_the_same_bits_or_nothing(branched):
    states, names = trying_states(Schema.of(branched), 4000), ["viscosity", "enthalpy"]
    whole = branched.ice.lookup(names, on_invalid="nan", **states)
    for start, stop in [(0, 6), (2, 12), (6, 18), (7, 14), (9, 15)]:
        cut = branched.isel(temperature=slice(start, stop))
        for name, found in cut.ice.lookup(names, on_invalid="nan", **states).items():
            low, high = Schema.of(cut).variables[name].ranges["temperature"]
            inside = (low <= states["temperature"]) & (states["temperature"] < high)
            np.testing.assert_array_equal(found[inside], whole[name][inside])
            assert np.isfinite(found[inside]).sum() > 50
            assert np.isnan(
                found[np.abs(states["temperature"] - (low + high) / 2) > (high - low) / 2 + 1e-5]
            ).all()
    with pytest.raises(TableError, match="cubic stencil takes four"):
        branched.isel(temperature=slice(3)).ice.lookup(names, **states)


def test_dense_looks_up_what_lies_on_other_nodes(branched):
    dense = branched.ice.dense()
    assert tuple(dense.sizes) == ("temperature", "pressure", "salinity", "grain_size")
    state = {name: dense[name] for name in ("temperature", "pressure", "salinity")}
    expected = branched.ice.lookup("brine", on_invalid="nan", **state)
    assert np.isfinite(expected).any()
    np.testing.assert_array_equal(dense.brine.isel(grain_size=0), expected)
