import numpy as np
import pytest
from matplotlib.figure import Figure

import icetables
from icetables._errors import UsageError


def curves(name, **pins):
    ax = icetables.plot_models(name, ax=Figure().add_subplot(), **pins)
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_each_model_is_drawn_over_exactly_its_own_range():
    drawn = curves("ice_thermal_conductivity")
    temperature, values = drawn["andersson_inaba2005"]
    assert temperature[np.isfinite(values)][[0, -1]].tolist() == [40, 180]
    temperature, values = drawn["wolfenbarger2021 (default)"]
    np.testing.assert_allclose(values[temperature >= 50], 612 / temperature[temperature >= 50])


def test_every_model_of_every_property_shows():
    for name in dict.fromkeys(model.property for model in icetables.models()):
        drawn = curves(name)
        assert len(drawn) == sum(model.property == name for model in icetables.models())
        for label, (_, values) in drawn.items():
            dense = label.split()[0].endswith(("_ii", "_iii", "_v", "_vi")) and "ice_" in name
            absent = dense or "needs hydrate_heat_capacity" in label
            assert np.isfinite(values).any() != absent, (name, label)


def test_dense_ices_show_at_a_pressure_that_is_theirs():
    assert {"gibbs_ii", "gibbs_v", "hydrosphere"} <= set(curves("ice_density", pressure=5e8))


def test_a_range_chooses_the_abscissa_and_the_legend_owns_up_to_absent_models():
    drawn = curves("snow_thermal_conductivity", temperature=(240, 270), density=800)
    assert drawn["yen1981 (weak)"][1] == pytest.approx(2.22362 * 0.8**1.885)
    assert "sturm1997 (not valid here)" in drawn


@pytest.mark.parametrize(
    ("name", "pins", "cause"),
    [
        ("ice_density:iapws06", {}, "Name a property"),
        ("ice_density", {"density": (1, 2)}, "take temperature, pressure"),
        ("ice_density", {"temperature": (1, 2), "pressure": (1, 2)}, "one input only"),
        ("ice_density", {"temperature": (280, 290)}, "No model of ice_density is valid"),
    ],
)
def test_mistakes(name, pins, cause):
    with pytest.raises(UsageError, match=cause):
        curves(name, **pins)
