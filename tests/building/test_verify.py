"""`verify` passes a sound table, and fails one that was altered."""

import numpy as np
import pytest
import zarr
from recipes import built
from stored_table import write_table

RECIPE = """
{tolerance}
[axes]
temperature = {{ min = 240, max = 273.16, points = 60 }}
pressure = {{ min = 0, max = "200 MPa", points = 40 }}
[variables]
rho = "ice_density"
"""


@pytest.fixture(scope="module", params=["tolerance = 1e-5", ""])
def sound(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    return built(folder, RECIPE.format(tolerance=request.param)).load(), folder / "table.zarr"


def test_a_sound_table_passes(sound, cli):
    done = cli("verify", sound[1])
    assert done.returncode == 0, done.stderr
    assert "match their checksums" in done.stdout and "ok" in done.stdout


@pytest.mark.parametrize(
    ("where", "factor"), [(np.s_[:, :], 1.0001), (np.s_[7, 11], 1.00002), (np.s_[7, 11], np.nan)]
)
def test_altered_values_fail_though_their_checksums_hold(sound, cli, tmp_path, where, factor):
    altered = sound[0].copy(deep=True)
    altered.rho.data[where] *= factor
    write_table(altered, tmp_path / "altered.zarr")
    done = cli("verify", tmp_path / "altered.zarr")
    assert done.returncode == 1
    assert "FAILS" in done.stdout and "rho" in done.stderr


def test_an_understated_error_fails(sound, cli, tmp_path):
    boastful = sound[0].copy(deep=True)
    boastful.rho.attrs["max_error"] /= 10
    write_table(boastful, tmp_path / "boastful.zarr")
    assert "the table states" in cli("verify", tmp_path / "boastful.zarr").stderr


def test_values_altered_in_place_fail(cli, tmp_path):
    built(tmp_path, RECIPE.format(tolerance=""))
    zarr.open_array(tmp_path / "table.zarr" / "rho", mode="r+")[3, 3] = 900
    assert cli("verify", tmp_path / "table.zarr").returncode == 1


def test_a_tables_modules_run_only_when_the_user_names_its_recipe(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import icetables\n"
        "icetables.model('ice_density:mine', source='Test')(lambda temperature: 1e3 - temperature)"
    )
    built(tmp_path, RECIPE.format(tolerance="modules = ['mine.py']").replace('ty"', 'ty:mine"'))
    assert "--recipe" in cli("verify", tmp_path / "table.zarr").stderr
    assert (
        cli("verify", tmp_path / "table.zarr", "--recipe", tmp_path / "table.toml").returncode == 0
    )


@pytest.mark.parametrize("words", [[], ["temperature=245:250"]])
def test_an_export_is_verified_as_far_as_it_reaches(sound, cli, tmp_path, words):
    cli("export", sound[1], "--format", "netcdf", "-o", tmp_path / "part.nc", *words)
    done = cli("verify", tmp_path / "part.nc")
    assert done.returncode == 0, done.stderr
