"""The part of the ASPECT plugin that needs no ASPECT."""

import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from compiling import CLIENTS, ROOT, Builder, run
from numpy.testing import assert_allclose

import icetables

# Each is linear in its table's scales, so the table holds it to round-off.
MODELS = """
import numpy as np
import icetables

@icetables.model("ice_viscosity:power", source="A test", warning="Made up.")
def viscosity(temperature, pressure, grain_size, strain_rate, cohesion=1e6):
    return 1e14 * np.exp((260 - temperature) / 10 + pressure / 1e8) * (grain_size / 1e-3) * (
        strain_rate / 1e-12) ** -0.5 * (cohesion / 1e6)

@icetables.model("ice_viscosity:stressed", source="A test")
def by_stress(stress):
    return 1e19 / stress

@icetables.model("tidal_heating:power", source="A test")
def heating(strain_rate):
    return 1e6 * strain_rate

@icetables.model("ice_thermal_conductivity:strained", source="A test")
def conductivity(strain_rate):
    return 1e12 * strain_rate
"""
FLOW = """
modules = ["models.py"]
tolerance = 1e-6
[axes]
temperature = { min = 200, max = 273.16 }
pressure = { min = 0, max = 1e8 }
grain_size = { min = 1e-4, max = 1e-2, scale = "log" }
strain_rate = { min = 1e-20, max = 1e-9, scale = "log" }
stress = { min = 1e3, max = 1e6, scale = "log" }
[variables]
ice_viscosity = "ice_viscosity:power"
stressed = "ice_viscosity:stressed"
strained = "ice_thermal_conductivity:strained"
tidal_heating = "tidal_heating:power"
"""
THERMAL = """
tolerance = 1e-4
[axes]
temperature = { min = 190, max = 273.16 }
pressure = { min = 0, max = 1e8 }
[variables]
ice_density = "ice_density"
ice_thermal_expansivity = "ice_thermal_expansivity"
ice_linear_expansivity = "ice_linear_expansivity"
ice_heat_capacity = "ice_heat_capacity"
ice_thermal_conductivity = "ice_thermal_conductivity"
ice_isothermal_compressibility = "ice_isothermal_compressibility"
"""
THERMAL_PROPERTIES = {
    "Density": "ice_density",
    "Thermal expansivity": "ice_thermal_expansivity",
    "Specific heat": "ice_heat_capacity",
    "Thermal conductivity": "ice_thermal_conductivity",
}


def viscosity(t, p, rate, grains=1e-3):
    t, p, rate, grains = map(np.array, (t, p, rate, grains))
    return 1e11 * np.exp((260 - t) / 10 + p / 1e8) * grains / np.sqrt(rate)


@pytest.fixture(scope="module")
def folder(need, tmp_path_factory):
    from icetables.export.lut import write_lut

    folder = tmp_path_factory.mktemp("material")
    (folder / "models.py").write_text(MODELS)
    for name, recipe in {"flow": FLOW, "thermal": THERMAL}.items():
        (folder / f"{name}.toml").write_text(recipe)
        icetables.build(folder / f"{name}.toml", folder / f"{name}.zarr")
        write_lut(icetables.open(folder / f"{name}.zarr"), folder / f"{name}.lut")

    builder = Builder(need, folder, ["-O0", "-DICETABLES_PLAIN_C"])  # the quickest to compile
    # As one unit, which reads the standard headers once.
    sources = [CLIENTS / "aspect" / f"{name}.cc" for name in ("binding", "lookup", "material")]
    run(
        *(need("g++", "c++"), "-std=c++17", f"-I{CLIENTS}", *builder.flags),
        *("-D_GLIBCXX_ASSERTIONS", *(f"-include{source}" for source in sources)),
        *(ROOT / "tests" / "aspect" / "driver.cc", builder.reader, "-o", folder / "driver"),
    )
    return folder


@pytest.fixture
def material(folder):
    def evaluate(t=250, p=1e7, rate=1e-12, grains=1e-3, **settings):
        points = np.column_stack(np.broadcast_arrays(t, p, rate, 0.3, grains))
        settings = {"Tables": "flow.lut, thermal.lut", "Inputs": "grain_size: 1e-3"} | settings
        done = subprocess.run(
            [folder / "driver", *(f"{key}={value}" for key, value in settings.items())],
            input="\n".join(" ".join(map(str, point)) for point in points),
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode in (0, 3), done.stderr
        rows, _, words = done.stdout.partition("\n\n")
        labelled = (row.split(":") for row in rows.splitlines())
        clamped, _, summary = words.partition("\n")
        return SimpleNamespace(
            values={label: np.array(text.split(), float) for label, text in labelled},
            clamped=clamped,
            summary=summary,
            error=done.stderr,
        )

    return evaluate


def test_each_property_comes_from_its_variable_in_either_table(material):
    t, p, rate = np.linspace(205, 260, 27), np.linspace(9e7, 0, 27), np.geomspace(1e-16, 1e-10, 27)
    found = material(t, p, rate, Compressibility="ice_isothermal_compressibility")
    assert_allclose(found.values["Viscosity"], viscosity(t, p, rate), rtol=1e-9)
    names = THERMAL_PROPERTIES | {"Compressibility": "ice_isothermal_compressibility"}
    for label, name in names.items():
        exact = icetables.evaluate(name, temperature=t, pressure=p)
        assert_allclose(found.values[label], exact, rtol=2e-4)
    assert found.clamped == "0 of 27"


def test_a_property_may_be_a_number(material):
    found = material([240, 250], Viscosity="1e15", Density=" 920 ", Inputs="").values
    assert list(found["Viscosity"]) == [1e15] * 2 and list(found["Density"]) == [920] * 2
    assert not found["by pressure"].any() and not found["by strain rate"].any()


def test_an_input_may_be_a_field(material):
    grains = [2e-4, 1e-3, 7e-3]
    found = material(grains=grains, Inputs="grain_size: grains")
    assert_allclose(found.values["Viscosity"], viscosity(250, 1e7, 1e-12, grains), rtol=1e-9)


def test_thermal_properties_need_no_strain_rate(material):
    thermal, flow = material(request="thermal").values, material().values
    assert thermal["Viscosity"] == -1
    assert all(thermal[label] == flow[label] for label in THERMAL_PROPERTIES)


@pytest.mark.parametrize("wanted", ["heating", "all"])
def test_heating(material, wanted):
    found = material(rate=[1e-13, 1e-11], request=wanted, Heating="tidal_heating")
    assert_allclose(found.values["Heating"], [1e-7, 1e-5], rtol=1e-9)
    assert "bounds on viscosity" in found.summary
    assert "bounds on viscosity" not in material().summary


def test_derivatives_are_those_of_the_power_law(material):
    rate = np.geomspace(1e-15, 1e-10, 5)
    found, exact = material(rate=rate).values, viscosity(250, 1e7, rate)
    assert_allclose(found["by pressure"], exact / 1e8, rtol=1e-8)
    assert_allclose(found["by strain rate"], -exact / (2 * rate), rtol=1e-8)


def test_a_bounded_viscosity_is_counted_and_has_no_slope(material):
    found = material([260, 260, 250, 210], least=2e14, most=1e15).values
    assert_allclose(found["Viscosity"], [2e14, 2e14, viscosity(250, 1e7, 1e-12), 1e15], rtol=1e-9)
    for slope in (found["by pressure"], found["by strain rate"]):
        assert list(slope != 0) == [False, False, True, False]
    assert list(found["bounded"]) == [2, 1]


@pytest.mark.parametrize(("settings", "at_rest"), [({"first_step": 1}, 1e-15), ({}, 1e-20)])
def test_ice_at_rest_takes_the_reference_or_the_least_strain_rate(material, settings, at_rest):
    found = material(rate=[0, 1e-25, 1e-13], **settings)
    exact = viscosity(250, 1e7, [at_rest, 1e-20, 1e-13])
    assert_allclose(found.values["Viscosity"], exact, rtol=1e-9)
    assert list(found.values["by strain rate"] != 0) == [False, False, True]
    assert found.clamped == "0 of 3"


def test_clamped_states_are_counted_once_each_by_cause(material):
    t, p = [250, 250, 270, 150, 250, 250], [1e7, -3e6, 9e7, 1e7, 1e7, -1]
    found = material(t, p, [1e-12] * 4 + [1e-3, 1e-12], clamp=1)
    melting = icetables.evaluate("melting_temperature", pressure=9e7)
    exact = viscosity(
        [250, 250, melting, 200, 250, 250], [1e7, 0, 9e7, 1e7, 1e7, 0], [1e-12] * 4 + [1e-9, 1e-12]
    )
    assert_allclose(found.values["Viscosity"], exact, rtol=1e-6)
    assert found.clamped == (
        "5 of 6 (1 past melting, 1 by temperature, 2 by pressure, 1 by strain_rate)"
    )
    assert found.values["by pressure"][1] == 0 == found.values["by strain rate"][4]
    assert_allclose(found.values["by strain rate"][1], -exact[1] / 2e-12, rtol=1e-8)
    assert all(np.isfinite(row).all() for row in found.values.values())
    assert not found.values["left to count"].any()


def test_another_process_counts_ghost_cells(material):
    assert material(p=-1e6, clamp=1, ghost=1).clamped == "0 of 0"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"t": [250, 270], "p": 9e7}, ["ice_viscosity of flow.lut", "melting point", "= clamp"]),
        ({"p": -3e6}, ["pressure = -3000000", "0 to 100000000", "= clamp"]),
        ({"t": np.nan, "clamp": 1}, ["temperature is NaN", "Clamping cannot"]),
        ({"rate": np.nan, "clamp": 1}, ["strain_rate is NaN"]),
        ({"grains": 0, "Inputs": "grain_size: grains"}, ["grain_size = 0,"]),
        ({"Tables": ""}, ["names no file"]),
        ({"Tables": "flow.lut, lost.lut"}, ["lost.lut", "cannot be read"]),
        ({"Tables": "flow.toml"}, ["flow.toml", "not a .lut file"]),
        ({"Tables": "flow.lut"}, ['"Density" is "ice_density"', "flow.lut has: ice_viscosity"]),
        ({"Density": "ice_heat_capacity"}, ['"J/(kg K)"', '"kg/m^3"']),
        ({"Thermal expansivity": "ice_linear_expansivity"}, ["a linear expansivity"]),
        ({"Thermal conductivity": "strained"}, ["only for viscosity and heating"]),
        ({"Viscosity": "0"}, ["must be positive"]),
        ({"Density": "nan"}, ["neither a number nor a variable"]),
        ({"Viscosity": "stressed"}, ["needs stress", "ice-shell-rate"]),
        ({"Inputs": ""}, ["needs grain_size", "grain_size: NUMBER"]),
        ({"Inputs": "grain_size = 1e-3"}, ["NAME: NUMBER"]),
        ({"Inputs": "grain_size: 1mm"}, ['"1mm"', "dust grains"]),
        ({"Inputs": "grain_size: 1", "clamp": 1}, ["0.0001 to 0.01", "SI"]),
        ({"Inputs": "grain_size: 1e-3, grain_size: 2e-3"}, ["twice"]),
        ({"Inputs": "grain_size: 1e-3, pressure: 0"}, ["ASPECT supplies"]),
        ({"Inputs": "grain_size: 1e-3, porosity: 0.1"}, ["porosity", "none of the variables"]),
        ({"Inputs": "grain_size: 1e-3, cohesion: 2e6"}, ["holds it at 1000000"]),
        ({"Inputs": "grain_size: 1e-3, cohesion: dust"}, ["holds it at 1000000"]),
        ({"least": 1e20, "most": 1e15}, ["Minimum viscosity"]),
    ],
)
def test_a_fault_stops_it_with_the_cause(material, case, words):
    error = material(**case).error
    assert error.startswith("icetables: ") and all(word in error for word in words), error


def test_the_summary_gives_sources_warnings_and_what_is_held(material):
    summary = material(Inputs="grain_size: 1e-3, cohesion: 1e6").summary
    assert "ice_density(temperature pressure) of thermal.lut, within " in summary
    assert "Made up." in summary and "holds cohesion at 1000000" in summary
