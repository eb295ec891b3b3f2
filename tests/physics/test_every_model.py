"""A walk through the registry: what must hold of every model."""

import math

import numpy as np
import pytest

import icetables
from icetables import _units
from icetables._bounds import ABOVE_ZERO
from icetables.physics import registry
from icetables.physics.chain import resolve, run
from icetables.physics.validity import passes

pytestmark = pytest.mark.filterwarnings("error")
every_model = pytest.mark.parametrize("model", icetables.models(), ids=lambda model: model.name)

# Where to look for valid states. The chain's own ranges narrow these.
WIDE = {
    "temperature": (1, 273.16),
    "pressure": (0, 230e6),
    "density": (10, 970),
    "salinity": (0, 0.12),
    "grain_size": (1e-5, 0.1),
    "stress": (100, 1e7),
    "strain_rate": (1e-20, 1e-6),
    "liquid_fraction": (0, 1),
    "lab_temperature": (243.15, 273.16),
    "temperature_gradient": (-200, 200),
    "temperature_curvature": (-100, 100),
    "air_flux": (0, 0.04),
    "overburden": (0, 1e5),
    "accumulation": (0, 1e-4),
    "air_content": (0, 0.3),
    "water_content": (0, 0.03),
    "precipitate_slope": (-0.01, 0),
    "hydrate_heat_capacity": (1000, 3000),
    "melt_weakening": (-30, 30),
    "driving_stress": (1e5, 1.5e6),
    "wire_radius": (5e-5, 1e-3),
    "wire_conductivity": (0.2, 430),
    "coating_resistance": (0, 1e-4),
    "film_thickness": (1e-9, 1e-7),
}


def chain_of(model):
    given = set(WIDE) if "liquid_fraction" in model.ranges else set(WIDE) - {"liquid_fraction"}
    return resolve(model.name, given, {})


def box(chain, name):
    low, high = WIDE[name]
    for check in chain.checks:
        if check.on == name:
            low, high = max(low, check.low), min(high, check.high)
    return low, high


def random_states(model, count=1500):
    """States in the box of a model's ranges, crowded toward its faces and on them."""
    chain, rng, state = chain_of(model), np.random.default_rng(1), {}
    for name in sorted(chain.inputs):
        low, high = box(chain, name)
        weight = np.clip(1.1 * rng.beta(0.5, 0.5, count) - 0.05, 0, 1)
        if low > ABOVE_ZERO and high > 100 * low:
            state[name] = np.clip(low * (high / low) ** weight, low, high)
        else:
            state[name] = np.clip(low + (high - low) * weight, low, high)
    if "brine_salinity:vancoppenolle2019" in chain.models or "undercooling" in model.inputs:
        state["temperature"] = melting_point(state) - 23 * rng.uniform(size=count) ** 2
    return state


def melting_point(state):
    return icetables.evaluate("melting_temperature", pressure=state["pressure"])


def valid_states(model):
    """Those that pass every check, whatever the model's own value there."""
    chain, state = chain_of(model), random_states(model)
    values = run(chain.steps.values(), state)
    valid = np.all(np.broadcast_arrays(*(passes(c, values[c.on]) for c in chain.checks)), axis=0)
    return {name: value[valid] for name, value in state.items()}


def at(state, name, value):
    if name == "undercooling":
        return state | {"temperature": melting_point(state) - value}
    return state | {name: value}


def accepted(model, state, **options):
    return np.isfinite(icetables.evaluate(model.name, on_invalid="nan", **options, **state))


@every_model
def test_it_is_finite_and_physical_on_valid_states(model):
    values = icetables.evaluate(model.name, **valid_states(model))
    assert values.size > 50
    assert np.isfinite(values).all()
    assert values.min() >= model.quantity.low - 1e-9 * model.quantity.fraction
    if values.min() <= 0 <= values.max():
        assert model.quantity.usual_size or model.quantity.fraction


# These ends lie past the melting point, wherever the model's other ranges allow the state to be.
MELTED = {
    ("ice_density:nordell1989", "temperature", 273.16),
    ("ice_density:nordell1989", "pressure", 222.72e6),
    ("in_situ_density:bader1964_hydrostatic", "temperature", 273.16),
    ("in_situ_density:bader1964_confined", "temperature", 273.16),
}


@every_model
def test_it_accepts_the_ends_of_its_ranges_and_refuses_states_just_past(model):
    state = valid_states(model)
    for name, (low, high, _) in model.ranges.items():
        for end, outward in ((low, -1), (high, 1)):
            if math.isinf(end):
                continue
            on_it = accepted(model, at(state, name, end))
            assert on_it.any() != ((model.name, name, end) in MELTED), (name, end)
            step = 3e-6 if registry.quantities()[name].units == "K" else 1e-8 * (abs(end) or 1)
            past = at(state, name, end + outward * step)
            assert not accepted(model, past).any(), (name, end)
            with pytest.raises(icetables.OutOfRangeError):
                icetables.evaluate(model.name, **past)


@every_model
def test_a_point_has_one_value_whatever_it_comes_with(model):
    state = {name: value[:37] for name, value in valid_states(model).items()}
    together = icetables.evaluate(model.name, **state)
    for i in (0, 17, 36):
        alone = icetables.evaluate(model.name, **{name: v[i] for name, v in state.items()})
        assert alone == together[i]
    sparse = dict(zip(state, np.ix_(*(value[:3] for value in state.values())), strict=True))
    grid = icetables.evaluate(model.name, on_invalid="nan", **sparse)
    assert [grid[(i,) * grid.ndim] for i in range(3)] == list(together[:3])


@every_model
def test_nonsense_gives_nan_and_no_warning(model):
    state = {name: value[0] for name, value in valid_states(model).items()}
    for name in state:
        assert not accepted(model, state | {name: np.array([np.nan, np.inf, -np.inf])}).any()
        accepted(model, state | {name: np.array([0, -1, 1e300, 1e-300])}, extrapolate=True)


def breaks_along(model, state, name):
    """Where the value or its slope changes at once, as the intervals that hold the place."""
    x = np.linspace(*box(chain_of(model), name), 4001)
    y = icetables.evaluate(model.name, on_invalid="nan", **(state | {name: x}))
    roughness = np.abs(np.diff(y, 3)) / np.maximum(np.abs(y[1:-2]), model.quantity.usual_size)
    beside = np.maximum(roughness[:-8], roughness[8:])
    sudden = roughness[4:-4] > np.maximum(10 * beside, 1e-6)
    return [(x[i + 4], x[i + 7]) for i in np.flatnonzero(sudden)]


@every_model
def test_its_jumps_and_bends_are_the_declared_ones(model):
    chain = chain_of(model)
    if any("lies across" in feeder.description for feeder in chain.models.values()):
        return
    states = valid_states(model)
    inside = np.argmin(sum(abs(v / (np.median(v) or 1) - 1) for v in states.values()))
    state = {name: value[inside] for name, value in states.items()}
    for name in {"temperature", "density", "liquid_fraction"} & chain.inputs:
        declared = []
        for breaks in (model.jumps, model.bends):
            declared += [model.constants.get(place, place) for place in breaks.get(name, ())]
            if name == "temperature":
                declared += [melting_point(state) - u for u in breaks.get("undercooling", ())]
        for low, high in breaks_along(model, state, name):
            assert any(low <= place <= high for place in declared), (name, low, high)


@pytest.mark.parametrize("model", [m for m in icetables.models() if m.jumps], ids=lambda m: m.name)
def test_a_jump_belongs_to_the_upper_branch(model):
    state = valid_states(model)
    for name, places in model.jumps.items():
        for place in places:
            below, on, above = (
                icetables.evaluate(model.name, on_invalid="nan", **(state | {name: x}))
                for x in (np.nextafter(place, 0), place, np.nextafter(place, np.inf))
            )
            assert np.nanmax(np.abs(on - above) / np.nanmax(on)) < 1e-11
            assert np.nanmax(np.abs(on - below) / np.nanmax(on)) > 1e-6


def test_declarations_are_complete():
    for model in icetables.models():
        assert model.description.endswith("."), model.name
        assert model.source.authors, model.name
        assert bool(model.warning) == ("Weak" in model.description), model.name
    for quantity in registry.quantities().values():
        _units.require_si(quantity.units, quantity.name)
    used = {name for model in icetables.models() for name in (model.property, *model.inputs)}
    assert used == set(registry.quantities())
