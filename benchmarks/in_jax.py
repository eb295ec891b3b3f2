"""A table under jax.jit, beside JAX's own multilinear interpolator and the engine, on the CPU.

    python benchmarks/in_jax.py [FOLDER OF STANDARD TABLES]

It keeps to one core where the system lets it choose, since XLA would take them all.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

import jax
import numpy as np
from jax.scipy.interpolate import RegularGridInterpolator
from states import valid_states
from timing import best_times, print_table

import icetables
from icetables.table.schema import Schema

CASES = [
    ("ice", "ice_density"),
    ("mushy-layer", "liquid_fraction"),
    ("sea-ice", "sea_ice_thermal_conductivity"),
    ("ice-shell", "ice_viscosity"),
]
POINTS, POINTS_TO_SOLVE = 20_000, 2000


def multilinear(table, name, state):
    """JAX's interpolator on the variable's own array, given its coordinates in their scales."""
    schema = Schema.of(table, [name])
    variable = schema.variables[name]
    axes = [schema.grid[axis] for axis in variable.axes]
    margins = {key: curve(state) - state[curve.along] for key, curve in schema.curves.items()}
    points = np.stack([axis.warp((state | margins)[axis.coordinate]) for axis in axes], axis=-1)
    nodes = tuple(axis.warp(axis.nodes) for axis in axes)
    look = RegularGridInterpolator(nodes, variable.in_scale(table[name].to_numpy()))
    unscaled = jax.numpy.exp if variable.interpolation == "log" else jax.numpy.asarray
    return compiled(lambda at: unscaled(look(at)), points)[0]


def compiled(function, argument):
    """A call that waits for its result, and the seconds that it took to compile."""
    argument, start = jax.device_put(argument), time.process_time()
    program = jax.jit(function).lower(argument).compile()
    return lambda: jax.block_until_ready(program(argument)), time.process_time() - start


def lookup_row(table, name):
    state = valid_states(table, name, POINTS)
    look = table.ice.interpolator(name, on_invalid="nan", xp=jax.numpy)
    engine = partial(table.ice.interpolator(name, threads=1), **state)
    ours, seconds = compiled(lambda it: look(**it), state)
    with_slopes, _ = compiled(jax.vmap(jax.value_and_grad(lambda it: look(**it))), state)
    peer, expected = multilinear(table, name, state), engine()
    floor = table[name].attrs["error_floor"]
    np.testing.assert_allclose(ours(), expected, 1e-12, 1e-12 * floor)
    peer_error = np.nanmax(np.abs(peer() - expected) / np.maximum(np.abs(expected), floor))
    times = [1e9 * it / POINTS for it in best_times(engine, ours, with_slopes, peer, seconds=0.2)]
    return f"`{table.attrs['name']}`", len(state), *times, f"{peer_error:.0e}", seconds


def solving_row(table, name):
    state = valid_states(table, name, POINTS_TO_SOLVE)
    state[name], expected = table.ice.lookup(name, **state), state.pop("temperature")
    solve = table.ice.solver("temperature", name, on_invalid="nan", xp=jax.numpy)
    engine = partial(table.ice.solver("temperature", name, threads=1), **state)
    ours, seconds = compiled(lambda it: solve(**it), state)
    np.testing.assert_allclose(ours(), expected, 1e-9)
    times = [1e9 * it / POINTS_TO_SOLVE for it in best_times(engine, ours, seconds=0.2)]
    return f"`{table.attrs['name']}`", *times, seconds


def main(folder):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    jax.config.update("jax_enable_x64", True)
    tables = {source: icetables.open(folder / f"{source}.zarr") for source, _ in CASES}
    heads = ["Table", "Inputs", "Engine", "JAX", "with `grad`", "`RegularGridInterpolator`"]
    rows = (lookup_row(tables[source], name) for source, name in CASES)
    print_table([*heads, "its error", "Seconds to compile"], rows)
    row = solving_row(tables["mushy-layer"], "sea_ice_enthalpy")
    print_table(["Temperature from enthalpy", "Engine", "JAX", "Seconds to compile"], [row])


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "outputs"))
