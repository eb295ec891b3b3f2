"""`table.ice.export` writes what the command writes."""

import pint
import pytest
from branched_table import branched_table

import icetables

SUFFIXES = {"lut": "lut", "netcdf": "nc", "csv": "csv", "aspect": "txt", "perplex": "tab"}


@pytest.mark.parametrize("kind", SUFFIXES)
def test_the_suffix_chooses_the_format_and_the_command_writes_the_same(
    kind, cli, standard, tmp_path
):
    ours, theirs = tmp_path / f"a.{SUFFIXES[kind].upper()}", tmp_path / "b"
    report = icetables.open(standard("ice")).ice.export(
        ours, variables="ice_density", temperature=("-60 degC", 243.15), pressure="0:10MPa"
    )
    words = ["ice_density", "temperature=-60:-30degC", "pressure=0:1e7"]
    done = cli("export", standard("ice"), *words, "--format", kind, "-o", theirs)
    assert done.stdout == f"Wrote {theirs}\n{report}\n"
    assert ours.read_bytes() == theirs.read_bytes()


@pytest.mark.parametrize("pin", [1e-3, "1 mm", pint.Quantity(0.1, "cm")])
def test_a_pin_is_a_number_text_or_a_quantity(pin, tmp_path):
    branched_table().ice.export(tmp_path / "a.nc", variables=["viscosity"], grain_size=pin)
    state = {"temperature": 240.0, "pressure": 1e6}
    whole = branched_table().ice.lookup("viscosity", grain_size=1e-3, **state)
    cut = icetables.open(tmp_path / "a.nc").ice.lookup("viscosity", **state)
    assert cut == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("a.dat", {}, 'does not tell the format. Name one, as with format="lut"'),
        ("a.lut", {"format": "netcfd"}, "Did you mean 'netcdf'"),
        ("a.lut", {"grainsize": 1e-3}, "Did you mean 'grain_size'"),
        ("a.lut", {"grain_size": "1 K"}, "grain_size needs units such as m"),
        ("a.lut", {"temperature": (250, 200)}, r"\(low, high\)"),
        ("a.lut", {"fill": True}, "is for aspect and perplex"),
    ],
)
def test_a_mistake_writes_nothing(name, arguments, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        branched_table().ice.export(tmp_path / name, **arguments)
    assert not list(tmp_path.iterdir())


def test_a_table_is_not_written_over_itself(standard, tmp_path):
    branched_table().ice.export(tmp_path / "a.nc")
    with pytest.raises(ValueError, match="the table itself"):
        icetables.open(tmp_path / "a.nc").ice.export(tmp_path / "a.nc", variables="enthalpy")
    with pytest.raises(ValueError, match="inside it"):
        icetables.open(standard("snow")).ice.export(standard("snow") / "a.nc")
