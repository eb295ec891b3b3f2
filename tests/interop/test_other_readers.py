"""Other projects' readers on what we export. Run by `make interop`."""

import subprocess
import sys
from pathlib import Path

import gsw
import numpy as np
import pytest

from icetables._resources import standard_tables

pytestmark = pytest.mark.interop


@pytest.mark.parametrize(
    "words",
    [[name] for name in standard_tables() if name != "atlas"]
    + [["glacier", "pressure=10MPa", "temperature=260", "density=850:900"]],
    ids=" ".join,
)
def test_compliance_checker_passes_the_netcdf(words, cli, standard, tmp_path):
    path = tmp_path / "table.nc"
    assert cli("export", standard(words[0]), "--format", "netcdf", "-o", path, *words[1:]).stdout
    # The check that is skipped takes a dimension named pressure for that of the air.
    options = ["-tcf:1.11", "-cstrict", "-scheck_spatiotemporal_dims_have_coordinate_vars"]
    if words == ["ice-shell"]:
        # It takes both pressure and stress for the vertical, and allows one in any order.
        options.append("-scheck_dimension_order")
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run([checker, *options, path], capture_output=True, text=True)
    assert done.returncode == 0 and "All tests passed!" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("words", [["--fill"], ["temperature=100:250"]], ids=" ".join)
def test_burnman_gives_iapws06_between_the_nodes(words, cli, standard, tmp_path):
    import burnman

    path = tmp_path / "ice.tab"
    assert cli("export", standard("ice"), "--format", "perplex", "-o", path, *words).stdout
    ice = burnman.PerplexMaterial(str(path))
    random = np.random.default_rng(0)
    pressure, temperature = random.uniform(0, 208e6, 300), random.uniform(100, 250, 300)
    names = ["density", "alpha", "molar_heat_capacity_p", "isothermal_bulk_modulus_reuss"]
    density, alpha, heat_capacity, modulus = ice.evaluate(names, pressure, temperature)
    state = temperature - 273.15, pressure / 1e4 - 10.1325
    print("Largest error of density:", np.abs(density / gsw.rho_ice(*state) - 1).max())
    np.testing.assert_allclose(density, gsw.rho_ice(*state), rtol=2e-5)
    np.testing.assert_allclose(alpha, gsw.alpha_wrt_t_ice(*state), rtol=0, atol=1e-3 * 1.5e-4)
    np.testing.assert_allclose(heat_capacity / ice.molar_mass, gsw.cp_ice(*state), rtol=1e-3)
    np.testing.assert_allclose(1 / modulus, gsw.kappa_const_t_ice(*state), rtol=1e-3)
