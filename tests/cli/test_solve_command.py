import pytest

import icetables

RECIPE = """
tolerance = 1e-5
[variables]
sea_ice_enthalpy = "sea_ice_enthalpy:bitz_lipscomb1999"
sea_ice_heat_capacity = "sea_ice_heat_capacity:bitz_lipscomb1999"
[axes]
temperature = { min = 255, max = 270 }
salinity = { min = 0.001, max = 0.01 }
"""


def enthalpy(temperature):
    state = {"temperature": temperature, "salinity": 0.005}
    return icetables.evaluate("sea_ice_enthalpy:bitz_lipscomb1999", **state)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solve")
    (folder / "heat.toml").write_text(RECIPE)
    icetables.build(folder / "heat.toml", folder / "heat.zarr")
    return folder / "heat.zarr"


@pytest.fixture
def solve(cli, table, tmp_path):
    def run(words, points=None):
        if points:
            (tmp_path / "layers.csv").write_text(points)
            words += f" --points {tmp_path / 'layers.csv'}"
        return cli("solve", table, *words.split())

    return run


def last_cells(done):
    assert done.returncode == 0, done.stderr
    return [line.rpartition(",")[2] for line in done.stdout.splitlines()]


def test_one_state_gives_the_temperature_that_the_model_started_from(solve):
    done = solve(f"temperature sea_ice_enthalpy={enthalpy(265)} salinity=5g/kg")
    heading, found = last_cells(done)
    assert (heading, done.stderr) == ("temperature [K]", "")
    assert float(found) == pytest.approx(265, abs=2e-3)


def test_a_file_with_units_codes_and_a_value_beyond_the_end(solve):
    points = f"q (MJ/m3),Salinity (psu)\n{enthalpy(260) / 1e6},5\n-9999,5\n-1,5\n"
    words = "temperature --column sea_ice_enthalpy=q"
    assert "line 4: sea_ice_enthalpy = -1000000" in solve(words, points).stderr
    assert last_cells(solve(f"{words} --on-invalid nan", points))[2:] == ["", "nan"]
    done = solve(f"{words} --on-invalid clamp", points)
    _, found, *rest = last_cells(done)
    assert (float(found), rest) == (pytest.approx(260, abs=2e-3), ["", "270"])
    assert done.stderr.endswith("3 rows: 1 clamped, 0 invalid, 1 missing.\n")


def test_what_lookup_wrote_is_solved_once_the_variable_is_chosen(cli, solve, table):
    both = ("sea_ice_enthalpy", "sea_ice_heat_capacity")
    points = cli("lookup", table, *both, "temperature=262", "salinity=5psu").stdout
    assert "one variable, not of" in solve("temperature", points).stderr
    done = solve("temperature --column sea_ice_enthalpy=sea_ice_enthalpy", points)
    assert float(last_cells(done)[1]) == pytest.approx(262, abs=1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("temprature sea_ice_enthalpy=-3e8", "Did you mean 'temperature'"),
        ("sea_ice_enthalpy=-3e8 salinity=0.005", "Name the input to solve for"),
        ("temperature salinity=0.005", "depends on temperature: sea_ice_enthalpy"),
        ("temperature sea_ice_enthalpy=-3e8", "needs the input salinity"),
        ("temperature sea_ice_enthalpy=-3e8 temperature=260", "is what is sought"),
        ("temperature salinity sea_ice_enthalpy=-3e8", "Only one input"),
    ],
)
def test_mistakes(solve, words, cause):
    done = solve(words)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr
