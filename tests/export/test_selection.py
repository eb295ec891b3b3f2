"""A cut table gives the whole table's values and verdicts, and states its own ranges."""

import numpy as np
import pytest
from awkward_table import JUMP, awkward_table, melting
from trying_states import trying_states

import icetables
from icetables._errors import UsageError
from icetables.export.selection import select
from icetables.table.schema import Schema

ALL = ["viscosity", "enthalpy", "conductivity", "holed", "latent_heat"]
BESIDE_THE_HOLE = {"density": 800.0, "grain_size": 2e-3}
REGIONS = [
    {},
    {"pressure": 3e7},
    {"pressure": 2e8, "grain_size": 5e-4},
    {"density": JUMP},
    {"density": JUMP * (1 - 5e-13)},
    BESIDE_THE_HOLE,
    {"pressure": 5e7, "temperature": 260.0},
    {"pressure": 1e7, "temperature": 250.0, "density": 700.0, "grain_size": 1e-3},
    {"pressure": (2e7, 9e7), "density": (500.0, JUMP)},
    {"temperature": (240.0, 258.0), "grain_size": (2e-4, 2.5e-4), "melt_weakening": 30.0},
]


@pytest.mark.parametrize(
    ("thermal", "region"),
    [(thermal, region) for thermal in ("undercooling", "temperature") for region in REGIONS]
    + [("temperature", {"temperature": 265.0})],
)
def test_the_cut_agrees_with_the_whole(thermal, region):
    whole = awkward_table(thermal)
    cut = select(whole.chunk(), ALL, region)
    state = trying_states(Schema.of(whole), 3000)
    pins = {name: at for name, at in region.items() if not isinstance(at, tuple)}
    free = {name: values for name, values in state.items() if name not in pins}
    for name in ALL:
        expected = whole.ice.lookup(name, **free, **pins, on_invalid="nan")
        judged = np.ones(3000, bool)
        for key in set(Schema.of(whole).inputs(name)) & set(region) - set(pins):
            low, high = region[key]
            expected = np.where((state[key] >= low) & (state[key] <= high), expected, np.nan)
            for end in region[key]:  # Just past an end lies the slack.
                judged &= ~np.isclose(state[key], end, rtol=1e-8, atol=0) | (state[key] == end)
        found = cut.ice.lookup(name, **free, **pins, on_invalid="nan")
        found, expected = (np.broadcast_to(values, 3000)[judged] for values in (found, expected))
        assert np.isfinite(expected).any() or (name, region) == ("holed", BESIDE_THE_HOLE)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-9 * (name == "enthalpy"))


def test_the_cut_states_what_it_is():
    region = {"pressure": 3e7, "density": (500.0, 700.0)}
    table = select(awkward_table(), ["enthalpy", "conductivity"], region)
    cut = Schema.of(table)
    assert list(cut.axes) == ["undercooling", "density"] and not cut.limit_arrays
    assert {name: held.value for name, held in cut.fixed.items()} == {
        "melt_weakening": 30,
        "pressure": 3e7,
    }
    assert cut.variables["conductivity"].ranges == {"density": (500, 700)}
    assert cut.axes["density"].nodes[[0, -1]].tolist() == [450, 800]
    assert cut.variables["enthalpy"].p99_error == cut.variables["enthalpy"].max_error == 2e-3
    with pytest.raises(UsageError, match="pressure"):
        table.ice.lookup("enthalpy", temperature=260, pressure=4e7)


def test_pinned_undercooling_turns_a_range_of_temperature_into_one_of_pressure():
    whole = awkward_table()
    cut = select(whole, ["enthalpy"], {"undercooling": 30.0})
    low, high = Schema.of(cut).variables["enthalpy"].ranges["pressure"]
    assert low == 0 and melting(high) - 30 == pytest.approx(233.15, abs=1e-4)
    expected = whole.ice.lookup("enthalpy", temperature=melting(5e7) - 30, pressure=5e7)
    assert cut.ice.lookup("enthalpy", pressure=5e7) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ({"temperature": 260.0}, "Pin pressure, pin undercooling"),
        ({"temperature": 260.0, "undercooling": 5.0}, "not both"),
        ({"temperature": 270.0, "pressure": 1e8}, "valid nowhere.*melting temperature"),
        ({"temperature": (270.0, 273.0), "pressure": (1e8, 2e8)}, "valid nowhere"),
        ({"temperature": -5.0, "pressure": 0.0}, "degC"),
        ({"density": 900.0}, "conductivity needs it to be 320 to 800.*other variables"),
        ({"density": (100.0, 500.0)}, "300 to 917"),
        ({"density": float("nan")}, "300 to 917"),
        ({"melt_weakening": 25.0}, "exactly 30"),
    ],
)
def test_a_region_that_cannot_be_cut_is_refused_with_the_cause(region, cause):
    with pytest.raises(UsageError, match=cause):
        select(awkward_table(), ALL, region)


def test_a_pin_may_be_off_an_end_by_round_off():
    cut = select(awkward_table("temperature"), ["enthalpy"], {"temperature": 273.15 - 40})
    assert np.isfinite(cut.ice.lookup("enthalpy", pressure=1e8))
    with pytest.raises(icetables.OutOfRangeError):
        select(awkward_table("temperature"), ["enthalpy"], {"temperature": 233.149})
