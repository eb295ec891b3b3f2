"""The short way into the engine gives what the long way does."""

import numpy as np
import pytest
from branched_table import branched_table
from trying_states import trying_states

import icetables
from icetables._suspect import SuspectResultWarning
from icetables.table.schema import Schema


@pytest.mark.filterwarnings("ignore::icetables._suspect.SuspectResultWarning")
@pytest.mark.parametrize("on_invalid", ["nan", "clamp"])
def test_plain_arrays_and_numbers_give_the_same_bits_as_lists(on_invalid):
    table = branched_table()
    schema = Schema.of(table)
    states = trying_states(schema, 300)
    for name in schema.variables:
        look = table.ice.interpolator(name, on_invalid=on_invalid)
        own = {key: states[key] for key in schema.inputs(name)}
        as_lists = {key: values.tolist() for key, values in own.items()}
        expected, _ = look(**as_lists), look(**as_lists)
        np.testing.assert_array_equal(look(**own), expected)
        grids = {key: values.reshape(20, 15) for key, values in own.items()}
        np.testing.assert_array_equal(look(**grids), expected.reshape(20, 15))
        alone = [look(**{key: x[i] for key, x in as_lists.items()}) for i in range(300)]
        np.testing.assert_array_equal(alone, expected)


def test_an_interpolator_in_steady_use_still_refuses_and_warns(standard):
    table = icetables.open(standard("ice"))
    strict, clamping = (
        table.ice.interpolator("ice_density", on_invalid=way) for way in ("raise", "clamp")
    )
    pressure = np.full(2, 1e6)
    for look in 3 * [strict, clamping]:
        assert np.isnan(look(temperature=np.array([250, np.nan]), pressure=pressure))[1]
    with pytest.raises(icetables.OutOfRangeError, match="1 of 2"):
        strict(temperature=np.array([np.nan, 280]), pressure=pressure)
    with pytest.raises(icetables.OutOfRangeError, match="280"):
        strict(temperature=280, pressure=1e6)
    with pytest.raises(ValueError, match="presure"):
        strict(temperature=250, presure=1e6)
    for celsius in (-20.0, np.array([-20.0, -10.0])):
        with pytest.warns(SuspectResultWarning):
            clamping(temperature=celsius, pressure=1e6 + 0 * celsius)
