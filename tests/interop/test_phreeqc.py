"""The checks that run PHREEQC at length. Run by `make interop`."""

import time

import numpy as np
import pytest
from random_oceans import assert_true_path, random_ocean

import icetables
from icetables.freezing.tracing import freezing_path
from icetables.physics.oceans.shipped import SHIPPED

pytestmark = pytest.mark.interop


def test_nearly_every_random_ocean_gets_its_true_path_within_a_minute():
    quick = 0
    for seed in range(20):
        ions, start = random_ocean(seed), time.monotonic()
        try:
            icetables.ocean("random", ions, source="A test")
        except ValueError as refusal:
            print(seed, refusal)
            assert "PHREEQC cannot follow this ocean" in str(refusal)
            continue
        seconds = time.monotonic() - start
        eutectic = icetables.evaluate("eutectic_temperature:random")
        print(f"{seed}: {seconds:.1f} s, eutectic at {eutectic:.2f} K")
        quick += seconds < 60
        assert_true_path("random", ions)
    assert quick >= 18


@pytest.mark.parametrize(
    "ions",
    [
        {"Na": 0.3, "Mg": 0.05, "Cl": 0.3, "SO4": 0.05},  # Brine and mirabilite run out together.
        {"Na": 1, "Ca": 0.1, "Cl": 1, "SO4": 0.1},  # So they do here, beside gypsum.
        {"Na": 1, "Mg": 1e-4, "Cl": 1.0002},  # A trace keeps a little brine for 14 K more.
        {"Ca": 1, "Cl": 2},
    ],
    ids=str,
)
def test_an_awkward_ocean_gets_its_true_path(ions):
    icetables.ocean("awkward", ions, source="A test")
    assert_true_path("awkward", ions)


def test_a_trace_too_small_to_follow_is_refused():
    with pytest.raises(ValueError, match=r"-21\.141 °C.*Leave the trace out"):
        icetables.ocean("trace", {"Na": 1, "Mg": 1e-7, "Cl": 1 + 2e-7}, source="A test")


@pytest.mark.parametrize("ocean", SHIPPED, ids=lambda ocean: ocean.name)
def test_a_shipped_path_is_what_make_paths_computes(ocean):
    shipped, fresh = ocean.path(), freezing_path(ocean.ions)
    assert fresh.eutectic == pytest.approx(shipped.eutectic, abs=1e-6)
    at = np.geomspace(0.02, 50, 5000)
    np.testing.assert_allclose(fresh.brine(at), shipped.brine(at), rtol=1e-6)
    for salt in {*fresh.salts, *shipped.salts}:
        np.testing.assert_allclose(fresh.salt(salt, at), shipped.salt(salt, at), atol=1e-6)
