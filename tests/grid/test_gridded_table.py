"""What a plan stores: constants, limits, blank nodes, and users' own models."""

import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from recipes import built, recipe_file

import icetables
from icetables import OutOfRangeError, RecipeError
from icetables.grid.planning import make_plan
from icetables.recipe.loading import load_recipe

MODULE = '''
import numpy as np
import icetables

@icetables.model(
    "crack_speed:mine",
    source="Our own fit",
    units="m/s",
    input_units={"crack_length": "m"},
    ranges={"crack_length": (0.01, 2)},
    jumps={"crack_length": [1]},
)
def crack_speed(ice_s_wave_speed, crack_length):
    """A share of the shear wave speed."""
    return np.where(crack_length >= 1, 0.9, 0.5) * ice_s_wave_speed
'''
OWN = """
tolerance = 1e-4
modules = ["mine.py"]
[axes]
temperature = { min = 200, max = 280 }
crack_length = { min = "1 cm", max = "3 m" }
[variables]
speed = "crack_speed"
"""


def python(code, *arguments, **options):
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_a_users_model_is_built_and_looked_up_without_its_code(tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    table = built(tmp_path, OWN)
    wave = icetables.evaluate("ice_s_wave_speed", temperature=250)
    speeds = table.ice.lookup("speed", temperature=250, crack_length=[0.999, 1])
    np.testing.assert_allclose(speeds, [0.5 * wave, 0.9 * wave], rtol=1e-4)
    for state in (
        {"temperature": 274, "crack_length": 1},
        {"temperature": 250, "crack_length": 2.1},
    ):
        with pytest.raises(OutOfRangeError):
            table.ice.lookup("speed", **state)
    assert "Our own fit" in table.speed.attrs["references"]

    (tmp_path / "mine.py").write_text("raise SystemExit('the code ran')")
    code = (
        "import sys, icetables; table = icetables.open(sys.argv[1]);"
        "print(table.ice.lookup('speed', temperature=250, crack_length=1));"
        "assert not any(name.startswith('icetables.physics') for name in sys.modules)"
    )
    assert float(python(code, tmp_path / "table.zarr", cwd=tmp_path)) == pytest.approx(speeds[1])


def test_a_plan_carries_a_users_model_to_another_process(tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    plan = make_plan(load_recipe(recipe_file(tmp_path, OWN)))
    (tmp_path / "mine.py").unlink()
    code = (
        "import pickle, sys; plan = pickle.load(sys.stdin.buffer);"
        "print(plan.evaluate(['speed'], {})['speed'][0, 0])"
    )
    wave = icetables.evaluate("ice_s_wave_speed", temperature=200)
    assert float(python(code, input=cloudpickle.dumps(plan))) == pytest.approx(0.5 * wave)


def test_the_fingerprint_sees_a_change_in_data_that_a_model_reads(tmp_path):
    module = MODULE.replace("0.9", "float(open(__file__ + '.txt').read())")
    (tmp_path / "mine.py").write_text(module)
    prints = set()
    for share in ("0.9", "0.8"):
        (tmp_path / "mine.py.txt").write_text(share)
        prints.add(load_recipe(recipe_file(tmp_path, OWN)).fingerprint)
    assert len(prints) == 2


@pytest.mark.parametrize(
    ("module", "message"),
    [
        ("import nothing_of_the_kind", "mine.py failed to load: ModuleNotFoundError"),
        (MODULE.replace("np.where(crack_length >= 1, 0.9, 0.5)", "float(crack_length)"), "arrays"),
        (
            MODULE.replace('jumps={"crack_length": [1]},', ""),
            "crack_length = 1 m.*must be declared",
        ),
    ],
)
def test_a_faulty_model_is_named(tmp_path, module, message):
    (tmp_path / "mine.py").write_text(module)
    with pytest.raises(RecipeError, match=message):
        make_plan(load_recipe(recipe_file(tmp_path, OWN)))


def test_a_model_that_feeds_several_variables_runs_once_on_its_own_axes(tmp_path):
    shapes = []

    @icetables.model("ice_viscosity:counted", source="A test")
    def viscosity(temperature):
        shapes.append(temperature.shape)
        return 1e14 * temperature

    text = """
    [axes]
    temperature = { min = 200, max = 250, points = 7 }
    liquid_fraction = { min = 0.01, max = 0.1, points = 5 }
    grain_size = { min = 1e-3, max = 1e-2, points = 3 }
    [using]
    ice_viscosity = "counted"
    [variables]
    shear = "shear_viscosity"
    bulk = "bulk_viscosity"
    length = "compaction_length"
    """
    plan = make_plan(load_recipe(recipe_file(tmp_path, text)))
    shapes.clear()
    values = plan.evaluate(plan.schema.arrays, {})
    assert shapes == [(7, 1, 1)]
    assert (values["bulk"].shape, values["length"].shape) == ((7, 5), (7, 5, 3))


def test_blocks_join_up_to_the_whole(tmp_path):
    text = """
    [axes]
    temperature = { min = 250, max = 273.1, points = 24 }
    pressure = { min = 0, max = "100 MPa", points = 9 }
    density = { min = 900, max = 970, points = 8 }
    [fixed]
    salinity = "5 g/kg"
    [variables]
    gas = "gas_fraction"
    """
    plan = make_plan(load_recipe(recipe_file(tmp_path, text)))
    whole = plan.evaluate(["gas"], {})["gas"]
    assert 0.2 < np.isnan(whole).mean() < 0.8
    for corner in np.ndindex(5, 5, 2):
        parts = [slice(i * n, (i + 1) * n) for i, n in zip(corner, (5, 2, 7), strict=True)]
        block = plan.evaluate(["gas"], dict(zip(plan.schema.axes, parts, strict=True)))["gas"]
        np.testing.assert_array_equal(block, whole[tuple(parts)])


def test_a_constant_can_be_fixed_or_an_axis(tmp_path):
    text = """
    tolerance = 1e-3
    [axes]
    density = { min = 100, max = 300 }
    settling_slope = { min = 0.02, max = 0.06 }
    [fixed]
    temperature = "-10 degC"
    settling_density = 175
    [variables]
    rate = "snow_settling_rate"
    """
    table = built(tmp_path, text)
    rate = table.ice.lookup("rate", density=200, settling_slope=0.05)
    assert rate == pytest.approx(0.01 / 3600 * np.exp(-0.5 - 0.046 * 25), rel=1e-3)
    assert 175 in table.density
    assert "settling_density=175" in table.rate.attrs["model"]
    with pytest.raises(ValueError, match="settling_density"):
        table.ice.lookup("rate", density=200, settling_slope=0.05, settling_density=150)


def test_extrapolation_waives_ranges_for_one_variable_and_says_so(tmp_path):
    text = """
    tolerance = 1e-3
    extrapolate = ["far"]
    [axes]
    temperature = { min = 250, max = 280 }
    density = { min = 100, max = 917 }
    [variables]
    near = "snow_thermal_conductivity:pitman_zuckerman1967"
    far = "snow_thermal_conductivity:pitman_zuckerman1967"
    """
    table = built(tmp_path, text)
    found = table.ice.lookup(
        ["near", "far"], temperature=[273.15, 274], density=917, on_invalid="nan"
    )
    np.testing.assert_allclose(found["far"], [4.98, np.nan], rtol=3e-3)
    assert np.isnan(found["near"]).all()
    assert (table.near.attrs["extrapolated"], table.far.attrs["extrapolated"]) == (0, 1)


@pytest.mark.parametrize(
    ("axis", "limit", "inside", "outside"),
    [
        ("temperature = { min = 240, max = 273 }", "undercooling = { min = 5 }", 264.0, 264.5),
        ("undercooling = { min = 0, max = 30 }", "temperature = { min = 250 }", 250.0, 249.99),
        ("temperature = { min = 240, max = 273 }", "ice_density = { max = 925 }", 255.0, 245.0),
    ],
)
def test_a_recipes_limit_narrows_the_valid_region(tmp_path, axis, limit, inside, outside):
    text = f"""
    tolerance = 1e-5
    [axes]
    {axis}
    pressure = {{ min = 0, max = "60 MPa" }}
    [limits]
    {limit}
    [variables]
    capacity = "ice_heat_capacity"
    """
    state = {"temperature": np.array([inside, outside]), "pressure": 50e6}
    found = built(tmp_path, text).ice.lookup("capacity", on_invalid="nan", **state)
    true = icetables.evaluate("ice_heat_capacity", **state)
    np.testing.assert_allclose(found, [true[0], np.nan], rtol=1e-5)
