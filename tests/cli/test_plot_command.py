import pytest


def test_a_table_is_drawn_with_its_pins(cli, standard, tmp_path):
    words = ("ice_density", "undercooling=1:20degC", "pressure=5MPa", "-o", tmp_path / "a/b.svg")
    assert cli("plot", standard("glacier"), *words).returncode == 0
    picture = (tmp_path / "a/b.svg").read_text(encoding="utf-8").replace("\xa0", " ")
    assert "pressure = 5 MPa" in picture
    assert "undercooling [K]" in picture


def test_models_are_compared(cli, tmp_path):
    assert cli("plot", "--models", "ice_density", "-o", tmp_path / "a.png").returncode == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "name", "cause"),
    [
        ("--models ice_density", "a.csv", "ends in .png"),
        ("--models ice_density ice.zarr", "a.png", "give no table"),
        ("--models ice_density temperature=-20:-5", "a.png", "Bare numbers are SI"),
        ("ice.zarr", "a.png", "one TABLE and one VARIABLE"),
    ],
)
def test_a_mistake_leaves_the_old_file(cli, tmp_path, words, name, cause):
    (tmp_path / name).write_text("old")
    assert cause in cli("plot", *words.split(), "-o", tmp_path / name).stderr
    assert (tmp_path / name).read_text() == "old"
