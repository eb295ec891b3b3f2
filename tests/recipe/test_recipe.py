"""A faulty recipe is refused before any work, with its cause."""

from pathlib import Path

import numpy as np
import pytest
from recipes import recipe_file

import icetables
from icetables import RecipeError
from icetables._resources import standard_tables
from icetables.grid.planning import make_plan
from icetables.recipe.fingerprint import package_code
from icetables.recipe.loading import load_recipe

GOOD = """\
title = "Snow at −20 °C and warmer"
tolerance = 1e-2
[axes]
temperature = { min = "-20 degC", max = "0 °C" }
density = { min = 100, max = "0.5 g/cm3", points = 5 }
[variables]
k = "snow_thermal_conductivity"
"""
TEMPERATURE = 'temperature = { min = "-20 degC", max = "0 °C" }'
CODE = ["_bounds.py", "building/runner.py", "grid/refinement.py", "physics/formulas/creep.py"]
MODEL = '"snow_thermal_conductivity"'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tolerance", "tolerence", "Did you mean 'tolerance'"),
        ("[axes]", "[axis]", "Did you mean 'axes'"),
        ("points", "point", r"axes.density: Unknown key 'point'. Did you mean 'points'"),
        ("density =", "densty =", "Did you mean 'density'"),
        ('conductivity"', 'conductivty"', "Did you mean 'snow_thermal_conductivity'"),
        ('conductivity"', 'conductivity:sturm97"', "Did you mean '.*sturm1997'"),
        ("tolerance = 1e-2", "", "axes.temperature: Give it points or values"),
        ("tolerance = 1e-2", "tolerance = 0", "tolerance: .*greater"),
        ("tolerance = 1e-2", "tolerance = nan", "tolerance: "),
        ("tolerance = 1e-2", "format = 3", "Upgrade icetables"),
        ('"-20 degC"', "-20", "degC"),
        ('"-20 degC"', "-20 degC", "not valid TOML"),
        ('"-20 degC"', '"20 m"', "axes.temperature"),
        ('"-20 degC"', '"5 degC"', "rise"),
        ('"-20 degC"', "true", "axes.temperature.min"),
        ("points = 5", "points = 1", "axes.density.points"),
        ("points = 5", "points = 10_000_000_000", "limit is 1,000,000"),
        ("points = 5", "values = [1, 2]", "either values, or min and max"),
        ("points = 5", 'scale = "logarithmic"', "'linear' or 'log'"),
        ("min = 100,", 'min = 0, scale = "log",', "above zero"),
        ('min = 100, max = "0.5 g/cm3"', "min = 0.1, max = 0.5", "valid at no density"),
        (TEMPERATURE, "", "missing the input temperature"),
        (TEMPERATURE, "temperature = 260", "should be like"),
        (
            TEMPERATURE,
            "undercooling = { min = 0, max = 5 }\nmelting_temperature = { min = 260, max = 270 }",
            "both be axes",
        ),
        ("[axes]", "method = 'spline'\n[axes]", "method: .*'linear' or 'cubic'"),
        ("points = 5", "method = 'cubik'", "axes.density.method: .*'linear' or 'cubic'"),
        ("[variables]", "[fixed]\nmethod = 'cubic'\n[variables]", "Move method out of"),
        (MODEL, f"{{ model = {MODEL}, tolerence = 1e-3 }}", "variables.k: .*mean 'tolerance'"),
        (MODEL, f"{{ model = {MODEL}, tolerance = 2 }}", "variables.k.tolerance: .*less than 1"),
        (MODEL, "{ tolerance = 1e-3 }", "variables.k should be like"),
        (MODEL, "5", "variables.k should be like"),
        (MODEL, f"{{ model = {MODEL}, absolute_tolerance = '1 mK' }}", "variables.k: .*W/"),
        (MODEL, f"{{ model = {MODEL}, absolute_tolerance = 0 }}", "variables.k: .*above 0"),
        (MODEL, f"{{ model = {MODEL}, absolute_tolerance = 1, tolerance = 0.1 }}", "Give either"),
        (TEMPERATURE, TEMPERATURE + "\nsalinity = { min = 0, max = 20 }", "g/kg"),
        ("[variables]", "[fixed]\ndensity = 300\n[variables]", "also given by an axis"),
        ("[variables]", "[fixed]\ntolerance = 0.1\n[variables]", "to the top of the file"),
        ("[variables]", "[using]\nice_density = 'iapws'\n[variables]", "iapws06"),
        ("[variables]", "[chunks]\ndensty = 4\n[variables]", "Did you mean 'density'"),
        ("[variables]", "[limits]\ngas_fraction = {}\n[variables]", "Give min, max or both"),
        ("[variables]", "[limits]\ngas_fraction = { max = 0.1 }\n[variables]", "salinity"),
        ("[axes]", "extrapolate = ['kk']\n[axes]", "Did you mean 'k'"),
        ("[axes]", "modules = ['absent.py']\n[axes]", "no file"),
        ("k =", "density =", "is taken"),
        ("k =", '"../k" =', "letters, digits and underscores"),
        ('k = "snow_thermal_conductivity"', "", "one or more"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    assert old in GOOD
    with pytest.raises(RecipeError, match=f"table.toml: .*{message}"):
        load_recipe(recipe_file(tmp_path, GOOD.replace(old, new)))


def test_a_misspelt_standard_name_gets_the_nearest():
    with pytest.raises(RecipeError, match="Did you mean 'sea-ice'"):
        load_recipe("sea_ice")


def test_a_fixed_value_outside_a_range_is_refused(tmp_path):
    text = GOOD.replace(TEMPERATURE, "") + "[fixed]\ntemperature = 100"
    with pytest.raises(RecipeError, match=r"temperature = 100 K, but .*calonne2019"):
        load_recipe(recipe_file(tmp_path, text))


def test_too_many_axes_or_values_are_refused(tmp_path):
    names = ["pressure", "salinity", "grain_size", "stress", "strain_rate", "air_flux"]
    axes = [f"{name} = {{ min = 0.01, max = 0.02 }}" for name in (*names, "overburden")]
    with pytest.raises(RecipeError, match="9 axes, and the limit is 8"):
        load_recipe(recipe_file(tmp_path, GOOD.replace("[axes]", "\n".join(["[axes]", *axes]))))
    huge = GOOD.replace("points = 5", "points = 500_000").replace(
        '°C" }', '°C", points = 500_000 }'
    )
    with pytest.raises(RecipeError, match=r"2.5e\+11 values.*--max-values"):
        make_plan(load_recipe(recipe_file(tmp_path, huge)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_saved_on_windows_loads(tmp_path, encoding):
    path = tmp_path / "windows.toml"
    path.write_bytes(GOOD.replace("−", "-").replace("\n", "\r\n").encode(encoding))
    axes = load_recipe(path).resolved.axes
    assert (axes["temperature"].low, axes["temperature"].high) == (253.15, 273.15)
    np.testing.assert_array_equal(axes["density"].nodes, [100, 200, 300, 400, 500])


def test_all_takes_the_models_that_the_inputs_cover(tmp_path):
    text = 'variables = "all"\n[axes]\ndensity = { min = 100, max = 300, points = 3 }'
    variables = make_plan(load_recipe(recipe_file(tmp_path, text))).schema.variables
    assert "snow_thermal_conductivity__sturm1997" in variables
    assert "snow_thermal_conductivity__calonne2019" not in variables  # It needs temperature.
    assert "snow_thermal_conductivity__schwerdtfeger1963_dense" not in variables  # From 400.


def test_the_fingerprint_follows_the_text(tmp_path):
    prints = [
        load_recipe(recipe_file(tmp_path, text)).fingerprint
        for text in (GOOD, GOOD, GOOD.replace("100", "110"))
    ]
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.filterwarnings("error")
def test_what_no_variable_uses_is_pointed_out(tmp_path):
    for name in standard_tables():
        load_recipe(name)
    (tmp_path / "idle.toml").write_text("""
        axes = { temperature.values = [255, 260], stress.values = [1, 2] }
        fixed = { density = 900, salinity = 0.005, pressure = 1e8 }
        using = { ice_viscosity = "glen" }
        variables = { brine = "liquid_fraction:cox_weeks1983" }
    """)
    with pytest.warns(
        UserWarning, match="on axes.stress or fixed.pressure or using.ice_viscosity,"
    ):
        load_recipe(tmp_path / "idle.toml")


def test_the_fingerprint_follows_the_code_that_decides_values(tmp_path):
    def after(change, old="", new=""):
        copy = tmp_path / str(len(list(tmp_path.iterdir())))
        for name in CODE:
            text = (Path(icetables.__file__).parent / name).read_text("utf-8")
            assert name != change or old in text
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_text(text.replace(old, new, 1) if name == change else text, "utf-8")
        return package_code(copy)

    same = after(None)
    assert after("building/runner.py", "import ", "import  os, ") == same
    assert after("grid/refinement.py", "# ", "# A new comment. ") == same
    assert after("grid/refinement.py", '"""', '"""A new docstring. ') == same
    assert after("grid/refinement.py", "_FIRST_CELLS = 8", "_FIRST_CELLS = 9") != same
    assert after("_bounds.py", "KELVIN_SLACK = 1e-6", "KELVIN_SLACK = 1e-5") != same
    assert after("physics/formulas/creep.py", "= 59400", "= 59401") != same


def test_a_recipes_modules_reach_no_other_recipe(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import icetables\n"
        "icetables.model('snow_thermal_conductivity:mine', source='Test')(lambda density: density)"
    )
    text = 'variables = "all"\n{}\n[axes]\ndensity = {{ min = 100, max = 300, points = 3 }}'
    found = [
        load_recipe(recipe_file(tmp_path, text.format(top))).resolved.variables
        for top in ("modules = ['mine.py']", "")
    ]
    assert found[0].keys() - found[1].keys() == {"snow_thermal_conductivity__mine"}
    assert not icetables.models("*:mine")
