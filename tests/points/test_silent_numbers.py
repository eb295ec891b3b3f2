"""Nothing doubtful leaves the command line without a word on standard error."""

import pytest

SNOW = "lookup snow.zarr snow_thermal_conductivity temperature=-5degC"
CLAMP = "--on-invalid clamp"
K = "ice_thermal_conductivity"


@pytest.mark.parametrize("code", ["-9999", "-999.0", "-99.9", "9999", "9.96921e36"])
@pytest.mark.parametrize("on_invalid", ["raise", "nan", "clamp"])
def test_a_usual_fill_code_that_cannot_be_is_missing_with_a_note(points, code, on_invalid):
    done = points(f"density\n{code}\n300\n", f"{SNOW} --on-invalid {on_invalid}")
    assert done.results[0] == ""
    assert "a usual fill code, in 1 row. It is taken as missing" in done.stderr
    assert done.stderr.endswith("2 rows: 0 clamped, 0 invalid, 1 missing.\n")


def test_a_fill_code_is_no_slight_tension(points):
    content = "temperature,pressure\n250,-999\n250,-5000\n250,0"
    done = points(content, f"lookup ice.zarr ice_density {CLAMP}")
    assert done.results == ["", done.results[2], done.results[2]]
    assert "1 clamped, 0 invalid, 1 missing" in done.stderr


def test_a_code_that_may_be_a_value_is_noted_until_it_is_named(points):
    content = "temperature [degC]\n-99.90\nbad\n-73.15"
    command = f"eval {K}:klinger1980 --missing BAD"
    kept = points(content, command)
    assert kept.results == pytest.approx([567 / 173.25, "", 2.835])
    assert "add --missing -99.9" in kept.stderr
    named = points(content, f"{command} --missing -99.9")
    assert (named.results[0], named.stderr.count("Note")) == ("", 1)


@pytest.mark.parametrize(
    ("content", "command", "cause"),
    [
        ("density\n300\n-3", SNOW, "line 3: density = -3 kg/m^3 cannot be"),
        ("temperature\n0", f"lookup ice.zarr {K}", "0 degC"),
        ("salinity\n5", "lookup sea-ice.zarr sea_ice_heat_capacity temperature=260", "5 g/kg"),
        ("pressure\n1e5", "lookup ice.zarr ice_density temperature=-5", "-5 degC"),
    ],
)
def test_any_other_value_that_cannot_be_is_never_clamped(points, content, command, cause):
    done = points(content, f"{command} {CLAMP}")
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def test_one_state_is_clamped_with_a_note_or_refused(cli, standard):
    def clamped(temperature):
        return cli("lookup", standard("ice"), K, f"temperature={temperature}", *CLAMP.split())

    assert "The state is clamped. temperature = 280 K" in clamped(280).stderr
    assert (clamped(-5).returncode, clamped(-5).stdout) == (1, "")
    assert clamped(250).stderr == ""


def test_rows_are_counted_across_batches_and_the_first_has_its_cause(points, monkeypatch):
    monkeypatch.setattr("icetables.points.stream.BATCH_CELLS", 3)
    content = "n,density\n" + "a,300\nb,0.3\nc,\nd,950\n" * 3
    clamped, blanked = (points(content, f"{SNOW} --on-invalid {way}") for way in ("clamp", "nan"))
    assert clamped.stderr.endswith("12 rows: 6 clamped, 0 invalid, 3 missing.\n")
    assert blanked.stderr.endswith("12 rows: 0 clamped, 6 invalid, 3 missing.\n")
    assert "line 3: density = 0.3" in clamped.stderr
    assert "0.3 g/cm3" in clamped.stderr


def test_a_file_in_which_no_row_has_all_the_inputs_is_pointed_out(points):
    done = points("temperature,salinity\n260,\n261,\n,0.005", "eval sea_ice_heat_capacity")
    assert "No row has all the inputs: of 3, temperature is in 2, salinity is in 1" in done.stderr


@pytest.mark.parametrize("command", [f"eval {K}", f"lookup ice.zarr {K}"])
def test_melted_ice_keeps_its_number_and_gets_one_note(points, monkeypatch, command):
    monkeypatch.setattr("icetables.points.stream.BATCH_CELLS", 3)
    done = points("temperature,pressure [MPa]\n" + "272,200\n272,0.1\n272,lost\n" * 2, command)
    assert done.results == pytest.approx([612 / 272] * 6, rel=1e-5)
    assert done.stderr.count("melted") == 1
    assert "melted in 2 of 6 rows" in done.stderr
    constant = points("temperature\n272\n250", f"{command} pressure=200MPa")
    assert "melted in 1 of 2 rows" in constant.stderr


def test_an_input_that_is_not_taken_gets_a_note(cli, points):
    state = "eval ice_viscosity temperature=260 grain_size=1mm"
    assert cli(*state.split()).stderr == ""
    assert "water_content is not used" in cli(*state.split(), "water_content=0.01").stderr
    done = points("density,water content (%)\n300,1", SNOW)
    assert "'water content (%)' is not used" in done.stderr


def test_a_grain_radius_is_told_from_a_diameter(cli, points):
    command, content = "eval snow_permeability density=300", "grain_radius (mm)\n0.2"
    assert "diameter" in cli(*command.split(), "grain_radius=1mm").stderr
    assert "diameter" in points(content, command).stderr
    assert "diameter" in points(content, f"{command} --column grain_size=grain_radius").stderr
    named = points("d (mm)\n0.2", f"{command} --column grain_size=d")
    assert named.stderr == "Note: 1 row: 0 clamped, 0 invalid, 0 missing.\n"


def test_an_output_file_is_written_whole_or_not_at_all(points, monkeypatch, tmp_path):
    monkeypatch.setattr("icetables.points.stream.BATCH_CELLS", 3)
    out, good = tmp_path / "out" / "k.csv", "temperature (°C)\n" + "-5\n" * 10
    assert points(good, f"eval {K} -o {out}").stdout == ""
    assert out.read_text("utf-8") == points(good, f"eval {K}").stdout
    before = out.read_bytes()
    assert points(good + "5\n", f"eval {K} -o {out}").returncode == 1
    assert (out.read_bytes(), [*out.parent.iterdir()]) == (before, [out])
    assert "would replace" in points(good, f"eval {K} -o {tmp_path / 'points'}").stderr
    assert "Name a .csv" in points(good, f"eval {K} -o {tmp_path / 'k.xlsx'}").stderr
