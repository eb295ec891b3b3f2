"""States that keep their number, and get a warning because they are probably mistakes."""

import numpy as np
import pytest

import icetables

pytestmark = pytest.mark.filterwarnings("error::icetables._suspect.SuspectResultWarning")

FILLED = "sea_ice_enthalpy,salinity\n" + "".join(
    f"{value},0.005\n" for value in ("-3.1e8", "1e30", "9.96921e36", "-9999", "-1e30", "1e20")
)


@pytest.fixture(scope="module")
def tables(standard):
    names = ("ice", "ice-sheet", "mushy-layer", "hydrosphere")
    return {name: icetables.open(standard(name)).ice for name in names}


def test_solve_warns_of_ice_that_pressure_has_melted(tables):
    state = {"ice_thermal_conductivity": 612 / 272, "pressure": [1e5, 2e8]}
    with pytest.warns(UserWarning, match="melted at 1 of 2 points. The first is at 272 K"):
        found = tables["ice"].solve("temperature", **state)
    assert found == pytest.approx([272, 272])
    assert tables["ice"].solve("temperature", **state | {"pressure": 1e5}) == found[0]


@pytest.mark.parametrize("name", ["stable_phase", "h2o_density", "water_viscosity"])
def test_water_that_would_boil_keeps_its_number_and_warns(tables, name):
    state = {"temperature": [390, 390, 300, 500], "pressure": [101325, 1e6, 101325, 1e5]}
    with pytest.warns(UserWarning, match="would boil at 1 of 4 points.* 390 K and 101325 Pa"):
        found = tables["hydrosphere"].lookup(name, on_invalid="nan", **state)
    assert found[0] == pytest.approx(found[1], rel=1e-2)
    for _ in range(2):  # The second takes the short way for one point.
        with pytest.warns(UserWarning, match="would boil at 1 of 1"):
            tables["hydrosphere"].lookup(name, temperature=390.0, pressure=101325.0)
    assert tables["hydrosphere"].interpolator(name)(temperature=390, pressure=101325) == found[0]


def test_every_way_to_ask_for_boiling_water_warns(tables, standard, cli):
    state = {"temperature": 390, "pressure": 101325}
    for ask in (
        lambda: tables["hydrosphere"].gradient("h2o_density", **state),
        lambda: tables["hydrosphere"].solve("temperature", h2o_enthalpy=4.9e5, pressure=101325),
        lambda: icetables.evaluate("h2o_density", **state),
        lambda: icetables.evaluate("water_density", temperature=390),
    ):
        with pytest.warns(UserWarning, match="would boil"):
            ask()
    done = cli(
        "lookup", standard("hydrosphere"), "stable_phase", "temperature=390", "pressure=1atm"
    )
    assert "Note: The water would boil at 390 K and 101325 Pa" in done.stderr


# From the check values of IAPWS-95, table 8, and the normal boiling point.
@pytest.mark.parametrize(("temperature", "vapor"), [(275, 698.451), (373.124, 101325)])
def test_boiling_starts_at_the_vapour_pressure(tables, temperature, vapor):
    state = {"temperature": temperature, "pressure": vapor * np.array([0.9999, 1.0001])}
    with pytest.warns(UserWarning, match="would boil at 1 of 2"):
        tables["hydrosphere"].lookup("h2o_density", **state)


def test_ice_under_a_vacuum_is_quiet(tables):
    state = {"temperature": [100, 250, 273.15], "pressure": 0}
    assert (
        tables["hydrosphere"].lookup(["stable_phase", "h2o_density"], **state)["stable_phase"] == 1
    ).all()


@pytest.mark.parametrize("on_invalid", ["raise", "clamp"])
def test_fill_codes_in_a_file_of_values_are_missing(standard, cli, tmp_path, on_invalid):
    (tmp_path / "q.csv").write_text(FILLED)
    words = ["temperature", "--on-invalid", on_invalid, "--points", tmp_path / "q.csv"]
    done = cli("solve", standard("mushy-layer"), *words)
    first, *others = (line.rpartition(",")[2] for line in done.stdout.splitlines()[1:])
    assert float(first) == pytest.approx(265.28978, abs=1e-5)
    assert others == [""] * 5
    assert "0 clamped, 0 invalid, 5 missing" in done.stderr


def test_the_command_line_does_not_clamp_a_value_that_cannot_be(standard, cli):
    words = ["temperature", "ice_enthalpy=-3e8", "pressure=0", "--on-invalid", "clamp"]
    done = cli("solve", standard("ice-sheet"), *words)
    assert done.returncode
    assert "ice_enthalpy = -300000000 J/kg cannot be" in done.stderr


def pism_enthalpy(temperature):
    return 2009 * (np.asarray(temperature) - 223.15)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("code", [1e20, 1e30, -1e30, 9.96921e36])
@pytest.mark.parametrize("name", ["sea_ice_enthalpy", "liquid_fraction"])
def test_a_fill_code_as_the_value_is_clamped_with_a_warning(tables, name, code, dtype):
    solve = tables["mushy-layer"].solver("temperature", name, on_invalid="clamp")
    valid = {"sea_ice_enthalpy": -3.1e8, "liquid_fraction": 0.1}[name]
    for values in (np.array([valid, code] * 20, dtype), np.dtype(dtype).type(code)):
        for _ in range(2):
            with pytest.warns(UserWarning, match=f"values of {name} cannot be.* fill code"):
                found = solve(**{name: values}, salinity=np.full(values.shape, 0.005)[()])
            assert np.isfinite(found).all()


def test_a_round_value_that_is_reached_is_no_fill_code(standard):
    solve = icetables.open(standard("glacier")).ice.solver(
        "temperature", "glen_rate_factor", on_invalid="clamp"
    )
    assert np.isfinite(solve(glen_rate_factor=[1e-25, 1e-10], pressure=0, water_content=0)).all()
    mush = icetables.open(standard("mushy-layer")).ice
    state = {"sea_ice_enthalpy": [-9999, -5e8], "salinity": 0.005}
    assert mush.solve("temperature", on_invalid="clamp", **state)[1] == 210


def test_an_enthalpy_from_another_zero_warns_and_temperate_ice_does_not(tables):
    pressure = np.linspace(1e5, 3e7, 40)
    melting = tables["ice-sheet"].lookup("melting_temperature", pressure=pressure)
    state = {"temperature": melting, "pressure": pressure}
    ice, water = (
        icetables.evaluate(
            f"{it}_enthalpy", **state | {"pressure": pressure + 1e3, "temperature": melting - 1e-4}
        )
        for it in ("ice", "water")
    )
    solve = tables["ice-sheet"].solver("temperature", "ice_enthalpy", on_invalid="clamp")
    for melted in (0.01, 0.99):
        found = solve(ice_enthalpy=ice + melted * (water - ice), pressure=pressure)
        assert found == pytest.approx(melting, abs=1e-6)
    for enthalpy in (ice + 1.01 * (water - ice), pism_enthalpy(melting - 25)):
        with pytest.warns(UserWarning, match="past that of wholly melted ice at 40 of 40"):
            assert solve(ice_enthalpy=enthalpy, pressure=pressure) == pytest.approx(melting)
    with pytest.warns(UserWarning, match="wholly melted ice at 1 of 1.* ice_enthalpy = 60270"):
        solve(ice_enthalpy=60270.0, pressure=0.0)


def test_an_entropy_or_a_sea_ice_enthalpy_past_the_melt_warns(tables):
    def clamped(table, **state):
        return tables[table].solve("temperature", on_invalid="clamp", **state)

    clamped("ice", ice_entropy=-20.0, pressure=1e5)
    with pytest.warns(UserWarning, match="wholly melted"):
        clamped("ice", ice_entropy=20.0, pressure=1e5)
    with pytest.warns(UserWarning, match="wholly melted ice at 1 of 2"):
        clamped("mushy-layer", sea_ice_enthalpy=[1e7, 917 * pism_enthalpy(263)], salinity=0.005)


def test_the_command_line_notes_enthalpies_from_another_zero(standard, cli, tmp_path):
    (tmp_path / "h.csv").write_text("ice_enthalpy,pressure\n-4e5,1e6\n-3.3e5,1e6\n8e4,1e6\n")
    words = ["temperature", "--on-invalid", "clamp", "--points", tmp_path / "h.csv"]
    done = cli("solve", standard("ice-sheet"), *words)
    assert "past that of wholly melted ice in 1 of 3 rows" in done.stderr
