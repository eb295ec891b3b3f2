import csv
import json

import pytest

import icetables

CORE = """\
id;Temperature (°C);Salinity (psu);Density (g/cm3)
a;-11,5;6,2;0,9
b;-3;;0,91
c;-100;4;0,91
"""
FRACTIONS = ("liquid_fraction", "gas_fraction")


@pytest.fixture
def lookup(cli, standard, tmp_path):
    def run(*words, points=None):
        if points:
            (tmp_path / "core.csv").write_text(points, encoding="utf-8")
            words = (*words, "--points", tmp_path / "core.csv")
        return cli("lookup", standard("sea-ice"), *words)

    return run


def results(printed):
    return [row[-2:] for row in csv.reader(printed.stdout.splitlines()[1:])]


def test_a_state_agrees_with_the_models_and_reads_back(lookup):
    printed = lookup(*FRACTIONS, "temperature=-11.5degC", "salinity=6.2psu", "density=900")
    state = {"temperature": 261.65, "salinity": 0.0062, "density": 900}
    expected = [icetables.evaluate(f"{name}:cox_weeks1983", **state) for name in FRACTIONS]
    assert [*map(float, results(printed)[0])] == pytest.approx(expected, rel=1e-3)
    assert results(lookup(*FRACTIONS, points=printed.stdout)) == results(printed)


def test_an_invalid_row_stops_gives_nan_or_is_clamped(lookup, standard):
    assert "core.csv, line 4: temperature = 173.15 K" in lookup(*FRACTIONS, points=CORE).stderr
    blanked = results(lookup(*FRACTIONS, "--on-invalid", "nan", points=CORE))
    assert blanked[1:] == [["", ""], ["nan", "nan"]]
    clamped = results(lookup(*FRACTIONS, "--on-invalid", "clamp", points=CORE))
    ranges = json.loads(icetables.open(standard("sea-ice")).liquid_fraction.attrs["ranges"])
    coldest = ranges["temperature"][0] - 273.15
    at_the_end = CORE.replace("-100", f"{coldest:.6f}".replace(".", ","))
    assert clamped == results(lookup(*FRACTIONS, points=at_the_end))


def test_a_column_for_a_fixed_input_must_agree_with_the_table(lookup):
    points = "temperature,air content (%)\n260,0\n260,5\n"
    words = ("sea_ice_enthalpy", "salinity=0.005", "density=900")
    assert "line 3" in lookup(*words, points=points).stderr
    assert lookup(*words, "--column", "air_content=", points=points).returncode == 0


@pytest.mark.parametrize(
    ("words", "points", "cause"),
    [
        ("temperature=260", None, "Name the variables"),
        ("liquid_fractoin", None, "Did you mean 'liquid_fraction'"),
        ("liquid_fraction temperature=260 density=900", None, "salinity"),
        ("liquid_fraction", "temperature,density\n260,900", "needs the input salinity"),
    ],
)
def test_mistakes(lookup, words, points, cause):
    assert cause in lookup(*words.split(), points=points).stderr


def test_a_pressure_that_is_not_used_gets_a_note(cli, standard, tmp_path):
    (tmp_path / "pit.csv").write_text("temperature,Pressure (hPa)\n# moved, redone\n260,850\n")
    words = "sea_ice_heat_capacity", "salinity=0", "--points", tmp_path / "pit.csv"
    done = cli("lookup", standard("sea-ice"), *words)
    assert done.stdout.splitlines()[1].startswith("260,850,2")
    assert "'Pressure (hPa)' is not used" in done.stderr
