"""Valid states of any model, for the tests that walk through the registry."""

import numpy as np

import icetables
from icetables._bounds import ABOVE_ZERO
from icetables.physics.chain import resolve, run
from icetables.physics.validity import passes

# Where to look for valid states. The chain's own ranges narrow these.
WIDE = {
    "temperature": (1, 400),
    "pressure": (0, 2216e6),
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
    "overburden": (0, 2e6),
    "accumulation": (0, 1e-3),
    "mean_temperature": (200, 273.15),
    "volumetric_water": (0, 0.3),
    "effective_saturation": (0, 0.999),  # At 1 its models have an infinite slope.
    "air_content": (0, 0.3),
    "water_content": (0, 0.03),
    "precipitate_slope": (-0.01, 0),
    "hydrate_heat_capacity": (1000, 3000),
    "melt_weakening": (-30, 30),
    "porosity": (0, 0.4),
    "driving_stress": (1e5, 1.5e6),
    "wire_radius": (5e-5, 1e-3),
    "wire_conductivity": (0.2, 430),
    "coating_resistance": (0, 1e-4),
    "film_thickness": (1e-9, 1e-7),
}

# One declaration makes the models of every ocean, and seawater's path has every kind of event.
DISTINCT_MODELS = [model for model in icetables.models() if model.ocean in ("", "seawater")]


def chain_of(model, **using):
    given = set(WIDE)
    if "liquid_fraction" in using or "liquid_fraction" not in model.ranges:
        given.remove("liquid_fraction")
    return resolve(model.name, given, using)


def box(chain, name):
    low, high = WIDE[name]
    for check in chain.checks:
        if check.on == name:
            low, high = max(low, check.low), min(high, check.high)
    return low, high


def random_states(chain, count=1500):
    """States in the box of a chain's ranges, crowded toward its faces and on them."""
    rng, state = np.random.default_rng(1), {}
    for name in sorted(chain.inputs):
        low, high = box(chain, name)
        weight = np.clip(1.1 * rng.beta(0.5, 0.5, count) - 0.05, 0, 1)
        if low > ABOVE_ZERO and high > 100 * low:
            state[name] = np.clip(low * (high / low) ** weight, low, high)
        else:
            state[name] = np.clip(low + (high - low) * weight, low, high)
    if any(":hydrosphere" in model.name for model in chain.models.values()):
        # Ice III has a small field.
        for name, ends in (("temperature", (240, 256)), ("pressure", (200e6, 360e6))):
            state.get(name, np.empty(count))[::10] = rng.uniform(*ends, count // 10)
    if any("undercooling" in model.inputs for model in chain.models.values()):
        coldest = 50 if chain.model.ocean else 23
        state["temperature"] = melting_point(state) - coldest * rng.uniform(size=count) ** 2
    return state


def melting_point(state):
    return icetables.evaluate("melting_temperature", pressure=state["pressure"])


_VALID = {}


def valid_states(chain):
    """Those that pass every check, whatever the model's own value there. Do not change them."""
    key = (*chain.steps, *sorted(chain.inputs))
    if key not in _VALID:
        state = random_states(chain)
        values = run(chain.steps.values(), state)
        verdicts = np.broadcast_arrays(*(passes(check, values[check.on]) for check in chain.checks))
        _VALID[key] = {name: value[np.all(verdicts, axis=0)] for name, value in state.items()}
    return _VALID[key]
