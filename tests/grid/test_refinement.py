"""Grids from a tolerance: what they achieve, and how they fail."""

import numpy as np
import pytest
from recipes import built, recipe_file

import icetables
from icetables import RecipeError
from icetables.grid.planning import make_plan
from icetables.recipe.loading import load_recipe

CREEP = """
tolerance = 1e-2
[axes]
{axes}
[fixed]
grain_size = "1 mm"
stress = "0.5 MPa"
[variables]
viscosity = "ice_viscosity:goldsby_kohlstedt2001"
"""


def plan_of(folder, text, **options):
    return make_plan(load_recipe(recipe_file(folder, text)), **options)


def test_the_error_falls_fourfold_when_the_spacing_halves(tmp_path):
    text = """
    [axes]
    temperature = {{ min = 200, max = 250, points = {points} }}
    [variables]
    k = "ice_thermal_conductivity"
    """
    temperature = np.linspace(200, 250, 20001)
    errors = []
    for points in (11, 21, 41):
        table = built(tmp_path, text.format(points=points), f"n{points}")
        errors.append(
            np.abs(table.ice.lookup("k", temperature=temperature) * temperature / 612 - 1).max()
        )
        assert errors[-1] <= table.k.attrs["max_error"] <= 1.1 * errors[-1]
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.02)


def test_nodes_crowd_where_the_curvature_is_and_the_grid_repeats(tmp_path):
    text = """
    tolerance = 1e-4
    [axes]
    temperature = { min = 100, max = 270 }
    [variables]
    k = "ice_thermal_conductivity"
    """
    nodes, again = (plan_of(tmp_path, text).schema.axes["temperature"].nodes for _ in range(2))
    np.testing.assert_array_equal(nodes, again)
    # A chord of 1/T is off by (h/2T)^2, so the best spacing is h = 2 T sqrt(tolerance).
    ratio = np.diff(nodes) / (2e-2 * nodes[:-1])
    assert ratio.min() > 0.8 and ratio.max() < 1


@pytest.mark.parametrize(
    "axes",
    [
        "temperature = { min = 250, max = 265 }",
        'temperature = { min = 250, max = 265, scale = "log" }',
        "temperature = { min = 250, max = 265, points = 41 }",
        "temperature = { min = 250, max = 258 }",
        "undercooling = { min = 5, max = 25 }",
    ],
)
def test_no_cell_straddles_a_jump(tmp_path, axes):
    table = built(tmp_path, CREEP.format(axes=axes))
    sides = np.array([np.nextafter(255, 0), 255, np.nextafter(258, 0), 258])
    true = icetables.evaluate(
        "ice_viscosity:goldsby_kohlstedt2001", temperature=sides, grain_size=1e-3, stress=5e5
    )
    assert true[3] > 1.5 * true[2]
    np.testing.assert_allclose(table.ice.lookup("viscosity", temperature=sides), true, rtol=1e-6)


def test_an_undeclared_jump_across_the_axes_fails_with_its_place(tmp_path):
    @icetables.model("ice_density:stepped", source="A test")
    def stepped(temperature, pressure):
        return np.where(temperature + 1e-6 * pressure >= 250, 900.0, 950.0)

    text = """
    tolerance = 1e-2
    [axes]
    temperature = { min = 240, max = 250 }
    pressure = { min = 0, max = "10 MPa" }
    [variables]
    rho = "ice_density:stepped"
    """
    place = r"rho reaches an error of 0\.0\d+ at temperature = 2[45][\d.]+ K, pressure = "
    with pytest.raises(RecipeError, match=f"0.01 cannot be met: {place}.*jump.*Narrow"):
        plan_of(tmp_path, text)


def test_a_pole_on_the_end_of_an_axis_fails(tmp_path):
    text = """
    tolerance = 1e-2
    [axes]
    liquid_fraction = { min = 0, max = 0.1 }
    [fixed]
    shear_viscosity = 1e14
    [variables]
    bulk = "bulk_viscosity"
    """
    with pytest.raises(RecipeError, match=r"bulk .* at liquid_fraction = .*Try .*log"):
        plan_of(tmp_path, text)


def test_a_grid_past_the_size_limit_fails(tmp_path):
    text = """
    tolerance = 1e-3
    [axes]
    temperature = { min = 251, max = 273 }
    pressure = { min = 0, max = "200 MPa" }
    [fixed]
    salinity = "0.1 g/kg"
    density = 900
    [variables]
    melt = "liquid_fraction"
    """
    with pytest.raises(
        RecipeError, match=r"cannot be met: .* at temperature = .*size limit.*undercooling"
    ):
        plan_of(tmp_path, text, max_values=1e5)


def test_a_fixed_axis_that_is_too_coarse_is_named(tmp_path):
    axes = "temperature = { min = 100, max = 250, points = 4 }\npressure = { min = 0, max = 1e8 }"
    with pytest.raises(RecipeError, match="more nodes on temperature"):
        plan_of(tmp_path, CREEP.format(axes=axes))


def test_overflow_of_the_storage_type_is_an_error(tmp_path):
    text = """
    {dtype}
    [axes]
    temperature = {{ min = 80, max = 200, points = 30 }}
    [fixed]
    grain_size = "1 cm"
    [variables]
    viscosity = "ice_viscosity"
    """
    with pytest.raises(RecipeError, match=r"viscosity reaches .*overflow.*float64"):
        built(tmp_path, text.format(dtype='dtype = "float32"'))
    assert built(tmp_path, text.format(dtype=""), "own").viscosity.max() > 1e39
