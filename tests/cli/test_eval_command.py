import pytest

SALTY = "liquid_fraction density=910"


def test_a_state_is_printed_in_si_with_its_result(cli):
    result = cli("eval", "ice_thermal_conductivity:klinger1980", "temperature=-73.15degC")
    assert result.stdout == "temperature [K],ice_thermal_conductivity [W/(m K)]\n200,2.835\n"


def test_using_chooses_a_model_up_the_chain_and_a_column_stands_in_for_it(cli, tmp_path):
    def diffusivity(*words):
        return cli("eval", "ice_thermal_diffusivity", "temperature=200", *words)

    (tmp_path / "a.csv").write_text("Ice thermal conductivity (W/m/K)\n2.835\n")
    using = ("--using", "ice_thermal_conductivity=klinger1980")
    points = ("--points", tmp_path / "a.csv")
    default, chosen, given = (
        float(diffusivity(*words).stdout.split(",")[-1]) for words in ((), using, points)
    )
    assert chosen == given == pytest.approx(default * 567 / 612)
    assert "--using cannot also" in diffusivity(*using, *points).stderr


def test_out_of_range_stops_gives_nan_or_extrapolates(cli):
    words = ("eval", "ice_thermal_conductivity:klinger1980", "temperature=10")
    assert cli(*words).returncode == 1
    assert cli(*words, "--on-invalid", "nan").stdout.endswith("10,nan\n")
    assert cli(*words, "--extrapolate").stdout.endswith("10,56.7\n")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{SALTY} temperature=-5 salinity=0.005", "-5 degC"),
        (f"{SALTY} temperature=268 salinity=5", "5 g/kg"),
        (f"{SALTY} temperature=1degC salinity=0", "above the melting point"),
        (f"{SALTY} temperature=268", "missing the input salinity"),
        (f"{SALTY} pressure=3km", "which is a length"),
        (f"{SALTY} temprature=268", "Did you mean 'temperature'"),
        (f"{SALTY} temperature=250:260", "--points"),
        (f"{SALTY} temperature=-5 degC", "'degC' is not NAME=VALUE"),
        (f"{SALTY} --using homologous", "PROPERTY=MODEL"),
        ("ice_densty temperature=250", "Did you mean 'ice_density'"),
        ("ice_density temperature=250 --decimal comma", "need --points"),
    ],
)
def test_a_mistake_gets_one_message_with_its_cause(cli, words, cause):
    result = cli("eval", *words.split())
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert cause in result.stderr
