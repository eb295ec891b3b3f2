"""`icetables validate`."""

import re
from dataclasses import replace

import numpy as np
import pytest

from icetables.physics import registry
from icetables.validation.comparison import Comparison


def test_it_passes(cli):
    result = cli("validate")
    assert result.returncode == 0
    assert result.stdout.count(" ok\n") == 27 + 28
    assert "All 27 validations and 28 comparisons with the source of the fit pass." in result.stdout


def test_distances_that_we_found_ourselves_are_shown_but_not_judged(cli):
    rows = [line for line in cli("validate").stdout.splitlines() if "Nordell Table 2" in line]
    assert len(rows) == 8
    assert all(row.endswith(" bar") for row in rows)


@pytest.mark.parametrize(
    ("name", "factor", "source"),
    [
        ("ice_entropy:iapws06", 1 + 1e-7, "IAPWS-06 Table 6"),
        ("ice_density:bader1964", 1 + 1e-5, "Bader Table 1"),
        ("melting_pressure:nordell1989", 1.001, "Nordell Table 1"),
        ("regelation_speed:nye1967", 1.06, "Yen Table 1"),
        ("snow_thermal_conductivity:aggarwal2009", 1.03, "Aggarwal Table 3"),
        ("melt_permeability:von_bargen_waff1986", 1.0001, "Ice shell"),
        ("ice_density:gibbs_iii", 1.0001, "SeaFreeze: ice III density"),
        ("water_heat_capacity:gibbs", 1.03, "SeaFreeze: water heat capacity"),
    ],
)
def test_it_fails_when_a_model_is_slightly_wrong(cli, name, factor, source):
    right = registry.find(name)

    def wrong(**state):
        return factor * right.function(**state)

    wrong.__wrapped__ = right.function
    registry.current().models[name] = replace(right, function=wrong)
    result = cli("validate")
    assert result.returncode == 1
    assert "FAILS" in result.stdout
    assert f"first {source}" in result.stderr


def test_a_blank_cell_is_skipped_but_a_nan_of_ours_fails():
    printed = np.array([1, np.nan, 4])
    comparison = Comparison("", "", np.array([4, 0, 8]), printed, 4, "m")
    assert (comparison.largest, comparison.rms, comparison.passes) == (4, np.sqrt(12.5), True)
    assert not replace(comparison, ours=np.array([np.nan, 0, 4])).passes


def test_it_states_how_far_the_oceans_are_from_independent_values(cli):
    section = cli("validate").stdout.partition("frozen oceans from independent values")[2]
    rows = [re.split(r" {2,}", line) for line in section.split("\n\n")[1].splitlines()[1:]]
    largest = {(source, subject): float(size) for source, subject, _, size, *_ in rows}
    assert len(largest) == 21
    # These follow from direct runs of PHREEQC.
    for row, ours, other in (
        (("TEOS-10", "seawater freezes, 5 to 100 g/kg"), -6.180, -6.118),
        (("FREZCHEM", "seawater forms gypsum again"), -22.948, -21.9),
        (("Vancoppenolle 2019", "seawater eutectic"), -36.011, -36.2),
        (("FREZCHEM", "europa_sulfate brine mass fraction, -2 to -30 °C"), 11.8369 / 10.72, 1),
        (("SeaFreeze", "nacl brine density, -10 to -20 °C"), 1114.60 / 1111.3, 1),
    ):
        assert largest[row] == pytest.approx(abs(ours - other), rel=0.01)
