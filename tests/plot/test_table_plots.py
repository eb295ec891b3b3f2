import numpy as np
import pint
import pytest
from awkward_table import awkward_table, melting
from branched_table import branched_table, liquidus, transition
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from icetables._errors import UsageError


def plot(variable, thermal="undercooling", **pins):
    return awkward_table(thermal).ice.plot(variable, ax=Figure().add_subplot(), **pins)


def title(ax):
    return " ".join(ax.get_title().split())


def test_one_free_axis_gives_a_curve_over_the_variables_own_range():
    ax = plot("conductivity")
    density, values = ax.lines[0].get_data()
    assert ax.get_xlim() == (320, 800)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("density [kg/m³]", "conductivity [W/(m K)]")
    np.testing.assert_array_equal(
        values, awkward_table().ice.lookup("conductivity", density=density)
    )


@pytest.mark.parametrize("thermal", ["undercooling", "temperature"])
def test_a_map_is_blank_just_beyond_the_melting_curve_that_it_draws(thermal):
    ax = plot("enthalpy", thermal)
    temperature, pressure = ax.lines[0].get_data()
    np.testing.assert_allclose(temperature, melting(pressure), atol=1e-3)
    blank = ax.collections[0].get_array().mask
    t, p = np.meshgrid(*(np.linspace(*ends, len(blank)) for ends in (ax.get_xlim(), ax.get_ylim())))
    below = melting(p) - t
    assert blank[below < -0.01].all()
    assert not blank[(below > 0.06) & (below < 39.9)].any()


def test_further_axes_are_held_where_the_table_is_valid_and_the_title_says_where():
    ax = plot("viscosity", grain_size=(1e-4, 1e-2), pressure=(0, 1e7))
    assert "temperature = 263.15 K" in title(ax)
    assert "density = 610 kg/m³" in title(ax)  # The usual 910 breaks a limit of this table.
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert isinstance(ax.collections[0].norm, LogNorm)
    assert ax.xaxis.get_major_formatter()(5e6) == "5"
    assert ax.get_xlabel() == "pressure [MPa]"


def test_undercooling_can_be_held_along_the_melting_curve():
    pressure, values = plot("enthalpy", undercooling=9).lines[0].get_data()
    state = {"temperature": melting(pressure) - 9, "pressure": pressure}
    np.testing.assert_allclose(values, awkward_table().ice.lookup("enthalpy", **state), atol=0.1)


def test_pins_take_units():
    q = pint.get_application_registry().Quantity
    ax = plot("enthalpy", temperature=(q(-20, "degC"), q(-10, "degC")), pressure=q(3, "MPa"))
    assert ax.get_xlim() == (253.15, 263.15)
    assert title(ax) == "enthalpy pressure = 3 MPa"


def plot_branched(variable, **pins):
    return branched_table().ice.plot(variable, ax=Figure().add_subplot(), **pins)


def test_a_code_is_a_map_of_named_colours_with_its_boundaries():
    ax = plot_branched("phase")
    bar = ax.collections[0].colorbar
    assert [it.get_text() for it in bar.ax.get_yticklabels()] == ["liquid", "light", "dense"]
    assert ax.collections[0].get_array()[[0, 0, -1], [-1, 0, 0]].tolist() == [0, 1, 2]
    t, p = np.vstack([line.get_xydata() for line in ax.lines]).T
    on_melting, on_dense = np.abs(t - melting(p)) < 1e-3, np.abs(p - transition(t)) < 1e3
    assert on_melting.sum() > 300 and on_dense.sum() > 200 and (on_melting | on_dense).all()


def test_a_code_along_one_input_has_named_ticks():
    ticks = plot_branched("phase", pressure=1.3e8).get_yticklabels()
    assert [it.get_text() for it in ticks] == ["liquid", "light", "dense"]


def test_every_curve_that_bounds_a_variable_is_drawn_and_named():
    ax = plot_branched("conductivity", pressure=1e7)
    lines = {line.get_label(): line.get_data() for line in ax.get_legend().axes.lines}
    temperature, salinity = lines["curve_liquidus"]
    np.testing.assert_allclose(temperature, liquidus(salinity))
    np.testing.assert_allclose(lines["melting_curve"][0], melting(1e7))


def test_any_margin_can_stand_in_for_its_input():
    salinity, values = (
        plot_branched("conductivity", below_liquidus=3, pressure=0).lines[0].get_data()
    )
    np.testing.assert_allclose(values, 600 / (liquidus(salinity) - 3) - 20 * salinity, rtol=1e-5)


@pytest.mark.parametrize(
    ("variable", "pins", "cause"),
    [
        ("latent_heat", {}, "no free input"),
        ("conductivity", {"density": 500}, "no free input"),
        ("conductivity", {"pressure": (0, 1)}, "does not vary with pressure"),
        ("enthalpy", {"presure": 1}, "Did you mean"),
        ("enthalpy", {"temperature": -5}, "valid nowhere.*degC"),
        ("enthalpy", {"temperature": 260, "undercooling": 1}, "not both"),
        ("enthalpy", {"pressure": (2, 1)}, r"\(low, high\)"),
        ("enthalpy", {"melt_weakening": 0}, "melt_weakening"),
    ],
)
def test_mistakes(variable, pins, cause):
    with pytest.raises(UsageError, match=cause):
        plot(variable, **pins)
