"""Recover the salinity of a freezing column from its temperature record, with jax.grad.

    python examples/recover_salinity.py outputs/mushy-layer.zarr

Water at 0 °C is cooled from above for a day. The column carries enthalpy, and each step solves the
table for temperature, so cells pass through the liquidus with no front to track. The record is that
of three thermistors in a run at a known salinity, with noise. It prints each salinity that the
search tries, and the misfit there.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

import icetables

jax.config.update("jax_enable_x64", True)

CELLS, SPACING = 12, 0.025  # m
HOURS, STEPS_AN_HOUR = 24, 30
SURFACE, WATER = 258.15, 273.15  # K
THERMISTORS = np.array([1, 3, 5])  # their cells
TRUE_SALINITY, FIRST_GUESS = 12.0, 30.0  # g/kg
NOISE = 0.02  # K


def column(table):
    """A function from a salinity in g/kg to the thermistors' hourly temperatures."""
    how = {"on_invalid": "clamp", "xp": jnp}
    enthalpy_at = table.ice.interpolator("sea_ice_enthalpy", **how)
    conductivity_at = table.ice.interpolator("sea_ice_thermal_conductivity", **how)
    temperature_of = table.ice.solver("temperature", "sea_ice_enthalpy", **how)

    def record(grams):
        salinity = grams / 1000

        def step(enthalpy, _):
            temperature = temperature_of(sea_ice_enthalpy=enthalpy, salinity=salinity)
            # That of half a cell. No heat crosses the base.
            resistance = SPACING / 2 / conductivity_at(temperature=temperature, salinity=salinity)
            above = jnp.append(SURFACE, temperature[:-1])
            upward = (temperature - above) / (resistance + jnp.append(0, resistance[:-1]))
            heating = jnp.diff(upward, append=0) / SPACING
            return enthalpy + 3600 / STEPS_AN_HOUR * heating, temperature[THERMISTORS]

        start = enthalpy_at(temperature=jnp.full(CELLS, WATER), salinity=salinity)
        _, temperatures = jax.lax.scan(step, start, length=HOURS * STEPS_AN_HOUR + 1)
        return temperatures[::STEPS_AN_HOUR]

    return record


def recover(table):
    """The record, and for each salinity that was tried: it, its misfit in K, and its own record."""
    record = column(table)

    @jax.jit
    def misfit_and_slope(grams, measured):
        def misfit(grams):
            modelled = record(grams)
            return jnp.mean((modelled - measured) ** 2), modelled

        return jax.value_and_grad(misfit, has_aux=True)(grams)

    noise = np.random.default_rng(0).normal(0, NOISE, (HOURS + 1, THERMISTORS.size))
    (_, truth), _ = misfit_and_slope(TRUE_SALINITY, noise)
    measured, trials = np.asarray(truth) + noise, []

    def trial(x):
        (misfit, modelled), slope = misfit_and_slope(float(x[0]), measured)
        trials.append((x[0], np.sqrt(misfit), modelled))
        return float(misfit), np.array([slope])

    minimize(trial, [FIRST_GUESS], jac=True, bounds=[(1, 50)], tol=1e-5)
    return measured, trials


if __name__ == "__main__":
    print("# salinity [g/kg], misfit [K]")
    for salinity, misfit, _ in recover(icetables.open(sys.argv[1]))[1]:
        print(f"{salinity:8.3f} {misfit:8.4f}")
