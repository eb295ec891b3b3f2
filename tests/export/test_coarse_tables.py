"""Whoever describes or exports a table with a large error is warned, as its builder was."""

import pytest

import icetables

RECIPE = """
[axes]
temperature = { min = 100, max = 250, points = 3 }
pressure = { min = 0, max = 1e7, points = 2 }
[variables]
conductivity = "ice_thermal_conductivity"
density = "ice_density"
"""


@pytest.fixture(scope="module")
def coarse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coarse")
    (folder / "coarse.toml").write_text(RECIPE)
    with pytest.warns(UserWarning, match="in conductivity") as caught:
        icetables.build(folder / "coarse.toml", folder / "coarse.zarr")
    return folder / "coarse.zarr", f"Note: {caught[0].message}\n"


@pytest.mark.parametrize("words", [[], ["conductivity"], ["--json"]])
def test_info_repeats_the_warning(words, coarse, cli):
    assert cli("info", coarse[0], *words).stderr == coarse[1]


@pytest.mark.parametrize("kind", ["lut", "netcdf", "csv", "aspect", "perplex"])
def test_every_export_repeats_it(kind, coarse, cli, tmp_path):
    words = ["conductivity", "density", "--format", kind, "-o", tmp_path / "a"]
    assert cli("export", coarse[0], *words).stderr == coarse[1]


def test_it_is_not_given_for_a_variable_that_is_left_out(coarse, cli, tmp_path):
    assert cli("info", coarse[0], "density").stderr == ""
    assert cli("export", coarse[0], "density", "-o", tmp_path / "a.lut").stderr == ""
