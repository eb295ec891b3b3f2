"""Ice at the melting temperature that a table gives is ice that the table takes."""

import numpy as np
import pytest

import icetables
from icetables._resources import standard_tables
from icetables.table.schema import Schema

pytestmark = pytest.mark.filterwarnings("ignore::icetables._suspect.SuspectResultWarning")

# Below 611.657 Pa, ice melts above the temperature of the triple point.
LOW_PRESSURES = np.array([0, 1, 100, 500, 611, 611.657, 612])


@pytest.mark.parametrize("name", standard_tables())
def test_what_reaches_the_triple_point_reaches_melting_at_zero_pressure(name, standard):
    table = icetables.open(standard(name))
    schema = Schema.of(table)
    own = {"melting_temperature", "melting_temperature__iapws2011"} & schema.variables.keys()
    for melting in (it for it in own if schema.inputs(it) == ("pressure",)):
        on_curve = table.ice.lookup(melting, pressure=LOW_PRESSURES, on_invalid="nan")
        for variable in schema.variables.values():
            inputs = schema.inputs(variable.name)
            if "temperature" not in inputs or variable.quantity == "melting_pressure":
                continue
            state = {key: np.mean(variable.ranges[key]) for key in inputs if key != "temperature"}
            state |= {"pressure": LOW_PRESSURES} if "pressure" in inputs else {}
            look = table.ice.interpolator(variable.name, on_invalid="nan")
            at_triple_point = look(temperature=np.minimum(on_curve, 273.16), **state)
            taken = np.isfinite(at_triple_point)
            assert np.isfinite(look(temperature=on_curve, **state)[taken]).all(), variable.name


@pytest.mark.parametrize("name", ["ice", "ice-sheet", "ice-shell", "glacier"])
def test_ice_at_zero_pressure_ends_where_it_melts(name, standard):
    table = icetables.open(standard(name))
    state = {"temperature": table.ice.lookup("melting_temperature", pressure=0), "pressure": 0}
    # IAPWS-06's check value at the triple point, which is 45 µK and 612 Pa away.
    assert table.ice.lookup("ice_density", **state) == pytest.approx(916.7094922, rel=1e-6)
    assert icetables.evaluate("ice_density", **state) == pytest.approx(916.7094922, rel=1e-6)
    with pytest.raises(icetables.OutOfRangeError):
        table.ice.lookup("ice_density", temperature=state["temperature"] + 2e-6, pressure=0)
