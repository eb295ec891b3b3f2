"""A chain's pieces give its value, and are smooth but where they declare otherwise."""

import numpy as np
import pytest
from model_states import DISTINCT_MODELS, box, chain_of, melting_point, valid_states

import icetables
from icetables.physics.chain import needed, resolve, run
from icetables.physics.pieces import breaks, pieces
from icetables.physics.registry import find
from icetables.physics.validity import passes

pytestmark = pytest.mark.filterwarnings("error")

ELASTIC = ("ice_density", "ice_shear_modulus", "ice_adiabatic_compressibility")
# Chains in which a branched model feeds another.
MIXED = [
    ("ice_viscosity:glen", {"glen_rate_factor": "paterson_budd1982"}),
    ("maxwell_time", {"ice_viscosity": "glen_rate"}),
    ("sea_ice_heat_capacity:coupled", {"brine_salinity": "turner2013"}),
    ("sea_ice_permeability:turner2013", {"liquid_fraction": "coupled"}),
    ("sea_ice_permeability:turner2013", {"liquid_fraction": "icepack"}),
    ("sea_ice_thermal_diffusivity", {"sea_ice_thermal_conductivity": "icepack"}),
    ("viscoplastic_viscosity", {"ice_viscosity": "glen_rate"}),
    ("tidal_heating", {"ice_viscosity": "hydrosphere_rate", "ice_shear_modulus": "hydrosphere"}),
    ("ice_p_wave_speed", dict.fromkeys(ELASTIC, "hydrosphere")),
]
CHAINS = [chain_of(model) for model in DISTINCT_MODELS] + [
    chain_of(find(name), **using) for name, using in MIXED
]
every_chain = pytest.mark.parametrize("chain", CHAINS, ids=lambda chain: chain.model.name)


def value(steps, key, state):
    shape = np.broadcast_shapes(*map(np.shape, state.values()))
    return np.broadcast_to(run(needed(steps, [key]), state)[key], shape)


def applying(parts, state):
    """The number of the piece that applies at each state, from one dict of all their steps."""
    steps = {key: step for piece in parts for key, step in piece.steps.items()}
    holds = np.ones((len(parts), *np.broadcast_shapes(*map(np.shape, state.values()))), bool)
    for row, piece in zip(holds, parts, strict=True):
        for condition in piece.conditions:
            margin = value(steps, condition.on, state)
            row &= (condition.low <= margin) & (margin <= condition.high)
    return holds.argmax(axis=0), steps


def floor(chain):
    quantity = chain.model.quantity
    return 0.01 if quantity.fraction else quantity.usual_size or 1e-300


def piece_inputs(piece, key):
    return piece.steps[key].inputs if key in piece.steps else {key}


def on_each_piece(chain):
    """Each piece with the valid states at which it applies."""
    parts, states = pieces(chain), valid_states(chain)
    chosen, _ = applying(parts, states)
    for number, piece in enumerate(parts):
        if (chosen == number).any():
            yield piece, {name: x[chosen == number] for name, x in states.items()}, parts
        else:
            # The liquid is past the range of a permeability, as its own checks must show.
            constant = [c for c in piece.checks if not piece_inputs(piece, c.on)]
            assert not all(passes(c, value(piece.steps, c.on, {})) for c in constant), piece.name


@every_chain
def test_the_first_piece_that_applies_gives_the_value(chain):
    for piece, states, parts in on_each_piece(chain):
        steps = {key: step for each in parts for key, step in each.steps.items()}
        whole = value(chain.steps, chain.model.name, states)
        own = {name: states[name] for name in piece.inputs}
        assert (value(steps, piece.key, own) == whole).all()
        for name, (low, high) in piece.ranges.items():
            assert low <= states[name].min() <= states[name].max() <= high
        for mine, its in zip(piece.checks, chain.checks, strict=True):
            assert (value(steps, mine.on, states) == value(chain.steps, its.on, states)).all()
    assert not parts[-1].conditions
    assert len({piece.name for piece in parts}) == len(parts)


def sudden_changes(x, y, size):
    """Where a value or its slope changes at once, as the intervals that hold the place."""
    roughness = np.abs(np.diff(y, 3))
    beside = np.maximum(roughness[:-8], roughness[8:])
    sudden = roughness[4:-4] > np.maximum(10 * beside, 1e-6 * np.maximum(np.abs(y[5:-6]), size))
    return [(x[i + 4], x[i + 7]) for i in np.flatnonzero(sudden)]


def crossings_of_undercooling(declared, line, name):
    """The values of `name` at which a line of states meets the breaks along undercooling."""
    places = [place for found in declared for place in found.get("undercooling", ())]
    if not places or name not in ("temperature", "pressure"):
        return []
    # Undercooling falls along both.
    undercooling = melting_point(line) - line["temperature"]
    return list(np.interp(places, undercooling[::-1], line[name][::-1]))


def undeclared_breaks(chain, piece, state):
    """Those of a piece's value and of its boundaries, on lines through `state` across its box."""
    smooth = [(piece.key, chain.model.quantity.usual_size)]
    smooth += [(c.curve or c.on, c.size) for c in piece.conditions if c.on in piece.steps]
    for key, size in smooth:
        declared = breaks(piece.steps, key)
        for name in piece.steps[key].inputs:
            places = [place for found in declared for place in found.get(name, ())]
            (low, high), (own_low, own_high) = box(chain, name), piece.ranges[name]
            x = np.linspace(max(low, own_low), min(high, own_high), 1001)
            y = value(piece.steps, key, state | {name: x})
            places += crossings_of_undercooling(declared, state | {name: x}, name)
            for check in piece.checks:
                if check.melts:
                    y = np.where(
                        passes(check, value(piece.steps, check.on, state | {name: x})), y, np.nan
                    )
            for ends in sudden_changes(x, y, size):
                if not any(ends[0] <= place <= ends[1] for place in places):
                    yield key, name, ends


def typical(states):
    middle = np.argmin(sum(abs(x / (np.median(x) or 1) - 1) for x in states.values()))
    return {name: x[middle] for name, x in states.items()}


@every_chain
def test_a_piece_is_smooth_but_for_its_declared_jumps_and_bends(chain):
    for piece, states, _ in on_each_piece(chain):
        assert not list(undeclared_breaks(chain, piece, typical(states)))


def test_an_undeclared_bend_is_found():
    icetables.model("ice_density:bent", source="Me", ranges={"temperature": (200, 270)})(
        lambda temperature: 900 + abs(temperature - 250)
    )
    chain = resolve("ice_density:bent", ["temperature"], {})
    assert list(undeclared_breaks(chain, pieces(chain)[0], {"temperature": 220}))


@every_chain
def test_a_piece_is_smooth_to_round_off(chain):
    """Differences and unfinished iterations leave noise, which a table of 1e-8 cannot follow."""
    for piece, states, _ in on_each_piece(chain):
        state = {name: x[:40, None] for name, x in states.items()}
        for name in piece.inputs:
            line = state[name] * (1 - 1e-9 * np.arange(1, 9))
            y = value(piece.steps, piece.key, state | {name: line})
            size = np.maximum(np.abs(y[:, :1]), floor(chain))
            # A fourth difference is up to 16 times the noise. A few lines end on a pole.
            assert np.quantile(np.abs(np.diff(y, 4)) / size, 0.9) < 16 * 1e-10, name


def between(a, b):
    return np.where(a * b > 0, np.sign(a) * np.sqrt(np.abs(a * b)), (a + b) / 2)


@pytest.mark.parametrize(
    "chain", [c for c in CHAINS if len(pieces(c)) > 1], ids=lambda chain: chain.model.name
)
def test_pieces_meet_as_declared_and_continue_past_their_boundaries(chain):
    parts, near = pieces(chain), {name: x[:300] for name, x in valid_states(chain).items()}
    far = {name: np.roll(x, 1) for name, x in near.items()}
    own, steps = applying(parts, near)
    crosses = own != applying(parts, far)[0]
    for _ in range(60):
        middle = {name: between(near[name], far[name]) for name in near}
        same = applying(parts, middle)[0] == own
        near = {name: np.where(same, middle[name], near[name]) for name in near}
        far = {name: np.where(same, far[name], middle[name]) for name in near}
    here, there = (value(chain.steps, chain.model.name, side) for side in (near, far))
    size = np.maximum(np.abs(here), floor(chain))
    jumps = any(condition.jumps for piece in parts for condition in piece.conditions)
    gap = np.nanmax((np.abs(here - there) / size)[crosses])
    if not jumps:
        assert gap < 1e-8
    elif len(chain.models) == 1:  # Another model's ranges may leave the jump out.
        assert gap > 1e-5
    for number, piece in enumerate(parts):
        mine = crosses & (own == number) & np.isfinite(here)
        beyond = value(steps, piece.key, far)
        assert (np.abs(beyond - here) <= 1e-5 * size)[mine].all()


def test_a_boundary_that_is_square_to_an_input_is_a_plain_jump_or_bend():
    chain = resolve("glen_rate_factor:paterson_budd1982", ["temperature", "pressure"], {})
    assert [piece.name for piece in pieces(chain)] == ["warm", "cold"]
    (whole,) = pieces(chain, fixed={"pressure": 1e7 + 101325})
    assert whole.jumps == {"temperature": (pytest.approx(263.15 - 0.79),)}
    (whole,) = pieces(resolve("snow_settling_rate", ["temperature", "density"], {}))
    assert (whole.name, whole.jumps, whole.bends) == ("", {}, {"density": (150,)})


def test_a_fixed_state_has_one_piece():
    state = {"temperature": 250, "pressure": 1e6}
    (cold,) = pieces(resolve("ice_viscosity:glen", [*state, "stress"], {}), state)
    assert not cold.conditions
    expected = icetables.evaluate("ice_viscosity:glen", stress=1e5, **state)
    assert value(cold.steps, cold.key, state | {"stress": 1e5}) == expected


def test_a_derivative_does_not_span_a_boundary():
    state = {"pressure": 1e7, "salinity": 0.01, "using": {"brine_salinity": "turner2013"}}
    bend = melting_point(state) - 7.6388158855
    offsets = np.array([-1e-3, -1e-8, 1e-8, 1e-3])
    heat = icetables.evaluate("sea_ice_heat_capacity:coupled", temperature=bend + offsets, **state)
    assert heat[[1, 2]] == pytest.approx(heat[[0, 3]], rel=1e-3)
    assert heat[2] > 1.2 * heat[1]


@every_chain
def test_a_check_on_a_curve_is_its_margin(chain):
    states = valid_states(chain)
    values = run(chain.steps.values(), states)
    for check in chain.checks:
        if check.curve:
            assert check.along not in chain.inputs_of(check.curve)
            assert (values[check.on] == values[check.curve] - states[check.along]).all()
