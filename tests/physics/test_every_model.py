"""A walk through the registry: what must hold of every model."""

import math

import numpy as np
import pytest
from model_states import DISTINCT_MODELS, chain_of, melting_point, valid_states

import icetables
from icetables import _units
from icetables.physics import registry

pytestmark = pytest.mark.filterwarnings("error", "ignore:The water would boil")
every_model = pytest.mark.parametrize("model", DISTINCT_MODELS, ids=lambda model: model.name)


def at(state, name, value):
    if name == "undercooling":
        return state | {"temperature": melting_point(state) - value}
    return state | {name: value}


def accepted(model, state, **options):
    return np.isfinite(icetables.evaluate(model.name, on_invalid="nan", **options, **state))


@every_model
def test_it_is_finite_and_physical_on_valid_states(model):
    values = icetables.evaluate(model.name, **valid_states(chain_of(model)))
    assert values.size > 50
    assert np.isfinite(values).all()
    assert values.min() >= model.quantity.low - 1e-9 * model.quantity.fraction
    if values.min() <= 0 <= values.max():
        assert model.quantity.usual_size or model.quantity.fraction or model.quantity.codes


# These ends lie past the melting point, wherever the model's other ranges allow the state to be.
MELTED = {
    ("ice_density:nordell1989", "temperature", 273.16),
    ("ice_density:nordell1989", "pressure", 222.72e6),
    ("in_situ_density:bader1964_hydrostatic", "temperature", 273.16),
    ("in_situ_density:bader1964_confined", "temperature", 273.16),
    ("firn_gas_diffusivity:schwander1988", "temperature", 273.16),
    ("firn_gas_diffusivity:freitag2002", "temperature", 273.16),
    ("firn_oxygen18_diffusivity:johnsen2000", "temperature", 273.16),
    ("firn_deuterium_diffusivity:johnsen2000", "temperature", 273.16),
}


def melted(model, name, end):
    if model.melting_curve == "hydrosphere":
        return (name, end) in {("temperature", 257), ("temperature", 355)}
    return (model.name, name, end) in MELTED


@every_model
def test_it_accepts_the_ends_of_its_ranges_and_refuses_states_just_past(model):
    state = valid_states(chain_of(model))
    for name, (low, high, _) in model.ranges.items():
        for end, outward in ((low, -1), (high, 1)):
            if math.isinf(end):
                continue
            on_it = accepted(model, at(state, name, end))
            assert on_it.any() != melted(model, name, end), (name, end)
            step = 3e-6 if registry.quantities()[name].units == "K" else 1e-8 * (abs(end) or 1)
            # A range that ends at the triple point runs on to melting at zero pressure.
            step += 5e-5 * ((name, end) == ("temperature", 273.16))
            past = at(state, name, end + outward * step)
            assert not accepted(model, past).any(), (name, end)
            with pytest.raises(icetables.OutOfRangeError):
                icetables.evaluate(model.name, **past)


@every_model
def test_a_point_has_one_value_whatever_it_comes_with(model):
    state = {name: value[:37] for name, value in valid_states(chain_of(model)).items()}
    together = icetables.evaluate(model.name, **state)
    for i in (0, 17, 36):
        alone = icetables.evaluate(model.name, **{name: v[i] for name, v in state.items()})
        assert alone == together[i]
    sparse = dict(zip(state, np.ix_(*(value[:3] for value in state.values())), strict=True))
    grid = icetables.evaluate(model.name, on_invalid="nan", **sparse)
    assert [grid[(i,) * grid.ndim] for i in range(3)] == list(together[:3])


@every_model
def test_nonsense_gives_nan_and_no_warning(model):
    state = {name: value[0] for name, value in valid_states(chain_of(model)).items()}
    for name in state:
        assert not accepted(model, state | {name: np.array([np.nan, np.inf, -np.inf])}).any()
        accepted(model, state | {name: np.array([0, -1, 1e300, 1e-300])}, extrapolate=True)


# No temperature gives an undercooling to its last bit, so the oceans have a test of their own.
@pytest.mark.parametrize(
    "model", [m for m in icetables.models() if m.jumps and not m.ocean], ids=lambda m: m.name
)
def test_a_jump_belongs_to_the_upper_branch(model):
    state = valid_states(chain_of(model))
    for name, places in model.jumps.items():
        for place in places:
            below, on, above = (
                icetables.evaluate(model.name, on_invalid="nan", **(state | {name: x}))
                for x in (np.nextafter(place, 0), place, np.nextafter(place, np.inf))
            )
            size = np.where(on == 0, np.nan, np.abs(on))
            assert np.nanmax(np.abs(on - above) / size) < 1e-12
            assert np.nanmax(np.abs(on - below) / size) > 1e-10


def test_declarations_are_complete():
    for model in icetables.models():
        assert model.description.endswith("."), model.name
        assert model.source.authors, model.name
        assert bool(model.warning) == ("Weak" in model.description), model.name
    for quantity in registry.quantities().values():
        _units.require_si(quantity.units, quantity.name)
    used = {name for model in icetables.models() for name in (model.property, *model.inputs)}
    assert used == set(registry.quantities())
